# For the role of a program that builds on the results. It cannot read the ledger, the counts or a run's plan.
Resources:
  ReadResultsPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Reads the published results and the article table
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          # pyarrow and s3fs open a folder by a HEAD on its own key, such as `articles`, and need to be told 404.
          - Effect: Allow
            Action: s3:GetObject
            Resource: ${inEveryStore('top10.json', 'rising.json', 'today.json', 'report.html', 'days', 'days/*', 'articles', 'articles/*')}
          - Effect: Allow
            Action: s3:ListBucket
            Resource: !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}
            Condition:
              StringLike:
                s3:prefix:
                  - days
                  - days/*
                  - articles
                  - articles/*
                  - questions/*/days
                  - questions/*/days/*
                  - questions/*/articles
                  - questions/*/articles/*

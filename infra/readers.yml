# For the role of a program that builds on the results. It cannot read the ledger, the counts or a run's plan.
Resources:
  ReadResultsPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      Description: Reads the published results and the article table
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: s3:GetObject
            Resource: ${inEveryStore('top10.json', 'rising.json', 'report.html', 'days/*', 'articles/*')}
          - Effect: Allow
            Action: s3:ListBucket
            Resource: !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}
            Condition:
              StringLike:
                s3:prefix: [days/*, articles/*, questions/*/days/*, questions/*/articles/*]

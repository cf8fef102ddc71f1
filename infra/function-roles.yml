# Every function may read the store, and may write only its own part of it. GDELT's public bucket is read unsigned.
Resources:
  PlanRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument: &assumedByLambda
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: lambda.amazonaws.com }
            Action: sts:AssumeRole
      Policies:
        - PolicyName: plan
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt PlanLogGroup.Arn
              # Without this, a missing key answers 403 instead of 404.
              - &listStore
                Effect: Allow
                Action: s3:ListBucket
                Resource: !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}
              # A write on an ETag's condition needs this too.
              - &readStore
                Effect: Allow
                Action: s3:GetObject
                Resource: !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/*
              - Effect: Allow
                Action: s3:PutObject
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/plans/*
                  - !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/stoplists/*
              # A plan that fails removes the passwords and signatures of its URLs.
              - Effect: Allow
                Action: s3:DeleteObject
                Resource: !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/plans/*/links.json
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:Query, dynamodb:PutItem]
                Resource: !Sub &ledger arn:${AWS::Partition}:dynamodb:${AWS::Region}:${AWS::AccountId}:table/${deploy:table}

  CountRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument: *assumedByLambda
      Policies:
        - PolicyName: count
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt CountLogGroup.Arn
              - *listStore
              - *readStore
              - Effect: Allow
                Action: s3:PutObject
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/partials/*
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:PutItem]
                Resource: *ledger

  ReduceRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument: *assumedByLambda
      Policies:
        - PolicyName: reduce
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt ReduceLogGroup.Arn
              - *listStore
              - *readStore
              - Effect: Allow
                Action: s3:PutObject
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/counts/*
                  - !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/days/*
              - Effect: Allow
                Action: s3:DeleteObject
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/days/*
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:Query, dynamodb:PutItem, dynamodb:DeleteItem]
                Resource: *ledger

  PublishRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument: *assumedByLambda
      Policies:
        - PolicyName: publish
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt PublishLogGroup.Arn
              - *listStore
              - *readStore
              - Effect: Allow
                Action: s3:PutObject
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/top10.json
                  - !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/report.html
                  - !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/summary.json.gz
                  - !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/garbage.json
              - Effect: Allow
                Action: s3:AbortMultipartUpload
                Resource: !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/summary.json.gz
              - Effect: Allow
                Action: s3:DeleteObject
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/partials/*
                  - !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/counts/*
                  - !Sub arn:${AWS::Partition}:s3:::${deploy:bucket}/plans/*
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:Query, dynamodb:PutItem, dynamodb:BatchWriteItem]
                Resource: *ledger

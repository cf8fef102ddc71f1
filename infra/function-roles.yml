# Every function may read the store, and may write only its own part of it. GDELT's public bucket is read unsigned.
# `inEveryStore` gives these keys of the main store, and the same under questions/NAME/.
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
                Resource: ${inEveryStore('plans/*', 'stoplists/*', 'asked/*')}
              # A plan that fails removes the passwords and signatures of its URLs.
              - Effect: Allow
                Action: s3:DeleteObject
                Resource: ${inEveryStore('plans/*/links.json')}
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
              # When it adds segments to a count, it deletes their own partial once that is merged with the old one.
              - Effect: Allow
                Action: [s3:PutObject, s3:AbortMultipartUpload, s3:DeleteObject]
                Resource: ${inEveryStore('partials/*')}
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
                Action: [s3:PutObject, s3:AbortMultipartUpload]
                Resource: ${inEveryStore('counts/*', 'days/*', 'articles/*', 'plans/*/days-*')}
              - Effect: Allow
                Action: s3:DeleteObject
                Resource: ${inEveryStore('days/*', 'articles/*')}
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
                Resource: ${inEveryStore('top10.json', 'rising.json', 'today.json', 'live.json', 'report.html', 'summary.json.gz', 'headlines.json', 'garbage.json')}
              - Effect: Allow
                Action: s3:AbortMultipartUpload
                Resource: ${inEveryStore('summary.json.gz')}
              - Effect: Allow
                Action: s3:DeleteObject
                Resource: ${inEveryStore('partials/*', 'counts/*', 'plans/*')}
              - Effect: Allow
                Action: [dynamodb:GetItem, dynamodb:Query, dynamodb:PutItem, dynamodb:BatchWriteItem]
                Resource: *ledger
              - Effect: Allow
                Action: events:PutEvents
                Resource: !Sub arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:event-bus/default
                # One call can carry several events, so the key has several values. ForAllValues alone would pass none too.
                Condition:
                  ForAllValues:StringEquals: { events:source: "${self:service}" }
                  "Null": { events:source: "false" }

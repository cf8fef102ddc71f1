Resources:
  LiveRule:
    Type: AWS::Events::Rule
    Properties:
      Description: Counts each new segment, and publishes today.json
      # GDELT's English files appear 4 to 6 minutes after each quarter of an hour.
      ScheduleExpression: cron(8/15 * * * ? *)
      State: ENABLED
      Targets:
        - Id: machine
          Arn: ${deploy:liveMachine}
          RoleArn: !GetAtt LiveRole.Arn
          Input: ${deploy:liveInput}
          # The next run catches up, so a start that is 15 minutes late is dropped.
          RetryPolicy: { MaximumEventAgeInSeconds: 900 }

  LiveRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: events.amazonaws.com }
            Action: sts:AssumeRole
      Policies:
        - PolicyName: live
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: states:StartExecution
                Resource: ${deploy:liveMachine}

  # Live runs that have stopped report no age, so missing data raises this alarm too.
  StaleSegmentAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: ${deploy:stackName}-stale-segment
      AlarmDescription: The newest counted segment is three hours old, or live runs have stopped. See `gdelt-topics status --stage ${sls:stage}`.
      Namespace: ${self:service}
      MetricName: HoursBehind
      Dimensions:
        - { Name: service, Value: "${deploy:stackName}" }
      Statistic: Maximum
      Period: 3600
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 3
      TreatMissingData: breaching
      AlarmActions: [!Ref AlarmTopic]

Resources:
  ScheduleRule:
    Type: AWS::Events::Rule
    Properties:
      Description: Counts the recent days, and the days missed since the last good run
      ScheduleExpression: ${deploy:settings.schedule}
      State: ENABLED
      Targets:
        - Id: machine
          Arn: ${deploy:scheduledMachine}
          RoleArn: !GetAtt ScheduleRole.Arn
          # `plan` works out the dates, so the console's Start button does the same as the schedule.
          Input: ${deploy:scheduledInput}

  ScheduleRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: events.amazonaws.com }
            Action: sts:AssumeRole
      Policies:
        - PolicyName: schedule
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: states:StartExecution
                Resource: ${deploy:scheduledMachine}

  # 36 periods of an hour: only periods of an hour or more may add up to more than a day.
  NoSuccessAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: ${deploy:stackName}-no-success
      AlarmDescription: No daily run has succeeded for 36 hours. See `gdelt-topics status --stage ${sls:stage}`.
      Namespace: ${self:service}
      MetricName: DailyRunSucceeded
      Dimensions:
        - { Name: service, Value: "${deploy:stackName}" }
      Statistic: Sum
      Period: 3600
      EvaluationPeriods: 36
      ComparisonOperator: LessThanThreshold
      Threshold: 1
      TreatMissingData: breaching
      AlarmActions: [!Ref AlarmTopic]

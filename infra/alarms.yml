# docs/runbook.md says what to do about each alarm. Each schedule, and the daily machine, has one more in its own file.
Resources:
  AlarmTopic:
    Type: AWS::SNS::Topic

  RunFailedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: ${deploy:stackName}-run-failed
      AlarmDescription: A run failed. `gdelt-topics status --stage ${sls:stage}` gives the cause.
      Namespace: AWS/States
      MetricName: ExecutionsFailed
      Dimensions: &ofTheMachine
        - { Name: StateMachineArn, Value: !Ref StateMachine }
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  RunTimedOutAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: ${deploy:stackName}-run-timed-out
      AlarmDescription: A run reached its time limit. Start it again, and it does only what is left.
      Namespace: AWS/States
      MetricName: ExecutionsTimedOut
      Dimensions: *ofTheMachine
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

  # A healthy daily run is one day behind. Between runs there is no data, and the alarm keeps its state.
  StaleResultsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: ${deploy:stackName}-stale-results
      AlarmDescription: Runs succeed, but the newest day with rows is three or more days old. The source may be frozen.
      Namespace: ${self:service}
      MetricName: DaysBehind
      Dimensions:
        - { Name: service, Value: "${deploy:stackName}" }
      Statistic: Minimum
      Period: 3600
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 3
      TreatMissingData: ignore
      AlarmActions: [!Ref AlarmTopic]

Resources:
  DailyMachine:
    Type: AWS::StepFunctions::StateMachine
    Properties:
      StateMachineName: ${deploy:dailyMachineName}
      RoleArn: !GetAtt DailyMachineRole.Arn
      Definition: ${file(statemachine/daily.asl.yaml)}
      DefinitionSubstitutions:
        MainMachine: !Ref StateMachine

  DailyMachineRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: states.amazonaws.com }
            Action: sts:AssumeRole
      Policies:
        - PolicyName: daily-machine
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: states:StartExecution
                Resource: !Ref StateMachine
              - Effect: Allow
                Action: [states:DescribeExecution, states:StopExecution]
                Resource: !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:execution:${deploy:stackName}:*
              # Step Functions hears that a run has ended through this rule, which it manages itself.
              - Effect: Allow
                Action: [events:PutRule, events:PutTargets, events:DescribeRule]
                Resource: !Sub arn:${AWS::Partition}:events:${AWS::Region}:${AWS::AccountId}:rule/StepFunctionsGetEventsForStepFunctionsExecutionRule

  RunNotStartedAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmName: ${deploy:stackName}-run-not-started
      AlarmDescription: A scheduled run could not be started. The history of ${deploy:dailyMachineName} says why.
      Namespace: AWS/States
      MetricName: ExecutionsFailed
      Dimensions:
        - { Name: StateMachineArn, Value: !Ref DailyMachine }
      Statistic: Sum
      Period: 300
      EvaluationPeriods: 1
      ComparisonOperator: GreaterThanOrEqualToThreshold
      Threshold: 1
      TreatMissingData: notBreaching
      AlarmActions: [!Ref AlarmTopic]

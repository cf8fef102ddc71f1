Resources:
  StateMachine:
    Type: AWS::StepFunctions::StateMachine
    Properties:
      # A fixed name, since the machine's role must name the machine.
      StateMachineName: ${deploy:stackName}
      RoleArn: !GetAtt MachineRole.Arn
      Definition: ${file(statemachine/pipeline.asl.yaml)}
      DefinitionSubstitutions:
        PlanFunction: !GetAtt PlanLambdaFunction.Arn
        CountFunction: !GetAtt CountLambdaFunction.Arn
        ReduceFunction: !GetAtt ReduceLambdaFunction.Arn
        PublishFunction: !GetAtt PublishLambdaFunction.Arn

  MachineRole:
    Type: AWS::IAM::Role
    Properties:
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: { Service: states.amazonaws.com }
            Action: sts:AssumeRole
      Policies:
        - PolicyName: machine
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: lambda:InvokeFunction
                Resource:
                  - !GetAtt PlanLambdaFunction.Arn
                  - !GetAtt CountLambdaFunction.Arn
                  - !GetAtt ReduceLambdaFunction.Arn
                  - !GetAtt PublishLambdaFunction.Arn
              # Each Map's ItemReader.
              - Effect: Allow
                Action: s3:GetObject
                Resource: ${inEveryStore('plans/*')}
              # A Distributed Map starts its children as executions of this machine, named MACHINE/LABEL:ID.
              - Effect: Allow
                Action: states:StartExecution
                Resource: !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:stateMachine:${deploy:stackName}
              - Effect: Allow
                Action: [states:DescribeExecution, states:StopExecution]
                Resource:
                  - !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:execution:${deploy:stackName}:*
                  - !Sub arn:${AWS::Partition}:states:${AWS::Region}:${AWS::AccountId}:execution:${deploy:stackName}/*

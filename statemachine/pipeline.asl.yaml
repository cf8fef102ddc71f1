# Plan -> CountBatches -> CountFeedBatches -> ReduceGroups -> Publish. A Map with nothing to do is skipped.
#
# Payloads carry only keys and small numbers. A task that fails for good is caught, so that the other days are still
# published; Publish then finds its work missing from the ledger, and fails the execution with the cause.
Comment: Counts the names in the GDELT segments that changed, and publishes each day's ranking
StartAt: Plan
# MAX_RUN_HOURS in shared/base/limits.ts. Clean-up relies on no run lasting longer.
TimeoutSeconds: 86400
States:
  Plan:
    Type: Task
    Resource: arn:aws:states:::lambda:invoke
    Parameters:
      FunctionName: ${PlanFunction}
      Payload:
        request.$: $
        execution.$: $$.Execution.Name
        # This definition's version. Without it, `plan` also writes the lists that the first version reads.
        machine: 2
    OutputPath: $.Payload
    # Lambda's longest timeout, and a minute.
    TimeoutSeconds: 960
    # A wrong input, a refused file and a failed run are not here: trying again would not help. The first retrier
    # waits about 25 minutes for another execution, or the account's other functions, to free the Lambda quota.
    Retry: &retries
      - ErrorEquals: [Lambda.TooManyRequestsException]
        IntervalSeconds: 2
        BackoffRate: 2
        MaxDelaySeconds: 240
        MaxAttempts: 18
        JitterStrategy: FULL
      - ErrorEquals:
          - TransientError
          - WorkLeftError
          - Lambda.ServiceException
          - Lambda.AWSLambdaException
          - Lambda.SdkClientException
          - Lambda.ClientExecutionTimeoutException
          - Lambda.ResourceConflictException
          - Lambda.ResourceNotReadyException
        IntervalSeconds: 5
        BackoffRate: 3
        MaxAttempts: 4
        JitterStrategy: FULL
      # The function died. It kept the units that it had finished.
      - ErrorEquals: [Lambda.Unknown, Sandbox.Timedout, Runtime.ExitError, Runtime.OutOfMemory, States.Timeout]
        IntervalSeconds: 2
        BackoffRate: 2
        MaxAttempts: 2
        JitterStrategy: FULL
    Next: WhatToDo

  # AWS does not say that an ItemReader takes an empty list. A plan with batches always has groups too.
  WhatToDo:
    Type: Choice
    Choices:
      - { Variable: $.batches, NumericGreaterThan: 0, Next: CountBatches }
      - { Variable: $.feedBatches, NumericGreaterThan: 0, Next: CountFeedBatches }
      - { Variable: $.groups, NumericGreaterThan: 0, Next: ReduceGroups }
    Default: Publish

  # Each child execution is billed, and only 100 start in a second. So a child counts a share of the batches, up to 40
  # at once, and gives back one number.
  CountBatches:
    Type: Map
    Label: Count
    ItemReader:
      Resource: arn:aws:states:::s3:getObject
      ReaderConfig: { InputType: JSON }
      Parameters: { Bucket.$: $.bucket, Key.$: $.childrenKey }
    ItemSelector: { run.$: $.run, question.$: $.question, share.$: $$.Map.Item.Value }
    MaxConcurrencyPath: $.childrenAtOnce
    ItemProcessor:
      ProcessorConfig: { Mode: DISTRIBUTED, ExecutionType: STANDARD }
      StartAt: CountShare
      States:
        CountShare:
          Type: Map
          ItemsPath: $.share.batches
          ItemSelector: { run.$: $.run, question.$: $.question, batch.$: $$.Map.Item.Value }
          MaxConcurrencyPath: $.share.concurrency
          ItemProcessor:
            ProcessorConfig: { Mode: INLINE }
            StartAt: Count
            States:
              Count:
                Type: Task
                Resource: arn:aws:states:::lambda:invoke
                Parameters: { FunctionName: "${CountFunction}", Payload.$: $ }
                OutputPath: $.Payload
                TimeoutSeconds: 960
                Retry: *retries
                Catch: [{ ErrorEquals: [States.ALL], Next: BatchLeft }]
                End: true
              BatchLeft: { Type: Pass, Result: -1, End: true }
          ResultPath: $.done
          OutputPath: $.run
          End: true
    # The Map's own read of its list. No child has started when that fails.
    Retry: &readAgain
      - ErrorEquals: [States.ItemReaderFailed]
        IntervalSeconds: 5
        BackoffRate: 3
        MaxAttempts: 3
        JitterStrategy: FULL
    # Nothing reads this, but CloudFormation takes no null, which would discard it. Each Map overwrites the last one's.
    ResultPath: $.done
    Next: AnyFeedBatches

  AnyFeedBatches:
    Type: Choice
    Choices: [{ Variable: $.feedBatches, NumericEquals: 0, Next: ReduceGroups }]
    Default: CountFeedBatches

  # The capped batches, which read GDELT's server. They have a Map of their own, so that the cap on connections to it
  # does not slow the batches that read S3. `feed` in these names and keys means that server.
  CountFeedBatches:
    Type: Map
    Label: CountFeed
    ItemReader:
      Resource: arn:aws:states:::s3:getObject
      ReaderConfig: { InputType: JSON }
      Parameters: { Bucket.$: $.bucket, Key.$: $.feedChildrenKey }
    ItemSelector: { run.$: $.run, question.$: $.question, share.$: $$.Map.Item.Value }
    MaxConcurrencyPath: $.feedChildrenAtOnce
    ItemProcessor:
      ProcessorConfig: { Mode: DISTRIBUTED, ExecutionType: STANDARD }
      StartAt: CountFeedShare
      States:
        CountFeedShare:
          Type: Map
          ItemsPath: $.share.batches
          ItemSelector: { run.$: $.run, question.$: $.question, batch.$: $$.Map.Item.Value }
          MaxConcurrencyPath: $.share.concurrency
          ItemProcessor:
            ProcessorConfig: { Mode: INLINE }
            StartAt: CountFeed
            States:
              CountFeed:
                Type: Task
                Resource: arn:aws:states:::lambda:invoke
                Parameters: { FunctionName: "${CountFunction}", Payload.$: $ }
                OutputPath: $.Payload
                TimeoutSeconds: 960
                Retry: *retries
                Catch: [{ ErrorEquals: [States.ALL], Next: FeedBatchLeft }]
                End: true
              FeedBatchLeft: { Type: Pass, Result: -1, End: true }
          ResultPath: $.done
          OutputPath: $.run
          End: true
    Retry: *readAgain
    ResultPath: $.done
    Next: ReduceGroups

  # The whole archive has fewer than 100 groups, so this needs no children.
  ReduceGroups:
    Type: Map
    ItemsPath: $.groupNumbers
    ItemSelector: { run.$: $.run, question.$: $.question, group.$: $$.Map.Item.Value }
    MaxConcurrencyPath: $.groupsAtOnce
    ItemProcessor:
      ProcessorConfig: { Mode: INLINE }
      StartAt: Reduce
      States:
        Reduce:
          Type: Task
          Resource: arn:aws:states:::lambda:invoke
          Parameters: { FunctionName: "${ReduceFunction}", Payload.$: $ }
          OutputPath: $.Payload
          TimeoutSeconds: 960
          Retry: *retries
          Catch: [{ ErrorEquals: [States.ALL], Next: GroupLeft }]
          End: true
        GroupLeft: { Type: Pass, Result: -1, End: true }
    ResultPath: $.done
    Next: Publish

  Publish:
    Type: Task
    Resource: arn:aws:states:::lambda:invoke
    Parameters:
      FunctionName: ${PublishFunction}
      Payload: { run.$: $.run, question.$: $.question }
    OutputPath: $.Payload
    TimeoutSeconds: 960
    Retry: *retries
    End: true

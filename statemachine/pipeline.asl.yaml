# Plan -> CountBatches -> ReduceGroups -> Publish. A Map with nothing to do is skipped.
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
        machine: 3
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
      - { Variable: $.nothingNew, IsPresent: true, Next: NothingNew }
      - { Variable: $.lone, IsPresent: true, Next: CountLoneBatch }
      - { Variable: $.list, IsPresent: true, Next: CountBatches }
      - { Variable: $.groups, NumericGreaterThan: 0, Next: ReduceGroups }
    Default: Publish

  # A live run that found no new segment. `plan` has ended its record.
  NothingNew:
    Type: Pass
    Parameters: { run.$: $.run, nothingNew: true }
    End: true

  # A live run's one small batch. A Distributed Map would cost more than the counting.
  CountLoneBatch:
    Type: Task
    Resource: arn:aws:states:::lambda:invoke
    Parameters:
      FunctionName: ${CountFunction}
      Payload: { run.$: $.run, question.$: $.question, batch: 0 }
    TimeoutSeconds: 960
    Retry: *retries
    Catch: [{ ErrorEquals: [States.ALL], ResultPath: $.done, Next: ReduceGroups }]
    # Nothing reads `done`. It stands for null, which would discard the result, and which CloudFormation does not take.
    ResultPath: $.done
    Next: ReduceGroups

  # Each child execution is billed, and only 100 start in a second. So a child counts a share of the batches, up to 40
  # at once, and gives back one number.
  CountBatches:
    Type: Map
    Label: Count
    ItemReader:
      Resource: arn:aws:states:::s3:getObject
      ReaderConfig: { InputType: JSON }
      Parameters: { Bucket.$: $.bucket, Key.$: $.list.key }
    ItemSelector: { run.$: $.run, question.$: $.question, share.$: $$.Map.Item.Value }
    MaxConcurrencyPath: $.list.atOnce
    # A child can fail in ways that it cannot catch. By default that would fail the run, with nothing published.
    # This is the most batches that a plan has, so every child may fail.
    ToleratedFailureCount: 10000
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
    Retry:
      - ErrorEquals: [States.ItemReaderFailed]
        IntervalSeconds: 5
        BackoffRate: 3
        MaxAttempts: 3
        JitterStrategy: FULL
    ResultPath: $.done
    Next: AnotherList

  # The batches that read GDELT's server have a list of their own, so that the cap on connections to that server does
  # not slow the batches that read S3.
  AnotherList:
    Type: Choice
    Choices: [{ Variable: $.list.next, IsPresent: true, Next: NextList }]
    Default: ReduceGroups

  NextList:
    Type: Pass
    Parameters: { key.$: $.list.next.key, atOnce.$: $.list.next.atOnce }
    ResultPath: $.list
    Next: CountBatches

  # The whole archive has fewer than 100 groups, or about 550 for a question of pairs, so this needs no children.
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

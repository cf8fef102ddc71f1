# What a schedule starts when it has questions to run. The input's `runs` are the main machine's inputs: the plain job's
# first, since a question may read the articles that it keeps. The input's `kind` begins the name of each execution.
#
# One run at a time stays within the concurrency and the cap on GDELT's connections that a single run has.
Comment: Runs the plain job and then each question, one at a time
StartAt: WhichKind
States:
  WhichKind:
    Type: Choice
    Choices: [{ Variable: $.kind, IsPresent: true, Next: EachRun }]
    Default: Daily

  Daily: { Type: Pass, Result: daily, ResultPath: $.kind, Next: EachRun }

  EachRun:
    Type: Map
    ItemsPath: $.runs
    ItemSelector: { kind.$: $.kind, input.$: $$.Map.Item.Value }
    MaxConcurrency: 1
    ItemProcessor:
      ProcessorConfig: { Mode: INLINE }
      StartAt: Run
      States:
        Run:
          Type: Task
          Resource: arn:aws:states:::states:startExecution.sync:2
          Parameters:
            StateMachineArn: ${MainMachine}
            Name.$: States.Format('{}-{}', $.kind, States.UUID())
            Input.$: $.input
          OutputPath: $.Status
          # No failure may hold back the questions after it.
          Catch: [{ ErrorEquals: [States.ALL], Next: WhyNot }]
          End: true
        # As a catcher's name, States.TaskFailed would match every error. As the error's own, it is a run that ended badly.
        WhyNot:
          Type: Choice
          Choices: [{ Variable: $.Error, StringEquals: States.TaskFailed, Next: RunFailed }]
          Default: RunNotStarted
        RunFailed: { Type: Pass, Result: FAILED, End: true }
        RunNotStarted: { Type: Pass, Result: NOT_STARTED, End: true }
    ResultSelector:
      statuses.$: $
      anyNotStarted.$: States.ArrayContains($, 'NOT_STARTED')
    Next: AllStarted

  # A run that fails raises its own alarm. One that never started cannot, so this machine fails in its place.
  AllStarted:
    Type: Choice
    Choices: [{ Variable: $.anyNotStarted, BooleanEquals: true, Next: NotStarted }]
    Default: Done
    OutputPath: $.statuses

  Done: { Type: Succeed }

  NotStarted:
    Type: Fail
    Error: RunNotStarted
    Cause: A run could not be started. The TaskFailed event in this execution's history says why.

# What the schedule starts when serverless.yml names questions. Its input lists the main machine's inputs: the plain
# job's first, since a question may read the articles that it keeps.
#
# One run at a time stays within the concurrency and the cap on GDELT's connections that a single run has.
Comment: Runs the daily job and then each question, one at a time
StartAt: EachRun
States:
  EachRun:
    Type: Map
    ItemsPath: $.runs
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
            Name.$: States.Format('daily-{}', States.UUID())
            Input.$: $
          OutputPath: $.Status
          # A run that fails raises its own alarm, and must not hold back the questions after it.
          Catch: [{ ErrorEquals: [States.ALL], Next: RunFailed }]
          End: true
        RunFailed: { Type: Pass, Result: FAILED, End: true }
    End: true

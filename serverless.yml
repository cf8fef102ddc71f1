service: gdelt-topics
frameworkVersion: "4"
configValidationMode: error

# Builds the functions, checks the deploy parameters, and supplies the variables `deploy`, `fileIf` and `inEveryStore`.
plugins:
  - ./scripts/sls-plugin.mjs

# A deploy forgets the --param options of the one before, so keep yours here. docs/deploy.md lists them all.
params:
  default: {}
  # prod:
  #   email: you@example.com
  #   top: 25
  #   live: true
  #   questions:
  #     climate: { field: countries, theme: ENV_* }
  #     cars: { labels: cars.csv, means: [tone], live: true }

provider:
  name: aws
  runtime: nodejs24.x
  architecture: arm64
  versionFunctions: false
  logRetentionInDays: ${deploy:logRetentionDays}
  environment:
    RESULTS_BUCKET: ${deploy:bucketName}
    LEDGER_TABLE: ${deploy:tableName}
    POWERTOOLS_SERVICE_NAME: ${deploy:stackName}
    GDELT_BUCKET: ${deploy:settings.gdeltBucket}
    GDELT_BASE_URL: ${deploy:settings.gdeltBaseUrl, null}

package:
  individually: true

functions:
  plan:
    description: Lists the source, compares it with the ledger, and writes the batches
    handler: index.handler
    package: { artifact: .build/plan.zip }
    role: PlanRole
    memorySize: ${deploy:settings.memoryMb.plan}
    timeout: ${deploy:sizes.plan.timeoutSeconds}
    environment:
      RUN_DEFAULTS: ${deploy:runDefaults}
      QUESTIONS: ${deploy:questionsJson}
      # For the estimate that the cost cap is checked against.
      COUNT_MEMORY_MB: ${deploy:settings.memoryMb.count}
      MAX_MEMORY_MB: ${deploy:maxMemory, null}
  count:
    description: Streams one batch's segments and writes their partials
    handler: index.handler
    package: { artifact: .build/count.zip }
    role: CountRole
    memorySize: ${deploy:settings.memoryMb.count}
    timeout: ${deploy:sizes.count.timeoutSeconds}
  reduce:
    description: Merges and ranks one group of days
    handler: index.handler
    package: { artifact: .build/reduce.zip }
    role: ReduceRole
    memorySize: ${deploy:settings.memoryMb.reduce}
    timeout: ${deploy:sizes.reduce.timeoutSeconds}
  publish:
    description: Writes top10.json and the report, and fails a run that left work undone
    handler: index.handler
    package: { artifact: .build/publish.zip }
    role: PublishRole
    memorySize: ${deploy:settings.memoryMb.publish}
    timeout: ${deploy:sizes.publish.timeoutSeconds}
    environment:
      STAGE: ${sls:stage}

resources:
  - ${fileIf(newStore):infra/store.yml}
  - ${file(infra/function-roles.yml)}
  - ${fileIf(ownSource):infra/source-buckets.yml}
  - ${file(infra/machine.yml)}
  - ${file(infra/alarms.yml)}
  - ${fileIf(scheduled):infra/schedule.yml}
  - ${fileIf(settings.live):infra/live.yml}
  - ${fileIf(dailyMachineName):infra/daily-machine.yml}
  - ${file(infra/readers.yml)}
  - ${fileIf(email):infra/email.yml}
  # shared/aws/stack.ts reads most of these. `sls` exports no output that is under `resources`, so each names its own.
  - Outputs:
      ResultsBucketName:
        Value: ${deploy:bucketName}
        Export: { Name: "sls-${deploy:stackName}-ResultsBucketName" }
      AlarmTopicArn:
        Value: !Ref AlarmTopic
        Export: { Name: "sls-${deploy:stackName}-AlarmTopicArn" }
      ReadResultsPolicyArn:
        Value: !Ref ReadResultsPolicy
        Export: { Name: "sls-${deploy:stackName}-ReadResultsPolicyArn" }
      LedgerTableName:
        Value: ${deploy:tableName}
      StateMachineArn:
        Value: !Ref StateMachine
      Settings:
        Value: ${deploy:settingsJson}
      Questions:
        Value: ${deploy:questionsJson}
      LiveQuestions:
        Value: ${deploy:liveQuestionsJson}

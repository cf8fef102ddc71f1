// What `sls package` compiles, read against the rules of AWS that the emulator does not enforce.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import validateAsl from 'asl-validator';
import { unzipSync } from 'fflate';
import { afterAll, describe, expect, test } from 'vitest';
import { ACCOUNT } from '../../scripts/emulator/calls.ts';
import * as errors from '../../shared/base/errors.ts';
import { MAX_RUN_HOURS } from '../../shared/base/limits.ts';
import calibration from '../../shared/cost/calibration.json';
import { LAMBDA_OVERHEAD_MB, STEPS } from '../../shared/model/deployment.ts';
import sizes from '../../shared/model/sizes.json';
import { CHILD_BATCHES, MOST_BATCHES } from '../../shared/planning/batches.ts';
import { projectRoot } from '../support/files.ts';
import { readerOf, readRoles, roleOf } from '../support/iam.ts';
import { copyProject, paramArgs } from '../support/project.ts';

const project = copyProject();
afterAll(project.remove);
writeFileSync(join(project.folder, 'mine.txt'), 'Free Report\n');
const params = {
  source: 's3://my-segments/gkg/',
  email: 'operator@example.com',
  stoplist: 'mine.txt',
  countMemory: 192,
  maxMemory: 1024,
  live: true,
};
// `sls` would take an unescaped one for a variable of its own.
const DOLLARS = `title:"$5 off" url:\\\${id}`;
const config = join(project.folder, 'serverless.yml');
const questions = `questions: { deals: { query: '${DOLLARS}', live: true } }`;
writeFileSync(
  config,
  readFileSync(config, 'utf8').replace('default: {}', () => `default: { ${questions} }`),
);
const packaged = await project.sls(['package', ...paramArgs(params)]);
expect(packaged.status, packaged.output).toBe(0);

const template = project.template();
const { Resources } = template;
const ofType = (type) =>
  Object.values(Resources).flatMap(({ Type, Properties }) => (Type === type ? [Properties] : []));
const roles = readRoles(template, { ResultsBucket: 'results', LedgerTable: 'ledger' });
const arn = (service, path) => `arn:aws:${service}:us-east-1:${ACCOUNT}:${path}`;
const machineArn = arn('states', 'stateMachine:gdelt-topics-dev');
const machine = Resources.StateMachine.Properties.Definition;
const maps = Object.values(machine.States).filter(({ Type }) => Type === 'Map');
const inside = ({ ItemProcessor: { States, StartAt } }) => States[StartAt];
const distributed = maps.filter(({ ItemReader }) => ItemReader);
const childTasks = maps.map((map) => (map.ItemReader ? inside(inside(map)) : inside(map)));
const tasks = [machine.States.Plan, machine.States.CountLoneBatch, ...childTasks, machine.States.Publish];

describe('the functions', () => {
  test.each(STEPS)('%s runs on Node 24 and arm64 at the size asked for, with no reserved concurrency', (step) => {
    const found = ofType('AWS::Lambda::Function').find(
      ({ FunctionName }) => FunctionName === `gdelt-topics-dev-${step}`,
    );
    expect(found).toMatchObject({
      Runtime: 'nodejs24.x',
      Architectures: ['arm64'],
      MemorySize: step === 'count' ? 192 : 1024,
      Timeout: sizes[step].timeoutSeconds,
    });
    // It fails to deploy on an account whose quota is 10.
    expect(found).not.toHaveProperty('ReservedConcurrentExecutions');
  });

  test.each(STEPS)("%s's size fits its measured peak", (step) => {
    // count's size is the bill. The others keep a quarter spare, for an archive that grows.
    expect(calibration[step].peakMb + LAMBDA_OVERHEAD_MB).toBeLessThanOrEqual(
      sizes[step].memoryMb * (step === 'count' ? 0.9 : 0.75),
    );
  });

  test('a count that may be too small is deployed with a warning', () => {
    expect(packaged.output).toMatch(/"countMemory" is 192 MB, and count may run out of memory/);
  });

  test('one is not deployed alone, and the error says what to run', async () => {
    const { status, output } = await project.sls(['deploy', 'function', '-f', 'count']);
    expect([status, output]).toEqual([1, expect.stringContaining('Run `npx sls deploy` with the same')]);
  });

  test('their logs expire', () => {
    expect(ofType('AWS::Logs::LogGroup').map(({ RetentionInDays }) => RetentionInDays)).toEqual([30, 30, 30, 30]);
  });

  test("the stop list and the question that were named are in plan's zip, and a query's dollar signs stay text", () => {
    const files = unzipSync(readFileSync(join(project.folder, '.build', 'plan.zip')));
    expect(Buffer.from(files['assets/deployed-stoplist.txt']).toString()).toBe('Free Report\n');
    const { asks } = JSON.parse(Buffer.from(files['assets/deployed-question-deals.json']).toString());
    expect(asks.query).toBe(DOLLARS.replace('\\', ''));
    expect(JSON.stringify(template)).not.toContain('5 off');
  });
});

describe('the roles', () => {
  test('each function, machine and schedule has its own', () => {
    expect(STEPS.map((step) => roleOf(template, step))).toEqual(['PlanRole', 'CountRole', 'ReduceRole', 'PublishRole']);
    expect(Object.entries(roles).map(([id, { trusts }]) => `${id} ${trusts.split('.')[0]}`)).toEqual([
      'PlanRole lambda',
      'CountRole lambda',
      'ReduceRole lambda',
      'PublishRole lambda',
      'MachineRole states',
      'ScheduleRole events',
      'LiveRole events',
      'DailyMachineRole states',
    ]);
  });

  test('none has a wildcard action, a resource that is not one of ours, or a managed policy', () => {
    const statements = Object.values(roles).flatMap((role) => role.statements);
    expect(statements.flatMap(({ actions }) => actions).filter((action) => action.includes('*'))).toEqual([]);
    const ours =
      /^arn:aws:[^*]*(gdelt-topics-dev|:results|table\/ledger|:my-segments|event-bus\/default$|rule\/StepFunctionsGet\w+$)/;
    expect(statements.flatMap(({ resources }) => resources).filter((resource) => !ours.test(resource))).toEqual([]);
    expect(ofType('AWS::IAM::Role').filter((role) => role.ManagedPolicyArns)).toEqual([]);
  });

  test.each(STEPS)('%s may write its logs, and is told 404 for a missing key', (step) => {
    const { allows } = roles[roleOf(template, step)];
    const stream = arn('logs', `log-group:/aws/lambda/gdelt-topics-dev-${step}:log-stream:2026/01/01/abc`);
    expect(['logs:CreateLogStream', 'logs:PutLogEvents'].map((action) => allows(action, stream))).toEqual([true, true]);
    expect(allows('s3:ListBucket', 'arn:aws:s3:::results')).toBe(true);
  });

  test('only plan and count may read the source, and only publish may write top10.json', () => {
    const who = (action, resource) => Object.keys(roles).filter((id) => roles[id].allows(action, resource));
    expect(who('s3:ListBucket', 'arn:aws:s3:::my-segments')).toEqual(['PlanRole', 'CountRole']);
    expect(who('s3:GetObject', 'arn:aws:s3:::my-segments/gkg/a.csv')).toEqual(['PlanRole', 'CountRole']);
    expect(who('s3:PutObject', 'arn:aws:s3:::my-segments/gkg/a.csv')).toEqual([]);
    expect(who('s3:PutObject', 'arn:aws:s3:::results/top10.json')).toEqual(['PublishRole']);
  });

  test('the machine may invoke the functions, read its items, and run and stop its children', () => {
    const executions = ['', ...distributed.map(({ Label }) => `/${Label}`)].map((label) =>
      arn('states', `execution:gdelt-topics-dev${label}:1234`),
    );
    const needs = [
      ...STEPS.map((step) => ['lambda:InvokeFunction', arn('lambda', `function:gdelt-topics-dev-${step}`)]),
      ['s3:GetObject', 'arn:aws:s3:::results/plans/1/batches.json'],
      ['states:StartExecution', machineArn],
      ...executions.flatMap((execution) => [
        ['states:DescribeExecution', execution],
        ['states:StopExecution', execution],
      ]),
    ];
    expect(needs.filter(([action, resource]) => !roles.MachineRole.allows(action, resource))).toEqual([]);
  });

  test("a question's store is written by the same roles as the main one", () => {
    const who = (action, key) =>
      Object.keys(roles).filter((id) => roles[id].allows(action, `arn:aws:s3:::results/${key}`));
    const keys = [
      'top10.json',
      'days/2024-01-01.json',
      'partials/a.bin',
      'plans/1/a.json',
      'articles/day=2024-01-01/a.parquet',
    ];
    for (const prefix of ['', 'questions/climate/', 'questions/plans/']) {
      expect(keys.flatMap((key) => who('s3:PutObject', prefix + key))).toEqual(
        ['Publish', 'Reduce', 'Count', 'Plan', 'Reduce'].map((step) => `${step}Role`),
      );
    }
  });

  test('the policy for other programs reads the results and the articles, and nothing else', () => {
    const [read, list, ...more] = Resources.ReadResultsPolicy.Properties.PolicyDocument.Statement;
    expect([read.Action, list.Action, more]).toEqual(['s3:GetObject', 's3:ListBucket', []]);
    const mayRead = readerOf(template);
    const files = ['top10.json', 'rising.json', 'today.json', 'report.html'];
    const inFolders = ['days', 'days/2024-01-01.json', 'articles', 'articles/day=2024-01-01/a.parquet'];
    const closed = [
      'plans/1/links.json',
      'partials/a.bin',
      'counts/a.bin',
      'asked/a.json',
      'stoplists/a.txt',
      'live.json',
    ];
    for (const store of ['', 'questions/climate/']) {
      const allowed = (callOf) =>
        [...files, ...inFolders, ...closed].filter((key) => mayRead(callOf(store + key), [store + key]));
      expect(allowed((key) => ({ actions: ['s3:GetObject'], key }))).toEqual([...files, ...inFolders]);
      expect(allowed((prefix) => ({ actions: ['s3:ListBucket'], prefix }))).toEqual(inFolders);
    }
  });

  test('publish may send only events of our source, by an operator that takes a key of several values', () => {
    const statements = Resources.PublishRole.Properties.Policies[0].PolicyDocument.Statement;
    expect(statements.find(({ Action }) => Action === 'events:PutEvents').Condition).toEqual({
      'ForAllValues:StringEquals': { 'events:source': 'gdelt-topics' },
      Null: { 'events:source': 'false' },
    });
  });

  test.each(['Schedule', 'Live'])('%sRule may start the daily machine, and that the main one', (name) => {
    expect(Resources[`${name}Rule`].Properties.Targets).toMatchObject([
      { Arn: { Ref: 'DailyMachine' }, RoleArn: { 'Fn::GetAtt': [`${name}Role`, 'Arn'] } },
    ]);
    expect(roles[`${name}Role`].allows('states:StartExecution', `${machineArn}_daily`)).toBe(true);
    expect(roles.DailyMachineRole.allows('states:StartExecution', machineArn)).toBe(true);
  });
});

test('each output that the guide offers to other stacks is exported, under the name that it gives', () => {
  const guide = readFileSync(join(projectRoot, 'docs', 'deploy.md'), 'utf8');
  const [, section] = /### Outputs(.*?)\n#/s.exec(guide);
  const names = [...section.matchAll(/^\| `(\w+)`/gm)].map(([, name]) => name);
  expect([names.length, section]).toEqual([3, expect.stringContaining('`sls-gdelt-topics-STAGE-NAME`')]);
  for (const name of names) expect(template.Outputs[name].Export).toEqual({ Name: `sls-gdelt-topics-dev-${name}` });
});

describe('the store', () => {
  test('the bucket is private, encrypted and TLS-only', () => {
    const { PublicAccessBlockConfiguration, BucketEncryption } = Resources.ResultsBucket.Properties;
    expect(Object.values(PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
    expect(BucketEncryption.ServerSideEncryptionConfiguration).toHaveLength(1);
    expect(Resources.ResultsBucketPolicy.Properties.PolicyDocument.Statement).toMatchObject([
      { Effect: 'Deny', Principal: '*', Action: 's3:*', Condition: { Bool: { 'aws:SecureTransport': 'false' } } },
    ]);
  });

  test.each(['ResultsBucket', 'ResultsBucketPolicy', 'LedgerTable'])(
    '%s outlives the stack, but not a failed first deploy',
    (id) => {
      expect(Resources[id]).toMatchObject({ DeletionPolicy: 'RetainExceptOnCreate', UpdateReplacePolicy: 'Retain' });
    },
  );
});

describe('the alarms', () => {
  const alarms = ofType('AWS::CloudWatch::Alarm');

  test('each tells the address that was given, and is in the runbook', () => {
    const runbook = readFileSync(join(projectRoot, 'docs', 'runbook.md'), 'utf8');
    expect(alarms).toHaveLength(6);
    for (const { AlarmName, AlarmActions } of alarms) {
      expect(AlarmActions).toEqual([{ Ref: 'AlarmTopic' }]);
      expect(runbook).toContain(AlarmName.replace('gdelt-topics-dev-', ''));
    }
    expect(ofType('AWS::SNS::Subscription')).toEqual([
      { TopicArn: { Ref: 'AlarmTopic' }, Protocol: 'email', Endpoint: 'operator@example.com' },
    ]);
  });

  test('each looks back no further than CloudWatch allows for its period', () => {
    for (const { Period, EvaluationPeriods } of alarms) {
      expect(Period * EvaluationPeriods).toBeLessThanOrEqual(Period < 3600 ? 86_400 : 604_800);
    }
  });

  test('36 hours of silence raise one', () => {
    const { Period, EvaluationPeriods, TreatMissingData } = Resources.NoSuccessAlarm.Properties;
    expect([(Period * EvaluationPeriods) / 3600, TreatMissingData]).toEqual([36, 'breaching']);
  });
});

describe('the state machine', () => {
  test.each(['StateMachine', 'DailyMachine'])('%s is valid, once its names are filled in', (id) => {
    const { Definition, DefinitionSubstitutions } = Resources[id].Properties;
    const text = JSON.stringify(Definition).replace(/\$\{(\w+)\}/g, (_, name) => {
      expect(DefinitionSubstitutions).toHaveProperty(name);
      return arn('lambda', `function:${name}`);
    });
    expect(validateAsl(JSON.parse(text)).errors).toEqual([]);
  });

  test('goes on to publish when a child fails, or the one batch of a live run does', () => {
    // moto goes on whatever this says.
    expect(distributed.map(({ ToleratedFailureCount }) => ToleratedFailureCount)).toEqual([MOST_BATCHES]);
    expect(machine.States.CountLoneBatch.Catch).toEqual([
      { ErrorEquals: ['States.ALL'], ResultPath: '$.done', Next: 'ReduceGroups' },
    ]);
  });

  test("a child's history holds every try of each of its batches", () => {
    const tries = childTasks[0].Retry.reduce((sum, { MaxAttempts }) => sum + MaxAttempts, 1);
    // A try is scheduled, starts and fails. The iteration, its task and its catcher each begin and end, as do the
    // execution, its state and its Map.
    expect(CHILD_BATCHES * (3 * tries + 6) + 6).toBeLessThanOrEqual(25_000);
  });

  test('cannot outlast the time for which clean-up waits', () => {
    expect(machine.TimeoutSeconds).toBe(MAX_RUN_HOURS * 3600);
  });

  test('every task outlasts its function, and retries with jitter what may pass but not a bad input or file', () => {
    const lambdaErrors =
      'ServiceException AWSLambdaException SdkClientException ClientExecutionTimeoutException ' +
      'ResourceConflictException ResourceNotReadyException TooManyRequestsException Unknown';
    const passing = [
      ...lambdaErrors.split(' ').map((name) => `Lambda.${name}`),
      ...['Sandbox.Timedout', 'Runtime.ExitError', 'Runtime.OutOfMemory', 'States.Timeout'],
      ...[new errors.TransientError('').name, new errors.WorkLeftError('').name],
    ];
    for (const { TimeoutSeconds, Retry } of tasks) {
      expect(TimeoutSeconds).toBeGreaterThan(Math.max(...STEPS.map((step) => sizes[step].timeoutSeconds)));
      expect(Retry.flatMap(({ ErrorEquals }) => ErrorEquals).sort()).toEqual(passing.sort());
      expect(Retry.filter(({ JitterStrategy, BackoffRate }) => JitterStrategy !== 'FULL' || BackoffRate < 2)).toEqual(
        [],
      );
    }
  });

  test('every Map is limited, keeps the plan for the next state, and catches a failure inside its child', () => {
    expect([...maps, ...distributed.map(inside)].map(({ MaxConcurrencyPath }) => MaxConcurrencyPath)).toEqual([
      '$.list.atOnce',
      '$.groupsAtOnce',
      '$.share.concurrency',
    ]);
    expect(distributed.map((map) => inside(map).OutputPath)).toEqual(['$.run']);
    // `sls` drops a null ResultPath without a word, and the Map's output would then replace the plan.
    expect(maps.map(({ ResultPath }) => ResultPath)).toEqual(['$.done', '$.done']);
    for (const { Retry } of distributed) expect(Retry).toMatchObject([{ ErrorEquals: ['States.ItemReaderFailed'] }]);
    for (const { Catch, OutputPath } of childTasks) {
      expect([Catch[0].ErrorEquals, OutputPath]).toEqual([['States.ALL'], '$.Payload']);
    }
  });
});

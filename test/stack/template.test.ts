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
import { projectRoot } from '../support/files.ts';
import { matches, readRoles, roleOf } from '../support/iam.ts';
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
};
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
const tasks = [machine.States.Plan, ...childTasks, machine.States.Publish];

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

  test("the stop list that was named is in plan's zip", () => {
    const files = unzipSync(readFileSync(join(project.folder, '.build', 'plan.zip')));
    expect(Buffer.from(files['assets/deployed-stoplist.txt']).toString()).toBe('Free Report\n');
  });
});

describe('the roles', () => {
  test('each function, the machine and the schedule has its own', () => {
    expect(STEPS.map((step) => roleOf(template, step))).toEqual(['PlanRole', 'CountRole', 'ReduceRole', 'PublishRole']);
    expect(Object.entries(roles).map(([id, { trusts }]) => `${id} ${trusts.split('.')[0]}`)).toEqual([
      'PlanRole lambda',
      'CountRole lambda',
      'ReduceRole lambda',
      'PublishRole lambda',
      'MachineRole states',
      'ScheduleRole events',
    ]);
  });

  test('none has a wildcard action, a resource that is not one of ours, or a managed policy', () => {
    const statements = Object.values(roles).flatMap((role) => role.statements);
    expect(statements.flatMap(({ actions }) => actions).filter((action) => action.includes('*'))).toEqual([]);
    const ours = /^arn:aws:[^*]*(gdelt-topics-dev|:results|table\/ledger|:my-segments|event-bus\/default$)/;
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
    expect(template.Outputs).toMatchObject({
      AlarmTopicArn: { Value: { Ref: 'AlarmTopic' } },
      ReadResultsPolicyArn: { Value: { Ref: 'ReadResultsPolicy' } },
    });
    const [read, list, ...more] = Resources.ReadResultsPolicy.Properties.PolicyDocument.Statement;
    expect([read.Action, list.Action, more]).toEqual(['s3:GetObject', 's3:ListBucket', []]);
    const patterns = read.Resource.map((resource) => resource['Fn::Sub'].replace(/^.*?Bucket\}\//, ''));
    const open = [
      'top10.json',
      'rising.json',
      'report.html',
      'days/2024-01-01.json',
      'articles/day=2024-01-01/a.parquet',
    ];
    const closed = ['plans/1/links.json', 'partials/a.bin', 'counts/a.bin', 'asked/a.json', 'stoplists/a.txt'];
    for (const prefix of ['', 'questions/days/']) {
      const within = (allowed) =>
        [...open, ...closed].filter((key) => allowed.some((each) => matches(each, prefix + key)));
      expect([within(patterns), within(list.Condition.StringLike['s3:prefix'])]).toEqual([open, open.slice(3)]);
    }
  });

  test('the schedule may start the machine', () => {
    expect(Resources.ScheduleRule.Properties.Targets).toMatchObject([
      { Arn: { Ref: 'StateMachine' }, RoleArn: { 'Fn::GetAtt': ['ScheduleRole', 'Arn'] }, Input: '{}' },
    ]);
    expect(roles.ScheduleRole.allows('states:StartExecution', machineArn)).toBe(true);
  });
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
    expect(alarms).toHaveLength(4);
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
  test('is valid, once its function names are filled in', () => {
    const { DefinitionSubstitutions } = Resources.StateMachine.Properties;
    const text = JSON.stringify(machine).replace(/\$\{(\w+)\}/g, (_, name) => {
      expect(DefinitionSubstitutions).toHaveProperty(name);
      return arn('lambda', `function:${name}`);
    });
    expect(validateAsl(JSON.parse(text)).errors).toEqual([]);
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
      '$.childrenAtOnce',
      '$.feedChildrenAtOnce',
      '$.groupsAtOnce',
      '$.share.concurrency',
      '$.share.concurrency',
    ]);
    expect(distributed.map((map) => inside(map).OutputPath)).toEqual(['$.run', '$.run']);
    // `sls` drops a null ResultPath without a word, and the Map's output would then replace the plan.
    expect(maps.map(({ ResultPath }) => ResultPath)).toEqual(['$.done', '$.done', '$.done']);
    for (const { Retry } of distributed) expect(Retry).toMatchObject([{ ErrorEquals: ['States.ItemReaderFailed'] }]);
    for (const { Catch, OutputPath } of childTasks) {
      expect([Catch[0].ErrorEquals, OutputPath]).toEqual([['States.ALL'], '$.Payload']);
    }
  });
});

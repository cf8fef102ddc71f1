// The real `sls deploy` on the emulator, and what a test needs to drive and watch the deployed stack.
import { execFile } from 'node:child_process';
import { delimiter, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual, promisify } from 'node:util';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { CreateBucketCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { DescribeExecutionCommand, SFNClient, StartExecutionCommand } from '@aws-sdk/client-sfn';
import { afterAll, afterEach, expect } from 'vitest';
import { startEmulator } from '../../scripts/emulator/emulator.ts';
import { emulatorPrograms } from '../../scripts/emulator/environment.ts';
import { loopbackEnv } from '../../scripts/loopback.ts';
import { createS3Client } from '../../shared/aws/clients.ts';
import { findStack } from '../../shared/aws/stack.ts';
import { DAY_MS } from '../../shared/base/days.ts';
import { awsStore } from '../../shared/store/aws/aws-store.ts';
import { s3Objects } from '../../shared/store/aws/objects.ts';
import { dynamoTable } from '../../shared/store/aws/table.ts';
import { cli } from '../support/cli.ts';
import { projectRoot } from '../support/files.ts';
import { readRoles, roleOf } from '../support/iam.ts';
import { copyProject, paramArgs } from '../support/project.ts';
import { makeCertificate } from '../support/tls.ts';

const MAX_PAYLOAD_BYTES = 256 * 1024;
const LEDGER_KINDS = ['store', 'unit', 'day', 'run', 'live', 'work'];
let started = 0;

/** The files that one worker runs share an emulator. */
let shared: ReturnType<typeof start> | undefined;

async function start() {
  // The emulator's Python brings an openssl, for a machine that has none.
  process.env.PATH += delimiter + dirname(emulatorPrograms().python);
  const certificate = makeCertificate();
  return { certificate, emulator: await startEmulator(certificate) };
}

/**
 * Gives a test file an empty account on the emulator: await it at the top of the file. It has `lambda` (quota,
 * beforeInvoke, invocations), `gateway` (beforeCall, calls) and `states`: see scripts/emulator/.
 */
export async function useCloud(functionEnv = {}) {
  shared ??= start();
  const { certificate, emulator } = await shared;
  await emulator.reset();
  Object.assign(emulator.lambda, { clockShiftMs: 0, moreEnv: { GDELT_TOPICS_BACKOFF_MS: '20', ...functionEnv } });
  const project = copyProject();
  Object.assign(process.env, emulator.env);
  afterEach(() => {
    emulator.lambda.quota = 1000;
    emulator.lambda.mostProcesses = Infinity;
    emulator.lambda.beforeInvoke = undefined;
    emulator.gateway.beforeCall = undefined;
  });
  afterAll(() => {
    project.remove();
    // A file that uses no emulator may come next.
    Object.assign(process.env, loopbackEnv());
  });
  return {
    ...emulator,
    certificate,
    project,
    lint: () => lint(project),
    bucket,
    deploy: (params, where, from = project) => deploy(emulator, from, params, where),
  };
}

/** What cfn-lint finds in the template that the project last deployed. */
async function lint({ templateFile }) {
  const script = join(projectRoot, 'scripts', 'emulator', 'lint_template.py');
  return JSON.parse((await promisify(execFile)(emulatorPrograms().python, [script, templateFile])).stdout);
}

/** Creates a source bucket. `put` takes contents by key. */
async function bucket(Bucket, { anonymous = false } = {}) {
  const s3 = createS3Client();
  const objects = s3Objects(s3, Bucket);
  await s3.send(new CreateBucketCommand({ Bucket, ACL: anonymous ? 'public-read' : undefined }));
  return {
    async put(files) {
      for (const [Key, Body] of Object.entries(files)) {
        await s3.send(new PutObjectCommand({ Bucket, Key, Body, ACL: anonymous ? 'public-read' : undefined }));
      }
    },
    remove: objects.remove,
    empty: async () => objects.remove(await objects.keys('')),
  };
}

async function deploy(emulator, project, params = {}, { stage = 'dev', region = 'us-east-1' } = {}) {
  const where = ['--stage', stage, '--region', region];
  const deployed = await project.sls(['deploy', ...where, ...paramArgs(params)]);
  if (deployed.status !== 0) throw new Error(`sls deploy failed:\n${deployed.output}`);
  const template = project.template();
  const stack = await findStack({ stage, region });
  const store = awsStore(stack);
  const roles = readRoles(template, { ResultsBucket: stack.bucket, LedgerTable: stack.table }, region);
  const sfn = new SFNClient({ region });

  /** Returns a function that gives the invocations, AWS calls and states since now, and checks them against AWS's rules. */
  function watch() {
    const logs = [emulator.lambda.invocations, emulator.gateway.calls, emulator.states];
    const marks = logs.map(({ length }) => length);
    return () => {
      const [invocations, everyCall, states] = logs.map((log, index) => log.slice(marks[index]));
      // The test's own calls are signed by no sandbox. A function's unsigned ones have no `caller` either.
      const calls = everyCall.filter(({ caller, accessKey }) => caller || !accessKey);
      expect(calls.flatMap(denials), 'calls that IAM would deny').toEqual([]);
      expect(states.filter(({ inputBytes }) => inputBytes > MAX_PAYLOAD_BYTES)).toEqual([]);
      const of = (step) => invocations.filter((invocation) => invocation.step === step);
      const results = (step) => of(step).map(({ result }) => result);
      const segmentsRead = calls.filter(readsSegment).map(({ key }) => key);
      return { invocations, of, results, calls, segmentsRead: segmentsRead.sort(), states };
    };
  }

  function denials({ caller, actions, resources }) {
    if (!caller) return [];
    const { allows } = roles[roleOf(template, caller.step)];
    return actions.flatMap((action) =>
      resources
        .filter((resource) => !allows(action, resource))
        .map((resource) => `${caller.step}: ${action} ${resource}`),
    );
  }

  /** Runs an execution to its end: its status, error, cause and output, and what `watch` saw meanwhile. */
  async function run(input = {}, stateMachineArn = stack.machineArn) {
    const seen = watch();
    const name = `test-${++started}`;
    const command = new StartExecutionCommand({ stateMachineArn, name, input: JSON.stringify(input) });
    const { executionArn } = await sfn.send(command);
    const describe = () => sfn.send(new DescribeExecutionCommand({ executionArn }));
    await until(async () => (await describe()).status !== 'RUNNING');
    const { status, error, cause, output } = await describe();
    return { name, executionArn, status, error, cause, output: output && JSON.parse(output), ...seen() };
  }

  /** Like `run`, but an execution that does not succeed fails the test with its cause. */
  async function succeed(input) {
    const execution = await run(input);
    expect(execution.status, `${execution.error}: ${execution.cause}`).toBe('SUCCEEDED');
    return execution;
  }

  /** Does what a schedule's rule does, since moto's never fire. `changes` replace keys of the rule's input. */
  function fire(rule, changes = {}) {
    const [{ Arn, Input }] = template.Resources[rule].Properties.Targets;
    const { StateMachineName } = template.Resources[Arn.Ref].Properties;
    return run({ ...JSON.parse(Input), ...changes }, stack.machineArn.replace(/[^:]+$/, StateMachineName));
  }

  /** Empties the store, so that tests can share a deployment. */
  async function reset() {
    await store.objects.remove(await store.objects.keys(''));
    const table = dynamoTable(new DynamoDBClient({ region }), stack.table);
    for (const kind of LEDGER_KINDS)
      await table.remove(
        kind,
        (await table.list(kind)).map(({ key }) => key),
      );
  }

  return {
    ...stack,
    template,
    roles,
    store,
    sfn,
    watch,
    run,
    succeed,
    fire,
    reset,
    read: async (key) => (await store.objects.get(key))?.toString(),
    cli: (args, options) => cli([...args, ...where], options),
    sls: (args) => project.sls([...args, ...where]),
  };
}

export const readsSegment = ({ operation, key }) => operation === 's3.GetObject' && key.includes('.gkg.csv');

/** The events that EventBridge took, each with its `detail` parsed. */
export const eventsIn = (calls) =>
  calls
    .flatMap(({ status, events = [] }) => (status === 200 ? events : []))
    .map((event) => ({ ...event, detail: JSON.parse(event.Detail) }));

/** The metrics that functions logged, in CloudWatch's embedded format. */
export const metricsIn = (invocations) =>
  invocations.flatMap(({ logs }) => logs.filter((line) => line.includes('"_aws"')).map((line) => JSON.parse(line)));

/** The values among those metrics that an alarm of the template watches. */
export function watchedBy({ Properties: { Namespace, MetricName, Dimensions } }, invocations) {
  const isWatched = (logged) =>
    logged._aws.CloudWatchMetrics.some(
      (set) =>
        set.Namespace === Namespace &&
        set.Metrics.some(({ Name }) => Name === MetricName) &&
        isDeepStrictEqual(set.Dimensions, [Dimensions.map(({ Name }) => Name)]) &&
        Dimensions.every(({ Name, Value }) => logged[Name] === Value),
    );
  return metricsIn(invocations)
    .filter(isWatched)
    .map((logged) => logged[MetricName]);
}

/** Answers for `gateway.beforeCall`. */
export const s3Error = (status, code) => ({ status, body: `<Error><Code>${code}</Code><Message>no</Message></Error>` });
export const jsonError = (status, code) => ({ status, body: JSON.stringify({ __type: code, message: 'no' }) });

/** For a test of "yesterday", which must not change under it. */
export async function awayFromMidnight() {
  const left = DAY_MS - (Date.now() % DAY_MS);
  if (left < 3 * 60_000) await sleep(left + 1000);
}

/** A look can cost a request, so a long wait looks less often. */
export async function until(isDone) {
  const began = performance.now();
  while (!(await isDone())) await sleep(Math.min(1000, 80 + (performance.now() - began) / 20));
}

/** Holds back whatever awaits `pass()`, until `open(value)`. `reached` settles when the first caller has arrived. */
export function gate() {
  let [open, arrive] = [() => {}, () => {}];
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  const reached = new Promise((resolve) => {
    arrive = resolve;
  });
  return {
    open,
    reached,
    pass() {
      arrive();
      return opened;
    },
  };
}

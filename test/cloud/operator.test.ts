// A stack in another region and stage, with deploy parameters, driven from the command line and then handed over.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { GetBucketLifecycleConfigurationCommand, PutBucketLifecycleConfigurationCommand } from '@aws-sdk/client-s3';
import { beforeEach, describe, expect, test } from 'vitest';
import { createS3Client } from '../../shared/aws/clients.ts';
import { cli } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';
import { oracleCount, oracleResults } from '../support/oracle.ts';
import { gate, jsonError, readsSegment, until, useCloud } from './harness.ts';
import { daysOfSegments, expectCleanCount, keyOf, stampOn } from './segments.ts';

const cloud = await useCloud();
const source = await cloud.bucket('segments');
writeFileSync(join(cloud.project.folder, 'mine.txt'), 'Everyone\n');
const where = { stage: 'prod', region: 'eu-west-1' };
const params = { source: 's3://segments/gkg/', top: 4, stoplist: 'mine.txt', email: 'operator@example.com' };
const stack = await cloud.deploy(params, where);

const RULES = { top: 4, stoplist: ['Everyone'] };
const RANGE = ['--from', '2023-07-01', '--to', '2023-07-03'];
const files = daysOfSegments('2023-07-01', 3);

beforeEach(async () => {
  await stack.reset();
  await source.put(files);
});

test('cfn-lint finds nothing in the template', async () => {
  expect(await cloud.lint()).toEqual([]);
});

describe('start', () => {
  test("--wait shows progress, uses the account's quota, and leaves results that show can read", async () => {
    expect((await stack.cli(['status'])).stdout).toMatch(/Results +none yet\nLast run +none/);
    cloud.lambda.quota = 50;
    const held = gate();
    cloud.gateway.beforeCall = (call) =>
      call.key === keyOf('2023-07-02') && readsSegment(call) ? held.pass() : undefined;
    const started = (child) => child.stderr.on('data', (text) => text.includes('2 of 3 batches') && held.open());
    const seen = stack.watch();
    const args = ['start', ...RANGE, '--batch-seconds', '1', '--connections', '16', '--wait'];
    const { status, stdout, stderr } = await stack.cli(args, { started });
    expect(status, stderr).toBe(0);
    expect(seen().of('plan')[0].event).toMatchObject({
      request: { concurrency: 48, connections: 16 },
      execution: stdout.trim(),
    });
    expect(stderr).toMatch(/counting: 2 of 3 batches, [\d.]+ kB of [\d.]+ kB\n/);
    expect(stderr).toContain('read 6 segments');
    await expectCleanCount(stack, files, RULES);

    expect((await stack.cli(['show', '--format', 'json'])).stdout).toBe(await stack.read('top10.json'));
    const trend = JSON.parse((await stack.cli(['trend', 'Name 3', '--format', 'json'])).stdout);
    const { days } = oracleCount(Object.values(files));
    expect(trend).toMatchObject([...days].map(([date, { names }]) => ({ date, count: names.get('Name 3').articles })));
    const shown = await stack.cli(['show', '--top', '20', '--stoplist', 'none', '--format', 'json']);
    expect(JSON.parse(shown.stdout), shown.stderr).toEqual(oracleResults(Object.values(files), { top: 20 }));
    expect((await stack.cli(['status'])).stdout).toMatch(
      RegExp(`Last run +${stdout.trim()} succeeded at .*\nUp to +2023-07-03`),
    );
  });

  test("--wait exits with the run's status, and status gives the cause", async () => {
    await source.put({ [keyOf('2023-07-02')]: '<html><body>\u001b[31mBad Gateway</body></html>\n' });
    const failed = await stack.cli(['start', ...RANGE, '--wait']);
    expect([failed.status, failed.stderr]).toEqual([
      3,
      expect.stringContaining(`error: s3://segments/${keyOf('2023-07-02')}`),
    ]);
    const { stdout } = await stack.cli(['status']);
    expect(stdout).toMatch(/failed at .*\n(.*\n)*Cause +s3:\/\/segments.*\n +The days concerned/);
    expect(stdout).not.toMatch(/errorMessage|\bat file:/);

    const excluded = await stack.cli(['start', ...RANGE, '--wait', '--exclude', stampOn('2023-07-02')]);
    expect(excluded.status, excluded.stderr).toBe(0);
    const { [keyOf('2023-07-02')]: _, ...rest } = files;
    await expectCleanCount(stack, rest, RULES);
  });

  test('a concurrency above the quota is lowered, and a quota that cannot be read leaves the safe default', async () => {
    const seen = stack.watch();
    const nothing = ['start', '--from', '2020-01-01', '--to', '2020-01-01', '--wait'];
    cloud.lambda.quota = 10;
    expect((await stack.cli([...nothing, '--concurrency', '500'])).stderr).toContain('quota of 10');
    cloud.gateway.beforeCall = ({ operation }) =>
      operation.includes('account-settings') ? jsonError(403, 'AccessDeniedException') : undefined;
    expect((await stack.cli(nothing)).stderr).toContain("warning: cannot read the account's Lambda quota");
    expect(
      seen()
        .of('plan')
        .map(({ event }) => event.request.concurrency),
    ).toEqual([8, 8]);
  });

  test.each([
    [['start', 'downloads'], 'got "downloads"'],
    [['start', '--from', '2023-07-03', '--to', '2023-07-01'], 'backwards'],
    [['start', '--live', '--force'], 'cannot take the option force'],
    [['start', '--query', 'a OR b c'], 'brackets'],
    [['start', '--concurrency', '0'], '--concurrency must be'],
    [['stop', 'a:b'], "is not an execution's name"],
  ])('%j is wrong usage, and calls nothing', async (args, message) => {
    const before = cloud.gateway.calls.length;
    expect(await stack.cli(args)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
    expect(cloud.gateway.calls).toHaveLength(before);
  });
});

test('status shows a running execution, stop ends it and its wait, and the next run does the rest', async () => {
  const held = gate();
  cloud.gateway.beforeCall = (call) => (readsSegment(call) ? held.pass() : undefined);
  const seen = stack.watch();
  const waiting = stack.cli(['start', ...RANGE, '--wait']);
  await Promise.race([held.reached, waiting]);
  const [, name] = /Running +(\S+), for .*: counting: 0 of 1 batch,/.exec((await stack.cli(['status'])).stdout);
  expect((await stack.cli(['stop'])).stderr).toContain(`Stopped ${name}.`);
  // The function runs on, as it would on AWS.
  held.open();
  expect(await waiting).toMatchObject({ status: 1, stderr: expect.stringContaining(`error: ${name} stopped`) });
  await until(() => seen().results('count')[0]);
  expect([seen().of('publish'), await stack.read('top10.json')]).toEqual([[], undefined]);
  expect((await stack.cli(['stop'])).stderr).toContain('Nothing is running');
  expect((await stack.cli(['stop', name])).stderr).toContain('has already ended: it stopped');
  expect(await stack.cli(['stop', 'never-was'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no execution'),
  });

  expect((await stack.succeed({ from: '2023-07-01' })).segmentsRead).toEqual([]);
  await expectCleanCount(stack, files, RULES);
});

describe.each(['start', 'status', 'stop'])('%s says what to do', (command) => {
  test('without a stack', async () => {
    const { status, stderr } = await cli([command, '--stage', 'absent']);
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/^error: there is no stack .*sls deploy --stage absent.*\n$/),
    ]);
  });

  test('without credentials', async () => {
    const env = {
      AWS_ACCESS_KEY_ID: undefined,
      AWS_SECRET_ACCESS_KEY: undefined,
      AWS_PROFILE: undefined,
      HOME: tempFolder(),
    };
    const { status, stderr } = await stack.cli([command], { env });
    expect([status, stderr]).toEqual([
      1,
      expect.stringMatching(/^error: found no usable AWS credentials.*aws configure.*\n$/),
    ]);
  });
});

// Last, since it removes the stack that the others use.
test('sls remove keeps the store, and a new stack takes it over without reading a segment', async () => {
  await stack.succeed({ from: '2023-07-01' });
  const removed = await stack.sls(['remove']);
  expect(removed.status, removed.output).toBe(0);
  expect((await stack.cli(['status'])).stderr).toContain('there is no stack');
  await expectCleanCount(stack, files, RULES);

  const [, resultsBucket, ledgerTable] = /--param resultsBucket=(\S+) --param ledgerTable=(\S+)/.exec(removed.output);
  // As a bucket from version 0.1 would be, with a rule of its owner's and none for abandoned uploads.
  const s3 = createS3Client({ region: where.region });
  const Rules = [{ ID: 'mine', Status: 'Enabled' as const, Filter: { Prefix: 'old/' }, Expiration: { Days: 9 } }];
  await s3.send(
    new PutBucketLifecycleConfigurationCommand({ Bucket: resultsBucket, LifecycleConfiguration: { Rules } }),
  );
  const heir = await cloud.deploy(
    { source: params.source, resultsBucket, ledgerTable, schedule: 'off' },
    { ...where, stage: 'next' },
  );
  expect(await cloud.lint()).toEqual([]);
  expect((await s3.send(new GetBucketLifecycleConfigurationCommand({ Bucket: resultsBucket }))).Rules).toMatchObject([
    ...Rules,
    { Status: 'Enabled', AbortIncompleteMultipartUpload: { DaysAfterInitiation: 1 } },
  ]);
  const kinds = Object.values(heir.template.Resources).map(({ Type }) => Type);
  expect(kinds.filter((kind) => /Table|Events::Rule/.test(kind))).toEqual([]);
  expect(heir.template.Resources).not.toHaveProperty('NoSuccessAlarm');
  const { segmentsRead, output } = await heir.succeed({ from: '2023-07-01' });
  expect([segmentsRead, output.run, heir.bucket]).toEqual([[], 2, stack.bucket]);
  await expectCleanCount(heir, files, RULES);
});

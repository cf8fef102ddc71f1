// The model's counts against what the emulator saw. Nothing here relies on the product's own tallies.
import { afterAll, beforeEach, expect, test } from 'vitest';
import { estimateOnStack } from '../../cli/cost/listing.ts';
import { addDays, dayOf } from '../../shared/base/days.ts';
import { estimateCost } from '../../shared/cost/comparison.ts';
import { moveDailyFrom } from '../../shared/pipeline/settings.ts';
import { startGdeltServer } from '../support/gdelt-server.ts';
import { awayFromMidnight, useCloud } from './harness.ts';
import { daysOfSegments, segment, stampOn } from './segments.ts';

const cloud = await useCloud();
const source = await cloud.bucket('segments');
await cloud.bucket('open-data', { anonymous: true });
const feed = await startGdeltServer({ tls: cloud.certificate });
afterAll(feed.close);
const gdelt = { gdeltBaseUrl: feed.url, gdeltBucket: 's3://open-data/v2/gkg/' };
const stack = await cloud.deploy({ source: 's3://segments/gkg/', countMemory: 256, ...gdelt });
const machine = Object.values(stack.template.Resources).find(({ Type }) => Type.endsWith('::StateMachine')).Properties
  .Definition;
const RANGE = ['--from', '2023-07-01'];

beforeEach(() => Promise.all([stack.reset(), source.empty()]));

/** Runs `request`, and compares every count with the estimate that was made before it. */
async function runAsModelled(request) {
  const [estimate] = await estimateOnStack(stack, request);
  const first = cloud.gateway.calls.length;
  const { invocations, states, output } = await stack.succeed(request);
  // The emulator reads a Map's list inside its own process, where no request can be seen. Each Map entered is one GET.
  const requests = { 's3.GetObject': states.filter(({ name }) => machine.States[name]?.ItemReader).length };
  for (const { operation, resources } of cloud.gateway.calls.slice(first)) {
    if (!/^(s3|dynamodb)\./.test(operation)) continue;
    const name = /:::(segments|open-data)/.test(resources[0]) ? operation.replace('s3', 'source') : operation;
    requests[name] = (requests[name] ?? 0) + 1;
  }
  const { 'dynamodb.readUnits': _reads, 'dynamodb.writeUnits': _writes, ...calls } = estimate.counts.requests;
  expect({ invocations: invocations.length, states: states.length, requests }).toEqual({
    ...estimate.counts,
    requests: calls,
  });
  return { estimate, invocations, states, requests, record: await stack.store.ledger.run(output.run) };
}

const quantity = ({ lines }, name) => lines.find(({ item }) => item === name).quantity;

test('a first run makes the calls that the model counts, and its bill holds them', async () => {
  await source.put(daysOfSegments('2023-07-01', 5));
  const { estimate, invocations, states, requests, record } = await runAsModelled({
    from: '2023-07-01',
    batchSeconds: 2,
  });
  expect(estimate.batches).toBe(2);
  const children = states.filter(({ name }) => name === 'CountShare').length;

  for (const priced of [record.estimate, record.bill]) {
    // Three more for each child, and the execution's own start and end.
    expect(quantity(priced, 'state transitions')).toBe(states.length + 3 * children + 2);
    expect(quantity(priced, 'Lambda requests')).toBe(invocations.length);
    expect(quantity(priced, 'S3 GET and HEAD')).toBe(requests['s3.GetObject'] + requests['s3.HeadObject']);
    expect(quantity(priced, 'S3 PUT and LIST')).toBe(requests['s3.PutObject'] + requests['s3.ListObjectsV2']);
    expect(quantity(priced, 'source bucket GET')).toBe(10);
    expect(quantity(priced, 'source bucket LIST')).toBe(1);
  }
  expect(record.estimate.usd).toBeCloseTo(estimate.usd, 8);
  expect(record.bill.steps.count).toMatchObject({ calls: 2, memoryMb: 256, segments: 10, bytes: record.planned.bytes });

  const shown = await stack.cli(['runs', '1']);
  expect(shown.stdout).toMatch(/line +unit +estimated +cost +used +cost\n[\s\S]*stood idle[\s\S]*Slowest batches/);
  expect(JSON.parse((await stack.cli(['runs', '--format', 'json'])).stdout)[0].bill).toEqual(record.bill);
  const calibrated = await stack.cli(['cost', '--calibrate', '--workload', 'day', '--format', 'json']);
  expect(calibrated.stderr).toContain('Run 1 measured: --assume cpuSpeed=');
  expect(JSON.parse(calibrated.stdout).assumptions.cpuSpeed).not.toBe(1);
});

test('so do a run that adds a day, one with nothing to do, and one that ranks every day again', async () => {
  await source.put(daysOfSegments('2023-07-01', 3));
  await stack.succeed({ from: '2023-07-01' });
  await source.put(daysOfSegments('2023-07-04', 1));
  expect((await runAsModelled({ from: '2023-07-01' })).estimate.batches).toBe(1);
  expect((await runAsModelled({ from: '2023-07-01' })).invocations).toHaveLength(2);
  expect((await runAsModelled({ from: '2023-07-01', top: 3 })).record.did.days).toBe(4);
});

test('so do a run of several groups, and one that merges two feeds', async () => {
  await source.put(daysOfSegments('2023-01-01', 66));
  expect((await runAsModelled({ from: '2023-01-01' })).record.planned.groups).toBe(2);
  await Promise.all([stack.reset(), source.empty()]);
  const stamp = stampOn('2023-07-01');
  await source.put({ ...daysOfSegments('2023-07-01', 1), [`gkg/${stamp}.translation.gkg.csv`]: segment(stamp, 1) });
  expect((await runAsModelled({ from: '2023-07-01', feed: 'both' })).record.did.units).toBe(2);
});

test('a run on the live feed enters a third Map, in its estimate and in its bill', async () => {
  feed.putSegment(stampOn('2023-07-01'), segment(stampOn('2023-07-01')));
  const request = { source: ['gdelt'], from: '2023-07-01', to: '2023-07-01' };
  const { states, output } = await stack.succeed(request);
  const { estimate, bill } = await stack.store.ledger.run(output.run);
  const transitions = [estimate, bill].map((priced) => quantity(priced, 'state transitions'));
  expect(states.map(({ name }) => name)).toContain('CountFeed');
  expect(transitions).toEqual(Array(2).fill(states.length + 3 + 2));
  expect(quantity(bill, 'S3 GET and HEAD')).toBe(quantity(estimate, 'S3 GET and HEAD'));
});

test('the first daily run and the next make the calls that the model counts', async () => {
  await awayFromMidnight();
  const today = dayOf(new Date());
  await source.put(daysOfSegments(addDays(today, -3), 2));
  await runAsModelled({});
  // As yesterday's run would have left it.
  await moveDailyFrom(stack.store, () => addDays(today, -1));
  await source.put(daysOfSegments(addDays(today, -1), 1));
  expect((await runAsModelled({})).record.did.days).toBe(1);
});

test("the standing costs count the stack's alarms", () => {
  const alarms = Object.values(stack.template.Resources).filter(({ Type }) => Type === 'AWS::CloudWatch::Alarm');
  expect(quantity(estimateCost({ workload: 'day' }).monthly, 'alarms')).toBe(alarms.length);
});

test('a run over its cost cap stops in plan, and leaves the store as it was', async () => {
  await source.put(daysOfSegments('2023-07-01', 2));
  const { status, cause, invocations, calls } = await stack.run({ from: '2023-07-01', top: 3, maxCost: 0.0001 });
  expect([status, invocations.map(({ step }) => step)]).toEqual(['FAILED', ['plan']]);
  expect(cause).toContain('passes its cost cap of $0.0001');
  expect(calls.filter(({ operation }) => /^s3\.(Put|Get)Object/.test(operation))).toEqual([]);
  expect((await stack.cli(['runs'])).stdout).toMatch(/failed[\s\S]*Run 1: the run's estimate of \$0\.\d+ passes/);
});

test('start gives its estimate first, and starts nothing with --dry-run or over the cap', async () => {
  await source.put(daysOfSegments('2023-07-01', 2));
  const seen = stack.watch();
  const dry = await stack.cli(['start', ...RANGE, '--dry-run']);
  expect(dry.stdout).toMatch(/^Estimate \(modelled\): \$0\.\d+ and .* 4 segments .* 1 batch at 256 MB/);
  const capped = await stack.cli(['start', ...RANGE, '--max-cost', '0']);
  expect([dry.status, capped.status]).toEqual([0, 2]);
  expect(capped.stderr).toContain('passes its cost cap of $0');
  expect(seen().states).toEqual([]);

  const started = await stack.cli(['start', ...RANGE, '--wait']);
  expect([started.status, started.stderr.split('\n')[0]]).toEqual([0, dry.stdout.split('\n')[0]]);
});

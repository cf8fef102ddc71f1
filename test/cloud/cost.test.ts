// The model against the bill, and the bill against the calls that the emulator saw.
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
const openData = await cloud.bucket('open-data', { anonymous: true });
// The estimates are made in this process, which does not trust the emulator's certificate.
const feed = await startGdeltServer();
afterAll(feed.close);
const gdelt = { gdeltBaseUrl: feed.url, gdeltBucket: 's3://open-data/v2/gkg/' };
const stack = await cloud.deploy({ source: 's3://segments/gkg/', countMemory: 256, ...gdelt });
const machine = Object.values(stack.template.Resources).find(({ Type }) => Type.endsWith('::StateMachine')).Properties
  .Definition;
const RANGE = ['--from', '2023-07-01'];

beforeEach(() => Promise.all([stack.reset(), source.empty()]));

/** The model counts what grows with the data, and takes a constant for the rest. So it need not be exact. */
function expectNear(modelled, seen, what) {
  expect(Math.abs(modelled - seen), `${what}: modelled ${modelled}, seen ${seen}`).toBeLessThanOrEqual(seen / 10);
}

const quantity = ({ lines }, name) => lines.find(({ item }) => item === name).quantity;
/** The emulator's times are not Lambda's, so the lines that are priced by time are left out. */
const countedUsd = ({ lines }) => lines.reduce((sum, { unit, usd }) => sum + (unit === 'GB-s' ? 0 : usd), 0);

/** Runs `request`. Its bill must hold the calls that the emulator saw, and the estimate must be within 10% of it. */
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
  const record = await stack.store.ledger.run(output.run);
  const total = (...names) => names.reduce((sum, name) => sum + (requests[name] ?? 0), 0);
  const children = states.filter(({ name }) => name === 'CountShare').length;
  const seen = {
    // Three more for each child, and the execution's own start and end.
    'state transitions': states.length + 3 * children + 2,
    'Lambda requests': invocations.length,
    'S3 GET and HEAD': total('s3.GetObject', 's3.HeadObject'),
    'S3 PUT and LIST': total('s3.PutObject', 's3.ListObjectsV2'),
  };
  for (const [item, count] of Object.entries(seen)) expectNear(quantity(record.bill, item), count, item);
  expectNear(countedUsd(estimate), countedUsd(record.bill), 'dollars');
  return { estimate, invocations, states, record };
}

test('a first run costs what the model says, and its bill holds its calls', async () => {
  await source.put(daysOfSegments('2023-07-01', 5));
  const { estimate, record } = await runAsModelled({ from: '2023-07-01', batchSeconds: 2 });
  expect(estimate.batches).toBe(2);
  for (const priced of [record.estimate, record.bill]) {
    expect([quantity(priced, 'source bucket GET'), quantity(priced, 'source bucket LIST')]).toEqual([10, 1]);
  }
  expect(record.estimate.usd).toBeCloseTo(estimate.usd, 8);
  expect(record.bill.steps.count.coldStarts).toBeGreaterThan(0);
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

test("so does a run that reads both the bucket and GDELT's server", async () => {
  const [early, late] = [stampOn('2019-04-15'), stampOn('2023-07-01')];
  await openData.put({ [`v2/gkg/${early}.gkg.csv`]: segment(early) });
  feed.putSegment(late, segment(late));
  const { states } = await runAsModelled({ source: ['gdelt'], from: '2019-04-15', to: '2023-07-01' });
  expect(states.filter(({ name }) => name === 'CountBatches')).toHaveLength(2);
});

test('so do the first daily run and the next', async () => {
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

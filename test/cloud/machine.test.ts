// The deployed machine over a user's own bucket. Every run is also checked against its IAM roles and payload limit.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { beforeEach, describe, expect, test } from 'vitest';
import { DayGenerator } from '../../bench/day/generate.ts';
import { addDays, HOUR_MS } from '../../shared/base/days.ts';
import { STEPS } from '../../shared/model/deployment.ts';
import { CHILD_CONCURRENCY } from '../../shared/planning/batches.ts';
import { cli } from '../support/cli.ts';
import { hasRealData, realData, tempFolder } from '../support/files.ts';
import { matches, roleOf } from '../support/iam.ts';
import { gate, jsonError, readsSegment, s3Error, until, useCloud } from './harness.ts';
import { daysOfSegments, expectCleanCount, keyOf, segment, stampOn } from './segments.ts';

const cloud = await useCloud();
const source = await cloud.bucket('segments');
const stack = await cloud.deploy({ source: 's3://segments/gkg/' });

const [FIRST, SECOND, THIRD] = ['2023-07-01', '2023-07-02', '2023-07-03'];
/** Everything in the bucket, a day to a batch or all in one. */
const ALL = { from: '2015-01-01', batchSeconds: 1 };
const ONE_BATCH = { ...ALL, batchSeconds: 600 };
const keysOn = (day) => [keyOf(day, 0), keyOf(day, 1)];
const without = (day) => Object.fromEntries(Object.entries(files).filter(([key]) => !keysOn(day).includes(key)));

const writesUnit =
  (day) =>
  ({ operation, key }) =>
    operation === 'dynamodb.PutItem' && key.startsWith(`unit/${day}`);

let files = {};
async function put(more) {
  Object.assign(files, more);
  await source.put(more);
}
const revise = (day, edition = 1) => put({ [keyOf(day)]: segment(stampOn(day), edition) });

/** Holds back the first call that matches. */
function holdCall(isWanted) {
  const held = gate();
  let first = true;
  cloud.gateway.beforeCall = (call) => {
    if (!first || !isWanted(call)) return undefined;
    first = false;
    return held.pass();
  };
  return held;
}

/**
 * Writing logs and being told 404 for a missing key take grants that no call shows. Only a large upload that fails is
 * aborted, and plan looks into only odd files. questions.test.ts uses the grants for questions and articles,
 * live.test.ts those for live runs and additions, and cost.test.ts the one for several groups.
 */
function unusedGrants(step, calls) {
  const own = calls.filter(({ caller }) => caller?.step === step);
  const used = (action, pattern) =>
    own.some(({ actions, resources }) => actions.includes(action) && resources.some((arn) => matches(pattern, arn)));
  return stack.roles[roleOf(stack.template, step)].statements
    .flatMap(({ actions, resources }) => actions.flatMap((action) => resources.map((pattern) => [action, pattern])))
    .filter(
      ([action, pattern]) => !/^logs:|^s3:(ListBucket|AbortMultipartUpload)/.test(action) && !used(action, pattern),
    )
    .filter(([action, pattern]) => !(step === 'plan' && action === 's3:GetObject' && pattern.includes(':segments/')))
    .filter(
      ([, pattern]) => !/\/(questions\/|asked\/|articles\/|headlines\.json|days-|today\.json|live\.json)/.test(pattern),
    )
    .filter(([action]) => !(step === 'count' && action === 's3:DeleteObject'))
    .map((grant) => `${step}: ${grant.join(' ')}`);
}

beforeEach(async () => {
  await Promise.all([stack.reset(), source.empty()]);
  files = {};
  await put(daysOfSegments(FIRST, 3));
});

test.skipIf(!hasRealData)("real rows in several batches give the laptop's top10.json, byte for byte", async () => {
  const real = (name) => readFileSync(realData('segments', name));
  const [whole] = Object.values(unzipSync(real('20230702153000.gkg.csv.zip')));
  const rows = Buffer.from(whole)
    .toString('latin1')
    .split(/(?<=\n)/);
  const part = (which) => Buffer.from(rows.filter((_, n) => n % 2 === which).join(''), 'latin1');
  const inputs = {
    // The second is named for the next day, so one day's rows lie in two units.
    'real/20230702153000.gkg.csv': part(0),
    'real/20230703000000.gkg.csv': part(1),
    'real/20160101020000.gkg.csv': real('20160101020000.gkg.csv'),
    'real/two-days.gkg.csv': real('two-days.gkg.csv'),
  };
  await source.put(inputs);
  const { of } = await stack.succeed({ source: 's3://segments/real/', batchSeconds: 1 });
  expect(of('count')).toHaveLength(4);
  const day = (await stack.store.ledger.days()).find(({ date }) => date === '2023-07-02');
  expect(day.partials).toHaveLength(2);

  const folder = tempFolder(inputs);
  expect(await cli(['run', join(folder, 'real'), '--store', join(folder, 'store')])).toMatchObject({ status: 0 });
  expect(await stack.read('top10.json')).toBe(readFileSync(join(folder, 'store', 'top10.json'), 'utf8'));
  const { stdout } = await cli(['top', realData('segments', '20230702153000.gkg.csv.zip'), '--format', 'json']);
  expect(JSON.parse(await stack.read('top10.json'))).toContainEqual(JSON.parse(stdout)[0]);
});

test("generated rows of the real size in several batches give the laptop's top10.json, byte for byte", async () => {
  const rows = Buffer.from(new DayGenerator().nextSegment())
    .toString('latin1')
    .split(/(?<=\n)/)
    .slice(0, 200);
  const part = (which) => Buffer.from(rows.filter((_, n) => n % 2 === which).join(''), 'latin1');
  // The second is named for the next day, so one day's rows lie in two units.
  const inputs = { 'large/20160101000000.gkg.csv': part(0), 'large/20160102000000.gkg.csv': part(1) };
  await source.put(inputs);
  expect((await stack.succeed({ source: 's3://segments/large/', batchSeconds: 1 })).of('count')).toHaveLength(2);
  expect((await stack.store.ledger.days()).find(({ date }) => date === '2016-01-01').partials).toHaveLength(2);

  const folder = tempFolder(inputs);
  expect(await cli(['run', join(folder, 'large'), '--store', join(folder, 'store')])).toMatchObject({ status: 0 });
  expect(await stack.read('top10.json')).toBe(readFileSync(join(folder, 'store', 'top10.json'), 'utf8'));
});

describe('incremental runs', () => {
  test('a first run uses the fast reader, an unchanged one reads nothing, and a change recounts one unit', async () => {
    const first = await stack.succeed(ALL);
    await expectCleanCount(stack, files);
    expect(first.segmentsRead).toEqual(Object.keys(files));
    const requests = (await stack.store.ledger.work(1)).map(({ usage }) => usage.requests);
    const total = (name) => requests.reduce((sum, tallied) => sum + (tallied[name] ?? 0), 0);
    expect([total('source.fast'), total('source.standard')]).toEqual([6, 0]);

    const unchanged = await stack.succeed(ALL);
    expect([unchanged.segmentsRead, unchanged.of('count'), unchanged.of('reduce')]).toEqual([[], [], []]);
    expect(unchanged.states.map(({ name }) => name)).toEqual(['Plan', 'WhatToDo', 'Publish']);
    await expectCleanCount(stack, files);

    await revise(SECOND);
    const changed = await stack.succeed(ALL);
    // `plan` looks into a tiny file that has changed, to see whether it has become empty.
    expect([changed.segmentsRead, changed.output.did.days]).toEqual([[keyOf(SECOND), ...keysOn(SECOND)], 1]);
    await expectCleanCount(stack, files);

    const rules = { top: 3, count: 'mentions', ties: true, stoplist: ['Everyone'] };
    const reranked = await stack.succeed({ ...ALL, ...rules });
    expect(reranked.segmentsRead).toEqual([]);
    expect(reranked.states.map(({ name }) => name)).toEqual(['Plan', 'WhatToDo', 'ReduceGroups', 'Reduce', 'Publish']);
    await expectCleanCount(stack, files, rules);
  });

  test('an empty range succeeds, on a new store and on a full one, and changes no day', async () => {
    const empty = { from: '2020-01-01', to: '2020-01-31' };
    expect((await stack.succeed(empty)).of('count')).toEqual([]);
    await expectCleanCount(stack, {});
    await stack.succeed(ALL);
    expect((await stack.succeed(empty)).output).toMatchObject({ did: { units: 0, days: 0 }, warnings: 1 });
    await expectCleanCount(stack, files);
  });

  test('a vanished day is kept until prune, clean-up follows, and the roles allow no more than this needs', async () => {
    // Rows of the first day in the second's unit make a day of two partials, which are merged.
    await put({ [keyOf(SECOND)]: segment(stampOn(SECOND)) + segment(stampOn(FIRST, 5)) });
    const seen = stack.watch();
    await stack.succeed(ALL);
    await source.remove(keysOn(THIRD));
    expect((await stack.succeed(ALL)).output.warnings).toBe(1);
    await expectCleanCount(stack, files);
    await revise(FIRST);
    await stack.succeed({ ...ALL, prune: true });
    expect(await stack.read(`days/${THIRD}.json`)).toBeUndefined();

    const garbage = JSON.parse(await stack.read('garbage.json'));
    for (const key of Object.keys(garbage.marks)) garbage.marks[key] -= 1000 * HOUR_MS;
    await stack.store.objects.put('garbage.json', JSON.stringify(garbage));
    await stack.succeed({ ...ALL, top: 5 });
    expect(await stack.store.objects.keys('partials/')).toHaveLength(3);
    expect(await stack.store.objects.keys('counts/')).toHaveLength(1);
    expect([await stack.store.objects.keys('plans/00000001/'), await stack.store.ledger.work(1)]).toEqual([[], []]);
    await expectCleanCount(stack, without(THIRD), { top: 5 });

    // Only a plan that fails deletes anything.
    expect((await stack.run({ ...ALL, maxCost: 0 })).status).toBe('FAILED');
    expect(STEPS.flatMap((step) => unusedGrants(step, seen().calls))).toEqual([]);
  });
});

describe('the input', () => {
  test.each([
    [{ form: '2023-07-01' }, 'unknown key \\"form\\"'],
    [{ from: '2023-02-30' }, '2023-02-30'],
    [{ from: THIRD, to: FIRST }, 'the range is backwards'],
    [{ source: '/etc' }, 'must be gdelt, s3://bucket/prefix or a URL'],
    [['2023-07-01'], 'the input is wrong'],
  ])('%j fails in the first state, by name, with no retry and no write', async (input, message) => {
    const { status, error, cause, invocations, calls } = await stack.run(input);
    expect([status, error, invocations.length, calls]).toEqual(['FAILED', 'UsageError', 1, []]);
    expect(cause).toContain(message);
  });

  test("the console's Comment is passed over", async () => {
    await stack.succeed({ Comment: 'Insert your JSON here' });
    expect(await stack.store.ledger.run(1)).toMatchObject({ scheduled: true });
  });
});

describe('faults', () => {
  test('a worker that is killed is retried, and counts only the units that it had not finished', async () => {
    let written = 0;
    const held = holdCall((call) => writesUnit('')(call) && written++ === 1);
    const execution = stack.succeed(ONE_BATCH);
    await Promise.race([held.reached, execution]);
    cloud.lambda.invocations.at(-1).kill();
    // The second unit's partial is written, and the ledger never hears of it.
    held.open(jsonError(500, 'InternalServerError'));
    const { results, segmentsRead } = await execution;
    expect([results('count'), segmentsRead.length]).toEqual([['Runtime.ExitError', 'ok'], 6 + 2]);
    await expectCleanCount(stack, files);
  });

  test('a function past its memory size is killed, the other days are published, and the next run ends it', async () => {
    // Node alone needs more than this.
    cloud.lambda.beforeInvoke = async ({ event }) => (event.batch === 0 ? { memoryMb: 48 } : undefined);
    const { status, error, cause, results } = await stack.run(ALL);
    expect([status, error]).toEqual(['FAILED', 'RunFailedError']);
    expect(results('count').sort()).toEqual([...Array(3).fill('Runtime.OutOfMemory'), 'ok', 'ok']);
    const [, lost] = /1 unit was not counted.*?(2023-07-0\d)/.exec(cause);
    await expectCleanCount(stack, without(lost));

    cloud.lambda.beforeInvoke = undefined;
    expect((await stack.succeed(ALL)).segmentsRead).toEqual(keysOn(lost));
    await expectCleanCount(stack, files);
  });

  test("a function's memory is counted as Lambda counts it, with 30 MB above the process's own", async () => {
    const { invocations } = await stack.succeed(ONE_BATCH);
    // An empty function reports 75 MB on Lambda, and one with the SDK loaded holds at least 20 more.
    expect(Math.min(...invocations.map(({ peakMb }) => peakMb))).toBeGreaterThan(95);
  });

  test('the machine retries a plan whose listing met a 503', async () => {
    let first: unknown;
    cloud.gateway.beforeCall = ({ caller, operation, resources }) => {
      first ??= caller;
      const listsSource = operation === 's3.ListObjectsV2' && resources[0].endsWith(':segments');
      return listsSource && caller === first ? s3Error(503, 'SlowDown') : undefined;
    };
    expect((await stack.succeed(ONE_BATCH)).results('plan')).toEqual(['TransientError', 'ok']);
    await expectCleanCount(stack, files);
  });

  test('a plan that hangs until its timeout is retried', async () => {
    cloud.lambda.beforeInvoke = async (first) => {
      cloud.lambda.beforeInvoke = undefined;
      holdCall(({ caller }) => caller === first);
      return { timeoutSeconds: 3 };
    };
    expect((await stack.succeed(ONE_BATCH)).results('plan')).toEqual(['Sandbox.Timedout', 'ok']);
    await expectCleanCount(stack, files);
  });

  test('a function near its deadline keeps the units that it finished, and the rest are retried', async () => {
    let [firstDay, stalled, seconds] = [undefined, false, 2];
    const held = holdCall((call) => {
      if (!readsSegment(call)) return false;
      firstDay ??= call.key.slice(0, 12);
      stalled = !call.key.startsWith(firstDay);
      return stalled;
    });
    // A function winds down 20 s before its timeout. On a slow machine it may need more than one call to get so far.
    cloud.lambda.beforeInvoke = async ({ step }) => {
      if (step !== 'count' || stalled) return undefined;
      seconds *= 2;
      return { timeoutSeconds: 20 + seconds };
    };
    const { results, output } = await stack.succeed(ONE_BATCH);
    held.open();
    expect([...new Set(results('count'))]).toEqual(['WorkLeftError', 'ok']);
    const work = (await stack.store.ledger.work(output.run)).filter(({ usage }) => usage.step === 'count');
    expect(work.flatMap(({ usage }) => usage.done || []).sort()).toEqual([1, 2]);
    await expectCleanCount(stack, files);
  });

  test('a corrupt segment fails the run by name with no retry, and after its repair only its unit is read', async () => {
    await source.put({ [keyOf(SECOND)]: '<html><body>502 Bad Gateway</body></html>\n' });
    const failed = await stack.run(ALL);
    expect([failed.status, failed.error]).toEqual(['FAILED', 'RunFailedError']);
    expect(failed.cause).toContain(`s3://segments/${keyOf(SECOND)}`);
    expect(JSON.parse(failed.cause).trace).toEqual(['RunFailedError']);
    expect(failed.cause).toContain(`--exclude ${stampOn(SECOND)}`);
    expect([failed.segmentsRead, failed.of('publish').length]).toEqual([Object.keys(files), 1]);
    await expectCleanCount(stack, without(SECOND));

    await source.put({ [keyOf(SECOND)]: files[keyOf(SECOND)] });
    expect((await stack.succeed(ALL)).segmentsRead).toEqual(keysOn(SECOND));
    await expectCleanCount(stack, files);
  });

  test('a run that dies between count and reduce is finished by the next, which reads no segment', async () => {
    cloud.gateway.beforeCall = ({ caller }) => (caller?.step === 'reduce' ? caller.kill() : undefined);
    const dead = await stack.run(ALL);
    expect([dead.status, dead.cause]).toEqual(['FAILED', expect.stringContaining('3 days were not ranked')]);
    cloud.gateway.beforeCall = undefined;
    expect((await stack.succeed(ALL)).segmentsRead).toEqual([]);
    await expectCleanCount(stack, files);
  });

  test('the machine retries each step after a server error that the SDK gives up on', async () => {
    const firstCalls = new Map();
    cloud.gateway.beforeCall = ({ caller, operation }) => {
      if (!caller || operation !== 's3.PutObject') return undefined;
      if (!firstCalls.has(caller.step)) firstCalls.set(caller.step, caller);
      return firstCalls.get(caller.step) === caller ? s3Error(507, 'InsufficientStorage') : undefined;
    };
    const { results, output } = await stack.succeed(ONE_BATCH);
    for (const step of ['plan', 'count', 'reduce', 'publish']) expect(results(step)).toEqual(['TransientError', 'ok']);
    expect(output.run).toBe(1);
    await expectCleanCount(stack, files);
  });
});

describe('overlapping executions', () => {
  test('two that start together both succeed', async () => {
    await Promise.all([stack.succeed(ALL), stack.succeed(ONE_BATCH)]);
    await expectCleanCount(stack, files);
  });

  test("an older count that finishes last does not roll a newer run's day back", async () => {
    const held = holdCall(writesUnit(SECOND));
    const older = stack.succeed(ALL);
    await Promise.race([held.reached, older]);
    await revise(SECOND);
    await stack.succeed(ALL);
    held.open();
    const writes = (await older).calls.filter(writesUnit(SECOND));
    expect(writes[0].status).toBe(400);
    await expectCleanCount(stack, files);
  });

  test('an older publish that finishes last is refused, and builds its files again', async () => {
    const writesResults = ({ operation, key }) => operation === 's3.PutObject' && key === 'top10.json';
    const held = holdCall(writesResults);
    const older = stack.succeed(ALL);
    await Promise.race([held.reached, older]);
    await revise(SECOND);
    await stack.succeed(ALL);
    held.open();
    expect((await older).calls.find(writesResults).status).toBe(412);
    await expectCleanCount(stack, files);
  });
});

describe("on a new account's quota of 10", () => {
  /** Makes every count wait until `crowded` holds, as batches that take a minute would. */
  function countSlowly(crowded) {
    const waited = until(crowded);
    cloud.lambda.beforeInvoke = async ({ step }) => (step === 'count' ? waited : undefined);
  }
  const underWay = () => cloud.lambda.invocations.filter(({ result }) => result === undefined).length;

  beforeEach(async () => {
    cloud.lambda.quota = 10;
    await put(daysOfSegments(FIRST, 12));
  });

  test('the default concurrency is never throttled', async () => {
    countSlowly(() => underWay() >= 8);
    expect((await stack.succeed(ALL)).results('count')).toEqual(Array(12).fill('ok'));
    await expectCleanCount(stack, files);
  });

  test('a run that asks for more is throttled, and still finishes', async () => {
    const since = cloud.lambda.invocations.length;
    const throttled = ({ result }) => result === 'TooManyRequestsException';
    countSlowly(() => cloud.lambda.invocations.slice(since).some(throttled));
    const { invocations } = await stack.succeed({ ...ALL, concurrency: 40 });
    expect(invocations.some(throttled)).toBe(true);
    await expectCleanCount(stack, files);
  });
});

test('a Map of two children stays within its quota, and outlives the batches that fail', async () => {
  // One more than a child runs at once.
  const batches = CHILD_CONCURRENCY + 1;
  const days = Array.from({ length: batches }, (_, n) => addDays('2022-01-01', n));
  const wide = Object.fromEntries(days.map((day) => [keyOf(day), segment(stampOn(day))]));
  await source.put(wide);
  const request = { from: days[0], to: days.at(-1), batchSeconds: 1, concurrency: batches };
  cloud.lambda.quota = batches;
  // Only three sandboxes run at once, so that a small machine copes. Those that wait still count towards the quota.
  cloud.lambda.mostProcesses = 3;
  const [doomed, shaky] = [(batch) => batch % 15 === 5, new Set([0, batches - 2])];
  cloud.gateway.beforeCall = ({ caller }) => {
    if (caller?.step !== 'count') return undefined;
    if (shaky.delete(caller.event.batch)) return caller.kill();
    return doomed(caller.event.batch) ? s3Error(403, 'AccessDenied') : undefined;
  };
  const { status, cause, of, results, states } = await stack.run(request);
  expect([status, cause]).toEqual(['FAILED', expect.stringContaining('3 units were not counted')]);
  expect(new Set(of('count').map(({ event }) => event.batch)).size).toBe(batches);
  expect(states.filter(({ name }) => name === 'CountShare')).toHaveLength(2);
  expect(results('count').filter((result) => result === 'ok')).toHaveLength(batches - 3);
  expect(results('count')).not.toContain('TooManyRequestsException');
  expect(JSON.parse(await stack.read('top10.json'))).toHaveLength(batches - 3);

  cloud.gateway.beforeCall = undefined;
  expect((await stack.succeed(request)).segmentsRead).toHaveLength(3);
  await expectCleanCount(stack, wide);
});

// The model against Lambda's memory, the account's cap and the state machine's timeout.
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MAX_ALIASES } from '../../shared/base/limits.ts';
import { assume } from '../../shared/cost/assumptions.ts';
import { planWarnings } from '../../shared/cost/before-a-run.ts';
import { candidates } from '../../shared/cost/choose.ts';
import { plannerRates } from '../../shared/cost/durations.ts';
import { estimate } from '../../shared/cost/model.ts';
import { LIST_PRICES } from '../../shared/cost/prices.ts';
import { scenario } from '../../shared/cost/scenarios.ts';
import { questionOf } from '../../shared/model/question.ts';
import sizes from '../../shared/model/sizes.json' with { type: 'json' };
import { plan } from '../../shared/pipeline/plan/plan.ts';
import { sources } from '../sources/support.ts';
import { cli } from '../support/cli.ts';
import { segment, world } from '../support/world.ts';

const pricing = (overrides = {}) => ({ prices: LIST_PRICES, assumptions: assume(overrides) });
const estimateOf = (name, plan, origin = undefined) => estimate(scenario(name, origin, assume()), plan, pricing());
const sizesOffered = (bounds, overrides) =>
  candidates(scenario('day', undefined, assume()), { concurrency: 8, ...bounds }, pricing(overrides)).map(
    (plan) => plan.memoryMb,
  );

test("no size is offered that the peak and Lambda's own 30 MB do not fit", () => {
  expect(Math.min(...sizesOffered({}, { 'count.peakMb': 250 }))).toBe(296);
});

test('a question is given room for the most aliases', () => {
  const neededBy = (job) =>
    estimate({ ...scenario('day', undefined, assume()), ...job }, { memoryMb: 256, concurrency: 8 }, pricing(peaks))
      .neededMb;
  const peaks = { 'count.peakMb': 170, 'count.aliasesPeakMb': 210 };
  expect([neededBy({}), neededBy({ question: questionOf({ field: 'themes' }) })]).toEqual([200, 240]);
});

test("a size that fits the process and not Lambda's 30 MB is accepted, with a warning", () => {
  const overrides = { 'count.peakMb': 189 };
  const warningsAt = (memoryMb) =>
    planWarnings(estimate(scenario('day', undefined, assume()), { memoryMb, concurrency: 8 }, pricing(overrides)));
  expect(sizesOffered({ memoryMb: 192 }, overrides)).toEqual([192]);
  expect(warningsAt(218)).toEqual([expect.stringContaining('may be killed at 218 MB: its peak needs 219 MB')]);
  expect(warningsAt(219)).toEqual([]);
});

test("an account's cap limits the search, and slows the other functions", () => {
  expect(Math.max(...sizesOffered({ maxMemoryMb: 512 }))).toBe(512);
  expect(() => sizesOffered({ maxMemoryMb: 512, memoryMb: 768 })).toThrow('passes the cap of 512 MB');
  const [free, capped] = [undefined, 512].map(
    (maxMemoryMb) => estimateOf('year', { memoryMb: 256, maxMemoryMb, concurrency: 8 }).phases,
  );
  expect(capped.count).toBe(free.count);
  for (const step of ['plan', 'reduce', 'publish']) expect(capped[step]).toBeGreaterThan(free[step]);
});

test("the planner's rates follow the calibration and the memory, up to the network's", () => {
  const a = assume();
  expect(plannerRates(128).plain / 1e6).toBeCloseTo((a.cpuSpeed * a['count.csvMbPerCpuSecond'] * 128) / 1769, 6);
  expect(plannerRates(128).packed / 1e6).toBeCloseTo((a.cpuSpeed * a['count.zipMbPerCpuSecond'] * 128) / 1769, 6);
  expect(plannerRates(1769)).toMatchObject({ plain: 78.1e6, packed: 10e6 });
});

test.each([192, 256, 1024])('at %i MB, a batch planned for 300 s is modelled at about that', (memoryMb) => {
  const { longestBatchSeconds } = estimateOf('year', { memoryMb, concurrency: 8, batchSeconds: 300 });
  expect(longestBatchSeconds).toBeGreaterThan(270);
  expect(longestBatchSeconds).toBeLessThan(360);
});

test('plan packs fewer days into a batch for a smaller function', async () => {
  const files = Object.assign({}, ...[1, 2, 3, 4].map((day) => segment(`2023070${day}000000`, 'Ann')));
  const place = world(files);
  // Sparse files, which `plan` lists and does not read. At the network's rate, each takes 13 s.
  for (const name of Object.keys(files)) truncateSync(join(place.source, name), 1e9);
  const { context } = await place.begin();
  const request = { source: [place.source], batchSeconds: 56 };
  expect((await plan(context, { request, stack: { memoryMb: 1769 } })).batches).toBe(1);
  expect((await plan(context, { request, stack: { memoryMb: 128 } })).batches).toBeGreaterThan(1);
});

test('the cost cap lets a field through, and refuses its pairs', async () => {
  const files = segment('20230701000000', 'Ann');
  const planFor = async (field) => {
    const place = world(files);
    truncateSync(join(place.source, Object.keys(files)[0]), 100e9);
    const context = { store: place.store, sources: sources(), now: () => place.time };
    return plan(context, { request: { source: [place.source], field, maxCost: 0.02 }, stack: { memoryMb: 256 } });
  };
  expect((await planFor('themes')).batches).toBe(1);
  await expect(planFor('themes,themes')).rejects.toThrow('passes its cost cap of $0.02');
});

test('plan refuses the most aliases with kept articles, and names a size that it then accepts', async () => {
  const most = Array.from({ length: MAX_ALIASES }, (_, at) => [
    `Spelling ${at}`.padEnd(30, '.'),
    'Topic'.padEnd(30, '.'),
  ]);
  const planFor = (aliases, keepArticles, memoryMb) => {
    const place = world(segment('20230701000000', 'Ann'));
    const request = { source: [place.source], aliases: Object.fromEntries(aliases), keepArticles };
    return plan({ store: place.store, sources: sources(), now: () => place.time }, { request, stack: { memoryMb } });
  };
  const { message } = await planFor(most, true, 256).catch((error) => error);
  const [, size] = /count may need \d+ MB, and it has 256 MB. Deploy with --param countMemory=(\d+)/.exec(message);
  expect((await planFor(most, true, Number(size))).batches).toBe(1);
  expect((await planFor(most, false, 256)).batches).toBe(1);
  expect((await planFor(most.slice(0, 1000), true, 256)).batches).toBe(1);
});

test("pairs are reduced in smaller groups, which end within reduce's timeout", async () => {
  const place = world(
    Object.assign({}, ...[1, 2, 3, 4, 5, 6, 7, 8, 9].map((day) => segment(`2023070${day}000000`, 'Ann'))),
  );
  expect((await place.begin({ field: 'names,names' })).planned.groups).toBe(2);
  const year = { ...scenario('year', undefined, assume()), question: questionOf({ field: 'names,names' }) };
  const { lines, counts, batches } = estimate(year, { memoryMb: 256, concurrency: 1000 }, pricing());
  const [groups, { memoryMb, timeoutSeconds }] = [counts.invocations - batches - 2, sizes.reduce];
  const gbSeconds = lines.find(({ item }) => item === 'Lambda reduce').quantity;
  expect((gbSeconds * 1024) / memoryMb / groups).toBeLessThan(timeoutSeconds);
});

test('a run of more than a day says how many executions it needs', async () => {
  const line =
    'cost --workload 1TB --concurrency 1 --memory 256 --batch-seconds 1 --assume networkMbPerSecond=5 --budget 9';
  const { stdout, stderr } = await cli([...line.split(' '), '--format', 'json']);
  const { seconds, executions } = JSON.parse(stdout).plans.fastest;
  expect([Math.floor(seconds / 86_400), executions]).toEqual([2, 3]);
  expect(stderr).toMatch(/a run of .* needs 3 executions, since one times out after 24 hours/);
  expect(estimateOf('year', { memoryMb: 256, concurrency: 1 }).executions).toBe(1);
});

test('BigQuery is priced by the columns that the question reads', async () => {
  const usdOf = async (...options) => {
    const { stdout } = await cli(['cost', '--workload', 'day', '--format', 'json', ...options]);
    return JSON.parse(stdout).services.find(({ id }) => id === 'bigquery').usd;
  };
  expect((await usdOf('--mean', 'c6.4')) / (await usdOf())).toBeCloseTo((14 + 227 + 8811) / (14 + 227), 1);
});

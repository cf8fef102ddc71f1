import { describe, expect, test } from 'vitest';
import { ASSUMPTIONS, assume } from '../../shared/cost/assumptions.ts';
import { best, candidates } from '../../shared/cost/choose.ts';
import { compare, estimateCost } from '../../shared/cost/comparison.ts';
import { estimate } from '../../shared/cost/model.ts';
import { LIST_PRICES } from '../../shared/cost/prices.ts';
import { scenario } from '../../shared/cost/scenarios.ts';
import { mapSeconds } from '../../shared/cost/simulate.ts';
import { questionOf } from '../../shared/model/question.ts';

const pricing = (overrides = {}) => ({ prices: LIST_PRICES, assumptions: assume(overrides) });
const line = ({ lines }, name) => lines.find(({ item }) => item === name);
const THEMES = questionOf({ field: 'themes' });
const PLAN = { memoryMb: 192, concurrency: 1000 };
function estimateOf(name, { origin = undefined, plan = {}, overrides = {}, freeTier = false } = {}) {
  const used = { ...pricing(overrides), freeTier };
  return estimate(scenario(name, origin, used.assumptions), { ...PLAN, ...plan }, used);
}

/** Nothing but streaming takes time. */
const IDEAL = Object.fromEntries(
  Object.keys(ASSUMPTIONS)
    .filter((name) =>
      /Seconds$|CpuSecondsPer|cpuSecondsPer|^(slowFirstByte|straggler|retry)Share$|partialBytes$/.test(name),
    )
    .map((name) => [name, 0]),
);

describe('a Map', () => {
  const calls = (...times) => times.map((seconds) => ({ seconds, gets: 0, lostSeconds: 0 }));
  const run = (given, overrides = {}) =>
    mapSeconds({ concurrency: 1000, coldSeconds: 0, ...given }, assume({ ...IDEAL, ...overrides }));

  test.each([
    ['starts 100 children a second, of 40 calls each', { calls: calls(...Array(1000).fill(10)) }, 10.24],
    ['gives a call the first worker that is free', { calls: calls(10, 7, 4, 2), concurrency: 2 }, 12],
    ["pays a cold start on a worker's first call only", { calls: calls(5, 5), concurrency: 1, coldSeconds: 2 }, 12],
    ["is held to a prefix's request rate", { calls: [{ seconds: 1, gets: 55_000, lostSeconds: 0 }] }, 10],
  ])('%s', (_, given, seconds) => {
    expect(run(given)).toBeCloseTo(seconds, 6);
  });

  test('waits for the latest straggler, by its chance', () => {
    const [stragglers, instant] = [{ stragglerShare: 0.1, stragglerSlowdown: 1.5 }, { childrenPerSecond: 1e9 }];
    expect(run({ calls: calls(...Array(500).fill(100)) }, { ...stragglers, ...instant })).toBeCloseTo(150, 3);
    // Neither of two straggles 81 times in 100, and each then takes its mean time.
    expect(run({ calls: calls(100, 100) }, stragglers)).toBeCloseTo(0.81 * 105 + 0.19 * 150, 6);
  });

  test('waits for a slow first byte, and for a retry with its cold start', () => {
    const many = { calls: Array(40).fill({ seconds: 100, gets: 100, lostSeconds: 20 }), coldSeconds: 1 };
    expect(run(many, { slowFirstByteShare: 0.003, slowFirstByteSeconds: 10 })).toBeCloseTo(1 + 100 + 3 + 10, 3);
    expect(run(many, { retryShare: 1, retrySeconds: 2 })).toBeCloseTo(1 + 100 + 20 + 2 + 1, 6);
  });
});

test('a day that overflows the table is merged, which reduce pays for', () => {
  const [whole, spilled] = [1e10, 1e9].map((spillBytes) => estimateOf('day', { overrides: { spillBytes } }));
  const used = pricing({ spillBytes: 1e9 });
  const themes = estimate({ ...scenario('day', undefined, used.assumptions), question: THEMES }, PLAN, used);
  expect(themes.phases.reduce).toBe(whole.phases.reduce);
  // Two more partials, and the merge of the three.
  expect(spilled.counts.requests['s3.PutObject'] - whole.counts.requests['s3.PutObject']).toBe(3);
  expect(spilled.phases.reduce - whole.phases.reduce).toBeGreaterThan(
    3 * assume()['reduce.cpuSecondsPerMergedPartial'],
  );
});

test("no step outruns the ledger's partition key", () => {
  expect(estimateOf('year', { overrides: { keyWritesPerSecond: 1 } }).phases.reduce).toBeGreaterThan(365);
});

test('a daily run stays under a cent, with its rising names, a question and kept articles', () => {
  const daily = { ...scenario('daily', undefined, assume()), question: THEMES, keepArticles: true };
  expect(estimate(daily, { memoryMb: 256, concurrency: 8 }, pricing()).usd).toBeLessThan(0.01);
});

describe('the article table', () => {
  const overrides = {
    ...IDEAL,
    'articles.tableShare': 0.02,
    'articles.readShare': 0.5,
    'articles.keepCpuSecondsPerGb': 1,
  };
  const year = scenario('1TB', undefined, assume());
  const bounds = { memoryMb: 256, concurrency: 1000, batchSeconds: 100 };
  const [plain, kept] = [false, true].map((keepArticles) =>
    compare({ ...year, keepArticles }, bounds, {}, pricing(overrides)),
  );

  test('is stored, and read by Athena, at its share of the text', () => {
    expect(line(kept.monthly, 'article table').usd).toBeCloseTo((20e9 / 2 ** 30) * 0.023, 6);
    expect(kept.services.find(({ id }) => id === 'athenaTable').usd).toBeCloseTo(0.01 * 5, 6);
    expect([plain.further, line(plain.monthly, 'article table'), plain.services.length]).toEqual([
      undefined,
      undefined,
      2,
    ]);
  });

  test('costs its CPU time to keep, and a further question reads only the table', () => {
    const slow = { ...overrides, 'count.csvMbPerCpuSecond': 100, 'articles.tableShare': 0.001 };
    const [without, keeping] = [false, true].map(
      (keepArticles) => line(estimate({ ...year, keepArticles }, bounds, pricing(slow)), 'Lambda count').quantity,
    );
    // A CPU-second is 1,769 MB for a second, and the upload of 1 GB adds 3 GB-s.
    expect(keeping - without).toBeCloseTo((1000 * 1769) / 1024 + 3.2, 0);
    expect(line(kept.further, 'source bucket GET').quantity).toBeLessThan(20 * year.days);
  });
});

describe('a question', () => {
  const assumptions = assume({
    ...IDEAL,
    networkMbPerSecond: 1e9,
    'count.csvMbPerCpuSecond': 1000,
    'articles.narrowCpuSecondsPerGb': 0.1,
    'articles.namesCpuSecondsPerGb': 0.5,
    'articles.readCpuSecondsPerGb': 0.8,
    'pairs.cpuSecondsPerGb': 10,
  });
  /** The CPU-seconds that `count` is billed for each GB of text. */
  function cpuSecondsOf(choices, origin) {
    const workload = { ...scenario('10GB', origin, assumptions), question: questionOf(choices) };
    const found = estimate(workload, { memoryMb: 1024, concurrency: 8 }, { prices: LIST_PRICES, assumptions });
    return (line(found, 'Lambda count').quantity * 1024) / 1769 / 10;
  }

  test.each([
    [{ field: 'outlets' }, 0.1],
    [{ field: 'names' }, 0.5],
    [{ field: 'persons' }, 0.3],
    [{ field: 'themes' }, 0.8],
    [{ field: 'persons', query: 'theme:PROTEST' }, 1],
    [{ label: ['Macron=person:Macron', 'Biden=person:Biden'] }, 0.3],
  ])('from the table pays for the columns that it reads: %j', (choices, seconds) => {
    expect(cpuSecondsOf(choices, 'table')).toBeCloseTo(seconds, 3);
  });

  test.each([
    [{ field: 'names,names' }, 10],
    [{ field: 'persons,persons' }, 10 * (5.6 / 11.6) ** 2],
    [{ field: 'labels,names', label: ['A=a', 'B=b'] }, (10 * 2 * 2) / 11.6],
  ])('pays for its pairs by their number: %j', (choices, seconds) => {
    expect(cpuSecondsOf(choices) - cpuSecondsOf({ field: 'names' })).toBeCloseTo(seconds, 3);
  });
});

describe('live runs', () => {
  const liveOn = (today) => estimateCost({ workload: 'live', today });

  test('cost the same on a store of 400 days as on one of 4,000, and enter no Distributed Map', () => {
    const [small, large] = ['2016-03-26', '2026-02-02'].map(liveOn);
    expect(large.plans.cheapest).toEqual(small.plans.cheapest);
    expect(large.plans.cheapest.counts).toMatchObject({ invocations: 4, states: 6 });
    expect(line(large.monthly, 'S3 storage').usd / line(small.monthly, 'S3 storage').usd).toBeCloseTo(10, 1);
  });

  test('are priced for a month, with an alarm and a metric that has data in every hour', () => {
    const { plans, monthly } = liveOn('2026-02-02');
    expect(line(monthly, 'live runs').usd).toBeCloseTo(2920 * plans.cheapest.usd, 4);
    const daily = estimateCost({ workload: 'daily' }).monthly;
    // Two metrics with data in one hour of each day.
    expect([line(daily, 'metrics').usd, line(monthly, 'metrics').usd]).toEqual([0.025, 0.325]);
    expect(line(monthly, 'alarms').quantity - line(daily, 'alarms').quantity).toBe(1);
  });
});

describe('the lines', () => {
  // cost = bytes ÷ min(78.1, c × memory ÷ 1769) × memory ÷ 1024 × price, worked by hand for 3.7 TB.
  test.each([
    [192, 150, 0.568],
    [192, 300, 0.284],
    [192, 800, 0.118],
    [512, 300, 0.316],
  ])('at %i MB and %i MB per CPU-second, counting costs $%f', (memoryMb, speed, usd) => {
    const overrides = { ...IDEAL, 'count.csvMbPerCpuSecond': speed };
    expect(line(estimateOf('archive', { plan: { memoryMb }, overrides }), 'Lambda count').usd).toBeCloseTo(usd, 3);
  });

  test('add up to the total, as the phases do to the time', () => {
    const { lines, usd, phases, seconds } = estimateOf('year');
    expect(lines.reduce((sum, each) => sum + each.usd, 0)).toBeCloseTo(usd, 12);
    expect(phases.plan + phases.count + phases.reduce + phases.publish).toBeCloseTo(seconds, 9);
  });

  test("charge requests only for the user's bucket, and transfer only from another region", () => {
    const charges = (origin) => {
      const found = estimateOf('archive', { origin });
      return ['source bucket GET', 'transfer from another region'].map((name) => line(found, name).usd.toFixed(3));
    };
    expect(charges('public')).toEqual(['0.000', '0.000']);
    expect(charges('own')).toEqual(['0.063', '0.000']);
    expect(charges('other-region')).toEqual(['0.063', '34.459']);
  });

  test("leave only what is not Lambda's when the free tier is on", () => {
    const { lines } = estimateOf('month');
    const rest = lines.filter(({ item }) => !item.startsWith('Lambda')).reduce((sum, { usd }) => sum + usd, 0);
    expect(estimateOf('month', { freeTier: true }).usd).toBeCloseTo(rest, 12);
  });
});

test.each([
  [undefined, 4],
  [64, 64],
])("with --connections %s, GDELT's server gets %i, however many functions there may be", (connections, used) => {
  const overrides = { ...IDEAL, feedMbPerSecond: 1, 'count.zipMbPerCpuSecond': 1e6 };
  const { seconds, bottleneck } = estimateOf('year', { origin: 'feed', overrides, plan: { connections } });
  const streaming = (365 * 500) / used;
  expect(seconds).toBeGreaterThan(streaming);
  expect(seconds).toBeLessThan(1.2 * streaming);
  expect(bottleneck).toBe('concurrency');
});

test("all of GDELT is the bucket's days and the server's, up to yesterday", () => {
  const { units } = scenario('all', undefined, assume(), '2019-04-27');
  expect([units.length, units.filter(({ capped }) => capped).length]).toEqual([1518 + 10, 10]);
});

test.each([
  ['CPU', 'month', { overrides: { 'count.csvMbPerCpuSecond': 100 } }],
  ['network', 'month', { overrides: { networkMbPerSecond: 5 } }],
  ['concurrency', 'year', { plan: { concurrency: 8 } }],
  ['orchestration', '10MB', {}],
])('the bottleneck can be %s', (bottleneck, name, options) => {
  expect(estimateOf(name, options).bottleneck).toBe(bottleneck);
});

test('every assumption changes some figure', () => {
  const figures = (overrides) => {
    const used = pricing(overrides);
    const jobOf = (name, origin, field, keepArticles) => {
      return { ...scenario(name, origin, used.assumptions), question: questionOf({ field }), keepArticles };
    };
    const workloads = [
      jobOf('150GB', 'own', 'persons', true),
      jobOf('daily', 'feed', 'names,names'),
      jobOf('day', 'table', 'themes,persons'),
      { ...jobOf('day', 'table', 'outlets'), mainTable: undefined },
      jobOf('live'),
    ];
    const bounds = { memoryMb: 1769, concurrency: 50, batchSeconds: 1 };
    const { services } = compare(workloads[2], bounds, {}, used);
    return JSON.stringify([services, workloads.map((each) => estimate(each, bounds, used))]);
  };
  const usual = figures({});
  const changed = (name, { value, range }) =>
    Math.min(range?.[1] ?? Infinity, value * (/^(gets|key\w+)PerSecond$/.test(name) ? 1e-3 : 3) + 1e-3);
  const idle = Object.entries(ASSUMPTIONS)
    .filter(([name]) => !/peakMb$/i.test(name))
    .filter(([name, stated]) => figures({ [name]: changed(name, stated) }) === usual);
  expect(idle.map(([name]) => name)).toEqual([]);
});

describe('choosing a plan', () => {
  const used = pricing();
  const workload = scenario('150GB', undefined, used.assumptions);
  const plans = candidates(workload, { concurrency: 20 }, used);
  const least = (some, field) => Math.min(...some.map((plan) => plan[field]));

  test.each([0.99, 1, 1.2, 2, 10])('takes the best plan within %f times the tightest limit', (slack) => {
    const [seconds, usd] = [least(plans, 'seconds') * slack, least(plans, 'usd') * slack];
    const [inTime, inBudget] = [
      plans.filter((plan) => plan.seconds <= seconds),
      plans.filter((plan) => plan.usd <= usd),
    ];
    expect(best(plans, 'cheapest', { seconds })?.usd ?? Infinity).toBe(least(inTime, 'usd'));
    expect(best(plans, 'fastest', { usd })?.seconds ?? Infinity).toBe(least(inBudget, 'seconds'));
  });

  test('offers no memory that the peak does not fit, and no batch that half the speed would time out', () => {
    const hungry = candidates(workload, { concurrency: 20 }, pricing({ 'count.peakMb': 300, cpuSpeed: 0.2 }));
    expect(least(hungry, 'memoryMb')).toBe(352);
    expect(Math.max(...hungry.map((plan) => plan.longestBatchSeconds))).toBeLessThanOrEqual(450);
    expect(() => candidates(workload, { concurrency: 20, memoryMb: 128 }, used)).toThrow('128 MB is too little');
  });
});

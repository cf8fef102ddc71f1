import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { addDays } from '../../shared/base/days.ts';
import { keyOfText } from '../../shared/base/names.ts';
import { LEADERS } from '../../shared/counts/sections.ts';
import { PERIOD_KINDS } from '../../shared/queries/periods.ts';
import { rankPeriods } from '../../shared/queries/rankings.ts';
import { risingDays } from '../../shared/queries/rising-search.ts';
import { trend } from '../../shared/queries/trend.ts';
import { oracleRank } from '../support/oracle.ts';
import { oracleRising } from './rising-oracle.ts';
import { rowsOn, useStores, watched } from './stores.ts';

const makeStore = useStores();
const fewer = (times) => ({ numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / times) });

/** The days on either side of the ends of a week, a month and a year, each with its ISO week. */
const WEEKS = {
  '2020-12-27': '2020-W52',
  '2020-12-28': '2020-W53',
  '2020-12-31': '2020-W53',
  '2021-01-01': '2020-W53',
  '2021-01-04': '2021-W01',
  '2021-01-31': '2021-W04',
  '2021-02-01': '2021-W05',
};
const DAYS = Object.keys(WEEKS);
const labelOf = (day, by) => ({ day, week: WEEKS[day], month: day.slice(0, 7), year: day.slice(0, 4), all: 'all' })[by];
const stamp = (day) => `${day.replaceAll('-', '')}120000`;

const NAMES = ['A', 'a', 'A B', 'Ab', 'Zoë', '中', '😀', '\uff5e', 'x, y', '__proto__'];
const anyRow = fc.record({
  date: fc.constantFrom(...DAYS).map(stamp),
  outlet: fc.constantFrom('', ...'abcdefg'),
  names: fc.array(fc.constantFrom(...NAMES), { maxLength: 5 }),
});
const anyFiles = fc
  .array(fc.array(anyRow, { minLength: 1, maxLength: 40, size: 'max' }), { minLength: 1, maxLength: 3 })
  .map((files) => Object.fromEntries(files.map((rows, index) => [`part${index}.gkg.csv`, rows])));
const rulesOf = (names, most) =>
  fc.record(
    {
      top: fc.integer({ min: 1, max: most }),
      count: fc.constantFrom('articles', 'mentions'),
      ties: fc.boolean(),
      minOutlets: fc.integer({ min: 1, max: 5 }),
      stoplist: fc.subarray(names, { maxLength: 2 }),
    },
    { noNullPrototype: true },
  );

function sumOf(days) {
  const names = new Map();
  for (const [name, { articles, mentions, outlets }] of days.flatMap((day) => [...day.names])) {
    const sum = names.get(name) ?? names.set(name, { articles: 0, mentions: 0, outlets: new Set() }).get(name);
    sum.articles += articles;
    sum.mentions += mentions;
    for (const outlet of outlets) sum.outlets.add(outlet);
  }
  return { rows: days.reduce((rows, day) => rows + day.rows, 0), names };
}

async function checkPeriods({ store, days }, oracle, by, rules) {
  const dates = [...oracle.keys()].sort();
  const expected = [...new Set(dates.map((day) => labelOf(day, by)))].map((label) => {
    const { rows, names } = sumOf(dates.filter((day) => labelOf(day, by) === label).map((day) => oracle.get(day)));
    const share = (topic) => expect.closeTo(names.get(keyOfText(topic)).articles / rows, 5);
    return [label, rows, oracleRank(names, rules).map((line) => ({ ...line, share: share(line.topic) }))];
  });
  const periods = await rankPeriods(store.objects, days, by, rules);
  expect(periods.map(({ label, ranked }) => [label, ranked.rows.read, ranked.result])).toEqual(expected);
}

async function checkTrend({ store, days }, oracle, names) {
  const expected = Array.from({ length: 40 }, (_, index) => addDays('2020-12-25', index)).map((date) => {
    const day = oracle.get(date);
    const pointOf = (name) => {
      const { articles = 0, mentions = 0 } = day.names.get(keyOfText(name)) ?? {};
      return { articles, mentions, share: Number((articles / day.rows).toPrecision(6)) };
    };
    return [date, day && names.map(pointOf)];
  });
  const series = await trend(store.objects, days, names.map(keyOfText), { from: '2020-12-25', to: '2021-02-02' });
  expect(series.map(({ date, points }) => [date, points])).toMatchObject(expected);
}

test('period rankings, --min-outlets and trends equal the oracle on any small store', async () => {
  const check = async (files, manyRules) => {
    const made = await makeStore(files);
    const oracle = made.oracle();
    for (const rules of manyRules) for (const by of PERIOD_KINDS) await checkPeriods(made, oracle, by, rules);
    await checkTrend(made, oracle, [...NAMES, 'Absent']);
  };
  await fc.assert(
    fc.asyncProperty(anyFiles, fc.array(rulesOf(NAMES, 11), { minLength: 3, maxLength: 5 }), check),
    fewer(8),
  );
});

describe('on days with more names than leaders, in several blocks', () => {
  const nameOf = (index) => `Name ${(index * 7919).toString(36)} Of ${index}`;
  let [made, oracle] = [null, null];

  beforeAll(async () => {
    const draws = fc.sample(fc.noBias(fc.nat(1e9)), 20_011);
    let drawn = 0;
    const random = () => ((draws[drawn % draws.length] + ++drawn * 123_457) % 1e9) / 1e9;
    const rowsOf = (day, index) =>
      Array.from({ length: 700 }, (_, row) => ({
        date: stamp(day),
        outlet: `outlet${Math.floor(random() * 9)}`,
        names: [
          ...Array.from({ length: 14 }, () => nameOf(Math.floor(50_000 ** random()))),
          // One that few outlets use on any day, and one that is rare until the fifth.
          ...(row % 3 === 0 && row < 9 ? ['Spread Thin'] : []),
          ...((index === 4 ? row < 90 : row < index % 2) ? ['Late Story'] : []),
        ],
      }));
    made = await makeStore(Object.fromEntries(DAYS.map((day, at) => [`${stamp(day)}.gkg.csv`, rowsOf(day, at)])));
    oracle = made.oracle();
    expect(Math.min(...[...oracle.values()].map(({ names }) => names.size))).toBeGreaterThan(1.5 * LEADERS);
  });

  test('period rankings equal the oracle', async () => {
    const rules = rulesOf([nameOf(1), nameOf(2)], 400);
    const check = (by, chosen) => checkPeriods(made, oracle, by, chosen);
    await fc.assert(fc.asyncProperty(fc.constantFrom(...PERIOD_KINDS), rules, check), fewer(10));
  });

  test('trends equal the oracle', async () => {
    const name = fc.oneof(fc.nat(3000).map(nameOf), fc.constantFrom('', ' ', '~'));
    const check = (names) => checkTrend(made, oracle, names);
    await fc.assert(fc.asyncProperty(fc.array(name, { maxLength: 4 }), check), fewer(10));
  });

  test('a trend reads a header and one block of each day', async () => {
    const { objects, reads } = watched(made.store.objects);
    await trend(objects, made.days, [nameOf(77)]);
    expect(reads).toHaveLength(2 * DAYS.length);
    const total = (sizes) => sizes.reduce((sum, size) => sum + size);
    expect(total(reads.map(({ bytes }) => bytes))).toBeLessThan(
      0.6 * total(made.days.map(({ counts }) => counts.size)),
    );
  });

  test('rising names equal the oracle, also those that were no leaders before or on the day', async () => {
    const check = async (rules, window) => {
      const given = [];
      for (const { day, rises } of await risingDays(made.store.objects, made.days, made.days, window, rules)) {
        given.push([day.date, rises]);
      }
      expect(given).toEqual(oracleRising(oracle, rules, window));
      return given;
    };
    const all = await check({ top: 10_000, count: 'articles', ties: false, minOutlets: 1, stoplist: [] }, 28);
    expect(all[3]).toEqual([
      DAYS[4],
      expect.arrayContaining([expect.objectContaining({ topic: 'Late Story', count: 90 })]),
    ]);
    await fc.assert(
      fc.asyncProperty(
        rulesOf(['Late Story', nameOf(9)], 6),
        fc.constantFrom(7, 28),
        async (...args) => void (await check(...args)),
      ),
      fewer(10),
    );
  });
});

test('a name rises though it is too rare to be among the leaders of its own day', async () => {
  const steady = Array.from({ length: LEADERS + 1 }, (_, index) => `Steady ${index}`);
  const made = await makeStore({
    '20240101120000.gkg.csv': rowsOn('2024-01-01', [12, steady], [1, ['Quiet Riser']], [900, []]),
    '20240102120000.gkg.csv': rowsOn('2024-01-02', [12, steady], [1, ['Steady 1']], [11, ['Quiet Riser']], [400, []]),
  });
  const rules = { top: 10, count: 'articles', ties: false, minOutlets: 2, stoplist: [] };
  const [value] = await risingDays(made.store.objects, made.days, made.days, 28, rules);
  expect(value.rises).toMatchObject([{ topic: 'Quiet Riser', count: 11, usualShare: 1 / 913 }]);
});

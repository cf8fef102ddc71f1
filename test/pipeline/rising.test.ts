import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addDays } from '../../shared/base/days.ts';
import { oracleRising } from '../queries/rising-oracle.ts';
import { oracleCount } from '../support/oracle.ts';
import { segmentText } from '../support/rows.ts';
import { world } from '../support/world.ts';

const NAMES = ['Ann', 'Bo', 'Cy', 'Di'];

/** Day `n`'s segment. Each name is in the first so many of its 40 rows, and Bo twice in each. */
function dayOf(n, articles) {
  const date = `${addDays('2023-05-01', n).replaceAll('-', '')}000000`;
  const namesOf = (row) =>
    NAMES.filter((_, at) => row < articles[at]).flatMap((name) => (name === 'Bo' ? [name, name] : name));
  const rows = Array.from({ length: 40 }, (_, row) => ({ date, outlet: `${row >> 3}.example`, names: namesOf(row) }));
  return { [`${date}.gkg.csv`]: segmentText(rows) };
}

function expected(files, rules) {
  const { days } = oracleCount(Object.values(files));
  const rises = new Map(oracleRising(days, rules));
  const rounded = (rise) =>
    Object.fromEntries(
      Object.entries(rise).map(([key, value]) => [key, key === 'topic' ? value : Number(value.toPrecision(6))]),
    );
  return [...days.keys()]
    .sort()
    .slice(-14)
    .map((data) => ({ data, partial: true, result: (rises.get(data) ?? []).map(rounded) }));
}

test('rising.json equals the oracle, through recounts and changed rules', async () => {
  const articles = fc.array(fc.constantFrom(0, 0, 1, 2, 6, 14, 30), { minLength: 4, maxLength: 4 });
  const day = fc.tuple(fc.nat(45), articles);
  const rules = fc.record(
    {
      top: fc.constantFrom(1, 10),
      count: fc.constantFrom('articles', 'mentions'),
      ties: fc.boolean(),
      minOutlets: fc.constantFrom(1, 3),
      stoplist: fc.constantFrom([], ['Ann']),
    },
    { requiredKeys: [] },
  );
  const first = fc.uniqueArray(day, { selector: ([n]) => n, minLength: 16, maxLength: 18 });
  const edits = fc.array(fc.tuple(fc.nat(15), articles, day, rules), { minLength: 2, maxLength: 2 });
  let risen = 0;
  const property = fc.asyncProperty(first, edits, async (days, steps) => {
    const files = Object.assign({}, ...days.map((each) => dayOf(...each)));
    const [w, chosen] = [world(files), {}];
    const check = async (request) => {
      await (await w.begin(request)).finish();
      const published = JSON.parse(w.text('rising.json'));
      expect(published).toEqual(expected(files, Object.assign(chosen, request)));
      risen += published.flatMap(({ result }) => result).length;
    };
    await check({});
    for (const [recounted, counts, other, request] of steps) {
      const changed = { ...dayOf(days[recounted][0], counts), ...dayOf(...other) };
      Object.assign(files, changed);
      w.write(changed);
      await check(request);
    }
  });
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 5) });
  expect(risen).toBeGreaterThan(20);
});

test("an earlier day's damaged counts leave rising.json as it was, with a warning whose remedy works", async () => {
  const files = { ...dayOf(0, [1]), ...dayOf(1, [30]) };
  const w = world(files);
  await w.run();
  const before = w.text('rising.json');
  writeFileSync(join(w.folder, (await w.keys('partials/2023-05-01'))[0]), 'damaged');
  w.write(dayOf(2, [0, 30]));
  expect((await w.run()).warnings).toEqual([expect.stringMatching(/rising\.json is left .*Recount 2023-05-01/)]);
  expect(w.text('rising.json')).toBe(before);
  w.expectClean();
  await w.run({ force: true });
  expect(JSON.parse(w.text('rising.json'))).toEqual(expected({ ...files, ...dayOf(2, [0, 30]) }));
});

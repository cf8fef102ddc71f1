import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { find } from '../../shared/queries/find.ts';
import { queryOf } from '../../shared/queries/query.ts';
import { run } from './command.ts';
import { rowsOn, useStores } from './stores.ts';

const makeStore = useStores();
const NAMES = [
  'Joe Biden',
  'President Joe Biden',
  'BIDEN Plan',
  'Privacy Policy',
  'A Very Long Name That Ends In Biden',
  'B@d [x',
  'b`d {x',
  'Aaab Aab',
];
let made: Awaited<ReturnType<typeof makeStore>>;

beforeAll(async () => {
  const rowsOf = (day) =>
    rowsOn(`2024-01-0${day}`, ...NAMES.map((name, index) => [(day * (index + 1)) % 4, [name, name]]), [
      1,
      ['Steady Name'],
    ]);
  made = await makeStore(
    Object.fromEntries([1, 2, 3, 4, 6].map((day) => [`2024010${day}120000.gkg.csv`, rowsOf(day)])),
  );
});

test('find equals the oracle, whether or not the matches fit in memory', async () => {
  const oracle = [...made.oracle()].sort(([a], [b]) => (a < b ? -1 : 1));
  const part = fc
    .tuple(fc.constantFrom(...NAMES), fc.nat(32), fc.nat(8), fc.boolean())
    .map(([name, start, more, upper]) => {
      const text = name.slice(start % name.length).slice(0, 1 + more);
      return upper ? text.toUpperCase() : text;
    });
  const choices = fc.record({
    from: fc.constantFrom('2024-01-01', '2024-01-03'),
    count: fc.constantFrom('articles', 'mentions'),
  });
  const property = fc.asyncProperty(
    part,
    choices,
    fc.integer({ min: 1, max: 5 }),
    fc.nat(6),
    async (text, { from, count }, limit, held) => {
      const expected = [...NAMES, 'Steady Name'].sort().flatMap((topic) => {
        const days = oracle.filter(([date, { names }]) => date >= from && names.has(topic));
        if (days.length === 0 || !topic.toLowerCase().includes(text.toLowerCase())) return [];
        const total = days.reduce((sum, [, { names }]) => sum + names.get(topic)[count], 0);
        return { topic, count: total, days: days.length, first: days[0][0], last: days.at(-1)[0], partial: true };
      });
      expect(await find(await queryOf(made.store, { from, count }), text, limit, {}, held)).toEqual({
        matches: expected.length,
        records: expected.sort((a, b) => b.count - a.count).slice(0, limit),
      });
    },
  );
  await fc.assert(property, { numRuns: 60 });
});

test('the command lists the most frequent, and says how many more there are and which days it lacks', async () => {
  expect(await run(['find', 'biden', '--store', made.folder, '--limit', '1'])).toEqual({
    stdout: expect.stringMatching(
      /^name +articles +days +first +last\nA Very Long .* 8 +4 +2024-01-01 +2024-01-06 +partial\n$/,
    ),
    stderr:
      'warning: no data for 2024-01-05\nwarning: partial: 2024-01-01, 2024-01-02, 2024-01-03, 2024-01-04, 2024-01-06\nwarning: 3 more topics hold "biden". Raise --limit to see more\n',
  });
});

test('a text is no pattern, and a single word that finds nothing gets a hint', async () => {
  const { stdout, stderr } = await run(['find', 'Joe.*', '--store', made.folder, '--format', 'json']);
  expect([stdout, stderr]).toEqual(['[]\n', expect.stringContaining('no topic in the store holds "Joe.*"')]);
  for (const command of ['find', 'trend']) {
    expect((await run([command, 'Ukraine', '--store', made.folder])).stderr).toMatch(
      /--field countries.*--query Ukraine/,
    );
  }
  await expect(run(['find', ' ', '--store', made.folder])).rejects.toThrow('the TEXT to find is empty');
});

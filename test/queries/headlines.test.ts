import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { headlinesOf } from '../../shared/queries/headlines.ts';
import { queryOf } from '../../shared/queries/query.ts';
import { risingQuery } from '../../shared/queries/rising.ts';
import { world } from '../support/world.ts';
import { run } from './command.ts';
import { rowsOn, useStores, watched } from './stores.ts';

const makeStore = useStores();
const SHARED = 'Storm closes the harbor bridge';
const story = (title, outlet, time = '120000', names = ['Storm Zoe']) => ({
  date: `20240109${time}`,
  names,
  title,
  outlet,
  url: `https://${outlet}/${time}`,
});
const ROWS = [
  story(undefined, 'bare.example', '000000', ['Storm Zoe', 'Lone Name']),
  story(undefined, 'bare.example', '000000', ['Lone Name']),
  ...['010000', '011500', '013000', '014500'].map((time) => story('One outlet, four times', 'loud.example', time)),
  story('Red \x1b[31m &amp; <b>', 'odd.example', '020000'),
  story('Too late to be shown', 'late.example', '230000'),
  story(`${SHARED} | The Gazette`, 'gazette.example', '050000'),
  story(SHARED.toUpperCase(), 'shout.example', '060000'),
  story(SHARED, 'first.example', '040000', ['Mayor Storm Zoe']),
];
const EXPECTED = [
  { title: SHARED, outlet: 'first.example', url: 'https://first.example/040000' },
  { title: 'One outlet, four times', outlet: 'loud.example', url: 'https://loud.example/010000' },
  { title: 'Red \x1b[31m & <b>', outlet: 'odd.example', url: 'https://odd.example/020000' },
];
const storeOf = (rows, quietDays) => {
  const quiet = quietDays.map((day) => [
    `2024010${day}120000.gkg.csv`,
    rowsOn(`2024-01-0${day}`, [30, ['Steady Name']]),
  ]);
  return makeStore(
    { ...Object.fromEntries(quiet), '20240109120000.gkg.csv': rows },
    { keepArticles: true, mergeTitles: true },
  );
};
let made: Awaited<ReturnType<typeof storeOf>>;
const rising = async ({ folder }, ...more) => run(['rising', '--store', folder, ...more]);

beforeAll(async () => {
  made = await storeOf(ROWS, [2, 3, 4, 5, 6, 7, 8]);
});

test('rising prefers what several outlets ran, shows a story once, and does not depend on the order of the rows', async () => {
  for (const store of [made, await storeOf(ROWS.toReversed(), [8])]) {
    expect(JSON.parse((await rising(store, '--format', 'json')).stdout)).toMatchObject([
      { topic: 'Storm Zoe', headlines: EXPECTED },
    ]);
  }
  const { stdout } = await rising(made);
  expect(stdout).toContain(`\n      ${SHARED} (first.example)\n        https://first.example/040000\n`);
  expect(stdout).toContain('Red \\u001b[31m & <b>');
  expect((await rising(made, '--format', 'csv')).stdout).not.toContain('headlines');
});

const ofLastDay = async ({ store, days }, topics, biggest = undefined) =>
  (await headlinesOf(await queryOf(store), [{ day: days.at(-1), topics, biggest }])).days.get('2024-01-09');

test('a topic has its number of stories, one with no title has its names, and a day has its biggest', async () => {
  expect(JSON.parse((await rising(made, '--format', 'json')).stdout)).toMatchObject([{ count: 10, stories: 5 }]);
  const { topics, biggest } = await ofLastDay(made, ['Lone Name', 'No One'], 2);
  expect([...topics]).toMatchObject([
    ['Lone Name', { stories: 1, headlines: [{ title: null, articles: 2, names: ['Lone Name', 'Storm Zoe'] }] }],
    ['No One', { stories: 0, headlines: [] }],
  ]);
  expect(biggest).toMatchObject([
    { ...EXPECTED[0], outlets: 3, articles: 3 },
    { ...EXPECTED[1], outlets: 1, articles: 4 },
  ]);
});

test.each([
  ['a label', { label: ['Bridge=title:bridge'], mean: ['c6.4'] }, 'Bridge', 3],
  ['a pair', { field: 'outlets,names' }, 'loud.example + Storm Zoe', 4],
])('%s has headlines', async (_, question, topic, articles) => {
  const store = await makeStore({ '20240109120000.gkg.csv': ROWS }, { keepArticles: true, ...question });
  expect((await ofLastDay(store, [topic])).topics.get(topic)).toMatchObject({ stories: 1, headlines: [{ articles }] });
});

test("a store that was counted from another's table has headlines from that table", async () => {
  const second = world();
  await second.run({ source: [join(made.folder, 'articles')], outlet: ['late.example'] });
  const { topics } = await ofLastDay({ store: second.store, days: await second.store.ledger.days() }, ['Storm Zoe']);
  expect(topics.get('Storm Zoe').headlines).toMatchObject([{ title: 'Too late to be shown' }]);
});

test("a question that reads the main store's table has headlines from it, of the articles that pass", async () => {
  const { store } = await makeStore(
    {
      '20240108120000.gkg.csv': rowsOn('2024-01-08', [30, ['Steady Name'], 'loud.example']),
      '20240109120000.gkg.csv': ROWS,
    },
    { outlet: ['loud.example', 'late.example'] },
  );
  const settings = { ...(await store.ledger.settings()), readsTable: true };
  const otherFeed = { '20240109120000.translation.gkg.csv': [story('Not counted', 'loud.example', '000000')] };
  const main = await makeStore({ '20240109120000.gkg.csv': ROWS, ...otherFeed }, { keepArticles: true, feed: 'both' });
  const [{ headlines }] = (await risingQuery({ ...store, settings, main: main.store }, {})).records;
  expect(headlines.map(({ title }) => title)).toEqual(['One outlet, four times', 'Too late to be shown']);
});

test('remembered headlines that were altered are found again', async () => {
  const file = join(made.folder, 'headlines.json');
  const sound = readFileSync(file, 'utf8');
  writeFileSync(file, sound.replaceAll('harbor', 'hXrbor'));
  expect((await rising(made)).stdout).toContain(SHARED);
  await made.run();
  expect(readFileSync(file, 'utf8')).toBe(sound);
});

test('what a run has found is not read again, and a lost table costs only its headlines', async () => {
  const { objects, reads } = watched(made.store.objects);
  await headlinesOf(await queryOf({ ...made.store, objects }), [{ day: made.days.at(-1), topics: ['Storm Zoe'] }]);
  expect(reads.map(({ key }) => key).filter((key) => /^(headlines|articles)/.test(key))).toEqual(['headlines.json']);

  for (const key of ['headlines.json', 'articles']) rmSync(join(made.folder, key), { recursive: true });
  expect((await run(['report', '--store', made.folder, '--out', '-'])).stderr).toContain('has no headlines');
  const { stdout, stderr } = await rising(made);
  expect([stdout, stderr]).toEqual([
    expect.stringContaining('Storm Zoe'),
    expect.stringMatching(/2024-01-09 has no headlines.*lacks 1 file.*english.parquet/),
  ]);
});

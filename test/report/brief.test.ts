// What the `report` command puts in a page: followed names, and headlines as far as there is room.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { addDays } from '../../shared/base/days.ts';
import { queryOf } from '../../shared/queries/query.ts';
import { Archive } from '../../shared/report/archive.ts';
import { addHeadlines } from '../../shared/report/headlines.ts';
import { reportHtml } from '../../shared/report/html.ts';
import { bytesOf, MAX_DATA_BYTES, packReport } from '../../shared/report/pack.ts';
import { run } from '../queries/command.ts';
import { embedded, rowsOn, useStores } from '../queries/stores.ts';

const makeStore = useStores();
const dateOf = (day) => addDays('2024-01-01', day);
const reportOf = async (folder, ...args) =>
  embedded((await run(['report', '--store', folder, '--out', '-', ...args])).stdout);

describe('a store of 40 days, each with a story of its own', () => {
  let made = null;
  beforeAll(async () => {
    const rowsOf = (_, day) =>
      rowsOn(dateOf(day), [20, ['Steady']], [10, [`Story ${day}`]], [day === 2 ? 3 : 0, ['Quiet']]).map((row) => ({
        ...row,
        title: `What happened to ${row.names[0]} today`,
      }));
    made = await makeStore({ 'a.gkg.csv': Array.from({ length: 40 }, rowsOf).flat() }, { keepArticles: true, top: 2 });
  });
  const titlesOn = (data, day, topic) =>
    new Archive(data).stories(data.days[day], topic)?.biggest.map(({ title }) => title);

  test("has headlines for every day's rising names and a followed name's peak, and its run's report for a week", async () => {
    const data = await reportOf(made.folder, '--follow', 'Quiet');
    expect(data.headlinesFrom).toBeUndefined();
    for (let day = 1; day < 40; day++) {
      expect(titlesOn(data, day, `Story ${day}`)).toEqual([`What happened to Story ${day} today`]);
    }
    expect(titlesOn(data, 2, 'Quiet')).toEqual(['What happened to Quiet today']);

    const published = embedded(readFileSync(join(made.folder, 'report.html'), 'utf8'));
    expect(published.days.filter(({ stories }) => stories).map(({ date }) => date)[0]).toBe(dateOf(33));
    expect(published.headlinesFrom).toBe(dateOf(33));
    expect(published.articlesCommand).toBe(data.articlesCommand);
  });

  test('gives a peak its headlines before the other old days, and says where those stop', async () => {
    const data = await reportOf(made.folder, '--follow', 'Quiet');
    // Room for all but the headlines of about three old days.
    data.title = 'x'.repeat(MAX_DATA_BYTES - bytesOf(data) - 300);
    for (const day of data.days) day.stories = undefined;
    await addHeadlines(data, await queryOf(made.store), 'asked');
    const lacking = data.days.filter(({ stories }) => !stories).map(({ date }) => date);
    expect(lacking.length).toBeGreaterThan(1);
    expect(data.headlinesFrom).toBe(addDays(lacking.at(-1), 1));
    expect(data.headlinesFrom > dateOf(3)).toBe(true);
    expect(titlesOn(data, 2, 'Quiet')).toHaveLength(1);
    expect(bytesOf(data)).toBeLessThanOrEqual(MAX_DATA_BYTES);
  });

  test('warns of a followed name that does not occur, and refuses bad options', async () => {
    const report = (...args) => run(['report', '--out', '-', ...args]);
    const { stderr } = await report('--store', made.folder, '--from', dateOf(39), '--follow', 'steady');
    expect(stderr).toContain('"steady" does not occur in that range. Did you mean "Steady"?');
    await expect(report('--store', made.folder, '--follow', ' ')).rejects.toThrow('--follow');
    await expect(report('--store', made.folder, '--title', 'x'.repeat(201))).rejects.toThrow(
      '--title must have at most 200',
    );
    await expect(report(join(made.folder, 'top10.json'), '--follow', 'A')).rejects.toThrow(
      "needs a store's full counts",
    );
  });
});

test('a list that --min-outlets has thinned is not whole, however short', async () => {
  const { folder } = await makeStore({
    'a.gkg.csv': [...rowsOn(dateOf(0), [4, ['Wide']]), ...rowsOn(dateOf(1), [4, ['Wide'], 'one.example'])],
  });
  const archive = new Archive(await reportOf(folder, '--min-outlets', '2'));
  expect(archive.place(archive.day(dateOf(1)), 'Wide')).toBeUndefined();
});

test('labels that do not all fit are followed as far as they do, and the others are unknown and not 0', () => {
  const followed = Array.from({ length: 500 }, (_, label) => ({ topic: `Label ${label}` }));
  const result = followed.map(({ topic }, label) => ({ topic, count: 9000 - label, share: 0.123456 }));
  const coverage = { articles: 9000, skipped: 0, counted: 96, expected: 96, partial: false };
  const days = Array.from({ length: 600 }, (_, day) => ({ date: dateOf(day), result, coverage, whole: true as const }));
  const data = packReport({ days, followed });
  expect(Buffer.byteLength(reportHtml(data))).toBeLessThan(5_000_000);
  expect(data).toMatchObject({ followedOf: 500, cutTo: data.followed.length });
  const archive = new Archive({ ...data, days: data.days.slice(0, 1) });
  expect(['Label 9', 'Label 499'].map((topic) => archive.place(data.days[0], topic)?.count)).toEqual([8991, undefined]);
});

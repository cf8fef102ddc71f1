// Reports of stores with labels, means, pairs or languages.
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { run } from '../queries/command.ts';
import { HOSTILE_NAMES } from '../queries/generated.ts';
import { rowsOn, useStores } from '../queries/stores.ts';
import { cells, download, legend, painted, report, useBrowser } from './browser.ts';

const open = useBrowser();
const makeStore = useStores();
const LABEL = HOSTILE_NAMES[2];
const toned = (rows, tone) => rows.map((row) => ({ ...row, tone }));
const csvOf = async (page, name) => parse(await download(page, name), { bom: true });
const printed = async (...args) => parse((await run([...args, '--format', 'csv'])).stdout);

test('a store of labels follows them all, and has their tone under the counts, in the lists and in the downloads', async () => {
  const rows = [
    ...toned(rowsOn('2024-01-01', [30, ['Tesla Inc']]), 2),
    ...toned(rowsOn('2024-01-02', [10, ['Tesla Inc']]), -6),
    ...toned(rowsOn('2024-01-02', [20, ['Byd Auto']]), 0.5),
  ];
  const labels = { Tesla: 'Tesla', [LABEL]: 'Byd', Nobody: 'Nobody' };
  const { folder } = await makeStore({ 'a.gkg.csv': rows }, { labels, tone: true, query: '-Sport' });
  const both = [
    ['Tesla', '10 · #2 · tone −6.00'],
    [LABEL, '20 · #1 · tone +0.50'],
    ['Nobody', '0'],
  ];
  expect(await legend(await open(join(folder, 'report.html')))).toEqual(both);
  const cut = await open(await report('--store', folder, '--top', '1'));
  expect((await legend(cut)).map(([, value]) => value)).toEqual(['10 · tone −6.00', '20 · #1 · tone +0.50', '0']);

  const page = await open(await report('--store', folder));
  expect(await page.title()).toMatch(/^3 labels in articles that match -Sport/);
  expect(await page.locator('#query-lines dt').allTextContents()).toContain(LABEL);
  expect(await page.locator('#ranking .means').allInnerTexts()).toEqual(['Tone\u00a0+0.50', 'Tone\u00a0−6.00']);
  expect((await cells(page, 'rising'))[0].at(-1)).toBe('+0.50');
  const timelines = (await csvOf(page, /^Timelines.*CSV/)).map((row) => row.slice(0, -1));
  expect(timelines).toEqual(await printed('trend', 'Tesla', LABEL, 'Nobody', '--store', folder));
  expect((await csvOf(page, /^Every day.*CSV/)).map((row) => row.toSorted())).toEqual(
    (await printed('show', '--store', folder)).map((row) => row.toSorted()),
  );

  // The scale is around zero, so a tone of +0.5 lies just above the middle though the other line falls to -6.
  expect((await painted(page, 'mean-0-chart', '--series-1')).length).toBeGreaterThan(100);
  const heights = await painted(page, 'mean-0-chart', '--series-2', 'y');
  expect(Math.min(...heights)).toBeGreaterThan(0.42);
  expect(Math.max(...heights)).toBeLessThan(0.5);
  await page.getByRole('button', { name: '7-day mean' }).click();
  expect((await legend(page))[0]).toEqual(['Tesla', '20 · mean of 2 days · tone 0.00']);
  expect(await page.evaluate(() => [window.harmed, document.images.length])).toEqual([undefined, 0]);
});

test.each(['articles', 'mentions'])('a small share is downloaded with the digits of trend, by %s', async (count) => {
  const rows = rowsOn('2024-01-01', [299, ['Ann Lee']], [1, ['Cy Young', 'Cy Young']], [7, ['Left Out']]);
  const { folder } = await makeStore({ 'a.gkg.csv': rows }, { count, query: '-"Left Out"' });
  const page = await open(await report('--store', folder, '--follow', 'Cy Young'));
  const timelines = (await csvOf(page, /^Timelines.*CSV/)).map((row) => row.slice(0, -1));
  expect(timelines[1]).toContain('0.00333333');
  expect(timelines).toEqual(await printed('trend', 'Cy Young', '--store', folder));
});

test("a pair is followed as typed, shows a language's English name, and is downloaded as trend writes it", async () => {
  const rows = rowsOn('2024-01-01', [3, ['Ann + Bo']], [1, ['Cy']]);
  const { folder } = await makeStore({ 'a.gkg.csv': rows }, { field: 'names,languages', top: 1, keepArticles: true });
  const page = await open(await report('--store', folder, '--follow', 'Cy + English'));
  expect(await page.locator('#ranking :is(.name, summary)').allInnerTexts()).toEqual([
    'Ann + Bo + English',
    '3 stories',
  ]);
  await page.getByRole('combobox').pressSequentially('bo english');
  await page.keyboard.press('Enter');
  expect(await legend(page)).toEqual([
    ['Cy + English', '1'],
    ['Ann + Bo + English', '3 · #1'],
  ]);
  const timelines = (await csvOf(page, /^Timelines.*CSV/)).map((row) => row.slice(0, -1));
  expect(timelines).toEqual(await printed('trend', 'Cy + eng', 'Ann + Bo + eng', '--store', folder));
});

test("a store of languages, counted from another's table, has English names, that table's headlines, and a long query once", async () => {
  const rows = rowsOn('2024-01-01', [3, ['Ann Lee']], [1, ['Cy Young']]).map((row) => ({
    ...row,
    title: `A day in the life of ${row.names[0]}`,
  }));
  const news = await makeStore({ 'a.gkg.csv': rows }, { keepArticles: true });
  const [folder, query] = [join(news.home, 'languages'), '"Ann Lee" OR "Somebody Else" OR "A Third Person"'];
  await run(['run', join(news.folder, 'articles'), '--store', folder, '--field', 'languages', '--query', query]);
  const page = await open(await report('--store', folder));
  expect(await page.locator('h1').innerText()).toBe(`Languages in articles that match ${query}`);
  expect(await page.locator('#summary').innerText()).toBe(
    'This page counts articles in GDELT’s world news on 1 Jan 2024. 3 of 4 articles passed.',
  );
  expect(await legend(page)).toEqual([['English', '3 · #1']]);
  expect(await page.locator('#charted-stories a').allInnerTexts()).toEqual(['A day in the life of Ann Lee']);
  expect(await page.locator('#downloads span').last().innerText()).toBe('Timelines of 1 language, 1 Jan 2024');
});

import { statSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { addDays } from '../../shared/base/days.ts';
import { runOnLaptop } from '../../shared/laptop/runner.ts';
import { runKey } from '../../shared/store/keys.ts';
import { run } from '../queries/command.ts';
import { HOSTILE_NAMES } from '../queries/generated.ts';
import { rowsOn, useStores } from '../queries/stores.ts';
import { DAY, gdelt, stampsFrom } from '../sources/support.ts';
import { tempFolder } from '../support/files.ts';
import { segmentText } from '../support/rows.ts';
import { cells, download, fileOf, legend, PHONE, painted, report, useBrowser, viewOf } from './browser.ts';

const open = useBrowser();
const makeStore = useStores();
const [HOSTILE] = HOSTILE_NAMES;

const stormyStore = () =>
  makeStore(
    {
      'a.gkg.csv': rowsOn('2024-01-01', [98, ['Steady']], [2, ['Storm']]),
      '20240102120000.gkg.csv': rowsOn('2024-01-02', [60, ['Steady']], [30, ['Storm']], [10, [HOSTILE]]),
    },
    { top: 2 },
  );

test('the report that publish writes has completeness, shares and rising names', async () => {
  const page = await open(join((await stormyStore()).folder, 'report.html'), { hash: '#name=Storm' });
  expect(await page.locator('#coverage').innerText()).toBe('Partial day 100 articles · 1 of 96 segments');
  expect(await page.locator('#completeness-note').innerText()).toBe(
    '2 of 2 days present, 1 partial, 1 of unknown completeness',
  );
  expect(Math.min(...(await painted(page, 'completeness-chart', '--partial')))).toBeCloseTo(0.5, 1);
  expect((await cells(page, 'ranking-lines'))[0]).toEqual(['1', 'Steady', '', '60 60.0%']);
  expect(await cells(page, 'rising')).toEqual([
    ['Storm', '30', '30.0%', '2.00%', '34.1'],
    [HOSTILE, '10', '10.0%', 'new', '14.4'],
  ]);
  expect(await page.locator('#rising-title').innerText()).toBe('Rising on 2 Jan 2024 (partial)');
  expect(await page.locator('#rising-note').innerText()).toBe(
    'These have a larger share of articles than in the 1 day counted in the four weeks before. The list is cut at 2, so more may have risen.',
  );
  expect(await page.locator('#terms dt').allInnerTexts()).toEqual(['Share', 'Usually', 'Score', 'Segment']);
  expect(await page.locator('#bill').isHidden()).toBe(true);

  // A rising name that is off the day's list has a count, but no rank.
  await page.locator('#rising .name').last().click();
  await page.getByRole('button', { name: 'Share', exact: true }).click();
  expect(await viewOf(page)).toMatchObject({ measure: 'share' });
  expect(await legend(page)).toEqual([
    ['Storm', '30.0% · #2'],
    [HOSTILE, '10.0%'],
  ]);
  expect(parse(await download(page, /^Timelines.*CSV/)).at(-1)).toEqual([
    '2024-01-02',
    HOSTILE,
    '10',
    '0.1',
    'true',
    '',
  ]);

  await page.getByLabel('Previous day').click();
  expect((await legend(page)).at(-1)).toEqual([HOSTILE, 'unknown']);
  expect(await page.locator('#coverage').innerText()).toBe('Completeness unknown 100 articles · 1 of 1 file');
  expect(await page.locator('#rising-note').innerText()).toContain('no day in the four weeks before');
});

/** A week that lacks its sixth day, and then one row that is dated a day late. Rare is in 2 articles on two days. */
const weekStore = (request = {}) => {
  const dates = [1, 2, 3, 4, 5, 7, 8].map((day) => `2024-01-0${day}`);
  const files = dates.map((date, day) => {
    const rows = rowsOn(date, [9 + day, ['Steady', 'Second']], [day % 3 === 1 ? 2 : 0, ['Rare']]);
    return [`${date}.gkg.csv`, rows];
  });
  const last = [...rowsOn('2024-01-09', [11, ['Steady']]), ...rowsOn('2024-01-10', [1, ['Stray']])];
  return makeStore({ ...Object.fromEntries(files), '20240109234500.gkg.csv': last }, request);
};

/** The page's timelines have one column more than `trend`, which is the rank. */
async function expectAsTrend(page, folder, ...names) {
  const { stdout } = await run(['trend', ...names, '--store', folder, '--to', '2024-01-09', '--format', 'csv']);
  const rows = parse(await download(page, /^Timelines.*CSV/), { bom: true });
  expect(rows.map((row) => row.slice(0, -1))).toEqual(parse(stdout));
}

test('a name that a whole list lacks has 0, and the page opens on the last day that is no stray', async () => {
  const { folder } = await weekStore();
  const page = await open(join(folder, 'report.html'), { hash: '#name=Rare&name=Steady' });
  expect(await page.locator('#day').inputValue()).toBe('2024-01-09');
  expect((await legend(page))[0]).toEqual(['Rare', '0']);
  expect(await page.locator('#unknown-key').isHidden()).toBe(true);
  await expectAsTrend(page, folder, 'Rare', 'Steady');
  await page.locator('#day').pressSequentially('01042024');
  await page.getByRole('button', { name: '7-day mean' }).click();
  expect((await legend(page))[0]).toEqual(['Rare', '0.67 · mean of 6 days']);
});

test('a followed name is exact below the list, under a title that stays text, and a month has no rising card', async () => {
  const { folder } = await weekStore({ top: 1 });
  const title = `</title>${HOSTILE} &amp;`;
  const page = await open(await report('--store', folder, '--follow', 'Rare', '--follow', 'Steady', '--title', title));
  expect([await page.title(), await page.locator('h1').innerText()]).toEqual([title, title]);
  await expectAsTrend(page, folder, 'Rare', 'Steady');
  await page.getByLabel('Go to the peak of Rare').click();
  expect(await legend(page)).toEqual([
    ['Rare', '2'],
    ['Steady', '10'],
  ]);
  expect(await page.locator('#rising').isVisible()).toBe(true);
  await page.getByRole('button', { name: 'month', exact: true }).click();
  expect(await page.locator('#rising').isVisible()).toBe(false);
});

test('a day that is still running is shown, and marked as partial', async () => {
  const [server, folder] = [await gdelt(), tempFolder()];
  for (const date of stampsFrom(DAY, 6)) server.putSegment(date, segmentText([{ date, names: ['Ann Lee'] }]));
  const now = () => new Date(`${DAY}T01:20:00Z`);
  await runOnLaptop({ folder, request: { source: ['gdelt'], live: true }, workers: 1, now });
  const page = await open(await report('--store', folder));
  expect(await page.locator('#day').inputValue()).toBe(DAY);
  expect(await page.locator('#coverage').innerText()).toBe('Partial day 6 articles · 6 of 96 segments');
  expect(await legend(page)).toEqual([['Ann Lee', '6 · #1']]);
  expect(await page.locator('#legend-day').innerText()).toMatch(/ \(partial\)$/);
  // The day's ringed dot has its name's colour.
  for (const colour of ['--partial', '--series-1']) expect(await painted(page, 'value-chart', colour)).not.toEqual([]);
});

test("a run's bill stands beside the clusters, each with its kind of figure", async () => {
  const { store, folder } = await stormyStore();
  // A run on a laptop has no price.
  await store.ledger.update('run', runKey(1), (run) => ({ ...run, bill: { seconds: 42, usd: 0.0031 } }));
  const page = await open(await report('--store', folder), PHONE);
  const [own, ...others] = await cells(page, 'bill-lines');
  expect(own).toEqual([expect.stringMatching(/^Run 1: .* in 2 segments +measured$/), '42 s', '$0.0031']);
  expect(await page.locator('#bill-title').innerText()).toBe('What it cost');
  expect(others).toContainEqual([expect.stringMatching(/published$/), '4.4 min', '$0.40']);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
});

test("eleven years of a store's days keep their whole top 10 in under 5 MB", async () => {
  const lines = (day, kind) =>
    Array.from({ length: 10 }, (_, rank) => {
      const topic = `Generated ${kind} ${day * 10 + rank}`;
      return { topic, count: 90_000 - rank, share: 0.123456, usualShare: 0.001, score: 99 };
    });
  const coverage = { articles: 234_567, skipped: 12, counted: 96, expected: 96, partial: false };
  const days = Array.from({ length: 4020 }, (_, day) => ({
    date: addDays('2015-02-18', day),
    result: lines(day, 'Name'),
    rises: day >= 4020 - 366 ? lines(day, 'Story') : undefined,
    coverage,
  }));
  const file = fileOf({ days });
  expect(statSync(file).size).toBeLessThan(5_000_000);
  const page = await open(file, { hash: '#day=2020-06-01' });
  expect(await cells(page, 'ranking-lines')).toHaveLength(10);
});

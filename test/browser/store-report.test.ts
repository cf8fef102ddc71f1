import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { addDays } from '../../shared/base/days.ts';
import { reportHtml } from '../../shared/report/html.ts';
import { runKey } from '../../shared/store/keys.ts';
import { HOSTILE_NAMES } from '../queries/generated.ts';
import { rowsOn, useStores } from '../queries/stores.ts';
import { tempFolder } from '../support/files.ts';
import { cells, download, legend, painted, report, useBrowser, viewOf } from './browser.ts';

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
  expect(await cells(page, 'rising-lines')).toEqual([
    ['Storm', '30', '30.0%', '2.00%', '34.1'],
    [HOSTILE, '10', '10.0%', 'new', '14.4'],
  ]);
  expect(await page.locator('#bill').isHidden()).toBe(true);

  // A rising name that is off the day's list has a count, but no rank.
  await page.locator('#rising-lines .name').last().click();
  await page.getByRole('button', { name: 'Share', exact: true }).click();
  expect(await viewOf(page)).toMatchObject({ measure: 'share' });
  expect(await legend(page)).toEqual([
    ['Storm', '30.0% · #2'],
    [HOSTILE, '10.0%'],
  ]);
  expect(parse(await download(page, /^Timelines.*CSV/)).at(-1)).toEqual(['2024-01-02', '', HOSTILE, '10', '0.1']);

  await page.getByLabel('Previous day').click();
  expect((await legend(page)).at(-1)).toEqual([HOSTILE, 'unknown']);
  expect(await page.locator('#coverage').innerText()).toBe('Completeness unknown 100 articles · 1 of 1 file');
  expect(await page.locator('#rising-note').innerText()).toContain('no day in the four weeks before');
});

test("a run's bill stands beside the clusters, each with its kind of figure", async () => {
  const { store, folder } = await stormyStore();
  // A run on a laptop has no price.
  await store.ledger.update('run', runKey(1), (run) => ({ ...run, bill: { seconds: 42, usd: 0.0031 } }));
  const page = await open(await report('--store', folder), { viewport: { width: 320, height: 640 } });
  const [own, ...others] = await cells(page, 'bill-lines');
  expect(own).toEqual([expect.stringMatching(/^Run 1: .* in 2 segments +measured$/), '42 s', '$0.0031']);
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
  const file = join(tempFolder(), 'report.html');
  writeFileSync(file, reportHtml({ days }));
  expect(statSync(file).size).toBeLessThan(5_000_000);
  const page = await open(file, { hash: '#day=2020-06-01' });
  expect(await cells(page, 'ranking-lines')).toHaveLength(10);
});

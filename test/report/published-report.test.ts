import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { addDays } from '../../shared/base/days.ts';
import { REPORT_DAYS } from '../../shared/cost/requests.ts';
import { newestRising } from '../../shared/queries/rising.ts';
import { reportHtml } from '../../shared/report/html.ts';
import { packReport } from '../../shared/report/pack.ts';
import { asDayLists, generatedResults } from '../queries/generated.ts';
import { embedded, rowsOn, useStores, watched } from '../queries/stores.ts';

const makeStore = useStores();
const storeOf = (length) => {
  const rowsOf = (_, day) => rowsOn(addDays('2024-01-01', day), [20, ['Steady']], [10, [`Story ${day}`]]);
  return makeStore({ 'days.gkg.csv': Array.from({ length }, rowsOf).flat() });
};
const published = (folder) => embedded(readFileSync(join(folder, 'report.html'), 'utf8'));

test('publish gives the newest fortnight its rising names, for the reads that the cost model expects', async () => {
  const { folder, store } = await storeOf(50);
  const { days, names } = published(folder);
  expect(days.map(({ rising }) => rising?.map(({ line }) => names[line[0]]))).toEqual(
    days.map((_, day) => (day < 36 ? undefined : [`Story ${day}`])),
  );
  expect(days[0].coverage).toEqual({
    articles: 30,
    skipped: 0,
    counted: 1,
    expected: 1,
    partial: false,
    completenessUnknown: true,
  });

  const { objects, reads } = watched(store.objects);
  await newestRising({ ...store, objects }, await store.ledger.settings(), await store.ledger.days());
  expect(reads.filter(({ key }) => key.endsWith('.bin'))).toHaveLength(REPORT_DAYS);
});

test("an old day's damaged counts do not stop publish, and the report says what it lacks", async () => {
  const { folder, days, run } = await storeOf(2);
  writeFileSync(join(folder, days[0].counts.key), 'damaged');
  expect(await run()).toMatchObject({ status: 'succeeded' });
  expect(published(folder)).toMatchObject({ risingUnreadable: true, days: [{}, {}] });
});

test('eleven years of the longest names still fit, and stay apart', () => {
  const listOf = (day) => Array.from({ length: 10 }, (_, rank) => [`${'W'.repeat(rank ? 9 : 4000)} ${day} ${rank}`, 9]);
  const data = packReport({ days: asDayLists(generatedResults('2015-02-18', 4020, listOf)) });
  expect(Buffer.byteLength(reportHtml(data))).toBeLessThan(5_000_000);
  const { names, days } = data;
  expect([days.length, new Set(names).size]).toEqual([4020, names.length]);
});

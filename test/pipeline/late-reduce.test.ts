// What a `reduce` that is slow, or dies, must not leave in the results or in the article table.
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { segmentText } from '../support/rows.ts';
import { segment, world } from '../support/world.ts';

const KEEP = { keepArticles: true };
const looseOn = (date) => ({ 'loose.csv': segmentText([{ date, names: ['Ann'] }]) });
const tableDays = async (w) => (await w.keys('articles/')).map((key) => key.slice(13, 23));

test('a slow one does not bring back rows that a newer run has moved out of a day', async () => {
  const w = world(looseOn('20230701000000'));
  const older = await w.begin(KEEP);
  await older.count();
  // The newer run comes and goes between the older one's reading of the ledger and its first write.
  const { objects } = w.store;
  objects.rewrite = async (...args) => {
    delete objects.rewrite;
    w.write(looseOn('20230702000000'));
    expect((await w.run()).status).toBe('succeeded');
    return objects.rewrite(...args);
  };
  await older.reduce();
  await older.publish();
  w.expectClean();
  expect(await tableDays(w)).toEqual(['2023-07-02']);
});

test('one that dies fails the run, though only the table was out of date', async () => {
  const w = world(segment('20230701000000', 'Ann'));
  await w.run(KEEP);
  const folder = join(w.folder, 'articles', 'day=2023-07-01');
  copyFileSync(join(folder, '2023-07-01.english.parquet'), join(folder, '2023-06-30.english.parquet'));
  expect(await (await w.begin()).publish()).toMatchObject({
    status: 'failed',
    cause: expect.stringContaining('article table'),
  });
  expect((await w.run()).status).toBe('succeeded');
  expect(await tableDays(w)).toEqual(['2023-07-01']);
});

test('a table that is no longer kept follows prune, even after the settings are lost', async () => {
  const w = world({ ...looseOn('20230701000000'), ...segment('20230702000000', 'Bo') });
  for (const keepArticles of [true, false]) await w.run({ keepArticles });
  await w.store.objects.remove(['ledger/store/settings.json']);
  w.remove('loose.csv');
  await w.run({ prune: true });
  expect(await tableDays(w)).toEqual(['2023-07-02']);
  expect(await w.store.ledger.settings()).toMatchObject({ format: 2, keepArticles: false });
});

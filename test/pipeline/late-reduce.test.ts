// What a `reduce` that is slow, or dies, must not leave in the results or in the article table.
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { segmentText } from '../support/rows.ts';
import { interrupted, segment, world } from '../support/world.ts';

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

test("a slow one does not write its day's file over a newer run's, even for a moment", async () => {
  const w = world(segment('20230701000000', 'Ann'));
  const older = await w.begin();
  await older.count();
  const newerRun = async () => {
    w.write(segment('20230701000000', 'Bo'));
    await w.run();
  };
  const stop = () => Promise.reject(new Error('died'));
  // It has read the ledger by the time that it opens a partial, and it dies if it goes on to write the day's record.
  older.context.store = interrupted(interrupted(w.store, /^get partials/, newerRun), /^replace day/, stop);
  await older.reduce().catch(() => {});
  expect(w.day('2023-07-01').result).toMatchObject([{ topic: 'Bo' }]);
});

test('a slow publish looks again if another wrote the same bytes as were there', async () => {
  const w = world(segment('20230701000000', 'Ann'));
  await w.run();
  w.write(segment('20230701000000', 'Bo'));
  const undoing = async () => {
    w.write(segment('20230701000000', 'Ann'));
    // It dies before the report, which names its run and so would have shown the slow one that it came between.
    const dying = interrupted(w.store, /^replace report/, () => Promise.reject(new Error('died')));
    await expect((await w.begin({}, undefined, dying)).finish()).rejects.toThrow('died');
  };
  await (await w.begin({}, undefined, interrupted(w.store, /^replace top10/, undoing))).finish();
  w.expectClean();
});

test('a day that an overlapping run gave rows to loses them again with the recount', async () => {
  const w = world(looseOn('20230101000000'));
  const newer = [];
  const planNewer = async () => {
    w.write(looseOn('20230702000000'));
    newer.push(await w.begin());
  };
  await (await w.begin({}, undefined, interrupted(w.store, /^replace unit/, planNewer))).finish();
  expect((await newer[0].finish()).status).toBe('succeeded');
  w.expectClean();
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
  expect(await w.store.ledger.settings()).toMatchObject({ format: 3, keepArticles: false });
});

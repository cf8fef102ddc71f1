import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { segmentText } from '../support/rows.ts';
import { segment, world } from '../support/world.ts';

const ANN = segmentText([{ names: ['Ann'] }]);

async function counted(files = segment('20230702000000', 'Ann')) {
  const w = world(files);
  await w.run();
  return w;
}

describe('a file with no timestamp', () => {
  test('that is excluded leaves its days partial', async () => {
    const w = await counted({ 'a.csv': ANN, 'b.csv': ANN });
    await w.run({ exclude: ['b.csv'] });
    expect(w.day('2023-07-02')).toMatchObject({
      partial: true,
      segments: { counted: 1, expected: 2, gaps: [{ reason: 'excluded' }] },
    });
    await w.run({ force: true });
    expect(w.day('2023-07-02')).toMatchObject({ partial: false, rows: { read: 2 } });
  });

  test('that goes between the listing and the read fails by name', async () => {
    const w = world({ 'a.csv': ANN, 'b.csv': ANN });
    const run = await w.begin();
    w.remove('b.csv');
    expect((await run.finish()).cause).toMatch(/b\.csv: /);
  });

  test('that is emptied is spoken of', async () => {
    const w = await counted({ 'a.csv': ANN });
    w.write({ 'a.csv': '' });
    const [source, before] = [[join(w.source, 'a.csv')], w.results()];
    expect((await w.run({ source })).warnings).toEqual([
      expect.stringMatching(/1 counted segment is now empty .*a\.csv.*prune/),
    ]);
    expect(w.results()).toEqual(before);
    const { warnings } = await w.run({ source, prune: true });
    expect(warnings).toEqual([expect.stringMatching(/Dropping the rows .* empty: .*a\.csv/)]);
  });
});

test.skipIf(process.platform !== 'linux')('a folder whose name is not UTF-8 is refused, not passed over', async () => {
  const w = world({ 'a.csv': ANN });
  mkdirSync(Buffer.from(join(w.source, 'caf\xe9'), 'latin1'));
  await expect(w.run()).rejects.toThrow(/caf. has a name that is not UTF-8/);
});

test.each([
  [() => '', /empty name/],
  [(w) => w.source, /both an INPUT and the store/],
])('a store that cannot be meant is refused (%#)', async (folderOf, message) => {
  const w = world({ 'a.csv': ANN });
  await expect(w.run({}, { folder: folderOf(w) })).rejects.toMatchObject({
    name: 'UsageError',
    message: expect.stringMatching(message),
  });
});

test.each([['a.csv'], ['a.csv/store']])('a store at %s, which is or lies under a file, is refused', async (path) => {
  const w = world({ 'a.csv': ANN });
  await expect(w.run({}, { folder: join(w.source, path) })).rejects.toMatchObject({
    name: 'StoreError',
    message: expect.stringContaining("a file, not a store's folder"),
  });
});

describe("a store's files", () => {
  test.each([
    ["a day's file that a dead run left", 'days/2023-07-02.json', 'days/2023-07-09.json'],
    [
      "a sync tool's copy of a unit",
      'ledger/unit/2023-07-02.english.json',
      'ledger/unit/2023-07-02.english.sync-conflict.json',
    ],
  ])('%s changes no result', async (_, from, to) => {
    const w = await counted();
    copyFileSync(join(w.folder, from), join(w.folder, to));
    for (const request of [{}, { force: true }]) {
      expect((await w.run(request)).status).toBe('succeeded');
      w.expectClean();
    }
  });

  test.each([
    ['ledger/unit/2023-07-02.english.json', ''],
    ['ledger/unit/2023-07-02.english.json', '{"format":1}'],
  ])('a damaged %s is named, with a remedy that works', async (key, content) => {
    const w = await counted();
    writeFileSync(join(w.folder, key), content);
    await expect(w.run()).rejects.toThrow(/2023-07-02.* is damaged: .*Delete it, and run again/);
    expect((await w.store.ledger.runs(1))[0].status).toBe('failed');
    await w.store.objects.remove([key]);
    expect((await w.run()).status).toBe('succeeded');
    w.expectClean();
  });

  test('damaged clean-up marks are made again', async () => {
    const w = await counted();
    writeFileSync(join(w.folder, 'garbage.json'), '');
    expect((await w.run()).status).toBe('succeeded');
  });
});

test('minOutlets is refused over stored days that have no outlets, though the ledger does not say so', async () => {
  const w = await counted({ 'a.csv': segmentText([{ names: ['Ann'], outlet: '' }]) });
  await expect(w.run({ minOutlets: 2 })).rejects.toThrow(/counted with no outlets/);
  w.expectClean();
});

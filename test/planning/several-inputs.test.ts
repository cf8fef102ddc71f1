// Files that move between INPUTs, and runs that each see only a part of the store's source.
import { cpSync, mkdirSync, renameSync, rmSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { topOnLaptop } from '../../shared/laptop/top.ts';
import { zipSegment } from '../support/gdelt-server.ts';
import { segmentText } from '../support/rows.ts';
import { segment, world } from '../support/world.ts';

const rowsOn = (day, name) => segmentText(Array(3).fill({ date: `2023070${day}120000`, names: [name] }));
const ANN = rowsOn(1, 'Ann');
const SLOT = '20230701000000.gkg.csv';

/** Adds `runOn('a b', request)`, whose INPUTs are paths in the source folder. */
function places(files) {
  const w = world(files);
  const at = (name) => join(w.source, name);
  const move = (from, to) => {
    mkdirSync(join(at(to), '..'), { recursive: true });
    renameSync(at(from), at(to));
  };
  return { ...w, at, move, runOn: (inputs, request = {}) => w.run({ source: inputs.split(' ').map(at), ...request }) };
}

describe('rows that come again under a new name hold their day, until prune', () => {
  const copyAndDelete = (w) => {
    cpSync(w.at('d'), w.at('e'), { recursive: true });
    rmSync(w.at('d'), { recursive: true });
  };

  test.each([
    ['a named file is renamed', 'a.csv', ['d/a.csv'], (w) => w.move('d/a.csv', 'd/b.csv'), 'd/b.csv', {}],
    ['a folder is copied and deleted', 'a.csv', ['d'], copyAndDelete, 'e', {}],
    ['a segment loses its timestamp in another folder', SLOT, ['d'], (w) => w.move(`d/${SLOT}`, 'e/a.csv'), 'e', {}],
    ['a file gains a timestamp in another folder', 'a.csv', ['d'], (w) => w.move('d/a.csv', `e/${SLOT}`), 'e', {}],
    [
      'a segment that was once named alone is renamed',
      SLOT,
      ['d', `d/${SLOT}`],
      (w) => w.move(`d/${SLOT}`, 'd/b.csv'),
      'd',
      {},
    ],
    [
      'a segment is renamed into the range',
      SLOT,
      ['d'],
      (w) => w.move(`d/${SLOT}`, 'd/20230702000000.gkg.csv'),
      'd',
      { from: '2023-07-02' },
    ],
  ])('%s', async (_, name, earlier, change, input, range) => {
    const w = places({ [`d/${name}`]: ANN });
    for (const first of earlier) await w.runOn(first);
    change(w);
    expect(await w.runOn(input, range)).toMatchObject({ status: 'failed', cause: expect.stringContaining('prune') });
    w.expectClean();
    const pruned = await w.runOn(input, { ...range, prune: true });
    expect(pruned).toMatchObject({
      status: 'succeeded',
      warnings: [expect.stringMatching(/^Dropping the rows of 1 segment/)],
    });
    w.expectClean();
  });
});

describe('prune', () => {
  test('spares what other INPUTs gave, present or not, unless they are named', async () => {
    const w = places({ [`d/${SLOT}`]: ANN, 'e/a.csv': rowsOn(2, 'Bo'), 'f/a.csv': rowsOn(3, 'Cy') });
    for (const name of ['e/a.csv', 'f/a.csv']) utimesSync(w.at(name), 1e9, 1e9);
    await w.runOn('d e');
    rmSync(w.at('d'), { recursive: true });
    expect(await w.runOn('f', { prune: true })).toMatchObject({ status: 'succeeded', warnings: [] });
    expect(w.results()).toHaveLength(3);
    await expect(w.runOn('d')).rejects.toThrow(/no such file/);
    await w.runOn('d', { prune: true });
    w.expectClean();
  });

  test('spares a day outside the range, and one whose new file cannot be read', async () => {
    const w = places({ 'a.csv': ANN, 'z.csv': rowsOn(2, 'Bo') });
    await w.run();
    w.remove('a.csv');
    await w.run({ prune: true, from: '2023-07-02' });
    w.write({ 'a.csv.gz': gzipSync(ANN).subarray(0, 60) });
    for (const request of [{ prune: true }, {}]) {
      expect((await w.run(request)).status).toBe('failed');
      expect(w.results()).toHaveLength(2);
    }
  });
});

test("deleting a folder's segments after each run loses no day, and holds none", async () => {
  const w = places({ [`d/${SLOT}`]: ANN, 'e/20230702000000.gkg.csv': rowsOn(2, 'Bo') + rowsOn(1, 'Stray') });
  await w.runOn('d');
  rmSync(w.at('d'), { recursive: true });
  expect(await w.runOn('e')).toMatchObject({ status: 'succeeded', warnings: [] });
  expect(w.day('2023-07-01').rows.read).toBe(6);
});

test.each([
  ['older', [0, 1]],
  ['newer', [1, 0]],
])(
  'of two overlapping runs that feed one day from different files, the later fails when the %s counts first',
  async (_, order) => {
    const w = places({ ...segment('20230701000000', 'Ann'), ...segment('20230701001500', 'Bo') });
    const names = [SLOT, '20230701001500.gkg.csv'];
    const runs = [await w.begin({ source: [w.at(names[0])] }), await w.begin({ source: [w.at(names[1])] })];
    expect((await runs[order[0]].finish()).status).toBe('succeeded');
    expect((await runs[order[1]].finish()).cause).toMatch(/another run counted.*Run again/);
    expect((await w.runOn(names[order[1]])).status).toBe('succeeded');
    w.expectClean();
  },
);

describe('copies are counted once', () => {
  const counted = async (w, inputs) =>
    (await topOnLaptop({ source: inputs.split(' ').map(w.at) }, { workers: 1 })).days[0].rows.read;

  test('across INPUTs', async () => {
    const w = places({ 'd/a.csv': ANN, 'd/a.csv.gz': gzipSync(ANN) });
    symlinkSync(w.at('d'), w.at('link'), 'junction');
    expect([await counted(w, 'd link'), await counted(w, 'd/a.csv d/a.csv.gz')]).toEqual([3, 3]);
  });

  test.each([
    ['gz', gzipSync(ANN)],
    ['zip', zipSegment('20230701000000', ANN)],
  ])('from the %s, when the CSV beside it is cut, and from the CSV when that is', async (kind, packed) => {
    const w = places({
      [`a/${SLOT}`]: ANN.slice(0, ANN.length / 3),
      [`a/${SLOT}.${kind}`]: packed,
      [`b/${SLOT}`]: ANN,
      [`b/${SLOT}.${kind}`]: packed.subarray(0, 50),
    });
    expect([await counted(w, 'a'), await counted(w, `a/${SLOT} a/${SLOT}.${kind}`), await counted(w, 'b')]).toEqual([
      3, 3, 3,
    ]);
  });
});

test('the completeness of a day is unknown while only files with no timestamp feed it', async () => {
  const w = world({ 'saved.csv': Object.values(segment('20230701060000', 'Eve'))[0] });
  await w.run();
  expect(w.day('2023-07-01')).toMatchObject({
    partial: false,
    completenessUnknown: true,
    segments: { counted: 1, expected: 1 },
  });
  w.write(segment('20230701000000', 'Ann'));
  await w.run();
  expect(w.day('2023-07-01').partial).toBe(true);
  expect(w.day('2023-07-01')).not.toHaveProperty('completenessUnknown');
});

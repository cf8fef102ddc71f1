// A counted file that loses all its rows is treated as one that has vanished.
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { segment, world } from '../support/world.ts';

const STAMP = '20230702001500';
const NAME = `${STAMP}.gkg.csv`;
const FILES = { ...segment('20230702000000', 'Ann'), ...segment(STAMP, 'Bo', 'Cy') };

async function counted(files = FILES, request = () => ({})) {
  const w = world(files);
  await w.run(request(w));
  return { w, before: w.results() };
}

test.each([
  ['0 bytes', ''],
  ['a zip of nothing', zipSync({})],
  ['a zip of an empty file', zipSync({ [NAME]: new Uint8Array() })],
  ['an empty gzip', gzipSync('')],
  ['a header alone', 'DATE,SourceCommonName,AllNames\n'],
])('a segment that becomes %s keeps its counts, uncounted again, until prune', async (_, content) => {
  const { w, before } = await counted();
  w.write({ [NAME]: content });
  for (const request of [{}, { force: true }]) {
    const warnings = [expect.stringMatching(`now empty \\(${STAMP}\\).*prune`)];
    expect(await w.run(request)).toMatchObject({ status: 'succeeded', warnings, did: { segments: 0 } });
    expect(w.results()).toEqual(before);
  }
  expect((await w.run({ prune: true })).warnings).toContainEqual(expect.stringMatching(`Dropping .*${STAMP}`));
  expect(w.results()[0].result).toEqual([{ topic: 'Ann', count: 1 }]);
  expect(await w.run()).toMatchObject({ warnings: [], did: { segments: 0 } });
});

test('a named file with no timestamp keeps its counts while empty, and is counted once it is mended', async () => {
  const named = (w) => ({ source: [join(w.source, 'a.csv')] });
  const { w, before } = await counted({ 'a.csv': FILES[NAME] }, named);
  w.write({ 'a.csv': '' });
  expect((await w.run(named(w))).status).toBe('succeeded');
  expect(w.results()).toEqual(before);
  w.write({ 'a.csv': segment(STAMP, 'Di')[NAME] });
  expect((await w.run(named(w))).warnings).toEqual([]);
  w.expectClean();
});

test('a day that also gained a segment is held', async () => {
  const { w, before } = await counted();
  w.write({ [NAME]: '', ...segment('20230702003000', 'Di') });
  expect(await w.run()).toMatchObject({ status: 'failed', cause: expect.stringContaining('prune') });
  expect(w.results()).toEqual(before);
});

test('a large file of blank lines loses no count either', async () => {
  const { w, before } = await counted();
  w.write({ [NAME]: '\n'.repeat(100_000) });
  expect((await w.run()).cause).toContain(STAMP);
  expect(await w.run()).toMatchObject({ status: 'succeeded', warnings: [expect.stringContaining('now empty')] });
  expect(w.results()).toEqual(before);
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_NAME_BYTES } from '../../shared/base/limits.ts';
import { addCounts, meansOf, noCounts } from '../../shared/counts/measures.ts';
import { storeMerged } from '../../shared/counts/merge.ts';
import { PartialReader } from '../../shared/counts/reader.ts';
import { FolderObjects } from '../../shared/store/folder/objects.ts';
import { tempFolder } from '../support/files.ts';
import { mergedNames, partialShelf } from '../support/partials.ts';
import { encode, many } from './encode.ts';

const MEANS = ['tone', 'words'];

async function merged(readers, mostHeld = undefined) {
  const objects = new FolderObjects(tempFolder(), false);
  const ref = await storeMerged(objects, { date: '2023-07-02', key: 'merged' }, readers, mostHeld);
  return { reader: await PartialReader.open(objects, ref), body: await objects.get(ref.key) };
}

test('sums are exact past 2^53, in a merge, in its output, in its leaders and in lookups', async () => {
  const shelve = partialShelf();
  const sum = fc.record({ millionths: fc.bigInt(-(2n ** 60n), 2n ** 60n), articles: fc.nat(3) });
  const counts = fc.record({
    articles: fc.integer({ min: 3, max: 300 }),
    extra: fc.nat(1),
    outlets: fc.subarray([1, 2]),
    sums: fc.tuple(sum, sum),
  });
  const key = fc.constantFrom('a', 'ab', 'abc', 'abd', 'a\tb', 'b');
  const partials = fc.array(fc.dictionary(key, counts, { minKeys: 1 }), { minLength: 1, maxLength: 5 });
  const property = fc.asyncProperty(partials, async (all) => {
    const expected = [...new Set(all.flatMap(Object.keys))].sort().map((name) => {
      const own = all.flatMap((names) => names[name] ?? []);
      const sums = MEANS.map((_, index) => ({
        millionths: own.reduce((total, { sums }) => total + sums[index].millionths, 0n),
        articles: own.reduce((total, { sums }) => total + sums[index].articles, 0),
      }));
      return [name, sums];
    });
    const sumsIn = (names) => [...names].map(([name, { sums }]) => [name, sums]);
    const readers = await Promise.all(all.map((names) => shelve(encode(names, { namesInBlock: 3, means: MEANS }))));
    expect(sumsIn(await mergedNames(readers))).toEqual(expected);

    const { reader } = await merged(readers.toReversed());
    expect(reader.means).toEqual(MEANS);
    expect(sumsIn(await reader.around(''))).toEqual(expected);
    expect(sumsIn((await reader.leaders()).counts)).toEqual(expected);

    const [name, sums] = expected.at(-1);
    const total = noCounts();
    for (const one of readers) for (const found of (await one.findAll([name])).values()) addCounts(total, found);
    expect(total.sums).toEqual(sums);
  });
  await fc.assert(property, { numRuns: 40 });
});

test('only a partial with means takes format 2, and the two kinds are never added up', async () => {
  const shelve = partialShelf();
  const one = { articles: 1, extra: 0, outlets: [] };
  const plain = encode({ a: one });
  const withTone = encode({ a: { ...one, sums: [{ millionths: 1n, articles: 1 }] } }, { means: ['tone'] });
  expect([plain, withTone].map(({ body }) => body.readUInt32LE(4))).toEqual([1, 2]);
  await expect(mergedNames([await shelve(plain), await shelve(withTone)])).rejects.toThrow(/is damaged: its means/);
});

test('a streamed merge gives the bytes of one that is held, with keys as long as a pair', async () => {
  const shelve = partialShelf();
  const longest = (letter) => `${letter.repeat(MAX_NAME_BYTES)}\t${'z'.repeat(MAX_NAME_BYTES)}`;
  const pairs = Object.fromEntries([...'abcdefgh'].map((a) => [longest(a), { articles: 1, extra: 0, outlets: [1] }]));
  const readers = [await shelve(encode(many(9000))), await shelve(encode(pairs, { namesInBlock: 4 }))];
  const [held, streamed] = [await merged(readers), await merged(readers, 20_000)];
  expect(streamed.body.equals(held.body)).toBe(true);
  expect(await mergedNames([streamed.reader])).toEqual(await mergedNames(readers));
  expect((await streamed.reader.findAll(Object.keys(pairs))).size).toBe(8);
});

test('a mean has four decimals, and is null where no article had a value', () => {
  const sums = [
    { millionths: -10_000_000n, articles: 3 },
    { millionths: 0n, articles: 0 },
    { millionths: -1n, articles: 1 },
  ];
  expect(meansOf(['a', 'b', 'c', 'd'], sums)).toEqual({ a: -3.3333, b: null, c: 0, d: null });
});

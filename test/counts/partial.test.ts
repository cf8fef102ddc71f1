import fc from 'fast-check';
import { expect, test } from 'vitest';
import { StoreError } from '../../shared/base/errors.ts';
import { keyOfText, textOfKey } from '../../shared/base/names.ts';
import { rankFromLeaders, rankPartials } from '../../shared/counts/rank.ts';
import { Sections } from '../../shared/counts/sections.ts';
import { noRows } from '../../shared/model/rows.ts';
import { name, rules } from '../support/arbitraries.ts';
import { oracleRank } from '../support/oracle.ts';
import { expectedNames, mergedNames, mergedReader, partialShelf } from '../support/partials.ts';
import { encode, many, sumsOf } from './encode.ts';

test('a ranking of any partials equals the oracle, whether or not their leaders settle it', async () => {
  const shelve = partialShelf();
  const counts = fc.record({ noise: fc.nat(6), extra: fc.nat(3), outlets: fc.subarray([1, 2, 3, 4, 5, 6, 7]) });
  // A steep curve with noise, as in a real day, so that the leaders are often enough and often not.
  const partial = fc
    .array(fc.option(counts, { freq: 8 }), { minLength: 10, maxLength: 30 })
    .map((all) =>
      Object.fromEntries(
        all.flatMap((one, n) =>
          one ? [[`Name ${n}`, { ...one, articles: 1 + one.noise + Math.floor(60 / (n + 1)) }]] : [],
        ),
      ),
    );
  const ways = { leaders: 0, merge: 0 };
  const property = fc.asyncProperty(
    fc.array(partial, { maxLength: 4 }),
    fc.integer({ min: 1, max: 14 }),
    rules,
    async (all, leaders, chosen) => {
      const sums = sumsOf(all);
      const readers = await Promise.all(all.map((names) => shelve(encode(names, { mostLeaders: leaders }))));
      ways[(await rankFromLeaders(readers, chosen)) ? 'leaders' : 'merge']++;
      const places = await rankPartials(readers, chosen);
      expect(places).toMatchObject(oracleRank(sums, chosen));
    },
  );
  await fc.assert(property, { numRuns: 400 });
  expect(Math.min(ways.leaders, ways.merge)).toBeGreaterThan(50);
});

test('merges and lookups equal the oracle, for names that differ late, by length alone, or by NULs', async () => {
  const shelve = partialShelf();
  const key = fc
    .array(fc.constantFrom('a', '\0', '\xff', 'aaaaa', 'a'.repeat(17)), { minLength: 1, maxLength: 4 })
    .map((parts) => parts.join(''));
  const counts = fc.record({
    articles: fc.integer({ min: 1, max: 200 }),
    extra: fc.nat(1),
    outlets: fc.subarray([1, 2, 3, 4, 5, 6, 7]),
  });
  const partials = fc.array(fc.dictionary(key, counts, { maxKeys: 25, size: 'max' }), { minLength: 1, maxLength: 9 });
  const property = fc.asyncProperty(
    partials,
    fc.integer({ min: 1, max: 12 }),
    fc.array(key),
    async (all, inBlock, others) => {
      const readers = await Promise.all(
        all.map((names) => shelve(encode(names, { mostLeaders: 5, namesInBlock: inBlock }))),
      );
      const expected = expectedNames(sumsOf(all));
      expect(await mergedNames(readers)).toEqual(expected);
      const merged = await mergedReader(readers);
      expect([...(await merged.around(''))]).toEqual(expected);
      const again = expectedNames(sumsOf([...all, all[0]]));
      expect(await mergedNames([merged, readers[0]])).toEqual(again);
      expect([...(await readers[0].findAll([...others, ...Object.keys(all[0])]))]).toEqual(
        expectedNames(sumsOf([all[0]])),
      );
    },
  );
  await fc.assert(property, { numRuns: 100 });
});

test('a name is found in any block, and an absent one is not', async () => {
  const reader = await partialShelf()(encode(many(9000)));
  for (const n of [0, 1, 4321, 8999, 999]) {
    expect((await reader.findAll([`Name ${n} of many`])).get(`Name ${n} of many`)).toEqual({
      articles: n + 1,
      mentions: n + 1 + (n % 3),
      outlets: 1,
    });
  }
  for (const absent of ['', 'A', 'Name 4321', 'Z']) expect((await reader.findAll([absent])).size).toBe(0);
});

test('counts past 32 bits survive', async () => {
  const reader = await partialShelf()(encode({ Big: { articles: 2 ** 40, extra: 2 ** 33, outlets: [] } }));
  expect(await mergedNames([reader, reader])).toEqual([
    ['Big', { articles: 2 ** 41, mentions: 2 ** 41 + 2 ** 34, outlets: 0 }],
  ]);
});

test('a damaged partial is refused by name, or read exactly', async () => {
  const shelve = partialShelf();
  const { date, body } = encode(many(200), { mostLeaders: 20 });
  const read = async (bytes) => {
    const reader = await shelve({ date, body: bytes });
    return JSON.stringify([[...(await reader.leaders()).counts], await mergedNames([reader])]);
  };
  const clean = await read(body);
  const flipped = fc
    .tuple(fc.nat(body.length - 1), fc.nat(7))
    .map(([at, bit]) => Buffer.from(body).fill(body[at] ^ (1 << bit), at, at + 1));
  const shortened = fc.nat(body.length - 1).map((length) => body.subarray(0, length));
  const property = fc.asyncProperty(fc.oneof(flipped, shortened), async (bytes) => {
    const outcome = await read(bytes).catch((error) => error);
    if (outcome instanceof StoreError) expect(outcome.message).toMatch(/is damaged|has format version/);
    else expect(outcome).toBe(clean);
  });
  await fc.assert(property, { numRuns: 300 });
});

test('two names never share a text, whatever their bytes', () => {
  fc.assert(
    fc.property(name, (key) => keyOfText(textOfKey(key)) === key),
    { numRuns: 1000 },
  );
  expect(['Jos\xc3\xa9', 'Jos\xe9', 'Jos\\xE9'].map(textOfKey)).toEqual(['José', 'Jos\\xE9', 'Jos\\x5CxE9']);
});

test('a partial is the same bytes whatever room it is built in', () => {
  const build = (room) => {
    const sections = new Sections('2023-07-02', false, undefined, room);
    for (const size of [100, 300, 10]) sections.addBlock(Buffer.alloc(size, size), `Name ${size}`, 1);
    return sections.join(noRows(), []).body;
  };
  for (const size of [0, 150, 450, 5000]) expect(build(Buffer.alloc(size))).toEqual(build(undefined));
});

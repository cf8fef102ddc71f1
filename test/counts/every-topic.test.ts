import fc from 'fast-check';
import { expect, test } from 'vitest';
import { everyPlace } from '../../shared/counts/every-topic.ts';
import { rules } from '../support/arbitraries.ts';
import { oracleRank } from '../support/oracle.ts';
import { partialShelf } from '../support/partials.ts';
import { encode, many, sumsOf } from './encode.ts';

test('every topic comes in the order of the oracle, however few can be sorted at once', async () => {
  const shelve = partialShelf();
  const names = Array.from({ length: 20 }, (_, index) => `Name ${index}`);
  const counts = fc.record({
    articles: fc.integer({ min: 1, max: 4 }),
    extra: fc.nat(2),
    outlets: fc.subarray([1, 2, 3, 4, 5, 6]),
  });
  const partials = fc.array(fc.dictionary(fc.constantFrom(...names), counts), { maxLength: 3 });
  const property = fc.asyncProperty(partials, rules, fc.nat(8), async (all, chosen, mostSorted) => {
    const readers = await Promise.all(all.map((topics) => shelve(encode(topics, { namesInBlock: 3 }))));
    const everything = { ...chosen, top: Number.POSITIVE_INFINITY };
    const places = [];
    for await (const some of everyPlace(readers, everything, mostSorted)) places.push(...some);
    expect(places.map(({ key, count }) => ({ topic: key, count }))).toEqual(oracleRank(sumsOf(all), everything));
  });
  await fc.assert(property, { numRuns: 60 });
});

test('topics of one count are passed on a few thousand at a time', async () => {
  const tied = Object.fromEntries(
    Object.keys(many(12_000)).map((key) => [key, { articles: 1, extra: 0, outlets: [] }]),
  );
  const reader = await partialShelf()(encode(tied, { namesInBlock: 100 }));
  const sizes = [];
  const everything = { top: Number.POSITIVE_INFINITY, count: 'articles', ties: false, minOutlets: 1, stoplist: [] };
  for await (const places of everyPlace([reader], everything, 10)) sizes.push(places.length);
  expect(sizes.reduce((sum, size) => sum + size)).toBe(12_000);
  expect(Math.max(...sizes)).toBeLessThan(6000);
});

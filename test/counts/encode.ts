// Writes a partial plainly, apart from the kernel.
import { Sections } from '../../shared/counts/sections.ts';
import { noRows } from '../../shared/model/rows.ts';

function number(whole) {
  const value = BigInt(whole);
  return value < 128n ? [Number(value)] : [Number(value % 128n) + 128, ...number(value / 128n)];
}

const zigzag = (value) => (value < 0n ? -2n * value - 1n : 2n * value);

/** `names` maps a key to `{ articles, extra, outlets, sums }`. */
export function encode(names, { mostLeaders = undefined, namesInBlock = 500, means = [], rows = noRows() } = {}) {
  const sections = new Sections('2023-07-02', true, mostLeaders, undefined, means);
  const keys = Object.keys(names).sort();
  while (keys.length > 0) {
    const own = keys.splice(0, namesInBlock);
    const block = own.flatMap((key, at) => {
      const { articles, extra, outlets, sums = [] } = names[key];
      const known = Math.min(outlets.length, 5);
      sections.addLeader([key, articles, articles + extra, known], sums);
      const shared = [...key, 0].findIndex((letter, place) => letter !== own[at - 1]?.[place]);
      const numbers = [
        ...(articles > 1 ? [articles] : []),
        ...(extra > 0 ? [extra] : []),
        ...sums.flatMap((sum) => [zigzag(sum.millionths), articles - sum.articles]),
        ...(known < 5 ? outlets : []),
      ];
      return [
        ...[shared, key.length - shared].flatMap(number),
        ...Buffer.from(key.slice(shared), 'latin1'),
        known + (articles > 1 ? 8 : 0) + (extra > 0 ? 16 : 0),
        ...numbers.flatMap(number),
      ];
    });
    sections.addBlock(Buffer.from(block), own[0], own.length);
  }
  return sections.join(rows, [...'abcdefg']);
}

export const many = (count) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, n) => [
      `Name ${n} of many`,
      { articles: n + 1, extra: n % 3, outlets: [1 + (n % 7)] },
    ]),
  );

/** Some partials' names, as the oracle holds a day's. */
export function sumsOf(all) {
  const sums = new Map();
  for (const [key, { articles, extra, outlets }] of all.flatMap((names) => Object.entries(names))) {
    const sum = sums.get(key) ?? { articles: 0, mentions: 0, outlets: [] };
    sums.set(key, {
      articles: sum.articles + articles,
      mentions: sum.mentions + articles + extra,
      outlets: new Set([...sum.outlets, ...outlets]),
    });
  }
  return sums;
}

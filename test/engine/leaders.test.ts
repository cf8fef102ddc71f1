import { expect, test } from 'vitest';
import { rankPartials } from '../../shared/counts/rank.ts';
import { Counter } from '../../shared/engine/counter.ts';
import { leadersSuffice } from '../../shared/engine/leaders.ts';
import { CHUNK_BYTES } from '../../shared/engine/memory-map.ts';
import { cut } from '../support/arbitraries.ts';
import { oracleResults } from '../support/oracle.ts';
import { partialShelf } from '../support/partials.ts';
import { segmentText } from '../support/rows.ts';

const counter = new Counter();
const rules = { top: 2, count: 'articles', ties: false, minOutlets: 1, stoplist: [] };
const numbered = (count, prefix) => Array.from({ length: count }, (_, index) => `${prefix}${index}`);
const rowsOf = (count, names) => Array(count).fill({ names });
/** 50,000 names of one mention, 2,100 of two, and two leaders. `Late` has one. */
const LARGE = segmentText([
  { names: [...numbered(50_000, 'r'), 'Late'] },
  ...rowsOf(2, numbered(2100, 'c')),
  ...rowsOf(9, ['Ann', 'Bo']),
]);

async function partialOf(text) {
  const { scanner } = counter;
  scanner.reset();
  for (const chunk of cut(Buffer.from(text), [CHUNK_BYTES])) scanner.write(chunk);
  scanner.end();
  scanner.keep(undefined);
  expect([...counter.take(false)]).toEqual([]);
  const floor = counter.leadersFloor();
  const [partial] = [...counter.flush(false, floor)];
  return { reader: await partialShelf()(partial), isCut: floor > 1, size: partial.body.length };
}

test.each([
  ['alone', [LARGE], 2, true],
  ['beside a small partial', [LARGE, segmentText(rowsOf(3, ['Bo']))], 2, true],
  ['when a name that was cut leads elsewhere', [LARGE, segmentText(rowsOf(20, ['Late']))], 2, false],
  ['when the ranking goes below the leaders', [LARGE], 3, false],
])(
  'a partial cut to its leaders gives the exact ranking, or says that it cannot: %s',
  async (_, files, top, enough) => {
    const partials = [];
    for (const file of files) partials.push(await partialOf(file));
    const readers = partials.map(({ reader }) => reader);
    expect(partials[0].size).toBeLessThan(20_000);
    expect(
      await leadersSuffice(
        readers,
        partials.map(({ isCut }) => isCut),
        { ...rules, top },
      ),
    ).toBe(enough);
    if (enough) expect(await rankPartials(readers, rules)).toMatchObject(oracleResults(files, rules)[0].result);
  },
);

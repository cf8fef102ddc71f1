import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { KnownError } from '../../shared/base/errors.ts';
import { batchesIn } from '../../shared/engine/gather.ts';
import { Scanner } from '../../shared/engine/scanner.ts';
import { scanTableFile } from '../../shared/engine/table-pages.ts';
import { PLAIN, questionOf } from '../../shared/model/question.ts';
import { openTableFile } from '../../shared/table/footer.ts';

/** Written by the first release with a table, from generated rows. Its footer has no CRC of its own. */
const FIRST_TABLE = readFileSync(new URL('../table/first-table.parquet', import.meta.url));
const rangesOf = (bytes) => ({
  size: bytes.length,
  read: async (start, length) => bytes.subarray(start, start + length),
});
const scanner = new Scanner();

async function listed(bytes, question = PLAIN, take = (batch) => [batch.texts('names'), batch.texts('title')]) {
  scanner.reset();
  scanner.ask(question, { lists: true, columns: ['names', 'title'] });
  const found = [];
  for await (const _ of scanTableFile(rangesOf(bytes), scanner, {})) {
    found.push(...Array.from(batchesIn(scanner), take));
    scanner.release();
  }
  return JSON.stringify(found);
}

test.each(['names', 'title'])(
  'no changed bit in the pages of %s, or in their headers, changes a row in silence',
  async (cell) => {
    const right = await listed(FIRST_TABLE);
    const { start, end } = (await openTableFile(rangesOf(FIRST_TABLE))).rowGroups[0].chunks[cell];
    const outcomes = new Set();
    for (let bit = 8 * start; bit < 8 * Math.min(end, start + 48); bit++) {
      const bytes = Buffer.from(FIRST_TABLE);
      bytes[bit >> 3] ^= 1 << (bit & 7);
      outcomes.add(await listed(bytes).catch((error) => (error instanceof KnownError ? 'refused' : error)));
    }
    outcomes.delete(right);
    expect([...outcomes]).toEqual(['refused']);
  },
);

test('a column is unpacked only when a row needs it', async () => {
  const unpacked = [];
  const writePage = scanner.writePage.bind(scanner);
  scanner.writePage = (day, rows, unpack) =>
    writePage(day, rows, (cell) => {
      unpacked.push(scanner.asked.cells[cell]);
      unpack(cell);
    });
  await listed(FIRST_TABLE, PLAIN, (batch) => batch.texts('title'));
  await listed(FIRST_TABLE, questionOf({ outlet: ['nowhere.example'] }));
  scanner.writePage = writePage;
  expect(unpacked).toEqual(['title', 'outlet']);
});

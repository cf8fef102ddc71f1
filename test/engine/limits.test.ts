import { expect, test } from 'vitest';
import { MAX_LABELS, MAX_ROW_PAIRS, MAX_TEXT_BYTES } from '../../shared/base/limits.ts';
import { Counter } from '../../shared/engine/counter.ts';
import { batchesIn } from '../../shared/engine/gather.ts';
import { CHUNK_BYTES } from '../../shared/engine/memory-map.ts';
import { PLAIN, questionOf } from '../../shared/model/question.ts';
import { countPiece } from '../../shared/pipeline/count/piece.ts';
import { cut } from '../support/arbitraries.ts';
import { mergedNames, partialShelf } from '../support/partials.ts';
import { segmentText } from '../support/rows.ts';

const numbered = (length, word) => Array.from({ length }, (_, index) => `${word} ${index}`);
const counter = new Counter(30_000);

async function count(rows, choices, job = {}) {
  const bodies = [];
  const open = () =>
    Object.assign(
      (async function* () {
        yield Buffer.from(segmentText(rows));
      })(),
      { close() {} },
    );
  const segments = [{ id: 'a', via: 'web', location: 'https://example.com/a.csv' }];
  const objects = { put: async (_, body) => void bodies.push({ date: '2023-07-02', body: Buffer.from(body) }) };
  const asked = { segments, cursor: new Int32Array(1), compress: false, question: questionOf(choices), ...job };
  const result = await countPiece(asked, { objects, counter, sources: { open, settings: {} } });
  return { ...result, readers: await Promise.all(bodies.map(partialShelf())) };
}

test('a row with the most pairs is counted whole, though the table is spilled within it', async () => {
  const crowded = { persons: numbered(400, 'P'), themes: numbered(MAX_ROW_PAIRS / 400, 'T') };
  const { readers, warnings } = await count([crowded, crowded], { field: 'persons,themes' });
  const pairs = await mergedNames(readers);
  expect([readers.length > 6, warnings, pairs.length]).toEqual([true, [], MAX_ROW_PAIRS]);
  expect(new Set(pairs.map(([, { articles }]) => articles))).toEqual(new Set([2]));
});

test('a row with more is skipped for that reason, and fails under strict', async () => {
  const rows = [{ names: numbered(1000, 'N') }, { names: numbered(1000, 'N') }, { names: ['B', 'A'] }];
  const { readers, warnings } = await count(rows, { field: 'names,names' });
  expect(readers.map(({ rows }) => rows)).toEqual([
    { read: 1, skipped: { tooFewColumns: 0, badDate: 0, tooManyPairs: 2 } },
  ]);
  expect((await mergedNames(readers)).map(([name]) => name)).toEqual(['A\tB']);
  expect(warnings).toEqual(['https://example.com/a.csv: skipped 2 rows (2 with too many pairs)']);
  const { failures } = await count(rows, { field: 'names,names' }, { strict: true });
  expect(failures[0].cause).toBe('2 rows of 3 rows cannot be counted (2 with too many pairs), and strict allows none');
});

test('a row can pass all of the most labels', async () => {
  const label = numbered(MAX_LABELS, 'L').map((name, index) => `${name}=${index % 2 ? 'flood' : `-w${index}`}`);
  const { readers } = await count([{ title: 'A flood' }, { title: 'w0' }], { label });
  const articles = (await mergedNames(readers)).map(([, counts]) => counts.articles);
  expect([articles.length, articles.reduce((sum, count) => sum + count)]).toEqual([MAX_LABELS, 1.5 * MAX_LABELS - 1]);
});

test("a title of 15 MB is cut at a character's edge", () => {
  const { scanner } = counter;
  scanner.ask(PLAIN, { lists: true, columns: ['title'] });
  for (const chunk of cut(Buffer.from(segmentText([{ title: '€'.repeat(5e6) }])), [CHUNK_BYTES])) scanner.write(chunk);
  scanner.end();
  const titles = [...batchesIn(scanner)].flatMap((batch) => batch.texts('title'));
  expect(titles).toEqual(['€'.repeat(Math.floor(MAX_TEXT_BYTES / 3))]);
});

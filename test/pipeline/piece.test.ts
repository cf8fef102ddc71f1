import { expect, test } from 'vitest';
import { TransientError } from '../../shared/base/errors.ts';
import { OUTLETS_FULL } from '../../shared/engine/memory-map.ts';
import { countPiece } from '../../shared/pipeline/count/piece.ts';
import { segmentText } from '../support/rows.ts';

/** Counts one generated file. `read` yields its bytes, and is told which attempt this is. */
function countFile(read, { put = async () => {}, strict = false } = {}) {
  let attempts = 0;
  const open = (_, options) => Object.assign(read(++attempts, options), { close() {} });
  const segments = [{ id: 'a', via: 'web', location: 'https://example.com/a.csv' }];
  const job = { segments, cursor: new Int32Array(1), strict, compress: false };
  return countPiece(job, { objects: { put }, sources: { open, settings: { backoffMs: 0 } } });
}

test("the store's failure in a spill fails the piece, and is not taken for the source's", async () => {
  const rows = Array.from({ length: OUTLETS_FULL + 10 }, (_, index) => ({ outlet: `${index}.io`, names: ['Bo'] }));
  const failure = new TransientError('the store is busy');
  let puts = 0;
  const counting = countFile(
    async function* () {
      yield Buffer.from(segmentText(rows));
    },
    { put: async () => (puts++ === 0 ? Promise.reject(failure) : undefined) },
  );
  await expect(counting).rejects.toBe(failure);
});

test("only the good attempt's warnings are passed on, with the file's name", async () => {
  const { warnings } = await countFile(async function* (attempt, { warn }) {
    warn(`attempt ${attempt}`);
    yield Buffer.from(segmentText([{ names: ['Bo'] }]));
    if (attempt === 1) throw new TransientError('cut');
  });
  expect(warnings).toEqual(['https://example.com/a.csv: attempt 2']);
});

const countText = (text, options) =>
  countFile(async function* () {
    yield Buffer.from(text);
  }, options);

test('a file whose rows all have empty names is counted with a warning', async () => {
  const { warnings, partials } = await countText(segmentText([{}, {}]));
  expect([warnings, partials.length]).toEqual([[expect.stringMatching(/a\.csv: ALLNAMES is empty in every row/)], 1]);
  expect((await countText(segmentText([{}, { names: ['Bo'] }]))).warnings).toEqual([]);
});

test('the first few skipped rows are given by line, counting blank lines and the breaks in a last column', async () => {
  const good = segmentText([{ names: ['Bo'], extras: '<PAGE_LINKS>a\nb</PAGE_LINKS>' }]);
  const text = `${good}\njunk\n`.repeat(6);
  const where = 'at lines 4, 8, 12, 16, 20 and others';
  expect((await countText(text)).warnings).toEqual([expect.stringContaining(`skipped 6 rows ${where}`)]);
  expect((await countText(text, { strict: true })).failures[0].cause).toContain(where);
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { estimateSeconds, MOST_BATCHES, packBatches } from '../../shared/planning/batches.ts';

const unit = (size) => ({ segments: [{ size, packed: false }] });
const secondsOf = (batch) => batch.reduce((sum, each) => sum + estimateSeconds(each), 0);

test('each unit is in one batch, a batch of several fits its size, and the longest start first', () => {
  const sizes = fc.array(fc.integer({ min: 0, max: 6e9 }), { maxLength: 60 });
  fc.assert(
    fc.property(sizes, fc.integer({ min: 1, max: 600 }), (drawn, batchSeconds) => {
      const units = drawn.map(unit);
      const batches = packBatches(units, 8, batchSeconds);
      expect(
        batches
          .flat()
          .map((each) => units.indexOf(each))
          .sort(),
      ).toEqual([...units.keys()].sort());
      batches.forEach((batch, index) => {
        if (batch.length > 1) expect(secondsOf(batch)).toBeLessThan(batchSeconds + 1e-6);
        if (index > 0) expect(secondsOf(batch)).toBeLessThan(secondsOf(batches[index - 1]) + 1e-6);
      });
    }),
  );
});

test.each([1000, 700, 300])('with no size given, no batch of an archive waits for one of %i workers', (workers) => {
  const days = Array.from({ length: 1640 }, (_, day) => unit(1e9 + (day % 41) * 6e7));
  const { length } = packBatches(days, workers);
  expect(length).toBeLessThanOrEqual(workers);
  expect(length).toBeGreaterThan(0.8 * workers);
});

test("however many units there are, a Map's output stays small", () => {
  const files = Array.from({ length: 30_000 }, (_, n) => unit(n * 1e4));
  expect(packBatches(files, 1000, 1).length).toBeLessThanOrEqual(MOST_BATCHES);
});

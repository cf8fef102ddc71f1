import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dealBatches, estimateSeconds, MOST_BATCHES, packBatches } from '../../shared/planning/batches.ts';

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

test('children hold each batch once, and together use the concurrency without passing it', () => {
  const upTo = (max) => fc.integer({ min: 1, max });
  fc.assert(
    fc.property(upTo(MOST_BATCHES), fc.oneof(upTo(12), upTo(3000)), (count, concurrency) => {
      const { children, atOnce } = dealBatches(5, count, concurrency);
      const dealt = children.flatMap(({ batches }) => batches).sort((a, b) => a - b);
      expect(dealt.length === count && dealt.every((batch, index) => batch === 5 + index)).toBe(true);
      const widths = children.map((child) => child.concurrency).sort((a, b) => b - a);
      expect(widths.slice(0, atOnce).reduce((sum, width) => sum + width)).toBe(Math.min(count, concurrency));
      expect(widths[0]).toBeLessThanOrEqual(40);
      expect(children[0].batches.length).toBeLessThanOrEqual(1000);
    }),
    { seed: 1, numRuns: 50 },
  );
  expect(dealBatches(0, 0, 8)).toEqual({ children: [], atOnce: 1 });
});

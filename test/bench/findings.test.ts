import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sideBySide } from '../../bench/checkout.ts';
import { findingsText } from '../../bench/findings.ts';
import { withFigures } from '../../bench/record.ts';
import { checkAnswer, interleave } from '../../bench/rounds.ts';
import calibration from '../../shared/cost/calibration.json' with { type: 'json' };
import { LAMBDA_OVERHEAD_MB } from '../../shared/model/deployment.ts';
import sizes from '../../shared/model/sizes.json' with { type: 'json' };
import { projectRoot } from '../support/files.ts';

test('rounds give the median of each time and the highest peak', async () => {
  const played = [
    { cpuSeconds: 10, seconds: 3, peakMb: 50 },
    { cpuSeconds: 2, seconds: 9, peakMb: 90 },
    { cpuSeconds: 1, seconds: 20, peakMb: 60 },
  ];
  expect(await interleave(3, async () => ({ only: played.pop() }))).toEqual({
    only: { cpuSeconds: 2, seconds: 9, peakMb: 90 },
  });
});

test('the working tree and the other commit take turns at going first', async () => {
  const order = [];
  const play = (round) => sideBySide({ commit: 'abc', root: 'other' }, round, async (root) => order.push(root) && root);
  expect([await play(0), await play(1)]).toEqual(Array(2).fill(['.', 'other']));
  expect(order).toEqual(['.', 'other', 'other', '.']);
});

test('a wrong answer ends the benchmark, naming who gave it', () => {
  expect(() => checkAnswer('DuckDB', [{ count: 1 }], [{ count: 2 }])).toThrow(/DuckDB answered\n\[{"count":1}]/);
});

test.each([
  [{ value: 3, atLeast: 3 }, 'met'],
  [{ value: 2.999, atLeast: 3 }, '**missed**'],
  [{ value: 11, atMost: 11 }, 'met'],
  [{ value: 11.001, atMost: 11 }, '**missed**'],
  [{ value: Number.NaN, atMost: 11 }, '**missed**'],
])('%o is %s', (figure, verdict) => {
  const text = findingsText([{ figures: [{ measure: 'Speed', unit: 'times', ...figure }], samples: {} }]);
  expect(text.split('\n')[2].split('|')[4].trim()).toBe(verdict);
});

test('writing the figures replaces their block and nothing else', () => {
  const page = readFileSync(join(projectRoot, 'docs', 'performance.md'), 'utf8');
  const [, figures] = /-->\n\n(.*)\n\n<!--/s.exec(page);
  expect(withFigures(page, 'Other figures')).toBe(page.replace(figures, 'Other figures'));
  expect(() => withFigures('# Performance', figures)).toThrow('has lost its lines');
});

test.each(['plan', 'reduce', 'publish'])("%s's measured peak leaves a quarter of its size spare", (step) => {
  expect(calibration[step].peakMb).toBeLessThanOrEqual(0.75 * sizes[step].memoryMb);
});

test("count's measured peak fits its size", () => {
  for (const peakMb of [calibration.count.peakMb, calibration.count.aliasesPeakMb, calibration.articles.peakMb]) {
    expect(peakMb + LAMBDA_OVERHEAD_MB).toBeLessThan(sizes.count.memoryMb);
  }
});

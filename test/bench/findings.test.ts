import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sideBySide } from '../../bench/checkout.ts';
import { BLOCKS, blockText, figuresText } from '../../bench/findings.ts';
import { checkAnswers } from '../../bench/questions/answers.ts';
import { withBlock } from '../../bench/record.ts';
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
  expect(await interleave({ most: 3, seconds: Infinity }, async () => ({ only: played.pop() }))).toEqual({
    only: { cpuSeconds: 2, seconds: 9, peakMb: 90 },
  });
});

test('a part with no time to spare plays one round', async () => {
  let played = 0;
  await interleave({ most: 3, seconds: 0 }, async () => ({ only: { cpuSeconds: ++played, seconds: 1, peakMb: 1 } }));
  expect(played).toBe(1);
});

const TEN = Array.from({ length: 10 }, (_, at) => ({ topic: `T${at}`, count: 20 - at, tone: at / 3 }));
const check = (lines, day = '20160101') => checkAnswers('A peer', { [day]: lines }, ['2016-01-01'], TEN);

test.each([
  ['in another order', TEN.toReversed()],
  ['with a rounded mean', TEN.with(1, { ...TEN[1], tone: 0.333 })],
  ['with another of the topics that tie for the last place', TEN.with(9, { topic: 'Other', count: 11, tone: 7 })],
])('an answer is right %s', (_, lines) => {
  expect(() => check(lines)).not.toThrow();
});

test.each([
  ['with another topic', TEN.with(8, { ...TEN[8], topic: 'Other' })],
  ['with another last count', TEN.with(9, { ...TEN[9], count: 10 })],
  ['with a mean that is off by 0.01', TEN.with(0, { ...TEN[0], tone: 0.01 })],
  ['with a null for a mean of 0', TEN.with(0, { ...TEN[0], tone: null })],
  ['with a line missing', TEN.slice(0, 9)],
  ['with a line too many', [...TEN, { topic: 'Other', count: 1, tone: 0 }]],
  ['for another day', TEN, '20160102'],
])('an answer is wrong %s', (_, lines, day) => {
  expect(() => check(lines, day)).toThrow('A peer');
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
  const text = figuresText([{ measure: 'Speed', unit: 'times', ...figure }]);
  expect(text.split('\n')[2].split('|')[4].trim()).toBe(verdict);
});

test("a table of the manual has a row for each measure, a column for each peer, and no other table's figures", () => {
  const figures = [
    { block: 'peers', measure: 'A', column: 'Y', value: 2 },
    { block: 'peers', measure: 'B', column: 'X', value: 3, atLeast: 9 },
    { block: 'peers', measure: 'A', column: 'X', value: 4 },
    { block: 'live', measure: 'C', value: 5 },
    { measure: 'D', value: 6 },
  ].map((figure) => ({ ...figure, unit: 'times' }));
  expect(blockText('peers', figures).split('\n')).toEqual([
    '| Question | X | Y |',
    '| --- | --: | --: |',
    '| A | 4× | 2× |',
    '| B | 3× |  |',
  ]);
});

test.each(['run', ...Object.keys(BLOCKS)])('writing the block %s replaces it and nothing else', (name) => {
  const page = readFileSync(join(projectRoot, 'docs', 'performance.md'), 'utf8');
  const [, figures] = new RegExp(`<!-- bench:${name} -->\n\n(.*?)\n\n<!--`, 's').exec(page);
  expect(withBlock(page, name, 'Other figures')).toBe(page.replace(figures, 'Other figures'));
  expect(() => withBlock('# Performance', name, figures)).toThrow('has lost its lines');
});

test.each(['plan', 'reduce', 'publish'])("%s's measured peak leaves a quarter of its size spare", (step) => {
  expect(calibration[step].peakMb).toBeLessThanOrEqual(0.75 * sizes[step].memoryMb);
});

test("count's measured peak fits its size", () => {
  for (const peakMb of [calibration.count.peakMb, calibration.count.aliasesPeakMb, calibration.articles.peakMb]) {
    expect(peakMb + LAMBDA_OVERHEAD_MB).toBeLessThan(sizes.count.memoryMb);
  }
});

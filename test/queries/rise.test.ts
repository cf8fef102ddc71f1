import fc from 'fast-check';
import { expect, test } from 'vitest';
import { logLikelihood, rankRises } from '../../shared/queries/rise-score.ts';

const RULES = { top: 10, count: 'articles', ties: false, minOutlets: 1, stoplist: [] };
const contender = (key, articles, before) => ({ key, before, counts: { articles, mentions: articles, outlets: 5 } });
const risen = (contenders, rules = {}) =>
  rankRises(contenders, 200_000, 28 * 200_000, { ...RULES, ...rules }).map(({ topic }) => topic);

test('the score is G² of the two-by-two table', () => {
  // 2 × (30 ln 1.5 + 70 ln 0.875 + 10 ln 0.5 + 90 ln 1.125)
  expect(logLikelihood(30, 100, 10, 100)).toBeCloseTo(12.9715, 3);
  expect(logLikelihood(100, 100, 0, 100)).toBeCloseTo(400 * Math.LN2, 8);
  expect(logLikelihood(3, 100, 30, 1000)).toBeCloseTo(0, 8);
});

test('a story that doubles beats a new tiny name, and a steady name does not rise', () => {
  const names = [contender('Tiny', 6, 0), contender('Story', 4000, 28 * 2000), contender('Steady', 55e3, 28 * 50e3)];
  expect(risen([...names, contender('Falling', 100, 28 * 2000)])).toEqual(['Story', 'Tiny']);
});

test('equal scores go by name, and --ties keeps them all', () => {
  const twins = [contender('B', 50, 0), contender('A', 50, 0), contender('C', 40, 0)];
  expect(risen(twins, { top: 1 })).toEqual(['A']);
  expect(risen(twins, { top: 1, ties: true })).toEqual(['A', 'B']);
});

test('the same share scores less on a partial day', () => {
  const whole = (min, max) => fc.integer({ min, max });
  fc.assert(
    fc.property(whole(20, 1000), whole(0, 500), whole(2, 96), (articles, before, times) => {
      const score = (scale) => logLikelihood(articles * scale, 1000 * scale, before, 50_000);
      expect(score(1)).toBeLessThan(score(times));
    }),
  );
});

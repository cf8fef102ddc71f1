// The statistic behind `rising`. `docs/results.md` states it for users.
import type { NameKey } from '../base/names.ts';
import { Board, type RankingRules } from '../counts/board.ts';
import { type Counts, meansOf } from '../counts/measures.ts';
import { topicOfKey } from '../counts/topics.ts';
import type { Means } from '../model/public-types.ts';
import type { Topic } from '../model/rules.ts';

export const BASELINE_DAYS = 28;
export const FEWEST_ARTICLES = 5;
/** Over 200,000 articles, a steady name's weekday swing of a tenth is significant, but it is not news. */
export const LEAST_RISE = 1.5;
/** What chance alone passes once in a thousand times. */
export const LEAST_SCORE = 10.83;

export interface Rise extends Topic, Means {
  /** By the counting rule. Everything else is by articles. */
  count: number;
  share: number;
  /** The name's share of all the articles of the days before. */
  usualShare: number;
  score: number;
}

export interface Contender {
  key: NameKey;
  counts: Counts;
  /** Its articles on the days before. */
  before: number;
}

/** Whether a name may rise at all, by its counts on the day. */
export function admission(rules: RankingRules): (key: NameKey, counts: Counts) => boolean {
  const board = new Board(rules);
  return (key, counts) => counts.articles >= FEWEST_ARTICLES && board.admits(key, counts);
}

/** The best of a day's contenders, given the articles of that day and of the days before. */
export function rankRises(
  contenders: readonly Contender[],
  rows: number,
  rowsBefore: number,
  { top, ties, count, question }: RankingRules,
): Rise[] {
  const rises = contenders
    .map(({ key, counts, before }) => ({
      key,
      sums: counts.sums,
      count: counts[count],
      share: counts.articles / rows,
      usualShare: before / rowsBefore,
      score: riseScore(counts.articles, rows, before, rowsBefore),
    }))
    .filter(({ score }) => score >= LEAST_SCORE)
    .sort((a, b) => b.score - a.score || (a.key < b.key ? -1 : 1));
  return rises
    .filter(({ score }, index) => index < top || (ties && score === rises[top - 1]?.score))
    .map(({ key, sums, ...rise }) => ({ ...topicOfKey(question, key), ...rise, ...meansOf(question?.means, sums) }));
}

/** The score of `a` of a day's `n` articles against `b` of the `m` before, or 0 if the share rose too little. */
export function riseScore(a: number, n: number, b: number, m: number): number {
  return a / n >= LEAST_RISE * (b / m) ? logLikelihood(a, n, b, m) : 0;
}

/**
 * Dunning's G² for `a` of `n` articles against `b` of `m`. It measures evidence, so the same share scores less from
 * fewer articles: neither a tiny count nor an incomplete day gains by it.
 */
export function logLikelihood(a: number, n: number, b: number, m: number): number {
  const pooled = (a + b) / (n + m);
  const term = (seen: number, expected: number): number => (seen > 0 ? seen * Math.log(seen / expected) : 0);
  const side = (hits: number, all: number): number => term(hits, all * pooled) + term(all - hits, all * (1 - pooled));
  return 2 * (side(a, n) + side(b, m));
}

import type { Means, Pair } from './public-types.ts';

export const COUNTING_RULES = ['articles', 'mentions'] as const;
export type CountingRule = (typeof COUNTING_RULES)[number];

/** Everything that turns a day's counts into its ranking. */
export interface Rules {
  top: number;
  count: CountingRule;
  /** Keep every name tied with the Nth. */
  ties: boolean;
  /** Keep only the names that at least this many outlets used. */
  minOutlets: number;
  /** Names to leave out. */
  stoplist: readonly string[];
}

/** A topic as text: see `base/names.ts`. A pair is written `first + second`, and also has each side. */
export interface Topic extends Pair {
  topic: string;
}

/** A ranking's line. */
export interface Ranked extends Topic, Means {
  count: number;
}

/** The default stop list is an asset: see `stoplist.ts`. */
export const DEFAULT_RULES: Omit<Rules, 'stoplist'> = { top: 10, count: 'articles', ties: false, minOutlets: 1 };

/** The `top` of a new store that is given none: every label, if labels are its topics. */
export function defaultTop(question?: { field: string; labels?: readonly unknown[] }): number {
  return (question?.field === 'labels' && question.labels?.length) || DEFAULT_RULES.top;
}

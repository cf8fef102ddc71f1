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

/** A ranking's line. `topic` is the name as text: see `base/names.ts`. */
export interface Ranked {
  topic: string;
  count: number;
}

/** The default stop list is an asset: see `stoplist.ts`. */
export const DEFAULT_RULES: Omit<Rules, 'stoplist'> = { top: 10, count: 'articles', ties: false, minOutlets: 1 };

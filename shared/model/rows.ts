import { withCommas } from '../base/text.ts';

/** Rows skipped, by reason. */
export interface Skipped {
  tooFewColumns: number;
  badDate: number;
  /** Absent when it is 0, so that a clean day's stored bytes do not depend on the release that counted it. */
  extraTabs?: number;
  /** Rows that passed, and hold more pairs than the limit. The article table keeps them. Absent when it is 0. */
  tooManyPairs?: number;
}

const REASONS_IN_WORDS: Record<keyof Skipped, string> = {
  tooFewColumns: 'with too few columns',
  badDate: 'with a bad DATE',
  extraTabs: 'with a tab inside a column',
  tooManyPairs: 'with too many pairs',
};
const REASONS = Object.keys(REASONS_IN_WORDS) as (keyof Skipped)[];

export interface Rows {
  read: number;
  skipped: Skipped;
  /** Only under a question with filters or a query: the rows that pass. */
  passed?: number;
  /** With `passed`: the filters that some row matches. Under `--headline` it also has `title`, if any row has a title. */
  matched?: string[];
  /** Only while no row passes the query: the indexes in `watchedTerms` of the terms that some row matches. */
  termsMatched?: number[];
  /** Only under a question that reads GCAM: those of its keys that some row has. */
  gcamKeysSeen?: string[];
}

export function noRows(): Rows {
  return { read: 0, skipped: { tooFewColumns: 0, badDate: 0 } };
}

export function sumRows(all: Iterable<Rows>): Rows {
  const sum = noRows();
  const union = <Item>(a: Item[] = [], b: Item[] = []): Item[] => [...new Set([...a, ...b])];
  let gcamKeysSeen: string[] | undefined;
  let termsMatched: number[] | undefined;
  for (const rows of all) {
    sum.read += rows.read;
    if (rows.gcamKeysSeen) gcamKeysSeen = union(gcamKeysSeen, rows.gcamKeysSeen).sort();
    if (rows.termsMatched) termsMatched = union(termsMatched, rows.termsMatched).sort((a, b) => a - b);
    for (const reason of REASONS) {
      if (rows.skipped[reason]) sum.skipped[reason] = (sum.skipped[reason] ?? 0) + rows.skipped[reason];
    }
    if (rows.passed === undefined) continue;
    sum.passed = (sum.passed ?? 0) + rows.passed;
    sum.matched = union(sum.matched, rows.matched).sort();
  }
  // The keys are put in one order, so that the stored bytes do not depend on the order of the rows.
  const skipped = Object.assign(
    noRows().skipped,
    ...REASONS.map((key) => sum.skipped[key] && { [key]: sum.skipped[key] }),
  );
  return {
    ...sum,
    skipped,
    ...(termsMatched && !sum.passed && { termsMatched }),
    ...(gcamKeysSeen && { gcamKeysSeen }),
  };
}

/** The articles that a share is of. */
export const articlesOf = ({ read, passed }: Pick<Rows, 'read' | 'passed'>): number => passed ?? read;

/** The part of `all` articles that some are, to six significant digits. */
export function shareOf(articles: number, all: number): number {
  return all > 0 ? Number((articles / all).toPrecision(6)) : 0;
}

export function skippedTotal({ skipped }: Pick<Rows, 'skipped'>): number {
  return REASONS.reduce((sum, reason) => sum + (skipped[reason] ?? 0), 0);
}

/** For a message: `2 with too few columns, 1 with a bad DATE`. */
export function skippedReasons({ skipped }: Rows): string {
  const found = REASONS.filter((key) => skipped[key]);
  return found.map((key) => `${withCommas(skipped[key] ?? 0)} ${REASONS_IN_WORDS[key]}`).join(', ');
}

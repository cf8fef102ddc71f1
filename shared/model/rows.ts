import { withCommas } from '../base/text.ts';

/** Rows skipped, by reason. */
export interface Skipped {
  tooFewColumns: number;
  badDate: number;
  /** Absent when it is 0, so that a clean day's stored bytes do not depend on the release that counted it. */
  extraTabs?: number;
}

export interface Rows {
  read: number;
  skipped: Skipped;
  /** Only under a question with filters: the rows that pass them all. */
  passed?: number;
  /** With `passed`: the filters that some row matches, and `title` if `headline` met a row that has one. */
  matched?: string[];
}

export function noRows(): Rows {
  return { read: 0, skipped: { tooFewColumns: 0, badDate: 0 } };
}

export function sumRows(all: Iterable<Rows>): Rows {
  const sum = noRows();
  for (const { read, skipped, passed, matched = [] } of all) {
    sum.read += read;
    sum.skipped.tooFewColumns += skipped.tooFewColumns;
    sum.skipped.badDate += skipped.badDate;
    if (skipped.extraTabs) sum.skipped.extraTabs = (sum.skipped.extraTabs ?? 0) + skipped.extraTabs;
    if (passed === undefined) continue;
    sum.passed = (sum.passed ?? 0) + passed;
    sum.matched = [...new Set([...(sum.matched ?? []), ...matched])].sort();
  }
  return sum;
}

/** The articles that a share is of. */
export function articlesOf({ read, passed }: Pick<Rows, 'read' | 'passed'>): number {
  return passed ?? read;
}

export function skippedTotal({ skipped }: Pick<Rows, 'skipped'>): number {
  return skipped.tooFewColumns + skipped.badDate + (skipped.extraTabs ?? 0);
}

/** For a message: `2 with too few columns, 1 with a bad DATE`. */
export function skippedReasons({ skipped }: Rows): string {
  const reasons = [
    [skipped.tooFewColumns, 'with too few columns'],
    [skipped.badDate, 'with a bad DATE'],
    [skipped.extraTabs ?? 0, 'with a tab inside a column'],
  ] as const;
  return reasons.flatMap(([count, reason]) => (count > 0 ? [`${withCommas(count)} ${reason}`] : [])).join(', ');
}

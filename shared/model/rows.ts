import { withCommas } from '../base/text.ts';

export interface Rows {
  read: number;
  skipped: Skipped & { extraTabs?: number };
}

export function noRows(): Rows {
  return { read: 0, skipped: { tooFewColumns: 0, badDate: 0 } };
}

export function sumRows(all: Iterable<Rows>): Rows {
  const sum = noRows();
  for (const { read, skipped } of all) {
    sum.read += read;
    sum.skipped.tooFewColumns += skipped.tooFewColumns;
    sum.skipped.badDate += skipped.badDate;
    // Absent when it is 0, so that the stored bytes of a clean day do not depend on the release that counted it.
    if (skipped.extraTabs) sum.skipped.extraTabs = (sum.skipped.extraTabs ?? 0) + skipped.extraTabs;
  }
  return sum;
}

export function skippedTotal({ skipped }: Rows): number {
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

/** Rows skipped, by reason. */
export interface Skipped {
  tooFewColumns: number;
  badDate: number;
  /** Present only when it is not 0. */
  extraTabs?: number;
}

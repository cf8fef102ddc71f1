import { type Day, dayOfStamp, isDay } from '../base/days.ts';
import { BadFileError } from '../base/errors.ts';
import { MAX_DATES } from '../base/limits.ts';
import { withCommas } from '../base/text.ts';
import { LINES_NAMED, SOUND, TOO_FEW_COLUMNS } from '../engine/memory-map.ts';
import type { Skipped } from './records.ts';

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

/** Tallies one segment's rows by date, as the kernel meets them. */
export class RowTally {
  readonly skippedLines: number[] = [];
  sawNames = false;
  private readonly dated = new Map<number, Rows>();
  private readonly undated = noRows();

  /** `date` is YYYYMMDD, or 0. Returns whether the row counts. */
  add(date: number, shape: number, line: number, hasNames: boolean): boolean {
    const rows = this.dated.get(date) ?? this.firstOfDate(date);
    if (shape === SOUND && rows !== this.undated) {
      rows.read++;
      this.sawNames ||= hasNames;
      return true;
    }
    if (shape === TOO_FEW_COLUMNS) rows.skipped.tooFewColumns++;
    else if (rows === this.undated) rows.skipped.badDate++;
    else rows.skipped.extraTabs = (rows.skipped.extraTabs ?? 0) + 1;
    if (this.skippedLines.length < LINES_NAMED) this.skippedLines.push(line);
    return false;
  }

  total(): Rows {
    return sumRows([this.undated, ...this.dated.values()]);
  }

  /**
   * A skipped row goes to its own day if the segment has good rows there, and otherwise to the segment's day or, failing
   * that, its earliest. So junk never makes up a day.
   */
  byDay(segmentDay: Day | undefined): Map<Day, Rows> {
    const days = new Map<Day, Rows>();
    const strays = [this.undated];
    for (const [date, rows] of this.dated) {
      if (rows.read > 0) days.set(dayOfStamp(String(date)), rows);
      else strays.push(rows);
    }
    const home = segmentDay ?? [...days.keys()].sort()[0];
    if (home && skippedTotal(sumRows(strays)) > 0) days.set(home, sumRows([days.get(home) ?? noRows(), ...strays]));
    return days;
  }

  private firstOfDate(date: number): Rows {
    if (date < 10_000_000 || !isDay(dayOfStamp(String(date)))) return this.undated;
    if (this.dated.size === MAX_DATES) {
      throw new BadFileError(`it has more than ${withCommas(MAX_DATES)} distinct dates, which is the limit for a file`);
    }
    const rows = noRows();
    this.dated.set(date, rows);
    return rows;
  }
}

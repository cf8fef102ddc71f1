// Tallies one segment's rows by date, as the kernel meets them.
import { type Day, dayOfStamp, isDay } from '../base/days.ts';
import { BadFileError } from '../base/errors.ts';
import { MAX_DATES } from '../base/limits.ts';
import { withCommas } from '../base/text.ts';
import { noRows, type Rows, skippedTotal, sumRows } from '../model/rows.ts';
import type { Asked } from './asking.ts';
import { LINES_NAMED, SOUND, TOO_FEW_COLUMNS } from './memory-map.ts';

/** `midnight` is in milliseconds since 1970. */
interface OfDate {
  rows: Rows;
  midnight: number;
}

/** A date is a number here, YYYYMMDD, or 0 for none. */
export class RowTally {
  readonly skippedLines: number[] = [];
  sawTopics = false;
  /** The sound rows, whatever the question then made of them. */
  sound = 0;
  private readonly dated = new Map<number, OfDate>();
  private readonly undated: OfDate = { rows: noRows(), midnight: Number.NaN };

  constructor(private readonly asked: Pick<Asked, 'filtered' | 'watched'>) {}

  /** Returns the date's midnight, or NaN if the row is skipped. */
  add(date: number, shape: number, line: number, hasTopics: number): number {
    const ofDate = this.dated.get(date) ?? this.firstOfDate(date);
    if (shape === SOUND && ofDate !== this.undated) {
      ofDate.rows.read++;
      this.sound++;
      this.sawTopics ||= hasTopics !== 0;
      return ofDate.midnight;
    }
    const { skipped } = ofDate.rows;
    if (shape === TOO_FEW_COLUMNS) skipped.tooFewColumns++;
    else if (ofDate === this.undated) skipped.badDate++;
    else skipped.extraTabs = (skipped.extraTabs ?? 0) + 1;
    if (this.skippedLines.length < LINES_NAMED) this.skippedLines.push(line);
    return Number.NaN;
  }

  /** Rows of the article table, which are all sound. */
  addSound(date: number, count: number): void {
    (this.dated.get(date) ?? this.firstOfDate(date)).rows.read += count;
    this.sound += count;
  }

  addVerdicts(date: number, passed: number, crowded: number, early: number): void {
    const { rows } = this.dated.get(date) as OfDate;
    rows.read -= crowded + early;
    if (crowded > 0) rows.skipped.tooManyPairs = (rows.skipped.tooManyPairs ?? 0) + crowded;
    if (rows.passed !== undefined) rows.passed += passed;
  }

  addMatch(date: number, place: number): void {
    const { rows } = this.dated.get(date) as OfDate;
    const part = this.asked.watched[place] as Asked['watched'][number];
    const withItem = <Item>(list: Item[] = [], item: Item): Item[] => (list.includes(item) ? list : [...list, item]);
    if ('filter' in part) rows.matched = withItem(rows.matched, part.filter);
    else if ('term' in part) rows.termsMatched = withItem(rows.termsMatched, part.term);
    else rows.gcamKeysSeen = withItem(rows.gcamKeysSeen, part.gcamKey);
  }

  total(): Rows {
    return sumRows([this.undated, ...this.dated.values()].map(({ rows }) => rows));
  }

  /**
   * A skipped row goes to its own day if the segment has sound rows there, and otherwise to the segment's day or,
   * failing that, its earliest. So junk never makes up a day.
   */
  byDay(segmentDay: Day | undefined): Map<Day, Rows> {
    const days = new Map<Day, Rows>();
    const strays = [this.undated.rows];
    for (const [date, { rows }] of this.dated) {
      if (rows.read > 0 || rows.skipped.tooManyPairs) days.set(dayOfStamp(String(date)), rows);
      else strays.push({ read: 0, skipped: rows.skipped });
    }
    const home = segmentDay ?? [...days.keys()].sort()[0];
    if (home && skippedTotal(sumRows(strays)) > 0) days.set(home, sumRows([days.get(home) ?? noRows(), ...strays]));
    return days;
  }

  private firstOfDate(date: number): OfDate {
    const day = dayOfStamp(String(date));
    if (date < 10_000_000 || !isDay(day)) return this.undated;
    if (this.dated.size === MAX_DATES) {
      throw new BadFileError(`it has more than ${withCommas(MAX_DATES)} distinct dates, which is the limit for a file`);
    }
    const ofDate = { rows: { ...noRows(), ...(this.asked.filtered && { passed: 0 }) }, midnight: Date.parse(day) };
    this.dated.set(date, ofDate);
    return ofDate;
  }
}

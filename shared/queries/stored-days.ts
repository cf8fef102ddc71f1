import type { DayEntry, PartialRef } from '../model/records.ts';

/** A day that we have: it has articles, and full counts to ask. Any other day is a gap. */
export type StoredDay = DayEntry & { counts: PartialRef };

export function isStored(day: DayEntry | undefined): day is StoredDay {
  return day?.counts !== undefined && day.rows > 0;
}

/**
 * Without the days that hold only rows that strayed in from another day's segments, unless there are no others.
 * One misdated row would otherwise be "the newest day".
 */
export function withoutStrays(days: readonly StoredDay[]): readonly StoredDay[] {
  const own = days.filter(({ completeness }) => completeness.segments.counted > 0);
  return own.length > 0 ? own : days;
}

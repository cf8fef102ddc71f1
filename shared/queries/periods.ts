// Which days a store has, and the weeks, months and years that they fall in.
import { addDays, DAY_MS, type Day, type DayRange, dayOf, dayOfStamp, HOUR_MS } from '../base/days.ts';
import { UsageError } from '../base/errors.ts';
import type { Completeness, DayRecord, PartialRef } from '../model/records.ts';
import { type Feed, FIRST_STAMP, SLOT_MS, SLOTS_A_DAY, slotsExpected } from '../model/slots.ts';

export const PERIOD_KINDS = ['day', 'week', 'month', 'year', 'all'] as const;
export type PeriodKind = (typeof PERIOD_KINDS)[number];

export interface Period<Member> {
  /** `2023-07-02`, `2023-W26`, `2023-07`, `2023` or `all`. */
  label: string;
  from: Day;
  to: Day;
  /** The days that we have, of the `expected` from `from` to `to`. */
  days: Member[];
  expected: number;
}

const FIRST_DAY = dayOfStamp(FIRST_STAMP.english);

export function daysBetween(from: Day, to: Day): number {
  return (Date.parse(to) - Date.parse(from)) / DAY_MS + 1;
}

/**
 * Groups ascending days into the periods that have any. A period is expected to have all of its calendar days, whatever
 * the range, so that a month that `range` cuts short says so. Only the days before the GKG began are not expected.
 */
export function periodsOf<Member extends { date: Day }>(
  days: readonly Member[],
  kind: PeriodKind,
  range: DayRange = {},
): Period<Member>[] {
  const periods: Period<Member>[] = [];
  for (const day of days) {
    const current = periods.at(-1);
    if (current && day.date <= current.to) current.days.push(day);
    else {
      const all: Bounds = ['all', range.from ?? day.date, range.to ?? (days.at(-1) as Member).date];
      const [label, start, to] = kind === 'all' ? all : boundsOf(day.date, kind);
      const from = start < FIRST_DAY && day.date >= FIRST_DAY ? FIRST_DAY : start;
      periods.push({ label, from, to, days: [day], expected: daysBetween(from, to) });
    }
  }
  return periods;
}

type Bounds = [label: string, from: Day, to: Day];

function boundsOf(day: Day, kind: Exclude<PeriodKind, 'all'>): Bounds {
  const [year, month] = [day.slice(0, 4), day.slice(0, 7)];
  if (kind === 'day') return [day, day, day];
  if (kind === 'year') return [year, `${year}-01-01`, `${year}-12-31`];
  if (kind === 'month') return [month, `${month}-01`, dayOf(Date.UTC(Number(year), Number(day.slice(5, 7)), 0))];
  // An ISO week runs from Monday, and belongs to the year of its Thursday.
  const monday = addDays(day, -((new Date(day).getUTCDay() + 6) % 7));
  const thursday = addDays(monday, 3);
  const week = Math.ceil(daysBetween(`${thursday.slice(0, 4)}-01-01`, thursday) / 7);
  return [`${thursday.slice(0, 4)}-W${String(week).padStart(2, '0')}`, monday, addDays(monday, 6)];
}

/** The periods that articles are counted by. They have a time of day, so these can be shorter than a day. */
export const TIME_PERIODS = ['15min', 'hour', 'day', 'week', 'month', 'year'] as const;
export type TimePeriod = (typeof TIME_PERIODS)[number];

/** Such as `2023-07-02T15:30Z`. */
export const minuteOf = (time: number): string => `${new Date(time).toISOString().slice(0, 16)}Z`;

/** The period that a time falls in. Times are in milliseconds, and `end` is the next period's `start`. */
export function periodAt(time: number, kind: TimePeriod): { label: string; start: number; end: number } {
  if (kind === '15min' || kind === 'hour') {
    const length = kind === 'hour' ? HOUR_MS : SLOT_MS;
    const start = Math.floor(time / length) * length;
    return { label: minuteOf(start), start, end: start + length };
  }
  const [label, from, to] = boundsOf(dayOf(time), kind);
  return { label, start: Date.parse(from), end: Date.parse(to) + DAY_MS };
}

const SPAN_UNITS = { m: HOUR_MS / 60, h: HOUR_MS, d: DAY_MS };
const MAX_SPAN_DAYS = 10_000;

/** The milliseconds in the value of `--last`. */
export function parseSpan(span: unknown): number {
  const [, number, unit] = (typeof span === 'string' && /^(\d+)([mhd])$/.exec(span)) || [];
  const length = Number(number) * SPAN_UNITS[unit as keyof typeof SPAN_UNITS];
  if (length > 0 && length <= MAX_SPAN_DAYS * DAY_MS) return length;
  const got = String(JSON.stringify(span)).slice(0, 80);
  throw new UsageError(
    `--last must be minutes, hours or days, such as 90m, 1h or 2d, up to ${MAX_SPAN_DAYS}d; got ${got}`,
  );
}

/** The runs of days from `from` to `to` that are not among `days`, which ascend and lie between those two. */
export function gapsIn(days: readonly { date: Day }[], from: Day, to: Day): Required<DayRange>[] {
  // As times, since the day after 9999-12-31 is no Day.
  const edges = [Date.parse(from) - DAY_MS, ...days.map(({ date }) => Date.parse(date)), Date.parse(to) + DAY_MS];
  return edges.slice(1).flatMap((next, index) => {
    const last = edges[index] as number;
    return next - last > DAY_MS ? [{ from: dayOf(last + DAY_MS), to: dayOf(next - DAY_MS) }] : [];
  });
}

/** A period that lacks segments is known to be incomplete, whatever is unknown about its days. */
export function completenessOfPeriod(period: Period<CountedDay>, feeds: readonly Feed[]): Completeness {
  const segments = segmentsOf(period, feeds);
  const partial = segments.counted < segments.expected;
  const unknown = !partial && period.days.some(({ completeness }) => completeness.completenessUnknown);
  return { partial, ...(unknown && { completenessUnknown: true }), segments };
}

/** A period's segments. A day that we do not have was expected to be whole, in each of the store's `feeds`. */
export function segmentsOf({ days, from, to }: Period<CountedDay>, feeds: readonly Feed[]): Completeness['segments'] {
  const gaps = days.flatMap(({ completeness }) => completeness.segments.gaps);
  const segments = { counted: 0, expected: 0, unlisted: 0, gaps };
  for (const { completeness } of days) {
    segments.counted += completeness.segments.counted;
    segments.expected += completeness.segments.expected;
    segments.unlisted += completeness.segments.unlisted;
  }
  for (const gap of gapsIn(days, from, to)) {
    const whole = SLOTS_A_DAY * (daysBetween(gap.from, gap.to) - 1);
    const slots = feeds.reduce((sum, feed) => sum + slotsExpected(gap.from, feed) + whole, 0);
    segments.expected += slots;
    segments.unlisted += slots;
  }
  return segments;
}

/** A day's counts: one partial in a store, and perhaps several in a command that keeps nothing. */
export interface CountedDay extends Pick<DayRecord, 'date' | 'completeness'> {
  counts: PartialRef | PartialRef[];
}

export const partialsOfDays = (days: readonly CountedDay[]): PartialRef[] => days.flatMap(({ counts }) => counts);

/** A day that we have: it has articles, and full counts to ask. Any other day is a gap. */
export type StoredDay = DayRecord & { counts: PartialRef };

export function isStored(day: DayRecord | undefined): day is StoredDay {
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

/** Rising waits for this part of a usual day's articles. A day's first hour or two are one region's news. */
export const ENOUGH_OF_A_DAY = 0.1;

/** The day that is shown when none is asked for. In a store with live runs, a day that has hardly begun is passed over. */
export function newestDay(days: readonly StoredDay[], { live }: { live?: boolean }): StoredDay | undefined {
  const own = withoutStrays(days);
  return own.findLast(
    ({ rows, completeness }, at) =>
      !live || !completeness.partial || rows >= ENOUGH_OF_A_DAY * (own[at - 1]?.rows ?? 0),
  );
}

import pMap from 'p-map';
import { addDays, type Day, type DayRange } from '../base/days.ts';
import { UsageError } from '../base/errors.ts';
import { keyOfText, readingsOf } from '../base/names.ts';
import { paceOf, type Watch } from '../base/pace.ts';
import { PartialReader, READS_AT_ONCE } from '../counts/reader.ts';
import type { Objects } from '../store/backend.ts';
import { daysBetween, type StoredDay } from './periods.ts';

/** Every day in range has a line, whether we have it or not. */
const MAX_TREND_DAYS = 36_525;

export interface Point {
  articles: number;
  mentions: number;
  /** The part of the day's articles that hold the name. */
  share: number;
}

export interface TrendDay {
  date: Day;
  partial: boolean;
  completenessUnknown?: true;
  /** One for each name, with zeros where it does not occur. Absent on a day that we do not have. */
  points?: Point[];
}

/** The trend of names as someone typed them. Each stands for the first of its readings that occurs. */
export async function trendOfTyped(
  objects: Objects,
  days: readonly StoredDay[],
  typed: readonly string[],
  range?: DayRange,
  watch?: Watch,
): Promise<{ names: string[]; series: TrendDay[] }> {
  const readings = [...new Set(typed.flatMap(readingsOf))];
  const series = await trend(objects, days, readings, range, watch);
  const occurs = (name: string): boolean => series.some(({ points }) => points?.[readings.indexOf(name)]?.articles);
  const names = [...new Set(typed.map((text) => readingsOf(text).find(occurs) ?? text))];
  for (const day of series) day.points &&= names.map((name) => day.points?.[readings.indexOf(name)] as Point);
  return { names, series };
}

/** The names' counts on every day from `from` to `to`. Of each stored day it reads the header and a block a name. */
export async function trend(
  objects: Objects,
  days: readonly StoredDay[],
  names: readonly string[],
  { from = days[0]?.date, to = days.at(-1)?.date }: DayRange = {},
  watch: Watch = {},
): Promise<TrendDay[]> {
  if (from === undefined || to === undefined) return [];
  const length = daysBetween(from, to);
  if (length > MAX_TREND_DAYS) {
    throw new UsageError(`${from} to ${to} is more than a trend's 100 years. Choose a range with --from and --to`);
  }
  const keys = names.map(keyOfText);
  const stored = new Map(days.map((day) => [day.date, day]));
  const pace = paceOf(watch, days.filter(({ date }) => date >= from && date <= to).length);
  const read = async (date: Day): Promise<TrendDay> => {
    const day = stored.get(date);
    if (!day) return { date, partial: false };
    const found = await (await PartialReader.open(objects, day.counts, { pace })).findAll(keys);
    await pace(1);
    const points = keys.map((key) => {
      const { articles = 0, mentions = 0 } = found.get(key) ?? {};
      return { articles, mentions, share: articles / day.rows };
    });
    const { partial, completenessUnknown } = day.completeness;
    return { date, partial, completenessUnknown, points };
  };
  const dates = Array.from({ length }, (_, index) => addDays(from, index));
  return pMap(dates, read, { concurrency: READS_AT_ONCE });
}

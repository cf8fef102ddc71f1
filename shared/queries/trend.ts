// Follows names from day to day, or by longer periods.
import pMap from 'p-map';
import { addDays, type Day, type DayRange } from '../base/days.ts';
import { UsageError } from '../base/errors.ts';
import { keyOfText, readingsOf } from '../base/names.ts';
import { paceOf, type Watch } from '../base/pace.ts';
import { PartialReader, READS_AT_ONCE } from '../counts/reader.ts';
import { oneWordHint } from '../model/dead-ends.ts';
import type { TrendPoint } from '../model/public-types.ts';
import { parseWith } from '../model/request.ts';
import { articlesOf } from '../model/rows.ts';
import type { Objects } from '../store/backend.ts';
import { nearMatches } from './near-matches.ts';
import { completenessOfPeriod, daysBetween, type PeriodKind, periodsOf, type StoredDay } from './periods.ts';
import {
  type Answer,
  type OpenStore,
  periodSchema,
  type Query,
  queryOf,
  querySchema,
  requireDays,
  scopeText,
} from './query.ts';

/** Every day in range has a line, whether we have it or not. */
const MAX_TREND_DAYS = 36_525;

interface Point {
  articles: number;
  mentions: number;
  /** The part of the day's articles that hold the name. */
  share: number;
}

/** A day, or a longer period with its label as `date`. */
interface TrendDay {
  date: string;
  /** The articles that the shares are of. */
  articles?: number;
  partial: boolean;
  completenessUnknown?: true;
  /** One for each name, with zeros where it does not occur. Absent on a day that we do not have. */
  points?: Point[];
}

export const TREND_PERIODS = ['day', 'week', 'month', 'year'] as const;
const trendSchema = querySchema.pick({ from: true, to: true, count: true }).extend({ by: periodSchema(TREND_PERIODS) });

export interface Trend extends Answer<TrendPoint> {
  /** Each typed name stands for the first of its readings that occurs. `found` are those that do. */
  names: string[];
  found: string[];
  series: TrendDay[];
}

export async function trendQuery(
  store: OpenStore,
  given: unknown,
  options: unknown,
  watch: Watch = {},
): Promise<Trend> {
  const typed = [given].flat();
  if (typed.length === 0 || !typed.every((name) => typeof name === 'string'))
    throw new UsageError('give a NAME, or a list of them');
  if (typed.includes('')) throw new UsageError('a NAME is empty');
  const { by, ...choices } = parseWith(trendSchema, options);
  const query = await queryOf(store, choices);
  requireDays(query);
  const readings = [...new Set(typed.flatMap(readingsOf))];
  const daily = await trend(store.objects, query.days, readings, query.range, watch);
  const occurs = (name: string): boolean => daily.some(({ points }) => points?.[readings.indexOf(name)]?.articles);
  const names = [...new Set(typed.map((text) => readingsOf(text).find(occurs) ?? text))];
  const found = names.filter(occurs);
  for (const day of daily) day.points &&= names.map((name) => day.points?.[readings.indexOf(name)] as Point);

  const series = by === 'day' ? daily : sumPeriods(query, daily, by);
  const records = series.flatMap(({ date, partial, points }) =>
    names.map((topic, index): TrendPoint => {
      const point = points?.[index];
      if (!point) return { date, topic, count: null, share: null, partial: null };
      return { date, topic, count: point[query.rules.count], share: Number(point.share.toPrecision(6)), partial };
    }),
  );
  const warnings: string[] = [];
  for (const name of names.filter((each) => !found.includes(each))) warnings.push(await notFound(query, name, watch));
  return { query, names, found, series, records, warnings };
}

async function notFound(query: Query, name: string, { signal }: Watch): Promise<string> {
  const near = (await nearMatches(query.store.objects, query.days, name, { signal })).map((match) => `"${match}"`);
  const hint = oneWordHint(name, query.question?.field ?? 'names');
  const help = [near.length > 0 && `Did you mean ${near.join(', ')}?`, hint].filter(Boolean).join(' ');
  return `"${name}" does not occur in ${scopeText(query)}${help && `. ${help}`}`;
}

/** A share is of the period's articles, so a busy day weighs more than a quiet one. */
function sumPeriods({ days, settings }: Query, daily: readonly TrendDay[], by: PeriodKind): TrendDay[] {
  const stored = new Map(periodsOf(days, by).map((period) => [period.label, period]));
  return periodsOf(daily, by).map(({ label: date, days: own }) => {
    const period = stored.get(date);
    if (!period) return { date, partial: false };
    const total = (value: (day: TrendDay) => number | undefined): number =>
      own.reduce((sum, day) => sum + (value(day) ?? 0), 0);
    const all = total(({ articles }) => articles);
    const points = own
      .find((day) => day.points)
      ?.points?.map((_, index) =>
        pointOf(
          total((day) => day.points?.[index]?.articles),
          total((day) => day.points?.[index]?.mentions),
          all,
        ),
      );
    const { partial, completenessUnknown } = completenessOfPeriod(period, settings.feeds);
    return { date, partial, completenessUnknown, articles: all, points };
  });
}

function pointOf(articles: number, mentions: number, all: number): Point {
  return { articles, mentions, share: all > 0 ? articles / all : 0 };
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
    const reader = await PartialReader.open(objects, day.counts, { pace });
    const found = await reader.findAll(keys);
    await pace(1);
    const all = articlesOf(reader.rows);
    const points = keys.map((key) => pointOf(found.get(key)?.articles ?? 0, found.get(key)?.mentions ?? 0, all));
    const { partial, completenessUnknown } = day.completeness;
    return { date, partial, completenessUnknown, articles: all, points };
  };
  const dates = Array.from({ length }, (_, index) => addDays(from, index));
  return pMap(dates, read, { concurrency: READS_AT_ONCE });
}

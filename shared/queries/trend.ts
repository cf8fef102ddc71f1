// Follows topics from day to day, or by longer periods.
import pMap from 'p-map';
import * as z from 'zod';
import { addDays, type Day, type DayRange } from '../base/days.ts';
import { UsageError } from '../base/errors.ts';
import { keyOfText, type NameKey } from '../base/names.ts';
import { paceOf, type Watch } from '../base/pace.ts';
import { quoted } from '../base/text.ts';
import { addCounts, type Counts, meansOf, noCounts } from '../counts/measures.ts';
import { PartialReader, READS_AT_ONCE } from '../counts/reader.ts';
import { keysOfTopic, labelsOf, shownTopic, topicOfKey } from '../counts/topics.ts';
import { oneWordHint } from '../model/dead-ends.ts';
import type { TrendPoint } from '../model/public-types.ts';
import { numberNamed } from '../model/query-terms.ts';
import { parseWith } from '../model/request.ts';
import { articlesOf, shareOf } from '../model/rows.ts';
import type { Topic } from '../model/rules.ts';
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

export interface Point extends Counts {
  /** The part of the day's articles that hold the topic. */
  share: number;
}

/** A day, or a longer period with its label as `date`. */
export interface TrendDay {
  date: string;
  /** The articles that the shares are of. */
  articles?: number;
  partial: boolean;
  completenessUnknown?: true;
  /** One for each topic, with zeros where it does not occur. Absent on a day that we do not have. */
  points?: Point[];
}

export const TREND_PERIODS = ['day', 'week', 'month', 'year'] as const;
const trendSchema = querySchema.pick({ from: true, to: true, count: true }).extend({
  by: periodSchema(TREND_PERIODS),
  mean: z.string({ error: 'must name one number' }).optional(),
  tone: z.boolean().optional(),
});

export interface Trend extends Answer<TrendPoint> {
  /** One for each name that was typed. Where a name can be read in several ways, the first that occurs is taken. */
  topics: Topic[];
  /** The topics that occur in the range, and any label. */
  found: Topic[];
  series: TrendDay[];
}

/** With no name, it follows every label. It gives all the store's means, and refuses a `mean` that is not one. */
export async function trendQuery(store: OpenStore, given: unknown, options: unknown, watch?: Watch): Promise<Trend> {
  const typed = [given ?? []].flat();
  if (!typed.every((name) => typeof name === 'string')) throw new UsageError('give a NAME, or a list of them');
  if (typed.includes('')) throw new UsageError('a NAME is empty');
  const { by, tone, mean = tone ? 'tone' : undefined, ...choices } = parseWith(trendSchema, options);
  const query = await queryOf(store, choices);
  if (typed.length === 0 && labelsOf(query.question).length === 0) {
    throw new UsageError('give a NAME, or a list of them. Only a store of labels can do without');
  }
  const means = query.rules.question?.means ?? [];
  if (mean !== undefined && !means.includes(numberNamed(mean))) {
    const has = means.length > 0 ? `It has ${means.join(', ')}` : 'It has no means';
    throw new UsageError(
      `the store has no mean of ${quoted(mean)}. ${has}. A store's first run fixes them, with --mean or --tone`,
    );
  }
  requireDays(query);
  return followTopics(query, typed, by, watch);
}

/** The exact timelines of the topics that someone typed, or else of every label. */
export async function followTopics(
  query: Query,
  typed: readonly string[],
  by: PeriodKind = 'day',
  watch: Watch = {},
): Promise<Trend> {
  const { question, count } = query.rules;
  const labels = labelsOf(question).map(keyOfText);
  const candidates = typed.length > 0 ? typed.map((text) => keysOf(query, text)) : labels.map((key) => [key]);
  const asked = [...new Set(candidates.flat())];
  const daily = await trend(query.store.objects, query.days, asked, query.range, watch);
  const occurring = asked.filter((_, index) => daily.some(({ points }) => points?.[index]?.articles));
  const known = new Set([...labels, ...occurring]);
  const keys = [...new Set(candidates.map((own) => own.find((key) => known.has(key)) ?? (own[0] as NameKey)))];
  const indexes = keys.map((key) => asked.indexOf(key));
  for (const day of daily) day.points &&= indexes.map((index) => day.points?.[index] as Point);

  const topics = keys.map((key) => topicOfKey(question, key));
  const found = topics.filter((_, index) => known.has(keys[index] as NameKey));
  const series = by === 'day' ? daily : sumPeriods(query, daily, by);
  const records = series.flatMap(({ date, partial, points }) =>
    topics.map((topic, index): TrendPoint => {
      const point = points?.[index];
      const figures = { count: point?.[count] ?? null, share: point?.share ?? null };
      return { date, ...topic, ...figures, ...meansOf(question?.means, point?.sums), partial: point ? partial : null };
    }),
  );
  const warnings: string[] = [];
  for (const topic of topics) if (!found.includes(topic)) warnings.push(await notFound(query, topic, watch));
  return { query, topics, found, series, records, warnings };
}

function keysOf({ question }: Query, typed: string): NameKey[] {
  const keys = keysOfTopic(question, typed);
  if (keys.length > 0) return keys;
  throw new UsageError(
    `the store's topics are pairs, and ${quoted(typed)} is not one. Write a pair as "first + second". The command find lists those that hold a name`,
  );
}

async function notFound(query: Query, missing: Topic, { signal }: Watch): Promise<string> {
  const { store, days, question } = query;
  const name = shownTopic(question, missing);
  const near = (await nearMatches(store.objects, days, name, { signal }, question)).map((match) => `"${match}"`);
  const hint = oneWordHint(name, question?.field);
  const help = [near.length > 0 && `Did you mean ${near.join(', ')}?`, hint].filter(Boolean).join(' ');
  return `"${name}" does not occur in ${scopeText(query)}${help && `. ${help}`}`;
}

/** A share and a mean are over the period's articles, so a busy day weighs more than a quiet one. */
function sumPeriods({ days, settings }: Query, daily: readonly TrendDay[], by: PeriodKind): TrendDay[] {
  const stored = new Map(periodsOf(days, by).map((period) => [period.label, period]));
  return periodsOf(daily, by).map(({ label: date, days: own }) => {
    const period = stored.get(date);
    if (!period) return { date, partial: false };
    const articles = own.reduce((sum, day) => sum + (day.articles ?? 0), 0);
    const totals: Counts[] = [];
    for (const [index, point] of own.flatMap(({ points = [] }) => [...points.entries()])) {
      totals[index] ??= noCounts();
      addCounts(totals[index], point);
    }
    const { partial, completenessUnknown } = completenessOfPeriod(period, settings.feeds);
    const points = totals.map((total) => pointOf(total, articles));
    return { date, partial, completenessUnknown, articles, points };
  });
}

const pointOf = (counts: Counts, all: number): Point => ({ ...counts, share: shareOf(counts.articles, all) });

/** The topics' counts on every day from `from` to `to`. Of each stored day it reads the header and a block a topic. */
export async function trend(
  objects: Objects,
  days: readonly StoredDay[],
  keys: readonly NameKey[],
  { from = days[0]?.date, to = days.at(-1)?.date }: DayRange = {},
  watch: Watch = {},
): Promise<TrendDay[]> {
  if (from === undefined || to === undefined) return [];
  const length = daysBetween(from, to);
  if (length > MAX_TREND_DAYS) {
    throw new UsageError(`${from} to ${to} is more than a trend's 100 years. Choose a range with --from and --to`);
  }
  const stored = new Map(days.map((day) => [day.date, day]));
  const pace = paceOf(watch, days.filter(({ date }) => date >= from && date <= to).length);
  const read = async (date: Day): Promise<TrendDay> => {
    const day = stored.get(date);
    if (!day) return { date, partial: false };
    const reader = await PartialReader.open(objects, day.counts, { pace });
    const found = await reader.findAll(keys);
    await pace(1);
    const articles = articlesOf(reader.rows);
    const points = keys.map((key) => pointOf(found.get(key) ?? noCounts(), articles));
    const { partial, completenessUnknown } = day.completeness;
    return { date, partial, completenessUnknown, articles, points };
  };
  const dates = Array.from({ length }, (_, index) => addDays(from, index));
  return pMap(dates, read, { concurrency: READS_AT_ONCE });
}

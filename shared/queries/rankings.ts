// The rankings of days, weeks, months and years.
import { isDeepStrictEqual } from 'node:util';
import pMap from 'p-map';
import type { DayRange } from '../base/days.ts';
import { type Pace, paceOf, type Watch } from '../base/pace.ts';
import type { RankingRules } from '../counts/board.ts';
import { readDayResults } from '../counts/day-results.ts';
import {
  ALL_TOPICS,
  collected,
  dayResultOf,
  linesOf,
  type Ranked,
  type RankingLine,
  rankStored,
} from '../counts/rank.ts';
import type { DayResult } from '../model/records.ts';
import { checkRankedNames, parseWith } from '../model/request.ts';
import type { Objects } from '../store/backend.ts';
import { stoplistKeyOf } from '../store/stored-rules.ts';
import {
  type CountedDay,
  completenessOfPeriod,
  PERIOD_KINDS,
  type Period,
  type PeriodKind,
  partialsOfDays,
  periodsOf,
} from './periods.ts';
import {
  type Answer,
  type CountsQuery,
  gapWarnings,
  type OpenStore,
  periodSchema,
  type Query,
  queryOf,
  querySchema,
  withoutAll,
} from './query.ts';

type PeriodRanking = Period<CountedDay> & { ranked: Ranked };

const showSchema = querySchema.extend({ by: periodSchema(PERIOD_KINDS) });

/** A period longer than a day also says which days it covers. */
export type Shown = DayResult & Ranked & { period?: Period<CountedDay> };

export async function showRankings(
  store: OpenStore,
  options: unknown,
  watch?: Watch,
): Promise<{ query: Query; rankings: Shown[]; warnings: string[] }> {
  const { all, rest } = withoutAll(Object(options));
  const { by, ...choices } = parseWith(showSchema, rest);
  const query = await queryOf(store, choices);
  if (all) query.rules.top = ALL_TOPICS;
  const rankings = by === 'day' ? await dayResults(query, watch) : await periodResults(query, by, watch);
  return { query, rankings, warnings: gapWarnings(query) };
}

/** The same rankings as lines, all in memory. */
export async function showQuery(store: OpenStore, options: unknown, watch?: Watch): Promise<Answer<RankingLine>> {
  const { rankings, ...answer } = await showRankings(store, options, watch);
  return { ...answer, records: (await pMap(rankings, collected, { concurrency: 1 })).flatMap(linesOf) };
}

/** Each period's ranking, labelled and marked as a day's is. */
export async function periodResults(query: CountsQuery, by: PeriodKind, watch?: Watch): Promise<Shown[]> {
  const { store, settings, days, rules, range } = query;
  return (await rankPeriods(store.objects, days, by, rules, range, watch)).map(({ ranked, ...period }) => ({
    ...dayResultOf(period.label, completenessOfPeriod(period, settings.feeds), rules, ranked),
    period,
  }));
}

/** The exact ranking of each period, from its days' full counts. `days` ascend. */
export async function rankPeriods(
  objects: Objects,
  days: readonly CountedDay[],
  by: PeriodKind,
  rules: RankingRules,
  range: DayRange = {},
  watch: Watch = {},
): Promise<PeriodRanking[]> {
  const periods = periodsOf(days, by, range);
  if (rules.top !== ALL_TOPICS) checkRankedNames(rules.top, periods.length, by, 'Choose a shorter range');
  const pace = paceOf(watch, partialsOfDays(days).length);
  const rank = async (period: Period<CountedDay>): Promise<PeriodRanking> => {
    const refs = partialsOfDays(period.days);
    let unread = refs.length;
    const periodPace: Pace = (read = 0) => {
      unread -= read;
      return pace(read);
    };
    const ranked = await rankStored(objects, refs, rules, periodPace);
    // A ranking that the leaders prove reads no block, and so has reported no progress.
    await pace(unread);
    return { ...period, ranked };
  };
  // Longer periods go one at a time, since each already reads its days side by side.
  return pMap(periods, rank, { concurrency: by === 'day' ? 8 : 1 });
}

/** Each day's ranking by `rules`. The day's file serves if it was ranked by them. Otherwise the full counts do. */
export async function dayResults({ store, settings, all, days, rules }: Query, watch?: Watch): Promise<DayResult[]> {
  const { stoplist, question, ...stated } = rules;
  const { run } = settings.rules;
  const asStored = isDeepStrictEqual(settings.rules, { ...stated, stoplistKey: stoplistKeyOf(stoplist), run });
  const published = asStored ? await readDayResults(store, settings, all) : [];
  const results = new Map(published.map((result) => [result.date, result]));
  // A run that changed the rules may have died before it came to these days.
  const others = days.filter(({ date, rulesRun }) => rulesRun !== run || !results.has(date));
  for (const result of await rankDays(store.objects, others, rules, watch)) results.set(result.date, result);
  return days.map(({ date }) => results.get(date) as DayResult);
}

/** Each day's ranking, from its counts. */
export async function rankDays(
  objects: Objects,
  days: readonly CountedDay[],
  rules: RankingRules,
  watch?: Watch,
): Promise<DayResult[]> {
  const periods = await rankPeriods(objects, days, 'day', rules, {}, watch);
  return periods.map(({ label, days: [day], ranked }) =>
    dayResultOf(label, (day as CountedDay).completeness, rules, ranked),
  );
}

// The rankings of a store's days, weeks, months and years.
import { isDeepStrictEqual } from 'node:util';
import pMap from 'p-map';
import type { DayRange } from '../base/days.ts';
import { type Pace, paceOf, type Watch } from '../base/pace.ts';
import { readDayResults } from '../counts/day-results.ts';
import { linesOf, type Ranking, type RankingLine, rankCounts } from '../counts/rank.ts';
import { openPartials } from '../counts/reader.ts';
import { type DayResult, FORMATS } from '../model/records.ts';
import { checkRankedNames, parseWith } from '../model/request.ts';
import type { Rules } from '../model/rules.ts';
import type { Objects } from '../store/backend.ts';
import { stoplistKeyOf } from '../store/stored-rules.ts';
import {
  completenessOfPeriod,
  PERIOD_KINDS,
  type Period,
  type PeriodKind,
  periodsOf,
  type StoredDay,
} from './periods.ts';
import { type Answer, gapWarnings, type OpenStore, periodSchema, type Query, queryOf, querySchema } from './query.ts';

type PeriodRanking = Period<StoredDay> & Pick<DayResult, 'rows' | 'result'>;

const showSchema = querySchema.extend({ by: periodSchema(PERIOD_KINDS) });

/** A period longer than a day also says which days it covers. */
export type Shown = Ranking & { period?: Period<StoredDay> };

export async function showQuery(
  store: OpenStore,
  options: unknown,
  watch?: Watch,
): Promise<Answer<RankingLine> & { rankings: Shown[] }> {
  const { by, ...choices } = parseWith(showSchema, options);
  const query = await queryOf(store, choices);
  const rankings = by === 'day' ? await dayResults(query, watch) : await periodResults(query, by, watch);
  return {
    query,
    rankings,
    warnings: gapWarnings(query),
    // Made only when asked for, since there may be two million.
    get records() {
      return rankings.flatMap(linesOf);
    },
  };
}

/** Each period's ranking, labelled and marked as a day's is. */
export async function periodResults(query: Query, by: PeriodKind, watch?: Watch): Promise<Shown[]> {
  const { store, settings, days, rules, range } = query;
  return (await rankPeriods(store.objects, days, by, rules, range, watch)).map(({ rows, result, ...period }) => ({
    date: period.label,
    period,
    rules,
    rows,
    result,
    ...completenessOfPeriod(period, settings.feeds),
  }));
}

/** The exact ranking of each period, from its days' full counts. `days` ascend. */
export async function rankPeriods(
  objects: Objects,
  days: readonly StoredDay[],
  by: PeriodKind,
  rules: Rules,
  range: DayRange = {},
  watch: Watch = {},
): Promise<PeriodRanking[]> {
  const periods = periodsOf(days, by, range);
  checkRankedNames(rules.top, periods.length, by, 'Choose a shorter range');
  const pace = paceOf(watch, days.length);
  const rank = async (period: Period<StoredDay>): Promise<PeriodRanking> => {
    const refs = period.days.map(({ counts }) => counts);
    let unread = refs.length;
    const periodPace: Pace = (read = 0) => {
      unread -= read;
      return pace(read);
    };
    const ranking = await rankCounts(await openPartials(objects, refs, periodPace), rules);
    // A ranking that the leaders settle goes through no block.
    await pace(unread);
    return { ...period, ...ranking };
  };
  // A longer period reads its own days side by side, and a merge holds its own read-ahead.
  return pMap(periods, rank, { concurrency: by === 'day' ? 8 : 1 });
}

/** Each day's ranking by `rules`: the published one where that follows them, and else one from the full counts. */
export async function dayResults({ store, settings, all, days, rules }: Query, watch?: Watch): Promise<DayResult[]> {
  const { stoplist, ...stated } = rules;
  const { run } = settings.rules;
  const asStored = isDeepStrictEqual(settings.rules, { ...stated, stoplistKey: stoplistKeyOf(stoplist), run });
  const published = asStored ? await readDayResults(store, settings, all) : [];
  const results = new Map(published.map((result) => [result.date, result]));
  // A run that changed the rules may have died before it came to these days.
  const others = days.filter(({ date, rulesRun }) => rulesRun !== run || !results.has(date));
  const ranked = await rankPeriods(store.objects, others, 'day', rules, {}, watch);
  for (const { label: date, days: own, rows, result } of ranked) {
    results.set(date, {
      format: FORMATS.dayFile,
      date,
      rules: stated,
      ...(own[0] as StoredDay).completeness,
      rows,
      result,
    });
  }
  return days.map(({ date }) => results.get(date) as DayResult);
}

// The rankings of a store's days, weeks, months and years.
import { isDeepStrictEqual } from 'node:util';
import pMap from 'p-map';
import type { DayRange } from '../base/days.ts';
import { type Pace, paceOf, type Watch } from '../base/pace.ts';
import { readDayResults } from '../counts/day-results.ts';
import { rankCounts } from '../counts/rank.ts';
import { openPartials } from '../counts/reader.ts';
import { type DayResult, FORMATS } from '../model/records.ts';
import { checkRankedNames } from '../model/request.ts';
import type { Rules } from '../model/rules.ts';
import type { Objects } from '../store/backend.ts';
import { stoplistKeyOf } from '../store/stored-rules.ts';
import { type Period, type PeriodKind, periodsOf, type StoredDay } from './periods.ts';
import type { Query } from './query.ts';

export type PeriodRanking = Period<StoredDay> & Pick<DayResult, 'rows' | 'result'>;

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

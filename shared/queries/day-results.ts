import { isDeepStrictEqual } from 'node:util';
import type { Watch } from '../base/pace.ts';
import { readDayResults } from '../counts/day-results.ts';
import { type DayResult, FORMAT } from '../model/records.ts';
import type { Rules } from '../model/rules.ts';
import { requireSettings, type Store } from '../store/store.ts';
import { loadRules } from '../store/stored-rules.ts';
import { rankPeriods } from './rankings.ts';
import type { StoredDay } from './stored-days.ts';

/** Each day's ranking by `rules`: the published one where that follows them, and else one from the full counts. */
export async function dayResults(
  store: Store,
  days: readonly StoredDay[],
  rules: Rules,
  watch?: Watch,
): Promise<DayResult[]> {
  const stored = (await requireSettings(store)).rules;
  const published = isDeepStrictEqual(rules, await loadRules(store, stored)) ? await readDayResults(store) : [];
  const results = new Map(published.map((result) => [result.date, result]));
  // A run that changed the rules may have died before it came to these days.
  const others = days.filter(({ date, rulesRun }) => rulesRun !== stored.run || !results.has(date));
  const { stoplist: _, ...stated } = rules;
  const ranked = await rankPeriods(store.objects, others, 'day', rules, {}, watch);
  for (const { label: date, days: own, rows, result } of ranked) {
    results.set(date, { format: FORMAT, date, rules: stated, ...(own[0] as StoredDay).completeness, rows, result });
  }
  return days.map(({ date }) => results.get(date) as DayResult);
}

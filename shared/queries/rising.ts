// The names that stand out on a day: for the `rising` query, and for the `rising.json` that every run publishes.
import type { Day } from '../base/days.ts';
import { KnownError, UsageError } from '../base/errors.ts';
import type { Watch } from '../base/pace.ts';
import { plural, some } from '../base/text.ts';
import { rankCounter, rankingRules } from '../counts/rank.ts';
import type { RisingTopic } from '../model/public-types.ts';
import type { Completeness, DayRecord, Settings } from '../model/records.ts';
import { parseWith, whole } from '../model/request.ts';
import type { Store } from '../store/store.ts';
import { isStored, newestDay, withoutStrays } from './periods.ts';
import { type Answer, type OpenStore, queryOf, querySchema, requireDays, tableStore } from './query.ts';
import { BASELINE_DAYS, type Rise } from './rise-score.ts';
import { daysBefore, type RisingDay, risingDays } from './rising-search.ts';

const PUBLISHED_DAYS = 14;
/** Each day costs a pass over its articles, so only the newest days have headlines. */
const HEADLINE_DAYS = 7;
export const MAX_WEEKS = 52;

const risingSchema = querySchema.extend({
  day: querySchema.shape.from,
  weeks: whole(1, MAX_WEEKS).default(BASELINE_DAYS / 7),
});

/** The rising names of `day`, or of each day since `from`, or else of the newest day. */
export async function risingQuery(
  store: OpenStore,
  options: unknown,
  watch?: Watch,
): Promise<Answer<RisingTopic> & { days: RisingDay[] }> {
  const { day, weeks, ...choices } = parseWith(risingSchema, options);
  if (day && (choices.from ?? choices.to)) throw new UsageError('give "day", or "from" and "to", but not both');
  const query = await queryOf(store, day ? { ...choices, from: day, to: day } : choices);
  requireDays(query);
  const { all, range, rules } = query;
  const wanted = range.from ? query.days : [newestDay(query.days, query.settings) ?? []].flat();
  const alone = wanted.filter((each) => daysBefore(all, each, 7 * weeks).length === 0).map(({ date }) => date);
  const lonely = `the store has no day in the ${plural(weeks, 'week')} before ${some(alone)}, so there is nothing to compare with`;
  if (alone.length === wanted.length) throw new KnownError(lonely);
  const days = await risingDays(store.objects, all, wanted, 7 * weeks, rules, watch);
  const warnings = alone.length > 0 ? [lonely] : [];
  const records = days.flatMap(recordsOf);
  if (await tableStore(query)) {
    const { headlinesOf, storiesBehind } = await import('./headlines.ts');
    const asked = days
      .slice(-HEADLINE_DAYS)
      .map((each) => ({ day: each.day, topics: each.rises.map(({ topic }) => topic) }));
    const found = await headlinesOf(query, asked, watch);
    warnings.push(...found.warnings);
    for (const record of records) Object.assign(record, storiesBehind(found.days.get(record.date), record.topic));
  }
  return { query, days, records, warnings };
}

function recordsOf({ day: { date, completeness }, rises }: RisingDay): RisingTopic[] {
  const rankOf = rankCounter();
  return rises.map((rise) => ({ date, rank: rankOf(rise.score), ...rounded(rise), partial: completeness.partial }));
}

/** A rise as it is printed and published. */
export function rounded(rise: Rise): Rise {
  const short = (value: number): number => Number(value.toPrecision(6));
  return { ...rise, share: short(rise.share), usualShare: short(rise.usualShare), score: short(rise.score) };
}

/** One day of `rising.json`. */
export interface PublishedRising extends Omit<Completeness, 'segments'> {
  data: Day;
  result: Rise[];
}

/** The newest days' rising names by the store's rules. A day with none before it has an empty list. */
export async function newestRising(
  store: Store,
  settings: Settings,
  records: readonly DayRecord[],
  watch?: Watch,
): Promise<PublishedRising[]> {
  const all = records.filter(isStored);
  // Days that hold only misdated rows must not push real ones out.
  const own = withoutStrays(all).slice(-PUBLISHED_DAYS);
  const newest = all.filter(({ date }) => date >= (own[0]?.date ?? '') && date <= (own.at(-1)?.date ?? ''));
  const rules = await rankingRules(store, settings);
  const found = await risingDays(store.objects, all, newest, BASELINE_DAYS, rules, watch);
  const rises = new Map(found.map((each) => [each.day, each.rises.map(rounded)]));
  return newest.map((day) => {
    const { segments, ...doubts } = day.completeness;
    return { data: day.date, result: rises.get(day) ?? [], ...doubts };
  });
}

import pMap from 'p-map';
import { addDays } from '../base/days.ts';
import type { NameKey } from '../base/names.ts';
import { type Pace, paceOf, type Watch } from '../base/pace.ts';
import { mergeNames } from '../counts/merge.ts';
import { PartialReader } from '../counts/reader.ts';
import type { Rules } from '../model/rules.ts';
import type { Objects } from '../store/backend.ts';
import type { StoredDay } from './periods.ts';
import { admission, BASELINE_DAYS, type Contender, FEWEST_ARTICLES, type Rise, rankRises } from './rise-score.ts';

/** Those of `days` that `day` is compared with. */
export function daysBefore(days: readonly StoredDay[], day: StoredDay, window = BASELINE_DAYS): StoredDay[] {
  const from = addDays(day.date, -window);
  return days.filter(({ date }) => date >= from && date < day.date);
}

export interface RisingDay {
  day: StoredDay;
  before: StoredDay[];
  rises: Rise[];
}

/** Each of `days` in turn, against those of `all` in the `window` days before it. */
export async function* risingDays(
  objects: Objects,
  all: readonly StoredDay[],
  days: readonly StoredDay[],
  window: number,
  rules: Rules,
  watch: Watch = {},
): AsyncGenerator<RisingDay> {
  const comparisons = days.map((day) => ({ day, before: daysBefore(all, day, window) }));
  const reads = comparisons.reduce((sum, { before }) => sum + 1 + before.length, 0);
  const pace = paceOf(watch, reads);
  for (const { day, before } of comparisons) {
    yield { day, before, rises: await rising(objects, day, before, rules, pace) };
  }
}

/** The names that stand out on `day` against the days `before`, exactly: it reads all their full counts. */
export async function rising(
  objects: Objects,
  day: StoredDay,
  before: readonly StoredDay[],
  rules: Rules,
  pace?: Pace,
): Promise<Rise[]> {
  const admits = admission(rules);
  const contenders = new Map<NameKey, Contender>();
  await mergeNames([await PartialReader.open(objects, day.counts, { pace })], {
    floor: FEWEST_ARTICLES,
    withOutlets: rules.minOutlets > 1,
    offer: (key, counts) => admits(key, counts) && contenders.set(key, { key, counts, before: 0 }),
  });
  const addDay = async ({ counts }: StoredDay): Promise<void> => {
    const found = await (await PartialReader.open(objects, counts, { pace })).findAll(contenders.keys());
    for (const [key, { articles }] of found) (contenders.get(key) as Contender).before += articles;
    await pace?.(1);
  };
  await pMap(before, addDay, { concurrency: 4 });
  const rowsBefore = before.reduce((sum, { rows }) => sum + rows, 0);
  return rankRises([...contenders.values()], day.rows, rowsBefore, rules);
}

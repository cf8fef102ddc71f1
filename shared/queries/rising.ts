import pMap from 'p-map';
import { addDays } from '../base/days.ts';
import type { NameKey } from '../base/names.ts';
import { type Pace, paceOf, type Watch } from '../base/pace.ts';
import type { Entry } from '../counts/block.ts';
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
  const contenders: Contender[] = [];
  await (await PartialReader.open(objects, day.counts, { pace })).eachName((entry) => {
    if (entry.articles < FEWEST_ARTICLES) return;
    const [key, counts] = [entry.key(), entry.counts()];
    if (admits(key, counts)) contenders.push({ key, counts, before: 0 });
  });
  const addDay = async ({ counts }: StoredDay): Promise<void> => {
    // Both are in name order, so one pass pairs them without making a string of each name.
    let at = 0;
    await (await PartialReader.open(objects, counts, { pace })).eachName((entry) => {
      for (let next = contenders[at]; next !== undefined; next = contenders[++at]) {
        const order = compare(next.key, entry);
        if (order > 0) return;
        if (order === 0) next.before += entry.articles;
      }
    });
  };
  await pMap(before, addDay, { concurrency: 4 });
  return rankRises(contenders, day.rows, rowsOf(before), rules);
}

function rowsOf(days: readonly StoredDay[]): number {
  return days.reduce((sum, day) => sum + day.rows, 0);
}

function compare(key: NameKey, { bytes, length }: Entry): number {
  for (let at = 0, most = Math.min(key.length, length); at < most; at++) {
    const difference = key.charCodeAt(at) - (bytes[at] as number);
    if (difference !== 0) return difference;
  }
  return key.length - length;
}

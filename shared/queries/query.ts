// What every query begins with: one reading of the store's settings and days.
import { type Day, type DayRange, inRange } from '../base/days.ts';
import { UsageError } from '../base/errors.ts';
import { giveWay } from '../base/pace.ts';
import { PartialReader } from '../counts/reader.ts';
import { checkNeeds, needsOf } from '../model/column-names.ts';
import type { Settings } from '../model/records.ts';
import type { RuleChoices } from '../model/request.ts';
import type { Rules } from '../model/rules.ts';
import { requireSettings, type Store } from '../store/store.ts';
import { readRules } from '../store/stored-rules.ts';
import { isStored, type StoredDay } from './periods.ts';

export interface Chosen<Member> {
  /** `the store`, or a file's name. */
  where: string;
  range: DayRange;
  /** Ascending, as `days` are. */
  all: readonly Member[];
  /** Those in range. */
  days: readonly Member[];
}

export interface Query extends Chosen<StoredDay> {
  store: Store;
  settings: Settings;
  /** The store's, with the query's choices in their place. */
  rules: Rules;
}

export async function queryOf(
  store: Store & { settings?: Settings },
  range: DayRange = {},
  choices: RuleChoices = {},
): Promise<Query> {
  const settings = store.settings ?? (await requireSettings(store));
  const [rules, records] = await Promise.all([readRules(store, choices, settings), store.ledger.days()]);
  const chosen = choose('the store', records.filter(isStored), range);
  await requireOutlets(store, chosen.days, choices.minOutlets);
  return { store, settings, rules, ...chosen };
}

export function choose<Member extends { date: Day }>(where: string, all: Member[], range: DayRange): Chosen<Member> {
  return { where, range, all, days: all.filter(({ date }) => inRange(date, range)) };
}

/** Throws if these days cannot be ranked by `minOutlets`, which would leave their lists empty with no cause given. */
export async function requireOutlets(store: Store, days: readonly StoredDay[], minOutlets = 1): Promise<void> {
  if (minOutlets === 1) return;
  const keys = new Set(days.flatMap(({ units }) => Object.keys(units)));
  const units = (await store.ledger.units()).filter(({ key }) => keys.has(key));
  checkNeeds(units, needsOf({ minOutlets }));

  // A ledger need not say that a file lacked the column, and the column may be there and empty.
  let named = false;
  for (const day of days) {
    await giveWay();
    const { counts } = await (await PartialReader.open(store.objects, day.counts, { forRanking: true })).leaders();
    if ([...counts.values()].some(({ outlets }) => outlets > 0)) return;
    named ||= counts.size > 0;
  }
  if (!named) return;
  throw new UsageError(
    '--min-outlets needs the outlet column, and these days were counted with no outlets. If their files have it, count them again with --force --columns outlet=NAME',
  );
}

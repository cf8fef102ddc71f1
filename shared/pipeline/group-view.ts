// What a step reads of the store when it needs only some days. All units lie under one partition key of DynamoDB, which
// gives 3,000 read units a second, so the dozens of groups of a large run cannot each read them all.
import pMap from 'p-map';
import { DAY_MS, type Day } from '../base/days.ts';
import type { RankingRules } from '../counts/board.ts';
import { rankingRules } from '../counts/rank.ts';
import type { DayRecord, Settings, UnitRecord } from '../model/records.ts';
import { DAYS_A_GROUP } from '../planning/batches.ts';
import { type DayState, datesOf, dayStates, orphanDays, pendingUnits, waitingDays } from '../planning/day-states.ts';
import type { Group, Manifest } from '../planning/manifest.ts';
import { type Item, OBJECTS_AT_ONCE } from '../store/backend.ts';
import { afterDay, DAYS, dayKey, PARTIALS, unitOfPartialKey } from '../store/keys.ts';
import { requireSettings, type Store } from '../store/store.ts';
import { type TableView, viewTable } from './articles.ts';

/** Sorts after the key of every unit of a day, and before that of every file with no timestamp. */
const AFTER_ALL_DAYS = ':';

/** Past this many units, one read of the whole ledger is quicker than a read of each. */
const FEW_UNITS = 4 * DAYS_A_GROUP;

const inGroup = ({ from, before }: Group, date: Day): boolean => (!from || date >= from) && (!before || date < before);

const isOwnUnit = ({ from, before = AFTER_ALL_DAYS }: Group, key: string): boolean => inGroup({ from, before }, key);

/** Tells each group of the units that have changed in its days, and whose keys lie outside its range. */
export function withOutsiders(groups: Group[], states: readonly DayState[]): Group[] {
  if (groups.length === 1) return groups;
  return groups.map((group) => {
    const changed = states.flatMap(({ date, changedUnits }) => (inGroup(group, date) ? changedUnits : []));
    return { ...group, outsiders: [...new Set(changed)].filter((key) => !isOwnUnit(group, key)) };
  });
}

/**
 * The parts of a group that `reduce` must read. A run's only group covers all time, but just some days can have
 * changed: those that the plan found stale, and those that its units have rows in, or once had.
 */
export async function spansOf({ ledger }: Store, manifest: Manifest, group: Group): Promise<Group[]> {
  if (group.outsiders || manifest.units.length > FEW_UNITS) return [group];
  const keys = manifest.units.map(({ key }) => key);
  const units = await pMap(keys, (key) => ledger.unit(key), { concurrency: OBJECTS_AT_ONCE });
  const touched = units.flatMap((unit) => (unit ? [...datesOf(unit), ...(unit.left ?? [])] : []));
  const dates = [...new Set([...manifest.stale, ...touched])].sort();
  const outsiders = [...keys, ...Object.keys(manifest.unmerged ?? {})];
  const spans: Group[] = [];
  for (const [index, date] of dates.entries()) {
    const isNear = Date.parse(date) - Date.parse(dates[index - 1] ?? '') <= DAYS_A_GROUP * DAY_MS;
    spans.push({ from: isNear ? spans.pop()?.from : date, before: afterDay(date), outsiders });
  }
  return spans;
}

/** What the ledger says of some days. */
export interface LedgerView {
  settings: Settings;
  /** Every unit that touches the days. */
  units: UnitRecord[];
  days: DayRecord[];
  states: DayState[];
  recordVersions: Map<Day, string>;
  /** The days' records that cannot be read. */
  damaged: Item[];
}

/** A group that names no `outsiders`, such as `{}`, reads every unit. `planned` are the units of the run, if it has any. */
export async function viewLedger(store: Store, group: Group, planned: Manifest['units'] = []): Promise<LedgerView> {
  const { items, damaged } = await store.ledger.soundItems('day', { from: group.from, before: group.before });
  const days = items.map(({ value }) => value);
  const [settings, units] = await Promise.all([requireSettings(store), unitsOfGroup(store, planned, group, days)]);
  const states = dayStates(settings, units, days).filter(({ date }) => inGroup(group, date));
  const recordVersions = new Map(items.map(({ key, version }) => [key, version]));
  return { settings, units, days, states, recordVersions, damaged };
}

/** The version of the file of each of a group's days, by its key. */
export function dayFileVersions({ objects }: Store, { from, before }: Group): Promise<Map<string, string>> {
  return objects.versions({ prefix: DAYS, from: from && dayKey(from), before: before && dayKey(before) });
}

/** What `reduce` reads. `states` also has an empty state for each stray file of a day, so that the file is deleted. */
export interface GroupView extends LedgerView {
  rules: RankingRules;
  waiting: Set<Day>;
  fileVersions: Map<string, string>;
  /** Absent in a store that has never kept articles. */
  table?: TableView;
}

/** Reads the files' versions before the units. If another run sees newer units and writes, our conditional write fails. */
export async function viewGroup(
  store: Store,
  run: number,
  manifest: Manifest,
  group: Group,
  warnings: string[],
): Promise<GroupView> {
  const fileVersions = await dayFileVersions(store, group);
  const table = manifest.hasTable ? await viewTable(store.objects, group) : undefined;
  const view = await viewLedger(store, group, manifest.units);
  const { settings, units, states } = view;
  // Once its record is deleted, a day is made again from its units.
  for (const { key, version } of view.damaged) {
    await store.ledger.replace('day', key, undefined, version);
    warnings.push(`The ledger's record for ${key} was damaged, and was rebuilt`);
  }
  for (const date of orphanDays(new Set([...fileVersions.keys(), ...[...(table?.keys() ?? [])].map(dayKey)]), states)) {
    states.push({ date, units: [], changedUnits: [], oldRules: false, held: false });
  }
  const waiting = waitingDays(pendingUnits(manifest, run, units), states);
  return { ...view, rules: await rankingRules(store, settings), waiting, fileVersions, table };
}

/**
 * Every unit that touches a group's days, whose records are `days`. Most lie in the group's own range of keys. Any
 * other is named by a day's record, by the plan, or, if it was counted since the plan, by the key of one of its partials.
 */
async function unitsOfGroup(
  { objects, ledger }: Store,
  planned: Manifest['units'],
  group: Group,
  days: readonly DayRecord[],
): Promise<UnitRecord[]> {
  const { from, before, outsiders } = group;
  if (!outsiders) return ledger.units();
  const [own, partials] = await Promise.all([
    ledger.items('unit', { from, before: before ?? AFTER_ALL_DAYS }),
    objects.keys(PARTIALS, { from: from && PARTIALS + from, before: before && PARTIALS + before }),
  ]);
  const units = new Map(own.map(({ key, value }) => [key, value]));
  const fetch = async (keys: string[]): Promise<void> => {
    const wanted = new Set(keys.filter((key) => !isOwnUnit(group, key) && !units.has(key)));
    for (const unit of await pMap(wanted, (key) => ledger.unit(key), { concurrency: OBJECTS_AT_ONCE })) {
      if (unit) units.set(unit.key, unit);
    }
  };
  await fetch([
    ...outsiders,
    ...days.flatMap((day) => Object.keys(day.units)),
    ...partials.flatMap((key) => unitOfPartialKey(key) ?? []),
  ]);
  // `waitingDays` holds back a day that has lost a unit until the run's files with no timestamp are counted. Fetch those.
  const hasLeft = (key: string, date: Day): boolean =>
    !units.has(key) || !datesOf(units.get(key) as UnitRecord).includes(date);
  if (days.some((day) => Object.keys(day.units).some((key) => hasLeft(key, day.date)))) {
    await fetch(planned.filter(({ day }) => day === undefined).map(({ key }) => key));
  }
  // The order of a day's partials follows that of its units, and must not depend on how those were found.
  return [...units.values()].sort((a, b) => (a.key < b.key ? -1 : 1));
}

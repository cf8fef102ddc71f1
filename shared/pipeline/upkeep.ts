// The checks and the tidying of the whole store. `plan` calls `audit` and `publish` calls `sweep`. A live run skips both,
// so that its cost does not grow with the store.
import { isDeepStrictEqual } from 'node:util';
import { type Day, HOUR_MS } from '../base/days.ts';
import { MAX_RUN_HOURS } from '../base/limits.ts';
import { plural, some } from '../base/text.ts';
import type { DayRecord, UnitRecord } from '../model/records.ts';
import { COUNTS, GARBAGE_KEY, PARTIALS, PLANS, runKey, runOfPlanKey } from '../store/keys.ts';
import { jsonIn, type Store, storedJson } from '../store/store.ts';
import { sortRowGroups } from './articles.ts';
import { checkTable } from './check-table.ts';
import type { LedgerView } from './group-view.ts';
import { linksKey } from './links.ts';

export interface Audit {
  /** The days whose merged counts are not in the store. */
  lostCounts: Day[];
  /** Those, and the days whose files in the article table `reduce` must look at. */
  stale: Day[];
  /** The units whose articles only a recount can write again. */
  lostArticles: Set<string>;
  /** What to tell the user, once it is known which units the run counts. */
  warnings(recounted: ReadonlySet<string>, tableFormat: UnitRecord['tableFormat']): string[];
}

export const NO_AUDIT: Audit = { lostCounts: [], stale: [], lostArticles: new Set(), warnings: () => [] };

/** Compares the store's objects with what the ledger says of them. */
export async function audit(
  { objects }: Store,
  { units, days, states }: LedgerView,
  { hasTable, keepArticles }: { hasTable?: true; keepArticles?: true },
): Promise<Audit> {
  const merged = days.filter(({ counts }) => counts?.key.startsWith(COUNTS));
  const [stored, table] = await Promise.all([
    merged.length > 0 ? objects.keys(COUNTS).then((keys) => new Set(keys)) : undefined,
    hasTable && checkTable(objects, states),
  ]);
  const lostCounts = merged.filter(({ counts }) => !stored?.has(counts?.key ?? '')).map(({ date }) => date);
  const kept = keepArticles && table;
  return {
    lostCounts,
    stale: [...lostCounts, ...(table?.stale ?? [])],
    lostArticles: kept?.lost ?? new Set(),
    warnings: (recounted, tableFormat) => [
      ...lostUnitWarnings(days, units, recounted),
      ...(kept?.warnings(recounted, tableFormat) ?? []),
    ],
  };
}

/** No run deletes a unit's record. So one that a day names, and that this run will not count again, is damage. */
function lostUnitWarnings(
  days: readonly DayRecord[],
  units: readonly UnitRecord[],
  recounted: ReadonlySet<string>,
): string[] {
  const known = new Set(units.map(({ key }) => key));
  const shrunk = days.filter((day) => Object.keys(day.units).some((key) => !known.has(key) && !recounted.has(key)));
  if (shrunk.length === 0) return [];
  const dates = some(shrunk.map(({ date }) => date));
  return [
    `The ledger has lost counts of ${plural(shrunk.length, 'day')} (${dates}), whose rows leave the results. To bring them back, run over their INPUT and dates`,
  ];
}

/** The keys of the partials and full counts that some unit or day points to. */
export function countsInUse({ units, days }: LedgerView): string[] {
  return [
    ...units.flatMap(({ partials }) => partials.map(({ key }) => key)),
    ...days.flatMap(({ partials, counts }) => (counts ? [...partials, counts.key] : partials)),
  ];
}

/** A step that is still running may point to an object for one run's length, and read it for one more. */
export const GRACE_MS = 2 * MAX_RUN_HOURS * HOUR_MS;

/** When a run first saw that nothing points to each key, in milliseconds since 1970. */
type Marks = Record<string, number>;

/**
 * Notes the objects that no unit and no day points to, and deletes those that were noted long enough ago. The links of
 * a run that is over go at once, and so do the row groups that are in the article table.
 */
export async function sweep({ objects, ledger }: Store, thisRun: number, view: LedgerView, now: Date): Promise<void> {
  const seen = await objects.version(GARBAGE_KEY);
  // Marks that cannot be read are made again, which only delays a deletion.
  const before = (seen && jsonIn<{ marks?: Marks }>(await objects.get(GARBAGE_KEY))?.marks) || {};
  const rowGroups = sortRowGroups(view.units, view.days);
  const inUse = new Set([...rowGroups.waiting, ...countsInUse(view)]);
  const stored = (await Promise.all([PARTIALS, COUNTS, PLANS].map((prefix) => objects.keys(prefix)))).flat();
  /** A run that was killed, or whose `plan` failed on AWS, could not delete its own links. */
  const isOver = async (run: number): Promise<boolean> => {
    const kinds = run === thisRun ? [] : (['run', 'live'] as const);
    const found = await Promise.all(kinds.map((kind) => ledger.soundItems(kind, { prefix: runKey(run) })));
    const [item] = found.flatMap(({ items }) => items);
    return (
      item?.value.status !== 'running' || now.getTime() - Date.parse(item.value.startedAt) > MAX_RUN_HOURS * HOUR_MS
    );
  };
  const marks: Marks = {};
  const expired: string[] = [];
  for (const key of stored.filter((candidate) => !inUse.has(candidate))) {
    const since = before[key] ?? now.getTime();
    if (now.getTime() - since > GRACE_MS || rowGroups.placed.has(key)) expired.push(key);
    else if (key === linksKey(runOfPlanKey(key)) && (await isOver(runOfPlanKey(key)))) await objects.remove([key]);
    else marks[key] = since;
  }
  // A run's work records are deleted before its plan, since only the plan's keys lead a later sweep to them.
  for (const run of new Set(expired.filter((key) => key.startsWith(PLANS)).map(runOfPlanKey)))
    await ledger.removeWork(run);
  if (expired.length > 0) await objects.remove(expired);
  // If another run's sweep writes first, our marks are lost, which again only delays a deletion.
  if (!isDeepStrictEqual(marks, before)) await objects.replace(GARBAGE_KEY, storedJson('garbage', { marks }), seen);
}

// Deletes what the store no longer needs. A live run skips this, since it lists the whole store.
import { isDeepStrictEqual } from 'node:util';
import { HOUR_MS } from '../../base/days.ts';
import { MAX_RUN_HOURS } from '../../base/limits.ts';
import { COUNTS, GARBAGE_KEY, PARTIALS, PLANS, runKey, runOfPlanKey } from '../../store/keys.ts';
import { jsonIn, type Store, storedJson } from '../../store/store.ts';
import { sortRowGroups } from '../articles.ts';
import type { LedgerView } from '../group-view.ts';
import { linksKey } from '../links.ts';

/** The keys of the partials and full counts that some unit or day points to. */
export function countsInUse({ units, days }: LedgerView): string[] {
  return [
    ...units.flatMap(({ partials }) => partials.map(({ key }) => key)),
    ...days.flatMap(({ partials, counts }) => (counts ? [...partials, counts.key] : partials)),
  ];
}

/** A slow step may point a record at an object up to one run's length from now, and another read it for as long again. */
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

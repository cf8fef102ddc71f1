import { isDeepStrictEqual } from 'node:util';
import { HOUR_MS } from '../../base/days.ts';
import { MAX_RUN_HOURS } from '../../base/limits.ts';
import { type DayRecord, FORMAT, type UnitRecord } from '../../model/records.ts';
import { COUNTS, GARBAGE_KEY, PARTIALS, PLANS, runKey, runOfPlanKey } from '../../store/keys.ts';
import { parseStored, type Store } from '../../store/store.ts';
import { linksKey } from '../links.ts';

/** One run's length in which a late step may still point to an object, and one more in which it may still be read. */
export const GRACE_MS = 2 * MAX_RUN_HOURS * HOUR_MS;

/** When a run first saw that nothing points to each key, in milliseconds since 1970. */
type Marks = Record<string, number>;

/** Marks that cannot be read are made again, which only delays a deletion. */
function marksIn(body: Buffer): Marks {
  try {
    return parseStored<{ marks?: Marks }>(body, GARBAGE_KEY).marks ?? {};
  } catch {
    return {};
  }
}

/**
 * Notes the objects that no unit and no day points to, and deletes those that were noted long enough ago. The links of
 * a run that is over go at once.
 */
export async function sweep(
  { objects, ledger }: Store,
  thisRun: number,
  units: UnitRecord[],
  days: DayRecord[],
  now: Date,
): Promise<void> {
  const seen = await objects.version(GARBAGE_KEY);
  const body = seen === undefined ? undefined : await objects.get(GARBAGE_KEY);
  const before = body ? marksIn(body) : {};
  const live = new Set([
    ...units.flatMap(({ partials }) => partials.map(({ key }) => key)),
    ...days.flatMap(({ partials, counts }) => [...partials, counts?.key]),
  ]);
  const stored = (await Promise.all([PARTIALS, COUNTS, PLANS].map((prefix) => objects.keys(prefix)))).flat();
  /** A run that was killed, or whose `plan` failed on AWS, could not delete its own links. */
  const isOver = async (run: number): Promise<boolean> => {
    const [item] = run === thisRun ? [] : (await ledger.soundItems('run', { prefix: runKey(run) })).items;
    return (
      item?.value.status !== 'running' || now.getTime() - Date.parse(item.value.startedAt) > MAX_RUN_HOURS * HOUR_MS
    );
  };
  const marks: Marks = {};
  const expired: string[] = [];
  const spentLinks: string[] = [];
  for (const key of stored.filter((candidate) => !live.has(candidate))) {
    if (key === linksKey(runOfPlanKey(key)) && (await isOver(runOfPlanKey(key)))) {
      spentLinks.push(key);
      continue;
    }
    const since = before[key] ?? now.getTime();
    if (now.getTime() - since > GRACE_MS) expired.push(key);
    else marks[key] = since;
  }
  // A run's work records go first, since its plan is what leads back to them.
  for (const run of new Set(expired.filter((key) => key.startsWith(PLANS)).map(runOfPlanKey)))
    await ledger.removeWork(run);
  if (expired.length + spentLinks.length > 0) await objects.remove([...spentLinks, ...expired]);
  // Losing to another run's sweep only delays a deletion.
  if (!isDeepStrictEqual(marks, before))
    await objects.replace(GARBAGE_KEY, JSON.stringify({ format: FORMAT, marks }), seen);
}

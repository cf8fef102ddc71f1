import type { Day } from '../base/days.ts';
import { FEED_CONNECTIONS } from '../base/limits.ts';
import { plural, some } from '../base/text.ts';
import type { UnitEntry } from '../model/records.ts';
import type { RunRequest } from '../model/request.ts';
import type { Sources } from '../sources/interface.ts';
import { estimateSeconds, packBatches, type Rates } from './batches.ts';
import { bundleSmallFiles } from './bundles.ts';
import { datesOf } from './day-states.ts';
import { type Diff, diffUnits } from './diff.ts';
import { findEmptied, listUnits, matchExcluded, probe } from './listing.ts';
import type { PlannedUnit } from './manifest.ts';
import type { Scope } from './scope.ts';

/** Leaves two of a new account's ten concurrent executions free. */
export const SAFE_CONCURRENCY = 8;

const KEPT = 'The days keep their results; run with the option prune to drop what is gone';

/** The work that a run would do. Making one counts no segment and writes nothing, so estimates use it too. */
export interface Draft {
  diff: Diff;
  concurrency: number;
  feedConcurrency: number;
  /** Batches that read from GDELT's web server have a Map of their own, with its own cap. */
  batches: PlannedUnit[][];
  feedBatches: PlannedUnit[][];
  /** The days that the units to count are known to touch. */
  days: Day[];
  /** How many segments the INPUTs hold in range, counted or not. */
  listed: number;
  warnings: string[];
}

export async function draftPlan(
  sources: Sources,
  scope: Scope,
  request: RunRequest & { rates?: Rates },
  known: readonly UnitEntry[],
  now: Date,
  inHeldDays: ReadonlySet<string> = new Set(),
): Promise<Draft> {
  const entries = new Map(known.map((entry) => [entry.key, entry]));
  const { force = false, prune = false, concurrency = SAFE_CONCURRENCY, batchSeconds } = request;
  const listed = await listUnits(sources, scope, entries, now, prune);
  const { units, notes } = listed;
  const excluded = matchExcluded(sources, units.values(), request.exclude ?? []);
  const missing = await probe(sources, units.values(), entries);
  const emptied = await findEmptied(sources, [...units.values(), ...listed.neighbours.values()], entries);
  const diff = diffUnits(listed, scope, { force, prune, excluded: excluded.ids, missing, emptied, inHeldDays });
  diff.count = bundleSmallFiles(diff.count);

  const warnings = [...notes];
  if (units.size === 0) warnings.push(`No segment of ${some([...scope.inputs.keys()])} is in range`);
  if (excluded.unmatched.length > 0) warnings.push(`exclude matches no listed segment: ${some(excluded.unmatched)}`);
  const gone = diff.vanished.filter((id) => !emptied.has(id));
  const empty = diff.vanished.filter((id) => emptied.has(id));
  if (gone.length > 0) warnings.push(vanishedWarning(gone));
  if (empty.length > 0) {
    warnings.push(
      `${plural(empty.length, 'counted segment is', 'counted segments are')} now empty (${some(empty)}). ${KEPT}`,
    );
  }
  if (diff.dropped.length > 0) {
    warnings.push(
      `Dropping the rows of ${plural(diff.dropped.length, 'segment')}, now gone or empty: ${some(diff.dropped)}`,
    );
  }
  const undated = diff.count.flatMap(({ key, source, gaps }) => (source || entries.has(key) ? [] : gaps));
  if (undated.length > 0) {
    warnings.push(
      `No day is marked as partial for an excluded file with no timestamp: ${some(undated.map(({ segment }) => segment))}`,
    );
  }

  const usesFeed = ({ segments }: PlannedUnit): boolean => segments.some(({ via }) => via === 'feed');
  const feedConcurrency = Math.min(concurrency, FEED_CONNECTIONS);
  const secondsOf = (unit: PlannedUnit): number => estimateSeconds(unit, request.rates);
  const daysOf = ({ key, source }: PlannedUnit): Day[] => {
    const entry = entries.get(key);
    return [...(source ? [source.day] : []), ...(entry ? datesOf(entry) : [])];
  };
  return {
    diff,
    concurrency,
    feedConcurrency,
    batches: packBatches(
      diff.count.filter((unit) => !usesFeed(unit)),
      concurrency,
      batchSeconds,
      secondsOf,
    ),
    feedBatches: packBatches(diff.count.filter(usesFeed), feedConcurrency, batchSeconds, secondsOf),
    days: [...new Set(diff.count.flatMap(daysOf))],
    listed: [...units.values()].reduce((sum, { segments }) => sum + segments.length, 0),
    warnings,
  };
}

export function vanishedWarning(segments: readonly string[]): string {
  const what = `${plural(segments.length, 'counted segment has', 'counted segments have')} vanished (${some(segments)})`;
  return `${what}. ${KEPT}`;
}

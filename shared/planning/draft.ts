import type { Day } from '../base/days.ts';
import { SERVER_CONNECTIONS } from '../base/limits.ts';
import { plural, some } from '../base/text.ts';
import type { UnitRecord } from '../model/records.ts';
import type { RunRequest } from '../model/request.ts';
import { isCapped, type Sources } from '../sources/interface.ts';
import { withTables } from '../table/listed.ts';
import { estimateSeconds, packBatches, type Rates } from './batches.ts';
import { bundleSmallFiles } from './bundles.ts';
import { datesOf } from './day-states.ts';
import { type Diff, type DiffOptions, diffUnits } from './diff.ts';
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
  cappedConcurrency: number;
  /** Batches that read from GDELT's web server have a Map of their own, with its own cap. */
  batches: PlannedUnit[][];
  cappedBatches: PlannedUnit[][];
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
  known: readonly UnitRecord[],
  now: Date,
  { inHeldDays = new Set(), lostArticles = new Set(), keeping }: Partial<DiffOptions> = {},
): Promise<Draft> {
  const records = new Map(known.map((record) => [record.key, record]));
  const { force = false, prune = false, concurrency = SAFE_CONCURRENCY, batchSeconds } = request;
  const { connections = SERVER_CONNECTIONS } = request;
  const listed = await listUnits(withTables(sources), scope, records, now, prune);
  const { units, notes } = listed;
  const excluded = matchExcluded(sources, units.values(), request.exclude ?? []);
  const missing = await probe(sources, units.values(), records, connections);
  const emptied = await findEmptied(sources, [...units.values(), ...listed.neighbours.values()], records, connections);
  const diff = diffUnits(listed, scope, {
    force,
    prune,
    excluded: excluded.ids,
    missing,
    emptied,
    inHeldDays,
    lostArticles,
    keeping,
  });
  diff.count = bundleSmallFiles(diff.count);

  const warnings = [...notes];
  const warn = (names: readonly string[], text: (count: number, list: string) => string): void => {
    if (names.length > 0) warnings.push(text(names.length, some(names)));
  };
  const gone = diff.vanished.filter((id) => !emptied.has(id));
  const empty = diff.vanished.filter((id) => emptied.has(id));
  const undated = diff.count.flatMap(({ key, feedDay, gaps }) =>
    feedDay || records.has(key) ? [] : gaps.map(({ segment }) => segment),
  );
  if (units.size === 0 && !(scope.live && known.length > 0))
    warnings.push(`No segment of ${some([...scope.inputs.keys()])} is in range`);
  warn(excluded.unmatched, (_, list) => `exclude matches no listed segment: ${list}`);
  warn(gone, () => vanishedWarning(gone));
  warn(empty, (n, list) => `${plural(n, 'counted segment is', 'counted segments are')} now empty (${list}). ${KEPT}`);
  warn(diff.dropped, (n, list) => `Dropping the rows of ${plural(n, 'segment')}, now gone or empty: ${list}`);
  warn(undated, (_, list) => `No day is marked as partial for an excluded file with no timestamp: ${list}`);

  const cappedConcurrency = Math.min(request.concurrency ?? connections, connections);
  const pack = (capped: boolean, workers: number): PlannedUnit[][] => {
    const share = diff.count.filter(({ segments }) => segments.some(isCapped) === capped);
    return packBatches(share, workers, batchSeconds, (unit) => estimateSeconds(unit, request.rates));
  };
  const daysOf = ({ key, feedDay }: PlannedUnit): Day[] => {
    const record = records.get(key);
    return [...(feedDay ? [feedDay.day] : []), ...(record ? datesOf(record) : [])];
  };
  return {
    diff,
    concurrency,
    cappedConcurrency,
    batches: pack(false, concurrency),
    cappedBatches: pack(true, cappedConcurrency),
    days: [...new Set(diff.count.flatMap(daysOf))],
    listed: [...units.values()].reduce((sum, { segments }) => sum + segments.length, 0),
    warnings,
  };
}

export function vanishedWarning(segments: readonly string[]): string {
  const what = `${plural(segments.length, 'counted segment has', 'counted segments have')} vanished (${some(segments)})`;
  return `${what}. ${KEPT}`;
}

// Decides between a unit's new count and the record that the ledger holds by then. No I/O.
import type { UnitRecord } from '../model/records.ts';
import { isBundle, withExcludedDates } from './bundles.ts';
import { datesOf } from './day-states.ts';
import type { PlannedUnit } from './manifest.ts';
import { countedSegments, knownDigest, segmentDigest } from './units.ts';

/** What the ledger should hold now. A count never replaces a newer one, and never drops a counted segment unasked. */
export function supersede(
  current: UnitRecord | undefined,
  counted: UnitRecord,
  unit: PlannedUnit,
  prune: boolean,
): UnitRecord {
  if (!current) return counted;
  if (current.run >= counted.run) return current;
  const rowless = new Set(
    counted.gaps.flatMap(({ segment, reason }) => (reason === 'missing' || reason === 'empty' ? [segment] : [])),
  );
  const lost = countedSegments(current).filter((id) => rowless.has(id) || !knownDigest(counted, id));
  const overlapped = current.run !== unit.basedOn;
  if (lost.length > 0 && overlapped && missesInputOf(current, unit)) return current;
  if (lost.length === 0 || prune) {
    if (isBundle(unit)) return withExcludedDates(counted, current);
    return !unit.feedDay && unit.gaps.length > 0 ? { ...counted, gapDates: datesOf(current) } : counted;
  }
  // An overlapping run that began earlier but listed later has seen more than we have.
  if (overlapped && !lost.some((id) => rowless.has(id))) return { ...current, run: counted.run };
  return { ...current, vanished: lost };
}

/** Whether another run's record lacks a segment of ours because it never looked there. It is then not our work done. */
export function missesInputOf(record: UnitRecord, { segments }: PlannedUnit): boolean {
  return segments.some(
    (segment) => !record.inputs.includes(segment.input) && knownDigest(record, segment.id) !== segmentDigest(segment),
  );
}

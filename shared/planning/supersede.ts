// Decides between a unit's new count and the record that the ledger holds by then. No I/O.
import type { UnitRecord } from '../model/records.ts';
import { isBundle } from './bundles.ts';
import { datesOf } from './day-states.ts';
import type { PlannedUnit } from './manifest.ts';
import { countedSegments, knownDigest, segmentDigest } from './units.ts';

const ROWLESS = ['missing', 'empty'];

/** What the ledger should hold now. A count never replaces a newer one, and never drops a counted segment unasked. */
export function supersede(
  current: UnitRecord | undefined,
  counted: UnitRecord,
  unit: PlannedUnit,
  prune: boolean,
): UnitRecord {
  if (!current) return counted;
  // A newer run, or an earlier attempt of this one, has counted the unit. Its record stands, as our work done.
  if (current.run >= counted.run) return current;

  const rowless = new Set(counted.gaps.flatMap(({ segment, reason }) => (ROWLESS.includes(reason) ? segment : [])));
  const lost = countedSegments(current).filter((id) => rowless.has(id) || !knownDigest(counted, id));
  /** An older run wrote the record after we had planned. */
  const overlapped = current.run !== unit.basedOn;
  const eachHasOwnSegments = lost.length > 0 && overlapped && missesInputOf(current, unit);
  const nothingIsLostUnasked = lost.length === 0 || prune;
  const otherListedLater = overlapped && !lost.some((id) => rowless.has(id));

  // The other run read other INPUTs, so neither count is whole. Its record stays, and `count` reports ours as overtaken.
  if (eachHasOwnSegments) return current;
  // The usual case: our count replaces the old one.
  if (nothingIsLostUnasked) return inPlaceOf(current, withExcludedDates(counted, current, unit));
  // The other run began before us but listed after us, and saw segments that we did not. We adopt its count as ours.
  if (otherListedLater) return { ...current, run: counted.run, id: undefined, live: counted.live && current.live };
  // A counted segment answered 404, or was empty, when we came to read it. The old count stays until the user prunes.
  return { ...current, vanished: lost };
}

/** The new count, with the days that the old one has left, and the newer runs that added to the old one. */
function inPlaceOf(current: UnitRecord, counted: UnitRecord): UnitRecord {
  const dates = datesOf(counted);
  const left = [...new Set([...(current.left ?? []), ...datesOf(current)])].filter((date) => !dates.includes(date));
  const addedBy = current.addedBy?.filter((run) => run > counted.run) ?? [];
  return {
    ...counted,
    live: counted.live && current.live,
    ...(left.length > 0 && { left }),
    ...(addedBy.length > 0 && { addedBy }),
  };
}

/** An excluded file with no timestamp keeps the days that it had rows in, so that they are shown as incomplete. */
function withExcludedDates(counted: UnitRecord, current: UnitRecord, unit: PlannedUnit): UnitRecord {
  if (unit.origin) return counted;
  if (!isBundle(unit))
    return !unit.feedDay && unit.gaps.length > 0 ? { ...counted, gapDates: datesOf(current) } : counted;
  const excluded = counted.gaps.filter(({ reason }) => reason === 'excluded');
  const kept = Object.fromEntries(excluded.map(({ segment }) => [segment, current.fileDates?.[segment] ?? []]));
  return {
    ...counted,
    fileDates: { ...counted.fileDates, ...kept },
    gapDates: [...new Set(Object.values(kept).flat())],
  };
}

/** Whether another run's record lacks one of our segments because that run did not read the segment's INPUT. */
export function missesInputOf(record: UnitRecord, { segments }: PlannedUnit): boolean {
  return segments.some(
    (segment) => !record.inputs.includes(segment.input) && knownDigest(record, segment.id) !== segmentDigest(segment),
  );
}

// Compares what is listed with what the ledger holds. No I/O.
import { isDeepStrictEqual } from 'node:util';
import { inRange } from '../base/days.ts';
import type { Gap, UnitRecord } from '../model/records.ts';
import { datesOf } from './day-states.ts';
import type { Listed } from './listing.ts';
import type { PlannedUnit } from './manifest.ts';
import { coversUnit, type Scope } from './scope.ts';
import { COUNTING_VERSION, countedSegments, knownDigest, type ListedUnit, segmentDigest } from './units.ts';

export interface DiffOptions {
  force: boolean;
  prune: boolean;
  /** Segment ids that the user excludes, and that were probed and not found. */
  excluded: ReadonlySet<string>;
  missing: ReadonlySet<string>;
  /** Counted segments that hold no row now. They are lost, as those that are gone are. */
  emptied: ReadonlySet<string>;
  /** The keys of the units of days that are held. */
  inHeldDays: ReadonlySet<string>;
}

/** A change to a unit's record that needs no recount. */
export interface Amendment extends Pick<UnitRecord, 'key' | 'run' | 'inputs'> {
  vanished: string[];
}

export interface Diff {
  count: (PlannedUnit & { forced: boolean })[];
  amend: Amendment[];
  /** The keys of units that both lost and gained segments. */
  held: string[];
  /** Ids of counted segments: gone or emptied, whose rows are kept, or dropped. */
  vanished: string[];
  dropped: string[];
}

export function diffUnits({ units, neighbours, records }: Listed, scope: Scope, options: DiffOptions): Diff {
  const diff: Diff = { count: [], amend: [], held: [], vanished: [], dropped: [] };
  const unlisted = [...records.values()]
    .filter((record) => !units.has(record.key) && coversUnit(scope, record))
    .map(({ key, feedDay }): ListedUnit => ({ key, feedDay, segments: [] }));
  for (const unit of [...units.values(), ...unlisted, ...neighbours.values()]) {
    const record = records.get(unit.key);
    const planned = planUnit(unit, record, options);
    if (!record) {
      diff.count.push({ ...planned, forced: false });
      continue;
    }
    const listed = new Set(unit.segments.map(({ id }) => id));
    const isEmptied = (id: string): boolean => options.emptied.has(id) && !options.excluded.has(id);
    const lost = countedSegments(record).filter((id) => !listed.has(id) || options.missing.has(id) || isEmptied(id));
    const ours = !neighbours.has(unit.key);
    // Files outside the run may have been deleted to save room, so prune takes them only to free a day that is held.
    const prunes = options.prune && (options.inHeldDays.has(unit.key) || (ours && touchesRange(record, scope)));
    const gained = hasGained(
      planned.segments.filter(({ id }) => !isEmptied(id)),
      record,
    );
    const changed = gained || lost.length > 0 || !hasSameGaps(planned, record) || record.counting !== COUNTING_VERSION;
    if (lost.length > 0 && !prunes) {
      if (ours) diff.vanished.push(...lost);
      if (ours && gained) diff.held.push(unit.key);
      amend(diff, record, [], lost);
    } else if (lost.length > 0 || (ours && (changed || (options.force && unit.segments.length > 0)))) {
      diff.dropped.push(...lost);
      diff.count.push({ ...planned, forced: !changed });
    } else {
      amend(diff, record, planned.inputs, []);
    }
  }
  return diff;
}

/** A file with no timestamp is listed whatever the range. */
function touchesRange(record: UnitRecord, { daily, range }: Scope): boolean {
  return daily || datesOf(record).some((date) => inRange(date, range));
}

function planUnit(
  { key, feedDay, segments }: ListedUnit,
  record: UnitRecord | undefined,
  options: DiffOptions,
): PlannedUnit {
  const inputs = [...new Set(segments.map(({ input }) => input))].sort();
  const planned: PlannedUnit = { key, feedDay, inputs, segments: [], gaps: [], basedOn: record?.run };
  for (const segment of segments) {
    const { id } = segment;
    // An exclusion lasts until the file changes, so that the schedule neither trips on it again nor misses its repair.
    const stillExcluded =
      !options.force && gapOf(record, id) === 'excluded' && knownDigest(record, id) === segmentDigest(segment);
    const reason =
      options.excluded.has(id) || stillExcluded ? 'excluded' : options.missing.has(id) ? 'missing' : undefined;
    if (reason) planned.gaps.push({ segment: id, reason, digest: segmentDigest(segment) });
    else planned.segments.push(segment);
  }
  return planned;
}

function gapOf(record: UnitRecord | undefined, id: string): Gap['reason'] | undefined {
  return record?.gaps.find(({ segment }) => segment === id)?.reason;
}

/** Whether some segment to read is new, has changed, or was not read before. */
function hasGained(segments: PlannedUnit['segments'], record: UnitRecord): boolean {
  const digests = new Map(record.segments);
  return segments.some(
    (segment) =>
      digests.get(segment.id) !== segmentDigest(segment) || (gapOf(record, segment.id) ?? 'empty') !== 'empty',
  );
}

function hasSameGaps({ segments, gaps }: PlannedUnit, record: UnitRecord): boolean {
  const sameCount = segments.length + gaps.length === record.segments.length;
  return (
    sameCount &&
    gaps.every(
      ({ segment, reason, digest }) =>
        gapOf(record, segment) === reason && (reason === 'missing' || knownDigest(record, segment) === digest),
    )
  );
}

function amend(diff: Diff, record: UnitRecord, listedBy: string[], vanished: string[]): void {
  const inputs = [...new Set([...record.inputs, ...listedBy])].sort();
  if (isDeepStrictEqual([record.inputs, record.vanished ?? []], [inputs, vanished])) return;
  diff.amend.push({ key: record.key, run: record.run, inputs, vanished });
}

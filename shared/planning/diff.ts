// Compares what is listed with what the ledger holds. No I/O.
import { isDeepStrictEqual } from 'node:util';
import { inRange } from '../base/days.ts';
import type { Origin } from '../model/articles.ts';
import type { Gap, UnitRecord } from '../model/records.ts';
import { asAddition } from './additions.ts';
import { datesOf } from './day-states.ts';
import type { Listed } from './listing.ts';
import type { Keeping, PlannedUnit } from './manifest.ts';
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
  /** The keys of the units whose files in the store's own article table are missing, damaged, or to be widened. */
  lostArticles: ReadonlySet<string>;
  /** An estimate leaves this out, and assumes that each unit was counted as this run would count it. */
  keeping?: Keeping;
}

/** A change to a unit's record that needs no recount. */
export interface Amendment extends Pick<UnitRecord, 'key' | 'run' | 'inputs'> {
  vanished: string[];
  /** An ordinary run has covered a unit that only live runs had counted. */
  endsLive: boolean;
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

type Case = 'pruned' | 'held' | 'vanished' | 'changed' | 'forced' | 'unchanged';

/** What has happened to a unit since its record was written, and what the run asks for. */
interface Facts {
  /** This run's INPUTs hold the unit. Otherwise it is a neighbour, which is looked at only for what it has lost. */
  ours: boolean;
  /** A counted segment is gone, answers 404, or is empty. */
  lost: boolean;
  /** A segment is new, has changed, or could not be read before. */
  gained: boolean;
  /** The record is out of date in another way: its gaps, its articles, or the way of counting. */
  outdated: boolean;
  /** The run may drop what the unit has lost. */
  prunes: boolean;
  forced: boolean;
}

export function caseOf({ ours, lost, gained, outdated, prunes, forced }: Facts): Case {
  // The user accepts the loss, so the unit is counted from what is left.
  if (lost && prunes) return 'pruned';
  // What it gained may be what it lost, under a new name. The old count stays and the run fails, so that the user decides.
  if (lost && gained && ours) return 'held';
  // The loss may be an accident, so the old count stays. The record notes the loss, and the run warns.
  if (lost) return 'vanished';
  // Its counts no longer match its segments, so it is counted again.
  if (ours && (gained || outdated)) return 'changed';
  // Nothing has changed, and the user wants it counted again all the same.
  if (ours && forced) return 'forced';
  // Its counts stand. The record still notes a new INPUT that holds it, and forgets a loss that was made good.
  return 'unchanged';
}

export function diffUnits({ units, neighbours, records }: Listed, scope: Scope, options: DiffOptions): Diff {
  const diff: Diff = { count: [], amend: [], held: [], vanished: [], dropped: [] };
  const isEmptied = (id: string): boolean => options.emptied.has(id) && !options.excluded.has(id);
  const unlisted = [...records.values()]
    .filter((record) => !units.has(record.key) && coversUnit(scope, record))
    .map(({ key, feedDay }): ListedUnit => ({ key, feedDay, segments: [] }));
  for (const unit of [...units.values(), ...unlisted, ...neighbours.values()]) {
    const record = records.get(unit.key);
    const planned = planUnit(unit, record, options);
    if (!record) {
      // If another live run counts the unit first, this one adds what that count lacks.
      diff.count.push({ ...planned, known: scope.live && [], forced: false });
      continue;
    }
    const { origin } = unit;
    const listed = new Set(origin ? presentIn(origin) : unit.segments.map(({ id }) => id));
    const lost = countedSegments(record).filter((id) => !listed.has(id) || options.missing.has(id) || isEmptied(id));
    const ours = !neighbours.has(unit.key);
    const found = caseOf({
      ours,
      lost: lost.length > 0,
      gained: origin ? gainedInTable(origin, record) : gainedSegments(planned, record).some(({ id }) => !isEmptied(id)),
      outdated:
        options.lostArticles.has(unit.key) ||
        // The table now has a file for a day that the unit's count has no rows in: it was counted from an incomplete copy.
        planned.segments.some(({ kept }) => kept && !datesOf(record).includes(kept.date)) ||
        !(origin ? isDeepStrictEqual(origin.gaps, record.gaps) : hasSameGaps(planned, record)) ||
        record.counting !== COUNTING_VERSION,
      // Prune drops the missing files of this run's INPUTs. It drops another INPUT's only if a day is held for them.
      prunes: options.prune && (options.inHeldDays.has(unit.key) || (ours && touchesRange(record, scope))),
      forced: options.force && listed.size > 0,
    });
    if (found === 'unchanged') amend(diff, record, planned.inputs, [], ours && !scope.live);
    else if (found === 'held' || found === 'vanished') {
      if (ours) diff.vanished.push(...lost);
      if (found === 'held') diff.held.push(unit.key);
      amend(diff, record, [], lost);
    } else {
      diff.dropped.push(...lost);
      const mayAdd = found === 'changed' && !options.force && !options.lostArticles.has(unit.key);
      const keeping = options.keeping ?? { keepArticles: record.articles && true, tableFormat: record.tableFormat };
      const addition = mayAdd && asAddition(planned, record, keeping);
      // An addition keeps the rest of the record, which must forget a loss that was made good.
      if (addition) amend(diff, record, [], []);
      diff.count.push({ ...(addition || planned), forced: found === 'forced' });
    }
  }
  return diff;
}

/** A file with no timestamp is listed whatever the range, so its rows' dates say whether it is in range. */
function touchesRange(record: UnitRecord, { daily, range }: Scope): boolean {
  return daily || datesOf(record).some((date) => inRange(date, range));
}

function planUnit(
  { key, feedDay, segments, origin }: ListedUnit,
  record: UnitRecord | undefined,
  options: DiffOptions,
): PlannedUnit {
  const inputs = [...new Set(segments.map(({ input }) => input))].sort();
  const planned: PlannedUnit = {
    key,
    feedDay,
    inputs,
    segments: [],
    gaps: [],
    basedOn: record?.run,
    ...(origin && { origin }),
  };
  for (const segment of segments) {
    const { id } = segment;
    // An exclusion lasts until the file changes. So later runs pass over a bad file, and count it once it is mended.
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

function gainedSegments({ segments }: PlannedUnit, record: UnitRecord): PlannedUnit['segments'] {
  const digests = new Map(record.segments);
  return segments.filter(
    (segment) =>
      digests.get(segment.id) !== segmentDigest(segment) || (gapOf(record, segment.id) ?? 'empty') !== 'empty',
  );
}

/** The segments behind a table's files, but for those that were gone or empty. */
function presentIn(origin: Origin): string[] {
  return countedSegments({ ...origin, gaps: origin.gaps.filter(({ reason }) => reason !== 'excluded') });
}

function gainedInTable(origin: Origin, record: UnitRecord): boolean {
  const counted = new Set(countedSegments(record));
  const [ours, theirs] = [new Map(record.segments), new Map(origin.segments)];
  return countedSegments(origin).some((id) => !counted.has(id) || ours.get(id) !== theirs.get(id));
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

function amend(diff: Diff, record: UnitRecord, listedBy: string[], vanished: string[], covered = false): void {
  const inputs = [...new Set([...record.inputs, ...listedBy])].sort();
  const endsLive = covered && record.live === true;
  if (!endsLive && isDeepStrictEqual([record.inputs, record.vanished ?? []], [inputs, vanished])) return;
  diff.amend.push({ key: record.key, run: record.run, inputs, vanished, endsLive });
}

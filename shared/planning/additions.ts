// A unit that has only gained segments counts just those, and adds them to its count. No I/O.
import { ascending } from '../base/lists.ts';
import type { Origin } from '../model/articles.ts';
import type { UnitRecord } from '../model/records.ts';
import type { Segment } from '../sources/interface.ts';
import { datesOf } from './day-states.ts';
import type { Keeping, PlannedUnit } from './manifest.ts';
import { COUNTING_VERSION, countedSegments, missingSegments, segmentDigest } from './units.ts';

/** The unit with all its listed segments to read. */
export function wholeUnit(unit: PlannedUnit): PlannedUnit {
  if (!unit.known) return unit;
  const segments = [...unit.known, ...unit.segments].sort((a, b) => ascending(a.id, b.id));
  return { ...unit, segments, known: undefined };
}

/**
 * The unit with only the segments that `record` lacks left to read, or undefined if it must be counted whole.
 * `trusted` says that the record comes from a later listing than the unit, so where the two differ the record is right.
 */
export function asAddition(
  planned: PlannedUnit,
  record: UnitRecord,
  { keepArticles, tableFormat }: Keeping,
  trusted = false,
): PlannedUnit | undefined {
  const keptAlike = Boolean(record.articles) === Boolean(keepArticles) && record.tableFormat === tableFormat;
  if (!planned.feedDay || record.counting !== COUNTING_VERSION || !keptAlike) return undefined;
  const unit = wholeUnit(planned);
  const lacking = unit.origin ? lackingFiles(unit, unit.origin, record) : lackingSegments(unit, record, trusted);
  if (!lacking) return undefined;
  const settled = new Set(trusted ? record.segments.map(([id]) => id) : countedSegments(record));
  return {
    ...unit,
    segments: lacking,
    known: unit.segments.filter((segment) => !lacking.includes(segment)),
    gaps: unit.gaps.filter(({ segment }) => !settled.has(segment)),
  };
}

/** The segments that `record` lacks. Undefined if one that it has counted has changed, or is to be excluded. */
function lackingSegments({ segments, gaps }: PlannedUnit, record: UnitRecord, trusted: boolean): Segment[] | undefined {
  const [digests, counted] = [new Map(record.segments), new Set(countedSegments(record))];
  const missing = new Set(missingSegments(record));
  if (trusted) return segments.filter(({ id }) => !digests.has(id) || missing.has(id));
  if (gaps.some(({ segment, reason }) => reason === 'excluded' && counted.has(segment))) return undefined;
  const isUnread = (id: string): boolean => record.gaps.some((gap) => gap.segment === id && gap.reason !== 'empty');
  const lacking = segments.filter((each) => digests.get(each.id) !== segmentDigest(each) || isUnread(each.id));
  return lacking.some(({ id }) => counted.has(id)) ? undefined : lacking;
}

/** The table's files that `record` lacks. Undefined if it has counted part of one: a file cannot be read by segment. */
function lackingFiles(
  { segments: files, gaps }: PlannedUnit,
  origin: Origin,
  record: UnitRecord,
): Segment[] | undefined {
  const counted = new Set(countedSegments(record));
  const [ours, theirs, present] = [
    new Map(record.segments),
    new Map(origin.segments),
    new Set(countedSegments(origin)),
  ];
  if (gaps.length > 0 || [...counted].some((id) => !present.has(id) || ours.get(id) !== theirs.get(id)))
    return undefined;
  const heldBy = ({ kept }: Segment): string[] => (kept?.holds ?? [...present]).filter((id) => present.has(id));
  const isOld = (file: Segment): boolean =>
    heldBy(file).every((id) => counted.has(id)) && datesOf(record).includes(file.kept?.date ?? '');
  const lacking = files.filter((file) => !isOld(file));
  return lacking.flatMap(heldBy).some((id) => counted.has(id)) ? undefined : lacking;
}

/** A count of both records' segments. Where both name a segment, `more` has the last word. */
export function sumOfCounts(base: UnitRecord, more: UnitRecord): UnitRecord {
  const again = new Set(more.segments.map(([id]) => id));
  const gaps = [...base.gaps.filter(({ segment }) => !again.has(segment)), ...more.gaps];
  return {
    ...base,
    inputs: [...new Set([...base.inputs, ...more.inputs])].sort(),
    segments: [...new Map([...base.segments, ...more.segments])].sort(([a], [b]) => ascending(a, b)),
    gaps: gaps.sort((a, b) => ascending(a.segment, b.segment)),
    partials: [...base.partials, ...more.partials],
    articles: base.articles && [...base.articles, ...(more.articles ?? [])],
    lacks: (base.lacks ?? more.lacks) && { ...more.lacks, ...base.lacks },
  };
}

/** The record without the gaps of segments that are no longer listed, as a whole count would leave it. */
export function withoutUnlistedGaps(record: UnitRecord, unit: PlannedUnit): UnitRecord {
  const { segments, gaps } = wholeUnit(unit);
  const kept = new Set([
    ...countedSegments(record),
    ...segments.map(({ id }) => id),
    ...gaps.map((gap) => gap.segment),
  ]);
  return {
    ...record,
    segments: record.segments.filter(([id]) => kept.has(id)),
    gaps: record.gaps.filter(({ segment }) => kept.has(segment)),
  };
}

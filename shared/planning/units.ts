import { digest } from '../base/bytes.ts';
import { type Day, dayOfStamp } from '../base/days.ts';
import { InputError } from '../base/errors.ts';
import { ascending } from '../base/lists.ts';
import { plural, some } from '../base/text.ts';
import { safeUrl } from '../http/urls.ts';
import type { Origin } from '../model/articles.ts';
import { columnsText } from '../model/column-names.ts';
import type { CountId, Gap, UnitRecord } from '../model/records.ts';
import type { Feed } from '../model/slots.ts';
import { isCapped, type Segment } from '../sources/interface.ts';

/** Raise this when the same bytes would be counted differently: every unit that is listed is then recounted. */
export const COUNTING_VERSION = 1;

export interface ListedUnit extends Pick<UnitRecord, 'key' | 'feedDay'> {
  /** In the order of their ids, one to a slot. */
  segments: Segment[];
  /** When `segments` are files of an article table: the segments that their rows came from. */
  origin?: Origin;
}

/** The ledger's units, by key. */
export type UnitRecords = ReadonlyMap<string, UnitRecord>;

export const unitKey = (day: Day, feed: Feed): string => `${day}.${feed}`;

export const countIdOf = ({ id, run }: UnitRecord): CountId => id ?? run;

/** The run that last changed a unit's count. */
export const lastRunOf = ({ id, run }: UnitRecord): number => Number(id?.split('+')[1] ?? run);

/** Whether a run has nothing left to do for a unit. Another run's addition never stands in for its own work. */
export const isCountedFor = (unit: UnitRecord | undefined, run: number): boolean =>
  unit !== undefined && (unit.run >= run || unit.addedBy?.includes(run) === true);

/** The unit that already holds each file with no timestamp, by the file's id. */
type Homes = ReadonlyMap<string, string>;

export function unitKeyOf({ id, slot, kept }: Segment, homes: Homes): string {
  if (kept) return kept.unit;
  return slot ? unitKey(dayOfStamp(slot.stamp), slot.feed) : (homes.get(id) ?? `file.${digest(id, 24)}`);
}

/** A segment's part of its unit's fingerprint. Only two versions of one segment must differ, so 48 bits are plenty. */
export function segmentDigest({ size, version, columns }: Segment): string {
  return digest(columns ? `${size} ${version} ${columnsText(columns)}` : `${size} ${version}`, 12);
}

/** The segments whose rows are in a unit's partials. */
export function countedSegments({ segments, gaps }: Origin): string[] {
  const unread = new Set(gaps.map(({ segment }) => segment));
  return segments.map(([id]) => id).filter((id) => !unread.has(id));
}

/** The listed segments that could not be found when a unit was counted. */
export function missingSegments({ gaps }: UnitRecord): string[] {
  return gaps.flatMap(({ segment, reason }) => (reason === 'missing' ? segment : []));
}

/** The stamp of the newest segment that a day's own units have counted. */
export function newestSegmentOf(date: Day, units: readonly UnitRecord[]): string | undefined {
  const ids = units.flatMap((unit) => (unit.feedDay?.day === date ? countedSegments(unit) : []));
  return ids.sort().at(-1)?.slice(0, 14);
}

/** The ids of the files with no timestamp whose rows are in these units. */
export function countedFiles(records: readonly UnitRecord[]): Set<string> {
  return new Set(records.flatMap((record) => (record.feedDay ? [] : countedSegments(record))));
}

/** The digest that a segment had when its unit was counted. */
export function knownDigest(record: UnitRecord | undefined, id: string): string | undefined {
  return record?.segments.find(([known]) => known === id)?.[1];
}

/** Groups segments into units, keeping one form of each segment. */
export function groupIntoUnits(
  listed: readonly Segment[],
  homes: Homes,
): { units: Map<string, ListedUnit>; notes: string[] } {
  const units = new Map<string, ListedUnit>();
  const differing: string[] = [];
  let best: Segment | undefined;
  for (const segment of listed.toSorted(byIdThenBest)) {
    if (segment.id === best?.id) {
      if (segment.packed === best.packed && segment.size !== best.size) {
        differing.push(`${safeUrl(best.location)} and not ${safeUrl(segment.location)}`);
      }
      continue;
    }
    best = segment;
    const { slot, kept } = segment;
    const key = unitKeyOf(segment, homes);
    const unit = units.get(key);
    if (unit) unit.segments.push(segment);
    else {
      const feedDay = slot ? { day: dayOfStamp(slot.stamp), feed: slot.feed } : kept?.feedDay;
      units.set(key, { key, feedDay, segments: [segment] });
    }
  }
  for (const unit of units.values()) if (unit.segments.some(({ kept }) => kept)) chooseTableOrSegments(unit);
  const note = `Copies of ${plural(differing.length, 'segment')} differ in size. Reading ${some(differing, 2)}`;
  return { units, notes: differing.length > 0 ? [note] : [] };
}

/** A table's rows cannot be told apart by segment, so a unit is read wholly from the table, or not from it at all. */
function chooseTableOrSegments(unit: ListedUnit): void {
  const files = unit.segments.filter(({ kept }) => kept);
  const others = new Set(unit.segments.flatMap(({ id, kept }) => (kept ? [] : id)));
  // Without the file of the unit's own day, its rows are only some that strayed into other days.
  const own = files.find(({ kept }) => !unit.feedDay || kept?.date === unit.feedDay.day)?.kept;
  const { segments = [], gaps = [], fileDates, gapDates, lacks } = own ?? {};
  const ids = new Set(segments.map(([id]) => id));
  if (others.size > 0 && countedSegments({ segments, gaps }).every((id) => others.has(id))) {
    unit.segments = unit.segments.filter(({ kept }) => !kept);
  } else if ([...others].every((id) => ids.has(id))) {
    Object.assign(unit, { segments: files, origin: { segments, gaps, fileDates, gapDates, lacks } });
  } else {
    throw new InputError(
      `the article table and the other INPUTs each hold segments of ${unit.key} that the other lacks. Give only one of them`,
    );
  }
}

/** The segments to record for a count from a table's files. If any file could not be read, every segment is a gap. */
export function originAfter(origin: Origin, gapsOfFiles: readonly Gap[]): Origin {
  const reason = gapsOfFiles.find((gap) => gap.reason !== 'empty')?.reason;
  return reason ? { ...origin, gaps: origin.segments.map(([segment]) => ({ segment, reason })) } : origin;
}

/** Among one segment's forms, the quickest to read comes first, and of two copies the fuller. */
function byIdThenBest(a: Segment, b: Segment): number {
  return (
    ascending(a.id, b.id) ||
    Number(a.size === 0) - Number(b.size === 0) ||
    Number(isCapped(a)) - Number(isCapped(b)) ||
    Number(a.packed) - Number(b.packed) ||
    b.size - a.size ||
    ascending(a.location, b.location) ||
    Number(b.named ?? false) - Number(a.named ?? false)
  );
}

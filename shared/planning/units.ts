import { digest } from '../base/bytes.ts';
import { type Day, dayOfStamp } from '../base/days.ts';
import { plural, some } from '../base/text.ts';
import { safeUrl } from '../http/urls.ts';
import { columnsText } from '../model/column-names.ts';
import type { UnitRecord } from '../model/records.ts';
import type { Feed } from '../model/slots.ts';
import { isCapped, type Segment } from '../sources/interface.ts';

/** Raise this when the same bytes would be counted differently: every unit that is listed is then recounted. */
export const COUNTING_VERSION = 1;

export interface ListedUnit extends Pick<UnitRecord, 'key' | 'feedDay'> {
  /** In the order of their ids, one to a slot. */
  segments: Segment[];
}

/** The ledger's units, by key. */
export type UnitRecords = ReadonlyMap<string, UnitRecord>;

export const unitKey = (day: Day, feed: Feed): string => `${day}.${feed}`;

/** The unit that already holds each file with no timestamp, by the file's id. */
export type Homes = ReadonlyMap<string, string>;

export function unitKeyOf({ id, slot }: Segment, homes: Homes): string {
  return slot ? unitKey(dayOfStamp(slot.stamp), slot.feed) : (homes.get(id) ?? `file.${digest(id, 24)}`);
}

/** A segment's part of its unit's fingerprint. Only two versions of one segment must differ, so 48 bits are plenty. */
export function segmentDigest({ size, version, columns }: Segment): string {
  return digest(columns ? `${size} ${version} ${columnsText(columns)}` : `${size} ${version}`, 12);
}

/** The segments whose rows are in a unit's partials. */
export function countedSegments({ segments, gaps }: UnitRecord): string[] {
  const unread = new Set(gaps.map(({ segment }) => segment));
  return segments.map(([id]) => id).filter((id) => !unread.has(id));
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
  const byId = new Map<string, Segment>();
  const differing: string[] = [];
  for (const segment of listed) {
    const rival = byId.get(segment.id);
    const [kept, dropped] = !rival || isBetter(segment, rival) ? [segment, rival] : [rival, segment];
    byId.set(segment.id, kept);
    if (dropped && dropped.packed === kept.packed && dropped.size !== kept.size) {
      differing.push(`${safeUrl(kept.location)} and not ${safeUrl(dropped.location)}`);
    }
  }
  const units = new Map<string, ListedUnit>();
  for (const id of [...byId.keys()].sort()) {
    const segment = byId.get(id) as Segment;
    const key = unitKeyOf(segment, homes);
    const feedDay = segment.slot && { day: dayOfStamp(segment.slot.stamp), feed: segment.slot.feed };
    const unit = units.get(key) ?? { key, feedDay, segments: [] };
    unit.segments.push(segment);
    units.set(key, unit);
  }
  const note = `Copies of ${plural(differing.length, 'segment')} differ in size. Reading ${some(differing, 2)}`;
  return { units, notes: differing.length > 0 ? [note] : [] };
}

/** The quickest form to read, and of two copies the fuller. Never depends on the order of the listing. */
function isBetter(a: Segment, b: Segment): boolean {
  const order =
    Number(a.size === 0) - Number(b.size === 0) ||
    Number(isCapped(a)) - Number(isCapped(b)) ||
    Number(a.packed) - Number(b.packed) ||
    b.size - a.size;
  if (order !== 0) return order < 0;
  return a.location === b.location ? a.named === true : a.location < b.location;
}

import { basename } from 'node:path';
import pMap from 'p-map';
import { dayOfStamp, inRange } from '../base/days.ts';
import { AbsentInputError, InputError, KnownError } from '../base/errors.ts';
import { nativeRows } from '../forms/native.ts';
import { withRetries } from '../http/retry.ts';
import { safeUrl } from '../http/urls.ts';
import { COLUMNS_USAGE } from '../model/column-names.ts';
import { slotId, slotOfName } from '../model/slots.ts';
import type { Listing, ListQuery, Segment, Sources } from '../sources/interface.ts';
import { homesOf } from './bundles.ts';
import { addEarlierSegments, listNeighbours } from './earlier-inputs.ts';
import { coversUnit, listingRange, type Scope } from './scope.ts';
import {
  countedFiles,
  countedSegments,
  groupIntoUnits,
  knownDigest,
  type ListedUnit,
  missingSegments,
  segmentDigest,
  type UnitRecords,
  unitKey,
} from './units.ts';

/** Room for an empty zip, or for a header with nothing under it. */
const MOST_EMPTY_BYTES = 16 * 1024;

export interface Listed {
  units: Map<string, ListedUnit>;
  /** See `listNeighbours`. */
  neighbours: Map<string, ListedUnit>;
  /** The ledger's units, but for those that an INPUT could not list this time. The run leaves those as they are. */
  records: UnitRecords;
  notes: string[];
}

/** The units that a run's INPUTs hold now. With `prune`, a path that was counted and is gone holds none. */
export async function listUnits(
  sources: Sources,
  scope: Scope,
  stored: UnitRecords,
  now: Date,
  prune: boolean,
): Promise<Listed> {
  const known = [...stored.values()];
  const homes = homesOf(known);
  const { feeds, columns, range, live } = scope;
  const query: ListQuery = { ...listingRange(scope, known), feeds, columns, now, live, neededFrom: range.from };
  query.countedWhole = countedFiles(known);
  query.missing = known.flatMap((record) => (coversUnit(scope, record) ? missingSegments(record) : []));
  query.counted = (id) => {
    const slot = slotOfName(id);
    return slot !== undefined && knownDigest(stored.get(unitKey(dayOfStamp(slot.stamp), slot.feed)), id) !== undefined;
  };
  const wasCounted = (input: string): boolean => known.some(({ inputs }) => inputs.includes(sources.identify(input)));
  const listings: Listing[] = [];
  const records = new Map(stored);
  for (const input of scope.inputs.values()) {
    const listing = await sources.list(input, query).catch((error: unknown): Listing => {
      if (prune && error instanceof AbsentInputError && wasCounted(input)) return { segments: [], notes: [] };
      throw error;
    });
    // A live run sees only the newest units, so it cannot tell an INPUT that is wrong from one with nothing new.
    if (listing.empty && !live && !wasCounted(input)) {
      const advice =
        listing.notes.length > 0 ? [`For a table with other headings, give --columns ${COLUMNS_USAGE}`] : [];
      throw new InputError([`${safeUrl(input)} holds no GKG segment`, ...listing.notes, ...advice].join('. '));
    }
    listings.push(listing);
    const { listedFrom } = listing;
    for (const { key, feedDay, inputs } of listedFrom ? known : []) {
      if (feedDay && !inRange(feedDay.day, { from: listedFrom }) && inputs.includes(sources.identify(input)))
        records.delete(key);
    }
  }
  const listed = listings.flatMap(({ segments }) => segments);
  const distinct = listings.length > 1 ? await sources.withoutCopies(listed) : { segments: listed, notes: [] };
  const { units, notes } = groupIntoUnits(distinct.segments, homes);
  // A daily run lists all the stored days, but must not count the days between them: only the user starts a backfill.
  // A live run likewise leaves out files with no timestamp.
  for (const { key, feedDay } of units.values()) {
    const record = records.get(key);
    const outside = feedDay ? !inRange(feedDay.day, range) && !(record && coversUnit(scope, record)) : live;
    if (outside) units.delete(key);
  }
  await addEarlierSegments(sources, scope, units, records, now);
  const neighbours = live ? new Map() : await listNeighbours(sources, scope, units, records, now);
  notes.unshift(...[...listings, distinct].flatMap((listing) => listing.notes));
  return { units, neighbours, records, notes };
}

/** The ids of listed segments that cannot be had. Only doubtful ones, and those that were missing before, are asked for. */
export async function probe(
  sources: Sources,
  units: Iterable<ListedUnit>,
  records: UnitRecords,
  connections: number,
): Promise<Set<string>> {
  const suspects = [...units].flatMap(({ key, segments }) => {
    const record = records.get(key);
    const unread = new Set(record && [...missingSegments(record), ...(record.vanished ?? [])]);
    return segments.filter(({ id, doubtful }) => unread.has(id) || (doubtful && !knownDigest(record, id)));
  });
  const exist = await pMap(suspects, (segment) => sources.exists(segment), {
    concurrency: connections,
  });
  return new Set(suspects.filter((_, index) => !exist[index]).map(({ id }) => id));
}

/**
 * The ids of counted segments that hold no row any more, as after a failed copy. Only small files that have changed
 * are opened. If a large file is empty, `count` finds that and marks it as vanished, and later plans open it here.
 */
export async function findEmptied(
  sources: Sources,
  units: Iterable<ListedUnit>,
  records: UnitRecords,
  connections: number,
): Promise<Set<string>> {
  const suspects = [...units].flatMap(({ key, segments }) => {
    const record = records.get(key);
    if (!record) return [];
    const digests = new Map(record.segments);
    const changed = segments.filter(
      (segment) =>
        record.vanished?.includes(segment.id) ||
        (segment.size <= MOST_EMPTY_BYTES && digests.get(segment.id) !== segmentDigest(segment)),
    );
    const counted = new Set(changed.length > 0 ? countedSegments(record) : []);
    return changed.filter(({ id }) => counted.has(id));
  });
  const empty = await pMap(suspects, (segment) => isEmpty(sources, segment), {
    concurrency: connections,
  });
  return new Set(suspects.filter((_, index) => empty[index]).map(({ id }) => id));
}

async function isEmpty(sources: Sources, segment: Segment): Promise<boolean> {
  const attempt = async (): Promise<boolean> => {
    for await (const chunk of nativeRows(sources.open(segment), segment))
      if (chunk.some((byte) => byte > 0x20)) return false;
    return true;
  };
  return withRetries(sources.settings.backoffMs, attempt).catch((error: unknown) => {
    // `count` tries again, and fails the segment by name.
    if (error instanceof KnownError) return false;
    throw error;
  });
}

/** The ids that `exclude` names, by id, file name or location, and the names that match nothing. */
export function matchExcluded(
  sources: Sources,
  units: Iterable<ListedUnit>,
  names: readonly string[],
): { ids: Set<string>; unmatched: string[] } {
  const ids = new Set<string>();
  if (names.length === 0) return { ids, unmatched: [] };
  const segments = [...units].flatMap((unit) => unit.segments);
  const unmatched = names.filter((name) => {
    const slot = slotOfName(basename(name));
    const spellings = new Set([name, sources.identify(name), slot && slotId(slot)]);
    const matches = segments.filter(({ id }) => spellings.has(id) || basename(id) === name);
    for (const { id } of matches) ids.add(id);
    return matches.length === 0;
  });
  return { ids, unmatched: unmatched.map(safeUrl) };
}

// A file with no timestamp is a unit of its own, which costs a partial and a ledger record: a few milliseconds, or twenty
// times the reading of a small file. So a crowd of new small files is counted in bundles, which are units of many files.
// A file stays in the unit that first counted it.
import { dirname } from 'node:path';
import { digest } from '../base/bytes.ts';
import type { Day } from '../base/days.ts';
import { groupBy } from '../base/lists.ts';
import type { UnitRecord } from '../model/records.ts';
import { isOnDisk, type Segment } from '../sources/interface.ts';
import type { PlannedUnit } from './manifest.ts';

const FILES_A_BUNDLE = 500;
const SMALL_BYTES = 1_000_000;
const PREFIX = 'files.';

export const isBundle = ({ key }: { key: string }): boolean => key.startsWith(PREFIX);

/** Joins an INPUT's new small files into bundles, if they fill at least one. Only local files: DynamoDB limits a record. */
export function bundleSmallFiles<Unit extends PlannedUnit>(units: readonly Unit[]): Unit[] {
  const isNewAndSmall = ({ feedDay, origin, basedOn, segments: [file] }: Unit): boolean =>
    !feedDay && !origin && basedOn === undefined && file !== undefined && isOnDisk(file) && file.size <= SMALL_BYTES;
  const byInput = groupBy(units.filter(isNewAndSmall), ({ segments }) => {
    const { input, location } = segments[0] as Segment;
    // A shell turns `folder/*` into an INPUT for each file.
    return input === location ? dirname(location) : input;
  });
  return [
    ...units.filter((unit) => !isNewAndSmall(unit)),
    ...[...byInput.values()].flatMap((files) => (files.length < FILES_A_BUNDLE ? files : join(files))),
  ];
}

function join<Unit extends PlannedUnit>(files: readonly Unit[]): Unit[] {
  // Shorter names first, so that part-9 lies beside part-10: neighbours tend to share days, and so partials.
  const all = files
    .flatMap((unit) => unit.segments)
    .sort((a, b) => a.id.length - b.id.length || (a.id < b.id ? -1 : 1));
  return Array.from({ length: Math.ceil(all.length / FILES_A_BUNDLE) }, (_, index) => {
    const segments = all.slice(index * FILES_A_BUNDLE, (index + 1) * FILES_A_BUNDLE);
    const key = PREFIX + digest(JSON.stringify(segments.map(({ id }) => id)), 24);
    return { ...(files[0] as Unit), key, inputs: [...new Set(segments.map(({ input }) => input))].sort(), segments };
  });
}

/** The key of the unit that holds each file with no timestamp, by the file's id. If two units do, the lower key wins. */
export function homesOf(records: Iterable<UnitRecord>): Map<string, string> {
  const homes = new Map<string, string>();
  for (const { key, feedDay, segments } of records) {
    for (const [id] of feedDay ? [] : segments) if (key <= (homes.get(id) ?? key)) homes.set(id, key);
  }
  return homes;
}

/** The part of a unit of files that touches a day. */
export function filesOfDay(unit: UnitRecord, date: Day): UnitRecord {
  const { fileDates, segments, gaps } = unit;
  if (!fileDates) return unit;
  const touches = (id: string): boolean => fileDates[id]?.includes(date) ?? false;
  return {
    ...unit,
    segments: segments.filter(([id]) => touches(id)),
    gaps: gaps.filter((gap) => touches(gap.segment)),
  };
}

/** Whether two of a day's units hold one file, as when overlapping runs bundled different listings. */
export function hasFileTwice(units: readonly UnitRecord[], date: Day): boolean {
  if (units.length < 2 || !units.some(isBundle)) return false;
  const ids = units.flatMap((unit) => (unit.feedDay ? [] : filesOfDay(unit, date).segments.map(([id]) => id)));
  return new Set(ids).size < ids.length;
}

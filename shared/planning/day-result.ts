import type { Day } from '../base/days.ts';
import type { Completeness, PartialRef, UnitEntry } from '../model/records.ts';
import { FEEDS, type Feed, slotsExpected } from '../model/slots.ts';
import { filesOfDay } from './bundles.ts';
import { countedSegments } from './units.ts';

export function partialsOf(date: Day, units: readonly UnitEntry[]): PartialRef[] {
  return units.flatMap(({ partials }) => partials.filter((partial) => partial.date === date));
}

/** `units` are those that touch the day, and `feeds` the store's. */
export function completenessOf(date: Day, units: readonly UnitEntry[], feeds: readonly Feed[]): Completeness {
  const own = units.filter(({ source }) => source?.day === date);
  const files = units.filter(({ source }) => !source).map((unit) => filesOfDay(unit, date));
  // Rows that strayed in from another day's segment do not make a whole day. A file with no timestamp may.
  const timestamped = own.length > 0 || files.length === 0;
  const present = units.flatMap(({ source }) => source?.feed ?? []);
  const expectedFeeds = FEEDS.filter((feed) => present.includes(feed) || feeds.length === FEEDS.length);
  const segments = {
    counted: files.flatMap(countedSegments).length,
    expected: files.reduce((sum, { segments }) => sum + segments.length, 0),
    unlisted: 0,
    gaps: [...own, ...files].flatMap(({ gaps }) => gaps),
  };
  for (const feed of timestamped ? expectedFeeds : []) {
    const unit = own.find(({ source }) => source?.feed === feed);
    const listed = unit?.segments.length ?? 0;
    const expected = Math.max(slotsExpected(date, feed), listed);
    segments.counted += unit ? countedSegments(unit).length : 0;
    segments.expected += expected;
    segments.unlisted += expected - listed;
  }
  const partial = segments.counted < segments.expected;
  return timestamped ? { partial, segments } : { partial, completenessUnknown: true, segments };
}

// What the ledger says of each day. `plan`, `reduce` and `publish` all judge days by this. No I/O.
import { isDeepStrictEqual } from 'node:util';
import type { Day } from '../base/days.ts';
import type { Completeness, DayRecord, PartialRef, Settings, UnitRecord } from '../model/records.ts';
import { FEEDS, type Feed, slotsExpected } from '../model/slots.ts';
import { dayOfKey } from '../store/keys.ts';
import { filesOfDay, hasFileTwice } from './bundles.ts';
import type { Manifest } from './manifest.ts';
import { countedSegments, countIdOf, isCountedFor } from './units.ts';

export interface DayState {
  date: Day;
  /** The units that touch it now. None means that its rows have all left. */
  units: UnitRecord[];
  /** What its published result was made from. */
  record?: DayRecord;
  /** The keys of the units that have been counted, or have left the day, since `record` was written. */
  changedUnits: string[];
  /** Its result follows other rules than the store's. */
  oldRules: boolean;
  /** It might count rows twice: it lost a segment and gained what may be a renamed copy, or two units hold one file. */
  held: boolean;
}

/** The days that a unit has rows in, and its own day, whose completeness it decides. */
export function datesOf({ feedDay, segments, partials, gapDates = [] }: UnitRecord): Day[] {
  const own = feedDay && segments.length > 0 ? [feedDay.day] : [];
  return [...new Set([...own, ...gapDates, ...partials.map(({ date }) => date)])];
}

export function basisOf(units: readonly UnitRecord[]): DayRecord['units'] {
  return Object.fromEntries(units.map((unit) => [unit.key, countIdOf(unit)]));
}

/** Ascending by date. */
export function dayStates(settings: Settings, units: readonly UnitRecord[], days: readonly DayRecord[]): DayState[] {
  const records = new Map(days.map((record) => [record.date, record]));
  const touching = new Map<Day, UnitRecord[]>(days.map(({ date }) => [date, []]));
  for (const unit of units) {
    for (const date of datesOf(unit)) (touching.get(date) ?? touching.set(date, []).get(date))?.push(unit);
  }
  return [...touching.keys()].sort().map((date) => {
    const [now, record] = [touching.get(date) ?? [], records.get(date)];
    const [basis, before] = [basisOf(now), record?.units ?? {}];
    const keys = isDeepStrictEqual(basis, before) ? [] : Object.keys({ ...before, ...basis });
    const gained = now.some(({ key, vanished }) => !vanished && before[key] !== basis[key]);
    return {
      date,
      units: now,
      record,
      changedUnits: keys.filter((key) => basis[key] !== before[key]),
      oldRules: record !== undefined && record.rulesRun !== settings.rules.run,
      held: (gained && now.some(({ vanished }) => vanished)) || (keys.length > 0 && hasFileTwice(now, date)),
    };
  });
}

/** The counts that some day's result does not hold yet: each unit's key with its count's id, or 0 if it is gone. */
export function unmergedUnits(states: readonly DayState[], units: readonly UnitRecord[]): DayRecord['units'] {
  const ids = basisOf(units);
  return Object.fromEntries(states.flatMap(({ changedUnits }) => changedUnits.map((key) => [key, ids[key] ?? 0])));
}

/** The units that a run planned and that neither it nor a newer run has counted. */
export function pendingUnits(manifest: Manifest, run: number, units: readonly UnitRecord[]): Manifest['units'] {
  const byKey = new Map(units.map((unit) => [unit.key, unit]));
  return manifest.units.filter(({ key }) => !isCountedFor(byKey.get(key), run));
}

/** The days that keep their last good result, because a unit of theirs could not be counted. */
export function waitingDays(pending: Manifest['units'], states: readonly DayState[]): Set<Day> {
  const keys = new Set(pending.map(({ key }) => key));
  // A file with no timestamp may be a renamed copy of a day's lost file. Keep the day's old result until it has been read.
  const undated = pending.some(({ day }) => day === undefined);
  const lostUnit = ({ changedUnits, units }: DayState): boolean =>
    changedUnits.some((changed) => !units.some(({ key }) => key === changed));
  const waiting = states.filter(
    (state) => state.units.some(({ key }) => keys.has(key)) || (undated && lostUnit(state)),
  );
  return new Set([...pending.flatMap(({ day }) => day ?? []), ...waiting.map(({ date }) => date)]);
}

/** The dates of day files that the ledger knows nothing of, as a run that died may leave them. */
export function orphanDays(fileKeys: Iterable<string>, states: readonly DayState[]): Day[] {
  const known = new Set(states.map(({ date }) => date));
  return [...fileKeys].flatMap((key) => dayOfKey(key) ?? []).filter((date) => !known.has(date));
}

/** Whether a day is not over, and only live runs have counted it. Rows that strayed in from another day do not matter. */
export function isRunning({ date, units }: DayState, today: Day): boolean {
  const countedOtherwise = ({ live, feedDay }: UnitRecord): boolean => !live && (feedDay?.day ?? date) === date;
  return date >= today && units.some(({ live }) => live) && !units.some(countedOtherwise);
}

export function needsMerging({ date, changedUnits, held }: DayState, waiting: ReadonlySet<Day>): boolean {
  return changedUnits.length > 0 && !held && !waiting.has(date);
}

export function partialsOf(date: Day, units: readonly UnitRecord[]): PartialRef[] {
  return units.flatMap(({ partials }) => partials.filter((partial) => partial.date === date));
}

/** `units` are those that touch the day, and `feeds` the store's. */
export function completenessOf(date: Day, units: readonly UnitRecord[], feeds: readonly Feed[]): Completeness {
  const own = units.filter(({ feedDay }) => feedDay?.day === date);
  const files = units.filter(({ feedDay }) => !feedDay).map((unit) => filesOfDay(unit, date));
  // Rows that strayed in from another day's segment do not make a whole day. A file with no timestamp may.
  const timestamped = own.length > 0 || files.length === 0;
  const present = units.length > 0 ? units.flatMap(({ feedDay }) => feedDay?.feed ?? []) : feeds;
  const expectedFeeds = FEEDS.filter((feed) => present.includes(feed) || feeds.length === FEEDS.length);
  const segments = {
    counted: files.flatMap(countedSegments).length,
    expected: files.reduce((sum, { segments }) => sum + segments.length, 0),
    unlisted: 0,
    gaps: [...own, ...files].flatMap(({ gaps }) => gaps),
  };
  for (const feed of timestamped ? expectedFeeds : []) {
    const unit = own.find(({ feedDay }) => feedDay?.feed === feed);
    const listed = unit?.segments.length ?? 0;
    const expected = Math.max(slotsExpected(date, feed), listed);
    segments.counted += unit ? countedSegments(unit).length : 0;
    segments.expected += expected;
    segments.unlisted += expected - listed;
  }
  const partial = segments.counted < segments.expected;
  return timestamped ? { partial, segments } : { partial, completenessUnknown: true, segments };
}

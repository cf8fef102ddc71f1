// Looks again at the INPUTs of earlier runs, for what this run's own listing cannot tell.
import { isAbsolute } from 'node:path';
import { InputError, TransientError } from '../base/errors.ts';
import type { UnitRecord } from '../model/records.ts';
import type { Segment, Sources } from '../sources/interface.ts';
import { homesOf, isBundle } from './bundles.ts';
import { coversUnit, listsInput, type Scope } from './scope.ts';
import { countedFiles, groupIntoUnits, type ListedUnit, type UnitRecords, unitKeyOf } from './units.ts';

type Units = Map<string, ListedUnit>;

/** A run may name only some files of a day, or of a bundle. Its recount then needs those of earlier INPUTs too. */
export async function addEarlierSegments(
  sources: Sources,
  scope: Scope,
  units: Units,
  records: UnitRecords,
  now: Date,
): Promise<void> {
  const homes = homesOf(records.values());
  const wanted = new Set<string>();
  const short: UnitRecord[] = [];
  for (const record of records.values()) {
    const inputs = record.inputs.filter((input) => !listsInput(scope, input));
    if ((!record.feedDay && !isBundle(record)) || units.get(record.key)?.origin) continue;
    if (inputs.length === 0 || !(units.has(record.key) || coversUnit(scope, record))) continue;
    const listed = new Set(units.get(record.key)?.segments.map(({ id }) => id));
    const absent = record.segments.filter(([id]) => !listed.has(id) && (homes.get(id) ?? record.key) === record.key);
    for (const [id] of absent) wanted.add(id);
    if (absent.length > 0) short.push({ ...record, inputs });
  }
  const { segments, outage } = await relist(sources, scope, short, now);
  // Without that listing, its segments would be reported as vanished.
  if (outage) throw outage;
  const found = segments.filter(({ id }) => wanted.has(id));
  const touched = [...new Set(found.map((segment) => unitKeyOf(segment, homes)))].flatMap(
    (key) => units.get(key)?.segments ?? [],
  );
  for (const [key, unit] of groupIntoUnits([...touched, ...found], homes).units) units.set(key, unit);
}

/**
 * Lists again the ledger's units outside this run, here called neighbours. If a counted file was renamed, this run sees
 * a new file and a neighbour has lost one, and counting both would double their rows. A neighbour is listed only where
 * that can happen: it or the run has a file with no timestamp, or the two share a folder.
 */
export async function listNeighbours(
  sources: Sources,
  scope: Scope,
  units: Units,
  records: UnitRecords,
  now: Date,
): Promise<Units> {
  const loose = [...units.values()].flatMap(({ feedDay, segments }) => (feedDay ? [] : segments));
  const sharesFolder = ({ feedDay, inputs }: UnitRecord): boolean =>
    !!feedDay &&
    scope.feeds.includes(feedDay.feed) &&
    inputs.some((input) => isAbsolute(input) && listsInput(scope, input));
  // Nothing is renamed in GDELT's own data, and the ledger lacks a URL's signature.
  const canRelist = ({ inputs }: UnitRecord): boolean =>
    inputs.every((input) => isAbsolute(input) || input.startsWith('s3://'));
  const suspects = [...records.values()]
    .filter((record) => !units.has(record.key) && !coversUnit(scope, record) && canRelist(record))
    .filter((record) => loose.length > 0 || !record.feedDay || record.vanished || sharesFolder(record));
  if (suspects.length === 0) return new Map();

  const { segments, refused } = await relist(sources, scope, suspects, now);
  const homes = homesOf(records.values());
  const theirs = segments.filter((segment) => !units.has(unitKeyOf(segment, homes)));
  const found = groupIntoUnits((await sources.withoutCopies([...loose, ...theirs])).segments, homes).units;
  // A path that cannot be listed is gone. A bucket may only be out of reach.
  const known = suspects.filter(({ inputs }) => inputs.every((input) => isAbsolute(input) || !refused.has(input)));
  return new Map(known.map(({ key, feedDay }) => [key, found.get(key) ?? { key, feedDay, segments: [] }]));
}

/** Lists each of the records' INPUTs once, over their days and feeds. */
export async function relist(
  sources: Sources,
  { columns }: Pick<Scope, 'columns'>,
  records: readonly UnitRecord[],
  now: Date,
): Promise<{ segments: Segment[]; refused: Set<string>; outage?: TransientError }> {
  const byInput = new Map<string, NonNullable<UnitRecord['feedDay']>[]>();
  for (const { inputs, feedDay } of records) {
    for (const input of inputs) {
      if (!byInput.has(input)) byInput.set(input, []);
      if (feedDay) byInput.get(input)?.push(feedDay);
    }
  }
  const ids = new Set(records.flatMap(({ segments }) => segments.map(([id]) => id)));
  const known = { countedWhole: countedFiles(records), counted: (id: string) => ids.has(id) };
  const listings: Segment[][] = [];
  const refused = new Set<string>();
  let outage: TransientError | undefined;
  for (const [input, feedDays] of byInput) {
    const days = feedDays.map(({ day }) => day).sort();
    const feeds = [...new Set(feedDays.map(({ feed }) => feed))];
    try {
      const listing = await sources.list(input, { from: days[0], to: days.at(-1), feeds, columns, now, ...known });
      listings.push(listing.segments);
    } catch (error) {
      if (error instanceof TransientError) outage = error;
      else if (!(error instanceof InputError)) throw error;
      refused.add(input);
    }
  }
  return { segments: listings.flat(), refused, outage };
}

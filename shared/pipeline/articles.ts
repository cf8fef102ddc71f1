// Keeps `articles/` equal to the units behind each day's result, since other tools read it with no ledger to help them.
// `count` stores row groups outside it. `reduce` places them, a file for each unit and date, on the same conditions as
// it writes the day's own file. `publish` deletes the row groups that were placed.
//
// While live runs add to a unit, each addition gets a small file of its own, named for the count that it follows. A
// unit's first file and its additions are a chain. Once the unit is whole, the chain is joined into the first file.
import type { Chunks } from '../base/bytes.ts';
import type { Day } from '../base/days.ts';
import { BadFileError, MissingError } from '../base/errors.ts';
import { openPartials } from '../counts/reader.ts';
import {
  ADDITION_FORMAT,
  countOf,
  type KeptFile,
  originOf,
  placeOf,
  stemOf,
  tableFileOf,
  unitOfStem,
} from '../model/articles.ts';
import type { DayRecord, UnitRecord } from '../model/records.ts';
import { type Skipped, sumRows } from '../model/rows.ts';
import { slotsExpected } from '../model/slots.ts';
import { type DayState, datesOf, partialsOf } from '../planning/day-states.ts';
import type { Group } from '../planning/manifest.ts';
import { countIdOf } from '../planning/units.ts';
import type { Objects } from '../store/backend.ts';
import { ARTICLES, articlesKey } from '../store/keys.ts';
import type { TableFile } from '../table/footer.ts';
import type { RowGroup } from '../table/write.ts';

/** A day's files, by their stems. */
type Placed = NonNullable<DayRecord['articles']>;
type Link = Placed[string] & { stem: string };
/** The version of each file of the table, by its date and then its stem. */
export type TableView = Map<Day, Map<string, string>>;

// A run that keeps no articles never loads Parquet's code.
const writer = (): Promise<typeof import('../table/write.ts')> => import('../table/write.ts');

/** The unit's earlier counts and then its current one, each with the number of row groups that it had. */
const countsOf = (unit: UnitRecord): Map<string, number> =>
  new Map([...(unit.earlier ?? []), [countOf(unit), unit.articles?.length ?? 0]]);

/** The keys of the row groups of this date that the unit has gained since the count `after`. */
export function rowGroupsAfter(unit: UnitRecord, date: Day, after?: string): string[] {
  const had = after === undefined ? 0 : countsOf(unit).get(after);
  return (unit.articles ?? []).slice(had).flatMap((group) => (group.date === date ? group.key : []));
}

/** Only live runs have counted the unit, and it still lacks some of its day's segments. */
const isGrowing = ({ live, feedDay, segments, gaps }: UnitRecord): boolean =>
  live === true &&
  feedDay !== undefined &&
  (segments.length < slotsExpected(feedDay.day, feedDay.feed) || gaps.some(({ reason }) => reason === 'missing'));

/**
 * Call this before reading the units. If another run then sees newer units and writes, our conditional write fails.
 * Parquet files that are not named as the table's are added to `strangers`.
 */
export async function viewTable(
  objects: Objects,
  { from, before }: Group,
  strangers: string[] = [],
): Promise<TableView> {
  const range = {
    prefix: ARTICLES,
    from: from && `${ARTICLES}day=${from}`,
    before: before && `${ARTICLES}day=${before}`,
  };
  const table: TableView = new Map();
  for (const [key, version] of await objects.versions(range)) {
    const file = tableFileOf(key);
    if (file) table.set(file.date, (table.get(file.date) ?? new Map()).set(stemOf(file.unit, file.after), version));
    else if (key.endsWith('.parquet')) strangers.push(objects.locate(key));
  }
  return table;
}

/** A unit's chain, as a day's record has it. */
function recordedChain(placed: Placed = {}, unit: string): Link[] {
  const chain: Link[] = [];
  for (let stem = unit; placed[stem] && !chain.some((link) => link.stem === stem); ) {
    const file = placed[stem] as Placed[string];
    chain.push({ ...file, stem });
    stem = stemOf(unit, file.of);
  }
  return chain;
}

/** Whether a day's files are just those that its record says were placed, and none waits to be joined. */
export function hasOwnArticles(
  table: TableView,
  { date, record, units }: Pick<DayState, 'date' | 'record' | 'units'>,
): boolean {
  const isDue = (unit: UnitRecord): boolean => {
    if (!unit.articles || record?.units[unit.key] !== countIdOf(unit)) return false;
    const chain = recordedChain(record.articles, unit.key);
    // A run that began before articles were kept can rank a day, and leave them unplaced.
    return chain.length === 0 || (chain.length > 1 && !isGrowing(unit) && chain.every(({ version }) => version));
  };
  if (units.some(isDue)) return false;
  const placed = Object.entries(record?.articles ?? {}).filter(([, { version }]) => version !== undefined);
  const files = table.get(date);
  return placed.length === (files?.size ?? 0) && placed.every(([stem, { version }]) => files?.get(stem) === version);
}

/** What placing one unit's rows of one date needs: the day's files, as they were seen and as its record has them. */
export interface Placing {
  objects: Objects;
  unit: UnitRecord;
  date: Day;
  seen: ReadonlyMap<string, string> | undefined;
  recorded: Placed | undefined;
}

/** The unit's files that can stay: its chain up to the first file that is gone, damaged, or of a count since replaced. */
export async function standingChain({ objects, unit, date, seen, recorded }: Placing): Promise<Link[]> {
  const counts = countsOf(unit);
  const chain: Link[] = [];
  for (let stem = unit.key; seen?.has(stem); ) {
    const [version, known] = [seen.get(stem), recorded?.[stem]];
    // A file whose version is not the recorded one may still be sound, as in a copied store. So it is read and checked.
    const file = known?.version === version ? undefined : await soundFile(objects, articlesKey(date, stem));
    const link = file ? { of: file.kept.of, version, size: file.size, skipped: file.kept.skipped } : known;
    if (!link || link.version !== version || !counts.delete(link.of)) break;
    chain.push({ ...link, stem });
    stem = stemOf(unit.key, link.of);
  }
  return chain;
}

/** Undefined for a file that is gone, fails its CRC, or belongs under another key. */
async function soundFile(objects: Objects, key: string): Promise<TableFile | undefined> {
  const [{ sizeIfSound }, { openTableFile }] = await Promise.all([writer(), import('../table/footer.ts')]);
  const size = await sizeIfSound((start, end) => objects.get(key, { start, end }));
  const read = async (start: number, length: number): Promise<Buffer> => {
    const bytes = await objects.get(key, { start, end: start + length });
    if (bytes?.length !== length) throw new MissingError('the file is no longer there');
    return bytes;
  };
  if (size === 0) return undefined;
  const file = await openTableFile({ size, read }).catch((error: unknown) => {
    if (error instanceof BadFileError || error instanceof MissingError) return undefined;
    throw error;
  });
  return file && ARTICLES + placeOf(file.kept) === key ? file : undefined;
}

/**
 * Gives each of a day's units its files, and deletes every other. `basis` names the count of each unit behind the day's
 * next result. Returns what the day's record should say, or undefined if another run wrote first.
 */
export async function placeArticles(
  objects: Objects,
  table: TableView,
  { date, units, record }: DayState,
  basis: DayRecord['units'],
  warnings: string[],
): Promise<Placed | undefined> {
  const [seen, recorded] = [table.get(date), record?.articles];
  const placed: Placed = {};
  for (const [key, id] of Object.entries(basis)) {
    const unit = units.find((candidate) => candidate.key === key && countIdOf(candidate) === id);
    if (unit && !unit.articles) continue;
    const before = recordedChain(recorded, key);
    // A day that keeps its last good result keeps that result's files, though the unit has been counted again.
    const chain = unit ? await placeShare({ objects, unit, date, seen, recorded }) : before;
    if (!chain) return undefined;
    const last = chain.at(-1);
    if (last && last.version === undefined && before.at(-1)?.of !== last.of) {
      warnings.push(
        `The articles of ${date} were lost before they reached the table. Run again, without --live, to write them`,
      );
    }
    for (const { stem, ...file } of chain) placed[stem] = file;
  }
  for (const [stem, version] of seen ?? []) {
    if (placed[stem]?.version !== undefined) continue;
    if (!(await objects.replace(articlesKey(date, stem), undefined, version))) return undefined;
  }
  return placed;
}

/** Writes what the unit's chain lacks. Undefined if another run wrote first. A link with no version means lost rows. */
async function placeShare(share: Placing): Promise<Link[] | undefined> {
  const { objects, unit, date, seen } = share;
  const chain = await standingChain(share);
  const [of, after] = [countOf(unit), chain.at(-1)?.of];
  if (after === of && (chain.length === 1 || isGrowing(unit))) return chain;
  const { LostRowsError, rowGroupsOfFile, storedRowGroup, withFewerGroups } = await writer();
  const isAddition = after !== undefined && isGrowing(unit);
  const joined = isAddition ? [] : chain;
  /** How many of the chain's files have been found sound. */
  let sound = chain.length - joined.length;
  async function* groups(): AsyncGenerator<RowGroup> {
    for (const link of joined) {
      const file = await soundFile(objects, articlesKey(date, link.stem));
      if (file?.kept.of !== link.of) throw new LostRowsError();
      yield* rowGroupsOfFile(file);
      sound++;
    }
    for (const key of rowGroupsAfter(unit, date, after)) yield storedRowGroup(await objects.get(key));
  }
  try {
    const rows = joined.length > 0 ? withFewerGroups(groups()) : groups();
    const link = await writeFile(share, rows, isAddition ? after : undefined);
    return link && (isAddition ? [...chain, link] : [link]);
  } catch (error) {
    if (!(error instanceof LostRowsError || error instanceof MissingError)) throw error;
    // Another run may have placed those rows and deleted what we were to read. Nothing is lost then, so we look again.
    const now = (await viewTable(objects, { from: date, before: `${date}0` })).get(date);
    const own = (files: Placing['seen']): string =>
      String([...(files ?? [])].filter(([stem]) => unitOfStem(stem) === unit.key));
    if (own(now) !== own(seen)) return undefined;
    const left = chain.slice(0, sound);
    return [...left, { of, stem: stemOf(unit.key, left.at(-1)?.of) }];
  }
}

/** Writes the unit's first file, or else the addition that follows the count `after`. */
async function writeFile(
  { objects, unit, date, seen }: Placing,
  groups: AsyncIterable<RowGroup>,
  after: string | undefined,
): Promise<Link | undefined> {
  const { tableFile } = await writer();
  const stem = stemOf(unit.key, after);
  const rows = sumRows((await openPartials(objects, partialsOf(date, [unit]))).map((partial) => partial.rows));
  // A row with too many pairs is skipped by the store's question alone, and the table holds it.
  const skipped = { ...rows.skipped, tooManyPairs: undefined };
  const kept = keptFileOf(unit, date, skipped, after);
  let size = 0;
  async function* measured(): Chunks {
    for await (const chunk of tableFile(groups, kept, unit.tableFormat ?? 1)) {
      size += chunk.length;
      yield chunk;
    }
  }
  const version = await objects.rewrite(articlesKey(date, stem), measured(), seen?.get(stem));
  return version === undefined ? undefined : { of: kept.of, version, size, skipped, stem };
}

/** What the footer of a unit's file says. */
export function keptFileOf(unit: UnitRecord, date: Day, skipped: Skipped, after?: string): KeptFile {
  const { key, feedDay, tableFormat = 1 } = unit;
  const format = after ? ADDITION_FORMAT : tableFormat;
  const dates = datesOf(unit).sort();
  return { format, unit: key, date, of: countOf(unit), after, dates, feedDay, ...originOf(unit), skipped };
}

/** Sorts the keys of the units' row groups into those that are in the table, and those that `reduce` has yet to place. */
export function sortRowGroups(
  units: readonly UnitRecord[],
  days: readonly DayRecord[],
): { placed: Set<string>; waiting: string[] } {
  const records = new Map(days.map((day) => [day.date, day]));
  const [placed, waiting] = [new Set<string>(), [] as string[]];
  for (const unit of units) {
    const counts = unit.articles && countsOf(unit);
    for (const [place, { date, key }] of (unit.articles ?? []).entries()) {
      const last = recordedChain(records.get(date)?.articles, unit.key).at(-1);
      if (last && place < (counts?.get(last.of) ?? 0)) placed.add(key);
      else waiting.push(key);
    }
  }
  return { placed, waiting };
}

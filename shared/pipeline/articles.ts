// Keeps `articles/` equal to the units behind each day's result, since other tools read it with no ledger to help them.
// `count` stores row groups outside it. `reduce` places them, a file for each unit and date, on the same conditions as
// it writes the day's own file. `plan` notices a file that has changed since, and `publish` deletes what was placed.
import pMap from 'p-map';
import { type Chunks, digest } from '../base/bytes.ts';
import type { Day } from '../base/days.ts';
import { plural, some } from '../base/text.ts';
import { openPartials } from '../counts/reader.ts';
import { type KeptFile, tableFileOf } from '../model/articles.ts';
import type { DayRecord, UnitRecord } from '../model/records.ts';
import { sumRows } from '../model/rows.ts';
import { MERGES_AT_ONCE } from '../planning/batches.ts';
import { type DayState, datesOf, partialsOf } from '../planning/day-states.ts';
import type { Group } from '../planning/manifest.ts';
import type { Objects } from '../store/backend.ts';
import { ARTICLES, articlesKey, PARTIALS } from '../store/keys.ts';

type Placed = NonNullable<DayRecord['articles']>;
/** The version of each file of the table, by its date and then its unit. */
export type TableView = Map<Day, Map<string, string>>;

const writer = (): Promise<typeof import('../table/write.ts')> => import('../table/write.ts');

/** Names one count of a unit. Its run's number would not do, since a run can adopt another's count. */
function countOf({ partials, articles, segments, gaps }: UnitRecord): string {
  return digest(JSON.stringify([partials, articles, segments, gaps]), 16);
}

const rowGroupsOf = ({ articles = [] }: UnitRecord, date: Day): string[] =>
  articles.flatMap((group) => (group.date === date ? group.key : []));

/**
 * Call this before reading the units, so that a write on these versions fails if another run has seen newer units.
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
    if (file) table.set(file.date, (table.get(file.date) ?? new Map()).set(file.unit, version));
    else if (key.endsWith('.parquet')) strangers.push(objects.locate(key));
  }
  return table;
}

/** Whether a day's files are just those that its record says were placed. */
export function hasOwnArticles(
  table: TableView,
  { date, record, units }: Pick<DayState, 'date' | 'record' | 'units'>,
): boolean {
  // A run that began before articles were kept can rank a day, and leave them unplaced.
  if (units.some(({ key, run, articles }) => articles && record?.units[key] === run && !record.articles?.[key]))
    return false;
  const placed = Object.entries(record?.articles ?? {}).filter(([, { version }]) => version !== undefined);
  const files = table.get(date);
  return placed.length === (files?.size ?? 0) && placed.every(([unit, { version }]) => files?.get(unit) === version);
}

/**
 * Gives each of a day's units its file, and deletes every other. `basis` is the units behind the day's next result,
 * each with the run that counted it. Returns what the day's record should say, or undefined if another run wrote first.
 */
export async function placeArticles(
  objects: Objects,
  table: TableView,
  { date, units, record }: DayState,
  basis: DayRecord['units'],
  warnings: string[],
): Promise<Placed | undefined> {
  const files = table.get(date) ?? new Map<string, string>();
  const placed: Placed = {};
  for (const [key, run] of Object.entries(basis)) {
    const unit = units.find((candidate) => candidate.key === key && candidate.run === run);
    const before = record?.articles?.[key];
    // A day that keeps its last good result keeps that result's files, though the unit has been counted again.
    if (!unit && before) placed[key] = before;
    if (!unit?.articles) continue;
    const [of, seen] = [countOf(unit), files.get(key)];
    const stands = seen !== undefined && before?.of === of && before.version === seen;
    const file = stands ? before : await placeFile(objects, unit, date, seen);
    if (!file) return undefined;
    if (file.version === undefined && before?.of !== of) {
      warnings.push(`The articles of ${date} were lost before they reached the table. Run again to write them`);
    }
    placed[key] = file;
  }
  for (const [key, seen] of files) {
    if (!placed[key] && !(await objects.replace(articlesKey(date, key), undefined, seen))) return undefined;
  }
  return placed;
}

/** Undefined if another run wrote first. When the rows to write are gone, so is the file, and it has no version. */
async function placeFile(
  objects: Objects,
  unit: UnitRecord,
  date: Day,
  seen: string | undefined,
): Promise<Placed[string] | undefined> {
  const of = countOf(unit);
  let size = seen === undefined ? 0 : await soundSize(objects, unit, date);
  if (size > 0) return { of, version: seen, size };
  const { LostRowsError, storedRowGroup, tableFile } = await writer();
  const { feedDay, segments, gaps, fileDates, gapDates, lacks, tableFormat: format = 1 } = unit;
  const rows = sumRows((await openPartials(objects, partialsOf(date, [unit]))).map((partial) => partial.rows));
  // A row with too many pairs is skipped by the store's question alone, and the table holds it.
  const skipped = { ...rows.skipped, tooManyPairs: undefined };
  const names = { format, unit: unit.key, date, of, dates: datesOf(unit).sort() };
  const kept: KeptFile = { ...names, feedDay, segments, gaps, fileDates, gapDates, lacks, skipped };
  async function* groups() {
    for (const group of rowGroupsOf(unit, date)) yield storedRowGroup(await objects.get(group));
  }
  const key = articlesKey(date, unit.key);
  async function* measured(): Chunks {
    for await (const chunk of tableFile(groups(), kept, format)) {
      size += chunk.length;
      yield chunk;
    }
  }
  try {
    const version = await objects.rewrite(key, measured(), seen);
    return version === undefined ? undefined : { of, version, size };
  } catch (error) {
    if (!(error instanceof LostRowsError)) throw error;
    return (await objects.replace(key, undefined, seen)) ? { of } : undefined;
  }
}

/** A file at an unknown version may be sound all the same: the store was copied, or a run died just after writing it. */
async function soundSize(objects: Objects, unit: UnitRecord, date: Day): Promise<number> {
  const { sizeIfSound } = await writer();
  return sizeIfSound((start, end) => objects.get(articlesKey(date, unit.key), { start, end }), countOf(unit));
}

interface TableCheck {
  /** The days whose files `reduce` must look at. */
  stale: Day[];
  /** The units with a file that is missing or damaged, and that only a recount can write again. */
  lost: Set<string>;
  /** What to tell the user, once it is known which units the run counts. */
  warnings(recounted: ReadonlySet<string>): string[];
}

/** For `plan`: compares the table with the days' records, and reads only the files that differ. */
export async function checkTable(objects: Objects, states: readonly DayState[]): Promise<TableCheck> {
  const strangers: string[] = [];
  const table = await viewTable(objects, {}, strangers);
  const files = states.flatMap(({ date, units, record }) =>
    units.map((unit) => ({ date, unit, placed: record?.articles?.[unit.key] })),
  );
  const isAsPlaced = ({ date, unit, placed }: (typeof files)[number]): boolean =>
    placed?.version !== undefined && placed.version === table.get(date)?.get(unit.key) && placed.of === countOf(unit);
  const doubted = files.filter((file) => file.unit.articles && !isAsPlaced(file));
  const stored = new Set(doubted.length > 0 ? await objects.keys(PARTIALS) : []);
  const canMend = async ({ date, unit }: (typeof files)[number]): Promise<boolean> =>
    rowGroupsOf(unit, date).every((key) => stored.has(key)) || (await soundSize(objects, unit, date)) > 0;
  const mendable = await pMap(doubted, canMend, { concurrency: MERGES_AT_ONCE });
  const lost = doubted.filter((_, index) => !mendable[index]);
  const known = new Map(states.map((state) => [state.date, state]));
  const dates = new Set([...known.keys(), ...table.keys()]);
  return {
    stale: [...dates].filter((date) => !hasOwnArticles(table, known.get(date) ?? { date, units: [] })),
    lost: new Set(lost.map(({ unit }) => unit.key)),
    warnings(recounted) {
      const keysOf = (counted: boolean): string[] =>
        lost
          .filter(({ unit }) => recounted.has(unit.key) === counted)
          .map(({ date, unit }) => objects.locate(articlesKey(date, unit.key)));
      const [mended, left] = [keysOf(true), keysOf(false)];
      const lacking = [
        ...new Set(files.flatMap(({ date, unit }) => (unit.articles || recounted.has(unit.key) ? [] : date))),
      ];
      const range = `--from ${lacking[0]} --to ${lacking.at(-1)} --force`;
      return [
        strangers.length > 0 &&
          `No run wrote ${some(strangers)}, yet other tools will read such files as part of the article table. Move them away`,
        mended.length > 0 && `Counting again to replace missing or damaged articles: ${some(mended)}`,
        left.length > 0 &&
          `Articles are missing or damaged: ${some(left)}. A run over their INPUT and dates writes them again`,
        lacking.length > 0 &&
          `${plural(lacking.length, 'day lacks', 'days lack')} articles (${some(lacking)}). To add them, read those days again: run their INPUT with ${range}`,
      ].filter((line) => line !== false);
    },
  };
}

/** The keys of the units' row groups: those that `reduce` is done with, and those that it has yet to place. */
export function sortRowGroups(
  units: readonly UnitRecord[],
  days: readonly DayRecord[],
): { placed: Set<string>; waiting: string[] } {
  const records = new Map(days.map((day) => [day.date, day]));
  const [placed, waiting] = [new Set<string>(), [] as string[]];
  for (const unit of units) {
    const of = unit.articles && countOf(unit);
    for (const { date, key } of unit.articles ?? []) {
      if (records.get(date)?.articles?.[unit.key]?.of === of) placed.add(key);
      else waiting.push(key);
    }
  }
  return { placed, waiting };
}

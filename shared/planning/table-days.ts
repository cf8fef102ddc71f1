// The article table, a day at a time. Nothing is opened before the caller asks for its day.
import { readdir } from 'node:fs/promises';
import pMap from 'p-map';
import { addDays, type Day, type DayRange, inRange } from '../base/days.ts';
import { BadFileError, DamagedError, MissingError, StoreError } from '../base/errors.ts';
import { groupBy } from '../base/lists.ts';
import { type KeptFile, placeOf, type Share, tableFileOf, unitOfStem } from '../model/articles.ts';
import type { Cell, TableFormat } from '../model/fields.ts';
import type { Completeness, DayRecord, UnitRecord } from '../model/records.ts';
import { FEEDS, type Feed } from '../model/slots.ts';
import type { ListQuery, Segment, Sources } from '../sources/interface.ts';
import { articlesKey } from '../store/keys.ts';
import type { Store } from '../store/store.ts';
import { fetched, openTableFile, requireColumns, type TableFile } from '../table/footer.ts';
import * as listed from '../table/listed.ts';
import { chainOf, oneCountEach } from '../table/one-count.ts';
import * as stored from '../table/stored.ts';
import { completenessOf } from './day-states.ts';

const UNITS_AT_ONCE = 8;

/** A store, or a bare folder or prefix as `tableOfInput` gives it. */
export type Table = { store: Store } | { sources: Sources; list(): Promise<Segment[]>; listed: Segment[] };

export interface TableQuery extends DayRange {
  /** Without it, every feed that the table has. */
  feeds?: readonly Feed[];
  signal?: AbortSignal;
  /** Told what the days lacked, with the remedy, once the caller has stopped asking. */
  warn?(line: string): void;
}

/** `name` is for messages. */
export type DayFile = TableFile & { name: string };

/** The cells to read, which may depend on a file's width. */
type Cells = readonly Cell[] | ((format: TableFormat) => readonly Cell[]);

export interface TableDay {
  date: Day;
  /** Of the rows that the table has, so a day that lacks some articles is partial. */
  completeness: Completeness;
  /** The size of its files. */
  bytes: number;
  /** How many days in range follow it. */
  later: number;
  /** Each row is in exactly one. Only these cells can be read: they have been fetched, so no later run can spoil them. */
  files(cells: Cells): AsyncGenerator<DayFile>;
}

type Opened = DayFile & { check?(): Promise<void> };

/** What a store and a bare table both give. */
interface Shelf {
  dates: Day[];
  /** The feeds that a whole day has. */
  feeds: readonly Feed[];
  /** A day's files, each unit's in order. After the first look, they are listed anew. */
  open(date: Day, look: number): Promise<Opened[]>;
  /** Whether articles of that day are known to be absent. */
  lacks(date: Day): boolean;
  warnings(): string[];
}

/** The days in range that have a file, from the oldest. A row belongs to the day in its own DATE. */
export async function* tableDays(table: Table, query: TableQuery = {}): AsyncGenerator<TableDay> {
  const shelf = await ('store' in table ? storeShelf(table.store, query) : bareShelf(table, query));
  try {
    for (const [place, date] of shelf.dates.entries()) {
      query.signal?.throwIfAborted();
      const opened = await listed.lookingAgain((look) => shelf.open(date, look));
      if (opened.length === 0) continue;
      const units = [...new Map(opened.map(({ kept }) => [kept.unit, kept])).values()];
      const completeness = completenessOf(date, units.map(asUnit), shelf.feeds);
      completeness.partial ||= shelf.lacks(date);
      const bytes = opened.reduce((sum, { size }) => sum + size, 0);
      const later = shelf.dates.length - place - 1;
      yield { date, completeness, bytes, later, files: (cells) => filesOf(shelf, date, opened, cells) };
    }
  } finally {
    for (const line of shelf.warnings()) query.warn?.(line);
  }
}

const asUnit = (kept: KeptFile): UnitRecord => ({
  ...kept,
  key: kept.unit,
  run: 0,
  counting: 0,
  inputs: [],
  partials: [],
});

/** A unit at a time, so that its first file and its additions are of one moment. */
async function* filesOf(shelf: Shelf, date: Day, opened: Opened[], cells: Cells): AsyncGenerator<DayFile> {
  const fetch = (file: Opened): Promise<DayFile> =>
    naming(file.name, async () => {
      const wanted = typeof cells === 'function' ? cells(file.format) : cells;
      requireColumns(file, wanted);
      const copy = await fetched(file, wanted).finally(() => file.check?.());
      return { ...copy, name: file.name };
    });
  for (const unit of new Set(opened.map(({ kept }) => kept.unit))) {
    yield* await listed.lookingAgain(async (look) => {
      const files = (look === 1 ? opened : await shelf.open(date, look)).filter(({ kept }) => kept.unit === unit);
      return pMap(files, fetch, { concurrency: listed.FOOTERS_AT_ONCE });
    });
  }
}

async function naming<Value>(name: string, step: () => Promise<Value>): Promise<Value> {
  try {
    return await step();
  } catch (cause) {
    if (!(cause instanceof BadFileError || listed.wasReplaced(cause))) throw cause;
    const remedy = cause instanceof DamagedError ? listed.remedyFor(cause) : '';
    throw new StoreError(`${name}: ${(cause as Error).message}${remedy}`, { cause });
  }
}

async function storeShelf({ objects, ledger }: Store, query: TableQuery): Promise<Shelf> {
  const [settings, days] = await Promise.all([ledger.settings(), ledger.days(query)]);
  const records = new Map<Day, DayRecord | undefined>(days.map((day) => [day.date, day]));
  const { feeds = FEEDS } = query;
  const unkept = stored.unkeptShares(days, feeds);
  const missing = new Map<Day, Share[]>();

  /** Undefined for a file that is gone. */
  function openStem({ date, articles }: DayRecord, stem: string): Promise<Opened | undefined> {
    const key = articlesKey(date, stem);
    const name = objects.locate(key);
    return naming(name, async () => {
      const ranges = await stored.storedRanges(objects, key, articles?.[stem]?.size).catch((error: unknown) => {
        if (!(error instanceof MissingError)) throw error;
      });
      if (!ranges) return undefined;
      // A footer that fails its checks may be the halves of two files, which `check` tells.
      const file = await openTableFile(ranges).catch((error: unknown) =>
        ranges.check().then(() => Promise.reject(error)),
      );
      if (!file || !key.endsWith(placeOf(file.kept)))
        throw new DamagedError('it is not the file that a run wrote there');
      return { ...file, name, check: ranges.check };
    });
  }

  async function openUnit(day: DayRecord, unit: string): Promise<Opened[]> {
    const stems = Object.keys(day.articles ?? {}).filter((stem) => stem !== unit && unitOfStem(stem) === unit);
    // Additions are opened first. A run deletes them only after it has joined them, so the first file then has their rows.
    const additions = await pMap(stems, (stem) => openStem(day, stem), { concurrency: listed.FOOTERS_AT_ONCE });
    const first = day.articles?.[unit] && (await openStem(day, unit));
    const files = [first, ...additions].filter((file) => file !== undefined);
    return chainOf(await stored.withoutOutdated({ ledger }, [day], files));
  }

  async function open(date: Day, look: number): Promise<Opened[]> {
    if (look > 1) records.set(date, (await ledger.days({ from: date, to: date }))[0]);
    const day = records.get(date);
    missing.delete(date);
    if (!day) return [];
    const units = stored.unitsOfDay(day, feeds).sort();
    const files = (await pMap(units, (unit) => openUnit(day, unit), { concurrency: UNITS_AT_ONCE })).flat();
    missing.set(
      date,
      stored.missingShares([day], files).filter(({ unit }) => units.includes(unit)),
    );
    // A run may have taken a unit out of the day since the ledger was read.
    return look === 1 && missing.get(date)?.length ? open(date, 2) : files;
  }
  return {
    dates: days.map(({ date }) => date),
    feeds: query.feeds ?? settings?.feeds ?? [],
    open,
    lacks: (date) => Boolean(missing.get(date)?.length) || unkept.some((share) => share.date === date),
    warnings: () => stored.lackWarnings(unkept, [...missing.values()].flat()),
  };
}

/** The table that an INPUT is. Undefined if the INPUT holds anything else. It opens one file at most. */
export async function tableOfInput(
  sources: Sources,
  input: string,
  { feeds, now }: Pick<ListQuery, 'feeds' | 'now'>,
): Promise<Table | undefined> {
  const location = sources.identify(input);
  const store = stored.storeAround(location);
  if (store) return { store };
  const list = async (what = input): Promise<Segment[]> => (await sources.list(what, { feeds, now })).segments;
  // Any other INPUT may be far too large to list without its dates.
  const hasDays = location.startsWith('s3://')
    ? (await list(`${location.replace(/\/$/, '')}/day=`).catch(() => [])).length > 0
    : (await readdir(location).catch(() => [])).some((name) => name.startsWith('day='));
  const files = hasDays ? await list() : [];
  const strangers = listed.strangersAmong(files);
  const own = files.filter((file) => !strangers.has(file));
  if (own.length === 0 || !own.every((file) => tableFileOf(file.location))) return undefined;
  // Another tool may have written the files again under their names. A damaged file is named once its day is read.
  const [first] = await listed.describe(own.slice(0, 1), sources, new Map()).catch(() => []);
  return first && !first.kept ? undefined : { sources, list, listed: files };
}

/** The files that are named as a table's, by their dates and by their units. */
function indexOf(files: readonly Segment[]) {
  const placed = files.flatMap((file) => {
    const place = tableFileOf(file.location);
    return place ? { ...place, file } : [];
  });
  const ownDays = placed.flatMap(({ feedDay }) => feedDay?.day ?? []);
  return { ownDays, byDate: groupBy(placed, ({ date }) => date), byUnit: groupBy(placed, ({ unit }) => unit) };
}

function bareShelf(table: Exclude<Table, { store: Store }>, query: TableQuery): Shelf {
  const { sources } = table;
  const isInRange = (date: Day): boolean => inRange(date, query);
  let index = indexOf(table.listed);
  const footers: listed.Footers = new Map();
  const strangers = listed.strangersAmong(table.listed);
  const [absent, others]: [Share[], Segment[]] = [[], []];

  async function openOne(file: listed.ListedFile): Promise<Opened> {
    const name = listed.nameOf(file);
    return { ...(await naming(name, () => listed.openListedFile(file, { sources, signal: query.signal }))), name };
  }

  async function open(date: Day, look: number): Promise<Opened[]> {
    if (look > 1) index = indexOf(await table.list());
    // The day before is looked at too, since its last segment often has rows of this one.
    const near = [addDays(date, -1), date].flatMap((day) => index.byDate.get(day) ?? []);
    const units = [...new Set(near.map(({ unit }) => unit))].sort();
    const theirs = units.flatMap((unit) => index.byUnit.get(unit) ?? []).map(({ file }) => file);
    const described = await listed.describe(theirs, sources, footers);
    for (const file of described) if (!listed.isInPlace(file)) strangers.add(file);
    const chosen = oneCountEach(described.filter(listed.isInPlace));
    absent.push(...chosen.absent.filter((share) => isInRange(share.date)));
    others.push(...chosen.others.filter(({ kept }) => kept.date === date));
    const own = units.flatMap((unit) => chosen.files.filter(({ kept }) => kept.date === date && kept.unit === unit));
    return pMap(own, openOne, { concurrency: listed.FOOTERS_AT_ONCE });
  }
  return {
    dates: [...index.byDate.keys()].filter(isInRange).sort(),
    feeds: query.feeds ?? [],
    open,
    lacks: (date) => absent.some((share) => share.date === date),
    warnings: () => [
      ...listed.strangersNote(strangers),
      ...listed.otherCountsNote(others),
      ...stored.lackWarnings([], absent),
      ...listed.holesNote(index.ownDays.filter(isInRange)),
    ],
  };
}

// The article table, a day at a time. Nothing is opened before the caller asks for its day.
import pMap from 'p-map';
import { addDays, type Day, type DayRange, inRange } from '../base/days.ts';
import { BadFileError, DamagedError, MissingError, StoreError } from '../base/errors.ts';
import type { Ranges } from '../forms/byte-reader.ts';
import { type KeptFile, stemOf, tableFileOf } from '../model/articles.ts';
import type { Cell, TableFormat } from '../model/fields.ts';
import type { Completeness, DayRecord, UnitRecord } from '../model/records.ts';
import { FEEDS, type Feed } from '../model/slots.ts';
import type { ListQuery, Segment, Sources } from '../sources/interface.ts';
import { articlesKey } from '../store/keys.ts';
import type { Store } from '../store/store.ts';
import { fetched, openTableFile, requireColumns, type TableFile } from '../table/footer.ts';
import * as listed from '../table/listed.ts';
import { chainOf, groupBy, oneCountEach } from '../table/one-count.ts';
import * as stored from '../table/stored.ts';
import { completenessOf } from './day-states.ts';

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
    for (const date of shelf.dates) {
      query.signal?.throwIfAborted();
      const opened = await listed.lookingAgain((look) => shelf.open(date, look));
      if (opened.length === 0) continue;
      const units = [...new Map(opened.map(({ kept }) => [kept.unit, kept])).values()];
      const completeness = completenessOf(date, units.map(asUnit), shelf.feeds);
      completeness.partial ||= shelf.lacks(date);
      const bytes = opened.reduce((sum, { size }) => sum + size, 0);
      yield { date, completeness, bytes, files: (cells) => filesOf(shelf, date, opened, cells) };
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
    const remedy = cause instanceof DamagedError ? '. A run of its store over that day writes it again' : '';
    throw new StoreError(`${name}: ${(cause as Error).message}${remedy}`, { cause });
  }
}

async function openNamed(name: string, ranges: Ranges & Pick<Opened, 'check'>): Promise<Opened> {
  const file = await openTableFile(ranges).catch(async (error: unknown) => {
    await ranges.check?.();
    throw error;
  });
  if (!file) throw new DamagedError('another tool has written it');
  return { ...file, name, check: ranges.check };
}

async function storeShelf({ objects, ledger }: Store, query: TableQuery): Promise<Shelf> {
  const [settings, days] = await Promise.all([ledger.settings(), ledger.days(query)]);
  const records = new Map<Day, DayRecord | undefined>(days.map((day) => [day.date, day]));
  const { feeds = FEEDS } = query;
  const unkept = stored.unkeptShares(days, feeds);
  const missing = new Map<Day, stored.Share[]>();

  async function openUnit(day: DayRecord, unit: string): Promise<Opened[]> {
    const openStem = ([stem, { size }]: ReturnType<typeof stored.filesOfUnit>[number]): Promise<Opened | undefined> => {
      const key = articlesKey(day.date, stem);
      return naming(objects.locate(key), async () => {
        const ranges = await stored.storedRanges(objects, key, size).catch((error: unknown) => {
          if (!(error instanceof MissingError)) throw error;
        });
        const file = ranges ? await openNamed(objects.locate(key), ranges) : undefined;
        if (file && (file.kept.date !== day.date || file.kept.unit !== unit))
          throw new DamagedError("it holds another file's rows");
        return file;
      });
    };
    // Additions are opened first. A run deletes them only after it has joined them, so the first file then has their rows.
    const stems = stored.filesOfUnit(day, unit);
    const additions = await pMap(
      stems.filter(([stem]) => stem !== unit),
      openStem,
      { concurrency: listed.FOOTERS_AT_ONCE },
    );
    const first = await pMap(
      stems.filter(([stem]) => stem === unit),
      openStem,
    );
    const chain = chainOf([...first, ...additions].filter((file) => file !== undefined));
    const isCut = chain.length === 0 || stems.some(([stem]) => stem === stemOf(unit, chain.at(-1)?.kept.of));
    if (stems.length > 0 && isCut) missing.get(day.date)?.push({ date: day.date, unit });
    return chain;
  }

  async function open(date: Day, look: number): Promise<Opened[]> {
    if (look > 1) records.set(date, (await ledger.days({ from: date, to: date }))[0]);
    const day = records.get(date);
    missing.set(date, []);
    const files = day ? (await pMap(stored.unitsOfDay(day, feeds).sort(), (unit) => openUnit(day, unit))).flat() : [];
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

/** The table that an INPUT is, without opening any file of it. Undefined if the INPUT holds anything else. */
export async function tableOfInput(
  sources: Sources,
  input: string,
  query: Pick<ListQuery, 'feeds' | 'now'>,
): Promise<Table | undefined> {
  const store = stored.storeAround(sources.identify(input));
  if (store) return { store };
  if (!/^(s3:\/\/|(?![a-z][a-z\d+.-]+:\/\/))/i.test(input) || input === 'gdelt' || input.includes('day='))
    return undefined;
  const list = async (): Promise<Segment[]> =>
    (await sources.list(input, { feeds: query.feeds, now: query.now })).segments;
  const files = await list();
  const strangers = listed.strangersAmong(files);
  const isTable = files.length > 0 && files.every((file) => tableFileOf(file.location) || strangers.has(file));
  return isTable ? { sources, list, listed: files } : undefined;
}

function bareShelf(table: Exclude<Table, { store: Store }>, query: TableQuery): Shelf {
  const { sources } = table;
  const placed = (files: Segment[]) =>
    files.flatMap((file) => {
      const place = tableFileOf(file.location);
      return place ? { ...place, file } : [];
    });
  let files = placed(table.listed);
  const dates = [...new Set(files.map(({ date }) => date))].filter((date) => inRange(date, query)).sort();
  let [byDate, byUnit] = [groupBy(files, ({ date }) => date), groupBy(files, ({ unit }) => unit)];
  const footers: listed.Footers = new Map();
  const [absent, others]: [stored.Share[], Segment[]] = [[], []];

  async function open(date: Day, look: number): Promise<Opened[]> {
    if (look > 1) {
      files = placed(await table.list());
      [byDate, byUnit] = [groupBy(files, ({ date }) => date), groupBy(files, ({ unit }) => unit)];
    }
    // The day before is looked at too, since its last segment often has rows of this one.
    const units = new Set([addDays(date, -1), date].flatMap((day) => byDate.get(day) ?? []).map(({ unit }) => unit));
    const theirs = [...units]
      .sort()
      .flatMap((unit) => byUnit.get(unit) ?? [])
      .map(({ file }) => file);
    const described = await listed.describe(theirs, sources, footers);
    const isInPlace = (file: Segment): boolean => file.location.replaceAll('\\', '/').endsWith(file.id);
    const chosen = oneCountEach(described.filter(listed.isListedFile).filter(isInPlace));
    absent.push(...chosen.absent.filter((share) => inRange(share.date, query)));
    others.push(...chosen.others.filter(({ kept }) => kept.date === date));
    const own = chosen.files.filter(({ kept }) => kept.date === date);
    const openOne = (file: listed.ListedFile): Promise<Opened> =>
      naming(listed.nameOf(file), async () => ({
        ...(await listed.openListedFile(file, { sources, signal: query.signal })),
        name: listed.nameOf(file),
      }));
    return pMap(
      own.sort((a, b) => a.kept.unit.localeCompare(b.kept.unit)),
      openOne,
      { concurrency: listed.FOOTERS_AT_ONCE },
    );
  }
  return {
    dates,
    feeds: query.feeds ?? [],
    open,
    lacks: (date) => absent.some((share) => share.date === date),
    warnings: () => [
      ...listed.strangersNote(listed.strangersAmong(table.listed)),
      ...listed.otherCountsNote(others),
      ...stored.lackWarnings([], absent),
      ...listed.holesNote(files.flatMap(({ feedDay }) => (feedDay && inRange(feedDay.day, query) ? feedDay.day : []))),
    ],
  };
}

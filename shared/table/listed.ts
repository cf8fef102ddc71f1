// A table's files as an INPUT lists them: in a folder, or under a prefix.
import pMap from 'p-map';
import { addDays, type Day, dayOf, inRange } from '../base/days.ts';
import {
  AbsentInputError,
  BadFileError,
  ChangedError,
  InputError,
  KnownError,
  MissingError,
  StoreError,
} from '../base/errors.ts';
import { shown } from '../base/files.ts';
import { plural, some } from '../base/text.ts';
import type { Ranges } from '../forms/byte-reader.ts';
import { safeUrl } from '../http/urls.ts';
import { type KeptFile, type Origin, originOf, placeOf, stemOf, tableFileOf } from '../model/articles.ts';
import { FEEDS } from '../model/slots.ts';
import { feedNotes, isWantedFile, listingError } from '../sources/choosing.ts';
import {
  isOnDisk,
  isParquetFile,
  type Listing,
  type ListQuery,
  type Segment,
  type Sources,
} from '../sources/interface.ts';
import type { TableFile } from './footer.ts';
import { oneCountEach } from './one-count.ts';

export const FOOTERS_AT_ONCE = 48;
/** How often to look again at files that runs keep replacing. */
export const LOOKS = 8;
const TABLE_FOLDER = /\barticles[\\/]?$/;

/** The footers that have been read, by each file's location and version. */
export type Footers = Map<string, Promise<KeptFile | undefined>>;

/** Where a file of the table lies, and what its footer said when it was listed. */
export type ListedFile = Segment & { kept: KeptFile };
export const isListedFile = (listed: Segment): listed is ListedFile => listed.kept !== undefined;

export const nameOf = (listed: Segment): string => (isOnDisk(listed) ? shown : safeUrl)(listed.location);
export const wasReplaced = (error: unknown): boolean => error instanceof ChangedError || error instanceof MissingError;

/** How to end the message of an error that a file of the table gave. */
export const remedyFor = (error: unknown): string =>
  error instanceof BadFileError ? '. A run over its INPUT and dates, with its store, writes a damaged file again' : '';

interface Reading {
  sources: Pick<Sources, 'range'>;
  signal?: AbortSignal;
  onBytes?(bytes: number): void;
}

/** Any read throws ChangedError once the file has been replaced, and MissingError once it is gone. */
function rangesOf(listed: Segment, { sources, signal, onBytes }: Reading): Ranges {
  return {
    size: listed.size,
    async read(start, length) {
      const bytes = await sources.range(listed, start, length, signal);
      onBytes?.(bytes.length);
      return bytes;
    },
  };
}

/** Parquet's code loads only once there is a file to open. */
const open = async (listed: Segment, reading: Reading): Promise<TableFile | undefined> =>
  (await import('./footer.ts')).openTableFile(rangesOf(listed, reading));

export async function openListedFile(listed: ListedFile, reading: Reading): Promise<TableFile> {
  const file = await open(listed, reading);
  if (file?.kept.of !== listed.kept.of) throw new ChangedError('the file changed after it was listed');
  return { ...file, kept: listed.kept };
}

/** Sources whose listings give each file of a table its metadata, and hold each of the table's rows once. */
export function withTables(sources: Sources): Sources {
  const list: Sources['list'] = async (input, query) => {
    const footers: Footers = new Map();
    const listing = await lookingAgain(async () => {
      const byFolders = query.live && TABLE_FOLDER.test(input) && (await listDays(sources, input, query, footers));
      const listed = byFolders || (await sources.list(input, query));
      const mayBeTable = TABLE_FOLDER.test(input) || listed.segments.some(isParquetFile);
      // `top --last` hands over a listing whose files it has chosen already.
      if (!mayBeTable || listed.segments.some(({ kept }) => kept?.holds)) return listed;
      const segments = await describe(listed.segments, sources, footers);
      return chooseFiles({ ...listed, segments }, sources.identify(input), query);
    });
    return { ...listing, notes: [...new Set([...listing.notes, ...feedNotes(listing.segments, query)])] };
  };
  return { ...sources, list };
}

/** Tries again while the error's cause is a file that a run has replaced. */
export async function lookingAgain<Value>(attempt: (look: number) => Promise<Value>): Promise<Value> {
  for (let look = 1; ; look++) {
    try {
      return await attempt(look);
    } catch (error) {
      if (look === LOOKS || !wasReplaced((error as Error).cause)) throw error;
    }
  }
}

/**
 * For a live run, which must not list a table of years: the folders of its days, and of any other day that their units
 * have rows in. Undefined if they hold no file.
 */
async function listDays(
  sources: Sources,
  input: string,
  query: ListQuery,
  footers: Footers,
): Promise<Listing | undefined> {
  const { from, to = dayOf(query.now) } = query;
  const dates = new Set<Day>();
  for (let date = from; date !== undefined && date <= to; date = addDays(date, 1)) dates.add(date);
  const segments: Segment[] = [];
  for (const date of dates) {
    const listing = await sources.list(`${input.replace(/[\\/]$/, '')}/day=${date}/`, query).catch((error: unknown) => {
      if (!(error instanceof AbsentInputError)) throw error;
    });
    const files = listing?.segments.filter(({ location }) => tableFileOf(location)) ?? [];
    segments.push(...files.map((file) => ({ ...file, input: sources.identify(input) })));
    for (const { kept } of await describe(files, sources, footers))
      for (const other of kept?.dates ?? []) dates.add(other);
  }
  return segments.length > 0 ? { segments, notes: [] } : undefined;
}

/** A file is known by its footer, whatever it is called. */
export function describe(listed: readonly Segment[], sources: Sources, footers: Footers): Promise<Segment[]> {
  const keptOf = (file: Segment): Promise<KeptFile | undefined> =>
    open(file, { sources }).then(
      (opened) => opened?.kept,
      (cause: unknown) => {
        // Someone else's Parquet stays listed, and fails by name when it is counted.
        if (cause instanceof BadFileError && !tableFileOf(file.location)) return undefined;
        throw listingError(cause, (message) => `${nameOf(file)}: ${message}${remedyFor(cause)}`);
      },
    );
  const describeOne = async (file: Segment): Promise<Segment> => {
    if (file.kept || !isParquetFile(file)) return file;
    const key = `${file.location} ${file.size} ${file.version}`;
    const kept = await (footers.get(key) ?? footers.set(key, keptOf(file)).get(key));
    return kept ? { ...file, id: placeOf(kept), kept } : file;
  };
  return pMap(listed, describeOne, { concurrency: FOOTERS_AT_ONCE });
}

const slashed = (path: string): string => path.replaceAll('\\', '/');

/** Whether a file of the table lies under the name that its footer gives it. */
export const isInPlace = (file: Segment): file is ListedFile =>
  isListedFile(file) && slashed(file.location).endsWith(file.id);

/** The files with no timestamp that lie inside a table and are not named as its files are, such as a query's result. */
export function strangersAmong(listed: readonly Segment[], tableFolder?: string): Set<Segment> {
  const folders = listed.flatMap(({ location }) =>
    tableFileOf(location) ? slashed(location).replace(/day=[^/]+\/[^/]+$/, '') : [],
  );
  const roots = [...new Set(tableFolder ? [`${slashed(tableFolder)}/`] : folders)];
  const isInTable = (location: string): boolean => roots.some((root) => slashed(location).startsWith(root));
  return new Set(
    listed.filter(({ slot, named, location }) => !slot && !named && !tableFileOf(location) && isInTable(location)),
  );
}

const leftOut = (files: Iterable<Segment>, one: string, many: string, rest: string): string[] => {
  const names = [...new Set([...files].map(nameOf))];
  return names.length > 0 ? [`left out ${plural(names.length, one, many)} ${rest}: ${some(names)}`] : [];
};
export const strangersNote = (files: Iterable<Segment>): string[] =>
  leftOut(files, 'file', 'files', 'that no run wrote into the table (give such a file as an INPUT to read it)');
export const otherCountsNote = (files: Iterable<Segment>): string[] =>
  leftOut(files, 'file', 'files', 'of another count than the rest (let its run end, or copy the table anew)');

/** One file for each place in the table. The others are copies under other names. */
function distinctFiles(listed: readonly Segment[]): ListedFile[] {
  const byPlace = new Map<string, ListedFile>();
  for (const file of listed.filter(isListedFile))
    if (!byPlace.has(file.id) || isInPlace(file)) byPlace.set(file.id, file);
  return [...byPlace.values()];
}

async function chooseFiles(listing: Listing, input: string, query: ListQuery): Promise<Listing> {
  const { storeAround, missingShares, unkeptShares, lackWarnings, withoutOutdated } = await import('./stored.ts');
  const store = storeAround(input);
  // The files can be read without the ledger, so a damaged one only means fewer checks.
  const days = await store?.ledger.days(query).catch((error: unknown) => {
    if (!(error instanceof StoreError)) throw error;
  });
  const distinct = new Set<Segment>(distinctFiles(listing.segments));
  const copies = listing.segments.filter((file) => file.kept && !distinct.has(file));
  const strangers = new Set([...strangersAmong(listing.segments, store && input)].filter(({ kept }) => !kept));
  const wanted = [...distinct].filter(isListedFile).filter(({ kept, named }) => isWantedFile(kept, query, named));
  const alone = wanted.filter(({ named, kept }) => named && kept.after);
  if (alone.length > 0)
    throw new InputError(`${some(alone.map(nameOf))} holds only an addition to its day. Give the day's folder instead`);

  const records = new Map(days?.map((day) => [day.date, day]));
  const isRecorded = ({ kept: { date, unit, after } }: ListedFile): boolean =>
    !days || !inRange(date, query) || records.get(date)?.articles?.[stemOf(unit, after)] !== undefined;
  const recorded = wanted.filter(isRecorded);
  const { files, others, absent } = oneCountEach(
    store && days ? await withoutOutdated(store, days, recorded) : recorded,
  );
  const missing = missingShares(days ?? [], files).filter((share) =>
    isWantedFile(tableFileOf(placeOf(share)) ?? {}, query),
  );
  // An INPUT that names one day's folder, or one file, means that day alone.
  const isWhole = !input.includes('day=') && !files.some(({ named }) => named);
  const notes = [
    ...leftOut(copies, 'copy', 'copies', "of the table's files"),
    ...strangersNote(strangers),
    ...otherCountsNote([...others, ...wanted.filter((file) => !isRecorded(file) && !file.kept.after)]),
    ...lackWarnings(unkeptShares(days ?? [], query.feeds), isWhole ? [...missing, ...absent] : []),
    ...(isWhole && !days ? holesNote(files.flatMap(({ kept }) => kept.feedDay?.day ?? [])) : []),
  ];
  const segments = [...listing.segments.filter((file) => !file.kept && !strangers.has(file)), ...files];
  return { ...listing, segments, notes: [...listing.notes, ...notes] };
}

/** Without a ledger, only a hole between a table's days shows that one may have been lost. */
export function holesNote(days: readonly Day[]): string[] {
  const sorted = [...new Set(days)].sort();
  const holes = sorted.slice(1).flatMap((day, place) => {
    const [from, to] = [addDays(sorted[place] as Day, 1), addDays(day, -1)];
    return from > to ? [] : from === to ? from : `${from} to ${to}`;
  });
  if (holes.length === 0) return [];
  return [
    `the table has no articles for ${some(holes)}. To add them, run its store over those days with --keep-articles`,
  ];
}

interface TableUnit extends Pick<KeptFile, 'feedDay'> {
  key: string;
  inputs: string[];
  segments: Segment[];
  /** Its files that are not to be read. */
  gaps: { segment: string }[];
  origin?: Origin;
}

/** A planned unit of table files as they stand now, or undefined if none has been replaced or they cannot be listed. */
export async function relisted<Unit extends TableUnit>(sources: Sources, unit: Unit): Promise<Unit | undefined> {
  const { key, feedDay, inputs, gaps } = unit;
  const query = { from: feedDay?.day, to: feedDay?.day, feeds: feedDay ? [feedDay.feed] : FEEDS, now: new Date() };
  const files = new Map<string, Segment>();
  for (const input of inputs) {
    const listing = await withTables(sources)
      .list(input, query)
      .catch((error: unknown) => {
        if (!(error instanceof KnownError)) throw error;
      });
    if (!listing) return undefined;
    for (const file of listing.segments) if (file.kept?.unit === key) files.set(file.id, file);
  }
  const own = [...files.values()].find(({ kept }) => !feedDay || kept?.date === feedDay.day)?.kept;
  if (!own || unit.segments.every(({ id, version }) => files.get(id)?.version === version)) return undefined;
  for (const { segment } of gaps) files.delete(segment);
  return { ...unit, segments: [...files.values()], origin: originOf(own) };
}

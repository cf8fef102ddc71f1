import type { Body, Chunks, OpenOptions } from '../base/bytes.ts';
import type { Day, DayRange } from '../base/days.ts';
import { TransientError } from '../base/errors.ts';
import type { Transport } from '../http/exchange.ts';
import { newPause, type Pause } from '../http/retry.ts';
import type { KeptFile } from '../model/articles.ts';
import type { ColumnNames } from '../model/column-names.ts';
import type { Feed, Slot } from '../model/slots.ts';

/** What a kind of source can do. Other layers ask this, and never which kind it is. */
interface Abilities {
  /** It is on this machine, so a damaged read would be damaged again. */
  local?: true;
  /** It can be read only once, by one reader: never retried, and never compared with an earlier run. */
  readOnce?: true;
  /** The next segment may be opened while this one is read. */
  opensEarly?: true;
  /** A web server sends it, and not a bucket. */
  web?: true;
  /** It is on GDELT's server, where a run's connections are capped. */
  capped?: true;
}

/** By `Segment.via`. Stored batches call GDELT's server `feed`. */
const ABILITIES = {
  file: { local: true },
  stdin: { local: true, readOnce: true },
  s3: { opensEarly: true },
  feed: { web: true, capped: true },
  web: { web: true },
} satisfies Record<string, Abilities>;

export const abilitiesOf = ({ via }: Pick<Segment, 'via'>): Abilities => ABILITIES[via];
export const isCapped = (segment: Pick<Segment, 'via'>): boolean => abilitiesOf(segment).capped === true;
/** How many segments of this kind one reader may open ahead of their turn, given its share of the run's connections. */
export function opensAhead(segment: Segment, connections = 1): number {
  if (isCapped(segment)) return connections - 1;
  return abilitiesOf(segment).opensEarly ? 1 : 0;
}

export const isParquetFile = (segment: Segment): boolean =>
  segment.location.endsWith('.parquet') && !abilitiesOf(segment).readOnce;
export const isOnDisk = (segment: Segment): boolean => abilitiesOf(segment) === ABILITIES.file;
/** Whether any part of it can be asked for. Not every web server answers range requests. */
export const hasRanges = (segment: Segment): boolean =>
  segment.size > 0 && !segment.member && !abilitiesOf(segment).readOnce && !abilitiesOf(segment).web;

/** One attempt at `Sources.range`. */
export async function rangeOf(
  open: (part: Segment) => Chunks,
  segment: Segment,
  start: number,
  length: number,
  bytes: Buffer = Buffer.allocUnsafe(length),
): Promise<Buffer> {
  if (length === 0) return bytes;
  let filled = 0;
  for await (const chunk of open({ ...segment, start: (segment.start ?? 0) + start, size: length })) {
    if (filled + chunk.length <= length) bytes.set(chunk, filled);
    filled += chunk.length;
  }
  if (filled !== length) throw new TransientError(`the server sent ${filled} bytes of a range of ${length}`);
  return bytes;
}

/** One listed file. Plain JSON, since batches pass through the store and between threads. */
export interface Segment {
  /**
   * `slotId(slot)`. For a file with no timestamp in its name: its location, then `#member` if it has one.
   * For a file of an article table: its place in the table.
   */
  id: string;
  slot?: Slot;
  via: keyof typeof ABILITIES;
  /** An absolute path, `-`, `s3://bucket/key` or a URL. */
  location: string;
  /** Another URL of the same file, which is asked first. `location` is asked if this one refuses. */
  mirror?: string;
  /** The member to read, when `location` is a zip of several segments. */
  member?: string;
  /** Where the part to read begins, such as that member's. `size` is then the size of that part. */
  start?: number;
  /** Bytes as stored, or 0 when the source does not say. */
  size: number;
  /** The ETag, MD5 or modification time that was listed. */
  version: string;
  /** A zip or a gzip, going by its name. Only estimates use this: reading goes by content. */
  packed: boolean;
  /** The INPUT that listed it, as `Sources.identify` writes it. */
  input: string;
  /** The user named this very file, so it is never passed over as unrelated. */
  named?: boolean;
  /** GDELT's server lists it but the public bucket lacks it, so it is likely a gap: `plan` probes it first. */
  doubtful?: boolean;
  /** What its header calls the columns, if the user said. */
  columns?: ColumnNames;
  /** For a file of an article table: what its footer says. */
  kept?: KeptFile;
  region?: string;
  anonymous?: boolean;
}

export interface ListQuery extends DayRange {
  /** Timestamped segments of other feeds are left out, unless the user named the file. */
  feeds: readonly Feed[];
  now: Date;
  /** The days before this are listed only to see whether they have changed, so a source may leave them out. */
  neededFrom?: Day;
  /** The slots that a store could not find, by id. A day before `neededFrom` has changed if one of them has appeared. */
  missing?: readonly string[];
  /** `gdelt` also lists the segments that have not settled, as soon as each can be downloaded. */
  live?: boolean;
  /** Whether a store has counted this slot. If so, `gdelt` lists it even before it has settled. */
  counted?(id: string): boolean;
  /** Given to every segment but those of `gdelt`, whose form is known. */
  columns?: ColumnNames;
  /** The locations of zips in a bucket that a store has counted as one segment each. */
  countedWhole?: ReadonlySet<string>;
}

export interface Listing {
  /** The timestamped segments in range, and every segment with no timestamp. One slot may appear in several forms. */
  segments: Segment[];
  /** A line each for the user, such as the files that were passed over. */
  notes: string[];
  /** The INPUT holds no segment at all, of any date or feed. */
  empty?: boolean;
  /** The days before this were not listed. Their segments must not be taken for gone. */
  listedFrom?: Day;
}

/** One kind of place that segments come from. */
export interface Source {
  /** Throws InputError when the INPUT is absent or refuses us, and TransientError when asking again may work. */
  list(input: string, query: ListQuery): Promise<Listing>;
  open(segment: Segment, options?: OpenOptions): Body;
  /** Whether a listed segment can be had now, without reading it. */
  exists(segment: Segment): Promise<boolean>;
}

/** Plain data, so that worker threads can build the same sources. */
export interface SourceSettings {
  /** The folder on GDELT's server that holds the lists and the zips. GDELT_BASE_URL overrides it. */
  serverUrl: string;
  /** The same folder with no CDN in front, which live listings prefer. GDELT_LIVE_URL overrides it. */
  liveUrl?: string;
  /** Holds back every thread's requests while GDELT's server is busy. */
  pause: Pause;
  /** The public bucket, as `s3://bucket/prefix`, when `gdelt` should prefer it. GDELT_BUCKET overrides it on AWS. */
  publicBucket?: string;
  /** A local folder that listings leave out: the store, which may lie inside an INPUT. */
  skipFolder?: string;
  /** How long a connection may stay silent. */
  stallMs: number;
  /** The first wait before a retry. Later waits double. */
  backoffMs: number;
}

/** What each source is built from. */
export type SourceContext = SourceSettings & Transport;

/** Every kind of source behind one face. */
export interface Sources extends Source {
  readonly settings: SourceSettings;
  /** `length` of a file's bytes from `start`, which must lie within it. Fails as a Body does, after its own retries. */
  range(segment: Segment, start: number, length: number, signal?: AbortSignal, room?: Buffer): Promise<Buffer>;
  /** The one spelling of an INPUT that the ledger keeps: a path becomes absolute. */
  identify(input: string): string;
  /** Of segments from several INPUTs, keeps one of those that are the same file, or forms of one file. */
  withoutCopies(segments: Segment[]): Promise<Listing>;
  /** Ends idle connections. */
  close(): Promise<void>;
}

const GDELT_SERVER = 'https://data.gdeltproject.org/gdeltv2/';
/** The bucket behind GDELT's CDN. It caches neither a 404 nor an old list, but its address is not an official one. */
const BEHIND_THE_CDN = 'https://storage.googleapis.com/data.gdeltproject.org/gdeltv2/';

/** The environment wins over `defaults`, so that a mirror or a test can stand in for GDELT. */
export function sourceSettings(env: NodeJS.ProcessEnv, defaults: Partial<SourceSettings> = {}): SourceSettings {
  const namedServer = env.GDELT_BASE_URL || defaults.serverUrl;
  return {
    ...defaults,
    serverUrl: namedServer || GDELT_SERVER,
    liveUrl: env.GDELT_LIVE_URL || defaults.liveUrl || (namedServer ? undefined : BEHIND_THE_CDN),
    pause: newPause(),
    publicBucket: env.GDELT_BUCKET || defaults.publicBucket,
    stallMs: Number(env.GDELT_TOPICS_STALL_MS) || defaults.stallMs || 30_000,
    backoffMs: Number(env.GDELT_TOPICS_BACKOFF_MS) || defaults.backoffMs || 1000,
  };
}

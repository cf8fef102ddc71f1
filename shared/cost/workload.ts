// What a run is given to do, reduced to what its time and cost depend on.
import { PUBLIC_BUCKET } from '../model/deployment.ts';
import type { Sized } from '../planning/batches.ts';
import type { Draft } from '../planning/draft.ts';
import type { Scope } from '../planning/scope.ts';
import { abilitiesOf, isCapped, type Segment } from '../sources/interface.ts';
import type { Assumptions } from './assumptions.ts';

export type SizedSegment = Pick<Segment, 'size' | 'packed' | 'via' | 'anonymous' | 'region'> & { kept?: object };

/** What a run does beyond the plain job. */
export interface Job {
  /** It answers another question. */
  asks?: boolean;
  keepArticles?: boolean;
}

export interface UnitLoad extends Sized {
  /** It goes to the Map whose connections to GDELT's server are capped. */
  capped: boolean;
  bytes: number;
  packedBytes: number;
  /** In files of an article table. */
  keptBytes?: number;
  /** From a web server, and not from S3. */
  webSegments: number;
  webBytes: number;
  /** From a bucket whose requests and transfer the user pays for. */
  ownSegments: number;
  otherRegionBytes: number;
}

export interface Workload extends Job {
  units: readonly UnitLoad[];
  /** The days to rank, and those of them that have a unit from each feed. */
  days: number;
  mergedDays: number;
  /** The segments that `plan` lists, whether or not they are counted. */
  listed: number;
  listsOwnBucket: boolean;
  /** The days that the store holds before the run, and after it. */
  storedDays: number;
  finalDays: number;
  /** The stored days whose counts are a merge of several partials. */
  storedMerges: number;
  /** No run has written to the store yet. */
  newStore: boolean;
  /** The ranking options are stored, as they are new or have changed. */
  newRules: boolean;
  /** The run names no source and no dates, as the schedule's does. */
  daily: boolean;
}

export function sum<Item>(items: readonly Item[], amount: (item: Item) => number): number {
  return items.reduce((total, item) => total + amount(item), 0);
}

export type Bytes = Pick<UnitLoad, 'bytes' | 'packedBytes' | 'keptBytes'>;

export function textBytesOf({ bytes, packedBytes, keptBytes = 0 }: Bytes, a: Assumptions): number {
  return bytes - packedBytes - keptBytes + packedBytes * a.zipRatio + keptBytes / a['articles.tableShare'];
}

/** The size of the article table that holds a unit. */
export const tableBytesOf = (load: Bytes, a: Assumptions): number => textBytesOf(load, a) * a['articles.tableShare'];

const ROW_GROUP_BYTES = 12e6;
export const rowGroupsOf = (load: Bytes, a: Assumptions): number => Math.ceil(tableBytesOf(load, a) / ROW_GROUP_BYTES);

/** The GETs of a unit's segments in S3. A table's file takes one for its footer, and about three for each row group. */
export function getsOf(unit: UnitLoad, a: Assumptions): number {
  const files = unit.segments.length - unit.webSegments;
  return unit.keptBytes ? files + 3 * rowGroupsOf(unit, a) : files;
}

/** The same days, read from the table that a run has kept, for a new question. */
export function fromTable(workload: Workload, a: Assumptions): Workload {
  const fileOf = (unit: UnitLoad): SizedSegment => ({
    via: 's3',
    packed: false,
    kept: {},
    size: tableBytesOf(unit, a),
  });
  const units = workload.units.map((unit) => loadOf([fileOf(unit)]));
  return { ...workload, units, listed: units.length, listsOwnBucket: true, asks: true, keepArticles: false };
}

/** In the benchmark's days. A partial is taken to grow in step with its text. */
export const daysWorth = (load: Bytes, a: Assumptions): number => textBytesOf(load, a) / a['day.bytes'];

/** A unit with more names than the table holds is written in several partials. */
export const partialsOf = (load: Bytes, a: Assumptions): number =>
  Math.max(1, Math.ceil(textBytesOf(load, a) / a.spillBytes));

/** The days that `reduce` must merge, and their partials. */
export function mergesOf({ units, mergedDays }: Workload, a: Assumptions): { days: number; partials: number } {
  const spilled = units.map((unit) => partialsOf(unit, a)).filter((partials) => partials > 1);
  // Where days have both feeds, a unit that spills is taken to be in one of them.
  const days = Math.max(mergedDays, spilled.length);
  return { days, partials: days + mergedDays + sum(spilled, (partials) => partials - 1) };
}

/** `region` is the stack's. A local file is taken to be in a bucket of the user's, in that region. */
export function loadOf(segments: readonly SizedSegment[], region?: string): UnitLoad {
  const bytesOf = (some: readonly SizedSegment[]): number => sum(some, ({ size }) => size);
  const isWeb = (segment: SizedSegment): boolean => abilitiesOf(segment).web === true;
  const web = segments.filter(isWeb);
  const own = segments.filter((segment) => !isWeb(segment) && !segment.anonymous);
  return {
    segments,
    capped: web.some(isCapped),
    bytes: bytesOf(segments),
    packedBytes: bytesOf(segments.filter(({ packed, kept }) => packed && !kept)),
    keptBytes: bytesOf(segments.filter(({ kept }) => kept)),
    webSegments: web.length,
    webBytes: bytesOf(web),
    ownSegments: own.length,
    otherRegionBytes: bytesOf(own.filter((segment) => segment.region !== undefined && segment.region !== region)),
  };
}

/** What a draft does not say about its run. */
export interface Situation extends Job {
  scope: Pick<Scope, 'inputs' | 'daily'>;
  /** The days in the ledger. */
  stored: readonly { date: string; partials: readonly string[] }[];
  newStore: boolean;
  /** The ranking options change, so every stored day is ranked again. */
  rerank?: boolean;
  /** The stack's. */
  region?: string;
}

export function workloadOfDraft({ diff, days, listed }: Draft, situation: Situation): Workload {
  const { scope, stored, newStore, rerank, region, asks, keepArticles } = situation;
  const unitsByDay = new Map<string, number>();
  for (const { key, feedDay } of diff.count) {
    // The dates in a file with no timestamp are known only once it is read. It is taken as one day.
    const day = feedDay?.day ?? key;
    unitsByDay.set(day, (unitsByDay.get(day) ?? 0) + 1);
  }
  const touched = new Set([...days, ...unitsByDay.keys()]);
  const finalDays = new Set([...touched, ...stored.map(({ date }) => date)]).size;
  const isOwnBucket = (input: string): boolean =>
    !/^(gdelt$|https?:)/i.test(input) && !input.startsWith(PUBLIC_BUCKET.slice(0, -1));
  return {
    units: diff.count.map(({ segments }) => loadOf(segments, region)),
    days: rerank ? finalDays : touched.size,
    mergedDays: [...unitsByDay.values()].filter((units) => units > 1).length,
    listed,
    listsOwnBucket: [...scope.inputs.keys()].some(isOwnBucket),
    storedDays: stored.length,
    finalDays,
    storedMerges: stored.filter(({ partials }) => partials.length > 1).length,
    newStore,
    newRules: newStore || rerank === true,
    daily: scope.daily,
    asks,
    keepArticles,
  };
}

// What a run is given to do, reduced to what its time and cost depend on.
import { PUBLIC_BUCKET } from '../model/deployment.ts';
import type { Question } from '../model/question.ts';
import type { Sized } from '../planning/batches.ts';
import type { Draft } from '../planning/draft.ts';
import type { Scope } from '../planning/scope.ts';
import { abilitiesOf, isCapped, type Segment } from '../sources/interface.ts';
import type { Assumptions } from './assumptions.ts';

export type SizedSegment = Pick<Segment, 'size' | 'packed' | 'via' | 'anonymous' | 'region'> & { kept?: object };

/** What a run does beyond the plain job. */
export interface Job {
  question?: Question;
  keepArticles?: boolean;
}

/** `packedBytes` of the `bytes` are zipped, and `keptBytes` are in files of an article table. */
export type Bytes = { bytes: number; packedBytes: number; keptBytes?: number };

export interface UnitLoad extends Sized, Bytes {
  /** It reads GDELT's server, to which a run's connections are capped. */
  capped: boolean;
  /** From a web server, and not from S3. */
  webSegments: number;
  webBytes: number;
  /** From a bucket whose requests and transfer the user pays for. */
  ownSegments: number;
  otherRegionBytes: number;
}

export interface Workload extends Job {
  units: readonly UnitLoad[];
  live?: boolean;
  /** The units that have only gained segments, whose new counts are merged with their old. */
  additions?: number;
  /** The segments that those units hold already. */
  known?: number;
  /** The days to rank, and those of them that have a unit from each feed. */
  days: number;
  mergedDays?: number;
  /** The segments that `plan` lists, whether or not they are counted. */
  listed: number;
  listsOwnBucket: boolean;
  /** It reads the stack's article table, whose files `plan` knows from the ledger without opening them. */
  mainTable?: true;
  /** The days that the store holds before the run, and after it. */
  storedDays: number;
  finalDays: number;
}

export function sum<Item>(items: readonly Item[], amount: (item: Item) => number): number {
  return items.reduce((total, item) => total + amount(item), 0);
}

export function textBytesOf({ bytes, packedBytes, keptBytes = 0 }: Bytes, a: Assumptions): number {
  return bytes - packedBytes - keptBytes + packedBytes * a.zipRatio + keptBytes / a['articles.tableShare'];
}

/** `region` is the stack's. A local file is taken to be in a bucket of the user's, in that region. */
export function loadOf(segments: readonly SizedSegment[], region?: string): UnitLoad {
  const bytesOf = (some: readonly SizedSegment[]): number => sum(some, ({ size }) => size);
  const web = segments.filter((segment) => abilitiesOf(segment).web);
  const own = segments.filter((segment) => !abilitiesOf(segment).web && !segment.anonymous);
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

/** The same days, read from the table that a run has kept. */
export function fromTable(workload: Workload, a: Assumptions): Workload {
  const sizes = workload.units.map((unit) => textBytesOf(unit, a) * a['articles.tableShare']);
  const units = sizes.map((size) => loadOf([{ via: 's3', packed: false, kept: {}, size }]));
  return { ...workload, units, listed: units.length, listsOwnBucket: true, mainTable: true, keepArticles: false };
}

/** What a draft does not say about its run. */
export interface Situation extends Job {
  scope: Pick<Scope, 'inputs' | 'live'>;
  /** The days in the ledger. */
  stored: readonly { date: string }[];
  /** The ranking options change, so every stored day is ranked again. */
  rerank?: boolean;
  /** The stack's. */
  region?: string;
}

export function workloadOfDraft({ diff, days, listed }: Draft, situation: Situation): Workload {
  const { scope, stored, rerank, region, question, keepArticles } = situation;
  // The dates in a file with no timestamp are known only once it is read. It is taken as one day.
  const unitDays = diff.count.map(({ key, feedDay }) => feedDay?.day ?? key);
  const touched = new Set([...days, ...unitDays]);
  const finalDays = new Set([...touched, ...stored.map(({ date }) => date)]).size;
  return {
    units: diff.count.map(({ segments }) => loadOf(segments, region)),
    live: scope.live,
    additions: diff.count.filter(({ known }) => known).length,
    known: sum(diff.count, ({ known = [] }) => known.length),
    days: rerank ? finalDays : touched.size,
    mergedDays: unitDays.length - new Set(unitDays).size,
    listed,
    listsOwnBucket: [...scope.inputs.keys()].some(isOwnInput),
    storedDays: stored.length,
    finalDays,
    question,
    keepArticles,
  };
}

/** Whether the user pays for an INPUT's requests. */
export const isOwnInput = (input: string): boolean =>
  !/^(gdelt$|https?:)/i.test(input) && !input.startsWith(PUBLIC_BUCKET.slice(0, -1));

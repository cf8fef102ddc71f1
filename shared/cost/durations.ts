// How long `count` takes over one unit, and what it writes.
import type { Rates } from '../planning/batches.ts';
import { type Assumptions, assume } from './assumptions.ts';
import { type Demands, demandsOf } from './questions.ts';
import { type Bytes, type Job, textBytesOf, type UnitLoad } from './workload.ts';

export const [MB, GB] = [1e6, 1e9];
export const rowGroupsOf = (tableBytes: number): number => Math.ceil(tableBytes / (12 * MB));

export interface Call {
  seconds: number;
  /** With `cpuSpeed` at 1. */
  cpuSeconds: number;
  /** Its GETs of the source, any of which may be slow to answer. */
  gets: number;
}

export interface CountedUnit extends UnitLoad, Call {
  cpuBound: boolean;
  /** A unit with more topics than `count` can hold is written in several partials. */
  partials: number;
  partialBytes: number;
  /** Its pairs, in the benchmark's days of pairs of names. */
  pairDays: number;
  /** What it adds to the article table. */
  rowGroups: number;
  tableBytes: number;
}

/** The time that CPU work takes in a function. A step runs on one thread, so memory past one vCPU adds nothing. */
export function onCpu(cpuSeconds: number, memoryMb: number, a: Assumptions): number {
  return cpuSeconds / a.cpuSpeed / Math.min(1, memoryMb / a.mbPerVcpu);
}

export function countCpuSeconds(load: Bytes, demands: Demands, a: Assumptions): number {
  const { bytes, packedBytes, keptBytes = 0 } = load;
  const [text, keptText] = [textBytesOf(load, a), keptBytes / a['articles.tableShare']];
  const scanning =
    (bytes - packedBytes - keptBytes) / a['count.csvMbPerCpuSecond'] + packedBytes / a['count.zipMbPerCpuSecond'];
  const asking = keptText * demands.tableCpuSeconds + (text - keptText) * demands.addedCpuSeconds;
  return scanning / MB + asking / GB;
}

/**
 * What the planner takes a `count` of this size to read in a second. Zips come from GDELT's server as a rule. A deployed
 * planner knows nothing of `--assume`, so these follow the stated assumptions alone.
 */
export function plannerRates(memoryMb: number, job: Job = {}): Rates {
  const a = assume();
  const demands = demandsOf(job, a);
  const rateOf = (load: Omit<Bytes, 'bytes'>, networkMbPerSecond: number): number =>
    Math.min(MB / onCpu(countCpuSeconds({ bytes: MB, ...load }, demands, a), memoryMb, a), networkMbPerSecond * MB);
  return {
    plain: rateOf({ packedBytes: 0 }, a.networkMbPerSecond),
    packed: rateOf({ packedBytes: MB }, a.feedMbPerSecond),
    kept: rateOf({ packedBytes: 0, keptBytes: MB }, a.networkMbPerSecond / demands.readShare),
  };
}

/** Streaming goes at the pace of the CPU or of the network, and the partial follows. `requests.ts` adds the store's waits. */
export function countUnit(unit: UnitLoad, demands: Demands, memoryMb: number, a: Assumptions): CountedUnit {
  const { bytes, webBytes, webSegments, keptBytes = 0 } = unit;
  const textBytes = textBytesOf(unit, a);
  const days = textBytes / a['day.bytes'];
  const partials = Math.ceil(Math.max(1, textBytes / demands.spillBytes, days * demands.pairs * a['pairs.partials']));
  const partialBytes = days * Math.max(a['day.partialBytes'], demands.pairs * a['pairs.partialBytes']);
  const tableBytes = demands.keepArticles ? textBytes * a['articles.tableShare'] : 0;
  const [rowGroups, groupsRead] = [rowGroupsOf(tableBytes), rowGroupsOf(keptBytes)];
  const gets = unit.segments.length - webSegments + groupsRead * demands.columns;

  const cpuSeconds = countCpuSeconds(unit, demands, a);
  const finishing = onCpu(Math.min(cpuSeconds, days * a['count.partialCpuSeconds']), memoryMb, a);
  const scanning = onCpu(cpuSeconds, memoryMb, a) - finishing;
  const fromS3 = bytes - webBytes - keptBytes * (1 - demands.readShare);
  const receiving = (fromS3 / a.networkMbPerSecond + webBytes / Math.min(a.feedMbPerSecond, a.networkMbPerSecond)) / MB;
  // S3's next object is opened early, so only the first wait counts. GDELT's server gets one request at a time, and a
  // table's row groups are fetched and scanned in turn.
  const streaming = keptBytes ? scanning + receiving : Math.max(scanning, receiving, (gets * a.firstByteSeconds) / 2);
  const firstBytes = (Math.min(gets, 1) + groupsRead) * a.firstByteSeconds + webSegments * a.feedFirstByteSeconds;
  const upload = (partialBytes + tableBytes) / MB / a.networkMbPerSecond;
  const seconds = firstBytes + streaming + finishing + upload;
  const [pairDays, cpuBound] = [days * demands.pairs, scanning > receiving];
  return { seconds, cpuSeconds, gets, cpuBound, partials, partialBytes, pairDays, rowGroups, tableBytes, ...unit };
}

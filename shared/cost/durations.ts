// How long each call takes once its function has loaded. Waits are added to CPU time, except while a segment streams.

import { READS_AT_ONCE } from '../counts/reader.ts';
import type { StepName } from '../model/records.ts';
import { DAYS_AT_ONCE, MERGES_AT_ONCE, type Rates } from '../planning/batches.ts';
import { LISTING_LANES } from '../sources/s3/key-listing.ts';
import { OBJECTS_AT_ONCE } from '../store/backend.ts';
import { type Assumptions, assume } from './assumptions.ts';
import { groupsOf, type Requests, risingReadsOf, S3_WRITES } from './requests.ts';
import {
  type Bytes,
  daysWorth,
  getsOf,
  type Job,
  mergesOf,
  rowGroupsOf,
  sum,
  tableBytesOf,
  textBytesOf,
  type UnitLoad,
  type Workload,
} from './workload.ts';

const [MB, GB] = [1e6, 1e9];

export interface Call {
  seconds: number;
  /** With `cpuSpeed` at 1. */
  cpuSeconds: number;
  /** The S3 segments that it reads, any of which may be slow to answer. */
  gets: number;
  /** How many units a `count` call reads. */
  units?: number;
}

export interface UnitCall extends Call {
  cpuBound: boolean;
}

/** A step runs on one thread, so memory past one vCPU adds nothing. */
export function cpuShare(memoryMb: number, { mbPerVcpu }: Assumptions): number {
  return Math.min(1, memoryMb / mbPerVcpu);
}

function onCpu(cpuSeconds: number, memoryMb: number, assumptions: Assumptions): number {
  return cpuSeconds / assumptions.cpuSpeed / cpuShare(memoryMb, assumptions);
}

/**
 * What the planner takes a `count` of this size to read in a second. Zips come from GDELT's server as a rule. A deployed
 * planner knows nothing of `--assume`, so these follow the stated assumptions alone.
 */
export function plannerRates(memoryMb: number, job: Job = {}): Rates {
  const a = assume();
  const rateOf = (load: Omit<Bytes, 'bytes'>, networkMbPerSecond: number): number =>
    Math.min(MB / onCpu(countCpuSeconds({ bytes: MB, ...load }, a, job), memoryMb, a), networkMbPerSecond * MB);
  return {
    plain: rateOf({ packedBytes: 0 }, a.networkMbPerSecond),
    packed: rateOf({ packedBytes: MB }, a.feedMbPerSecond),
    kept: rateOf({ packedBytes: 0, keptBytes: MB }, a.networkMbPerSecond),
  };
}

export function startupSeconds(step: StepName, assumptions: Assumptions): number {
  return assumptions[`${step}.startupCpuSeconds`] / assumptions.cpuSpeed / assumptions.startupVcpus;
}

/**
 * Every question is priced as `--field themes`, which reads the largest column. From segments, that adds to the plain
 * job's time. From the table it is the whole time, partial included.
 */
export function countCpuSeconds(load: Bytes, a: Assumptions, { asks, keepArticles }: Job = {}): number {
  const { bytes, packedBytes, keptBytes = 0 } = load;
  const [text, keptText] = [textBytesOf(load, a), keptBytes / a['articles.tableShare']];
  const segments =
    (bytes - packedBytes - keptBytes) / a['count.csvMbPerCpuSecond'] + packedBytes / a['count.zipMbPerCpuSecond'];
  const table = keptText * a['articles.readCpuSecondsPerGb'];
  const asking = asks ? (text - keptText) * a['question.cpuSecondsPerGb'] : 0;
  const keeping = keepArticles ? text * a['articles.keepCpuSecondsPerGb'] : 0;
  return segments / MB + (table + asking + keeping) / GB;
}

/** Streaming goes at the pace of the CPU or of the network. The partial follows, while the network is idle. */
export function unitCall(unit: UnitLoad, memoryMb: number, a: Assumptions, job: Job = {}): UnitCall {
  const { bytes, webBytes, webSegments, keptBytes = 0 } = unit;
  const cpuSeconds = countCpuSeconds(unit, a, job);
  const partialCpu = Math.min(cpuSeconds, daysWorth(unit, a) * a['count.partialCpuSeconds']);
  const scanning = onCpu(cpuSeconds - partialCpu, memoryMb, a);
  const webRate = Math.min(a.feedMbPerSecond, a.networkMbPerSecond);
  const fromS3 = bytes - webBytes - keptBytes * (1 - a['articles.readShare']);
  const receiving = (fromS3 / a.networkMbPerSecond + webBytes / webRate) / MB;
  const gets = getsOf(unit, a);
  // S3's next object is opened early, so only the first wait counts. GDELT's server gets one request at a time, and a
  // table's row groups are fetched and scanned in turn.
  const streaming = keptBytes ? scanning + receiving : Math.max(scanning, receiving, (gets * a.firstByteSeconds) / 2);
  const s3Waits = Math.min(gets, 1) + (keptBytes ? rowGroupsOf(unit, a) : 0);
  const firstBytes = s3Waits * a.firstByteSeconds + webSegments * a.feedFirstByteSeconds;
  const [tableBytes, rowGroups] = job.keepArticles ? [tableBytesOf(unit, a), rowGroupsOf(unit, a)] : [0, 0];
  const written = daysWorth(unit, a) * a['day.partialBytes'] + tableBytes;
  const upload = written / MB / a.networkMbPerSecond + (1 + rowGroups) * a.putSeconds;
  const seconds = firstBytes + streaming + onCpu(partialCpu, memoryMb, a) + upload + 3 * a.ledgerSeconds;
  return { seconds, cpuSeconds, gets, cpuBound: scanning > receiving };
}

/** What a `count` call takes besides its units: reading its batch, and recording its work. */
export function emptyBatchCall(memoryMb: number, a: Assumptions): Call {
  const cpuSeconds = a['count.callCpuSeconds'];
  return { seconds: onCpu(cpuSeconds, memoryMb, a) + a.firstByteSeconds + a.ledgerSeconds, cpuSeconds, gets: 0 };
}

/** A step's own work in one call. */
interface Work {
  cpu: number;
  /** The waiting that it saves by making requests side by side. */
  overlap: number;
  /** What it moves, where that is enough to keep the network busy. */
  bytes?: number;
}

/** One call of `plan`, `reduce` or `publish`. `requests` are the sums over all the step's calls. */
export function serialCall(
  step: Exclude<StepName, 'count'>,
  { workload, requests, memoryMb }: { workload: Workload; requests: Requests; memoryMb: number },
  a: Assumptions,
): Call {
  const { units, listed, days, storedDays, finalDays } = workload;
  const calls = step === 'reduce' ? Math.max(groupsOf(workload), 1) : 1;
  const each = (...names: string[]): number => sum(names, (name) => requests[name] ?? 0) / calls;
  const reading = each('s3.GetObject', 's3.HeadObject', 'source.GetObject') * a.firstByteSeconds;
  const writing = each(...S3_WRITES) * a.putSeconds;
  const inTurn =
    reading +
    writing +
    each('s3.ListObjectsV2', 'source.ListObjectsV2') * a.listSeconds +
    each('dynamodb.GetItem', 'dynamodb.PutItem') * a.ledgerSeconds +
    each('dynamodb.Query') * a.ledgerPageSeconds;
  /** What is saved by making `count` waits `lanes` at a time. */
  const saved = (count: number, lanes: number, seconds: number): number => (count - Math.ceil(count / lanes)) * seconds;
  const works: Record<typeof step, () => Work> = {
    plan: () => ({
      cpu:
        listed * a['plan.cpuSecondsPerSegment'] +
        storedDays * a['plan.cpuSecondsPerStoredDay'] +
        each('source.GetObject') * a.footerCpuSeconds,
      overlap:
        saved(each('source.ListObjectsV2') - 1, LISTING_LANES, a.listSeconds) +
        saved(each('source.GetObject'), OBJECTS_AT_ONCE, a.firstByteSeconds) +
        saved(each('s3.PutObject'), OBJECTS_AT_ONCE, a.putSeconds),
    }),
    reduce: () => {
      const kept = workload.keepArticles ? sum(units, (unit) => textBytesOf(unit, a)) : 0;
      const ranking = days * a['reduce.cpuSecondsPerDay'] + finalDays * a['reduce.cpuSecondsPerStoredDay'];
      const merges = mergesOf(workload, a);
      // Fewer days are merged, or have their articles placed, at once.
      const heavy = Math.min(days, workload.keepArticles ? days : merges.days);
      // All but a few of its reads and writes belong to a day.
      const dayWaits = (reading + writing) / (days / calls) + a.ledgerSeconds;
      const merging = merges.partials * a['reduce.cpuSecondsPerMergedPartial'];
      return {
        cpu: (ranking + merging + (kept / GB) * a['articles.placeCpuSecondsPerGb']) / calls,
        overlap: saved((days - heavy) / calls, DAYS_AT_ONCE, dayWaits) + saved(heavy / calls, MERGES_AT_ONCE, dayWaits),
        // Row groups are fetched, and written again as files.
        bytes: (2 * kept * a['articles.tableShare']) / calls,
      };
    },
    publish: () => ({
      cpu:
        days * a['publish.cpuSecondsPerDay'] +
        finalDays * a['publish.cpuSecondsPerStoredDay'] +
        (risingReadsOf(workload, a) / Math.max(a['publish.risingReads'], 1)) * a['publish.risingCpuSeconds'],
      overlap:
        saved(days, OBJECTS_AT_ONCE, a.firstByteSeconds) +
        saved(risingReadsOf(workload, a), READS_AT_ONCE, a.firstByteSeconds),
    }),
  };
  const { cpu, overlap, bytes = 0 } = works[step]();
  const cpuSeconds = a[`${step}.callCpuSeconds`] + cpu;
  const seconds = onCpu(cpuSeconds, memoryMb, a) + inTurn - overlap + bytes / MB / a.networkMbPerSecond;
  return { seconds, cpuSeconds, gets: 0 };
}

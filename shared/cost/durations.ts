// How long each call takes once its function has loaded. Waits are added to CPU time, except while a segment streams.

import { READS_AT_ONCE } from '../counts/reader.ts';
import type { StepName } from '../model/records.ts';
import { DAYS_AT_ONCE, MERGES_AT_ONCE, type Rates } from '../planning/batches.ts';
import { LISTING_LANES } from '../sources/s3/key-listing.ts';
import { OBJECTS_AT_ONCE } from '../store/backend.ts';
import { type Assumptions, assume } from './assumptions.ts';
import { groupsOf, REPORT_DAYS, type Requests } from './requests.ts';
import { type Bytes, daysWorth, mergesOf, type UnitLoad, type Workload } from './workload.ts';

const MB = 1e6;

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
export function plannerRates(memoryMb: number): Rates {
  const a = assume();
  const cpu = a.cpuSpeed * cpuShare(memoryMb, a);
  return {
    plain: Math.min(cpu * a['count.csvMbPerCpuSecond'], a.networkMbPerSecond) * MB,
    packed: Math.min(cpu * a['count.zipMbPerCpuSecond'], a.feedMbPerSecond) * MB,
  };
}

export function startupSeconds(step: StepName, assumptions: Assumptions): number {
  return assumptions[`${step}.startupCpuSeconds`] / assumptions.cpuSpeed / assumptions.startupVcpus;
}

export function countCpuSeconds({ bytes, packedBytes }: Bytes, a: Assumptions): number {
  return ((bytes - packedBytes) / a['count.csvMbPerCpuSecond'] + packedBytes / a['count.zipMbPerCpuSecond']) / MB;
}

/** Streaming goes at the pace of the CPU or of the network. The partial follows, while the network is idle. */
export function unitCall(unit: UnitLoad, memoryMb: number, a: Assumptions): UnitCall {
  const cpuSeconds = countCpuSeconds(unit, a);
  const partialCpu = Math.min(cpuSeconds, daysWorth(unit, a) * a['count.partialCpuSeconds']);
  const scanning = onCpu(cpuSeconds - partialCpu, memoryMb, a);
  const webRate = Math.min(a.feedMbPerSecond, a.networkMbPerSecond);
  const receiving = ((unit.bytes - unit.webBytes) / a.networkMbPerSecond + unit.webBytes / webRate) / MB;
  const gets = unit.segments.length - unit.webSegments;
  // S3's next object is opened early, so only the first wait counts. GDELT's server gets one request at a time.
  const streaming = Math.max(scanning, receiving, (gets * a.firstByteSeconds) / 2);
  const firstBytes = Math.min(gets, 1) * a.firstByteSeconds + unit.webSegments * a.feedFirstByteSeconds;
  const upload = (daysWorth(unit, a) * a['day.partialBytes']) / MB / a.networkMbPerSecond + a.putSeconds;
  const seconds = firstBytes + streaming + onCpu(partialCpu, memoryMb, a) + upload + 3 * a.ledgerSeconds;
  return { seconds, cpuSeconds, gets, cpuBound: scanning > receiving };
}

/** What a `count` call takes besides its units: reading its batch, and recording its work. */
export function emptyBatchCall(memoryMb: number, a: Assumptions): Call {
  const cpuSeconds = a['count.callCpuSeconds'];
  return { seconds: onCpu(cpuSeconds, memoryMb, a) + a.firstByteSeconds + a.ledgerSeconds, cpuSeconds, gets: 0 };
}

/** One call of `plan`, `reduce` or `publish`. `requests` are the sums over all the step's calls. */
export function serialCall(
  step: Exclude<StepName, 'count'>,
  { workload, requests, memoryMb }: { workload: Workload; requests: Requests; memoryMb: number },
  a: Assumptions,
): Call {
  const { listed, days, storedDays, finalDays } = workload;
  const merges = mergesOf(workload, a);
  const calls = step === 'reduce' ? Math.max(groupsOf(workload), 1) : 1;
  const each = (name: string): number => (requests[name] ?? 0) / calls;
  const inTurn =
    (each('s3.GetObject') + each('s3.HeadObject')) * a.firstByteSeconds +
    each('s3.PutObject') * a.putSeconds +
    (each('s3.ListObjectsV2') + each('source.ListObjectsV2')) * a.listSeconds +
    (each('dynamodb.GetItem') + each('dynamodb.PutItem')) * a.ledgerSeconds +
    each('dynamodb.Query') * a.ledgerPageSeconds;
  /** What is saved by making `count` waits `lanes` at a time. */
  const saved = (count: number, lanes: number, seconds: number): number => (count - Math.ceil(count / lanes)) * seconds;
  const work = {
    plan: {
      cpu: listed * a['plan.cpuSecondsPerSegment'] + storedDays * a['plan.cpuSecondsPerStoredDay'],
      overlap:
        saved(each('source.ListObjectsV2') - 1, LISTING_LANES, a.listSeconds) +
        saved(each('s3.PutObject'), OBJECTS_AT_ONCE, a.putSeconds),
    },
    reduce: {
      cpu:
        (days * a['reduce.cpuSecondsPerDay'] +
          merges.partials * a['reduce.cpuSecondsPerMergedPartial'] +
          finalDays * a['reduce.cpuSecondsPerStoredDay']) /
        calls,
      overlap:
        saved(days / calls, DAYS_AT_ONCE, a.firstByteSeconds + a.putSeconds + a.ledgerSeconds) +
        saved(merges.days / calls, MERGES_AT_ONCE, a.firstByteSeconds + a.putSeconds),
    },
    publish: {
      cpu: days * a['publish.cpuSecondsPerDay'] + finalDays * a['publish.cpuSecondsPerStoredDay'],
      overlap:
        saved(days, OBJECTS_AT_ONCE, a.firstByteSeconds) +
        saved(Math.min(finalDays, REPORT_DAYS), READS_AT_ONCE, a.firstByteSeconds),
    },
  }[step];
  const cpuSeconds = a[`${step}.callCpuSeconds`] + work.cpu;
  return { seconds: onCpu(cpuSeconds, memoryMb, a) + inTurn - work.overlap, cpuSeconds, gets: 0 };
}

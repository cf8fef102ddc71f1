// What a run used, from its calls' own records, at list prices. It is no invoice: a call that died left no record.

import type { Bill, StepUsage } from '../model/bills.ts';
import type { RunRecord, StepName, Usage } from '../model/records.ts';
import { assume } from './assumptions.ts';
import { rounded } from './figures.ts';
import { byStep, type Consumption, linesOf, SOURCE_ITEMS, totalOf } from './lines.ts';
import { LIST_PRICES } from './prices.ts';
import { type Requests, requestsOf } from './requests.ts';
import { sum } from './workload.ts';

const SLOWEST = 5;

/** `calls` are those of all four steps. */
export function billOf(record: RunRecord, calls: readonly Usage[], now: Date): Bill {
  const ofStep = (name: StepName): Usage[] => calls.filter(({ step }) => step === name);
  const steps = byStep((step) => stepUsage(ofStep(step)));
  const slowest = ofStep('count')
    .sort((a, b) => b.seconds - a.seconds)
    .slice(0, SLOWEST)
    .map(({ index, seconds, cpuSeconds, waitSeconds, peakMb, bytes }) => {
      return { batch: index, seconds, cpuSeconds, waitSeconds, peakMb, bytes };
    });
  const seconds = Math.max(0, now.getTime() - Date.parse(record.startedAt)) / 1000;
  if (calls.every(({ memoryMb }) => memoryMb === undefined)) return rounded({ seconds, steps, slowest });

  const assumptions = assume();
  // A call's record is written after it is taken, so it lacks that one write.
  const ownRecords = { times: calls.length, requests: { 'dynamodb.writeUnits': 1 } };
  const requests = requestsOf([ownRecords, ...calls.map(({ requests }) => ({ times: 1, requests }))]);
  const { batches, groups, children = batches } = record.planned;
  // The batches that read GDELT's server have a Map of their own.
  const maps = children && new Set(ofStep('count').map((call) => 'source.feed' in call.requests)).size;
  const used: Consumption = {
    gbSeconds: byStep((step) => sum(ofStep(step), billedGbSeconds)),
    invocations: calls.length,
    route: { maps, children, batches, groups },
    requests,
    source: sourceCharges(record, requests, steps.count.bytes),
  };
  const lines = linesOf(used, { prices: LIST_PRICES, assumptions });
  const paidCpuSeconds = (sum(calls, billedGbSeconds) * 1024) / assumptions.mbPerVcpu;
  const idleShare = Math.max(0, 1 - sum(calls, ({ cpuSeconds }) => cpuSeconds) / paidCpuSeconds);
  return rounded({ seconds, usd: totalOf(lines), lines, idleShare, steps, slowest });
}

function billedGbSeconds({ seconds, coldSeconds = 0, memoryMb = 0 }: Usage): number {
  return (Math.ceil((seconds + coldSeconds) * 1000) / 1000) * (memoryMb / 1024);
}

function stepUsage(calls: readonly Usage[]): StepUsage {
  const total = (field: Exclude<keyof Usage, 'step' | 'requests'>): number => sum(calls, (call) => call[field] ?? 0);
  const memoryMb = calls[0]?.memoryMb;
  // On a laptop the calls overlap in one process, and each has seen the CPU time and the waits of them all.
  const alone = memoryMb === undefined && total('seconds') > 0 ? busySeconds(calls) / total('seconds') : 1;
  return {
    calls: calls.length,
    coldStarts: calls.filter(({ coldSeconds }) => coldSeconds !== undefined).length,
    coldSeconds: total('coldSeconds'),
    seconds: total('seconds') * alone,
    cpuSeconds: total('cpuSeconds') * alone,
    waitSeconds: total('waitSeconds') * alone,
    peakMb: calls.reduce((most, { peakMb }) => Math.max(most, peakMb), 0),
    memoryMb,
    bytes: total('bytes'),
    packedBytes: total('packedBytes'),
    segments: total('segments'),
    done: total('done'),
  };
}

/** The time in which at least one call was under way. */
function busySeconds(calls: readonly Usage[]): number {
  let [busy, until] = [0, 0];
  for (const { startedAt, seconds } of calls.toSorted((a, b) => a.startedAt - b.startedAt)) {
    const end = startedAt + seconds * 1000;
    busy += Math.max(0, end - Math.max(until, startedAt));
    until = Math.max(until, end);
  }
  return busy / 1000;
}

/** A call does not know whose bucket it reads. The estimate, which saw the listing, gives the share that is billed. */
function sourceCharges({ estimate, planned }: RunRecord, requests: Requests, bytes: number): Consumption['source'] {
  const expected = (item: string): number => estimate?.lines.find((line) => line.item === item)?.quantity ?? 0;
  const gets = requests['source.GetObject'] ?? 0;
  const reads = gets + (requests['source.feed'] ?? 0) + (requests['source.web'] ?? 0);
  return {
    gets: Math.min(gets, Math.round((expected(SOURCE_ITEMS.gets) / (planned.segments || 1)) * reads)),
    lists: expected(SOURCE_ITEMS.lists) > 0 ? (requests['source.ListObjectsV2'] ?? 0) : 0,
    transfer: (expected(SOURCE_ITEMS.transfer) / (planned.bytes || 1)) * bytes,
  };
}

// Replaces assumptions with what a real run measured.

import { UsageError } from '../base/errors.ts';
import { sizeText } from '../base/text.ts';
import type { StepUsage } from '../model/bills.ts';
import { STEPS } from '../model/deployment.ts';
import type { RunRecord } from '../model/records.ts';
import type { Assumptions } from './assumptions.ts';
import { countCpuSeconds, MB, onCpu } from './durations.ts';
import { demandsOf } from './questions.ts';
import { textBytesOf } from './workload.ts';

/** Below this, a run's time is mostly its calls' fixed costs. */
const ENOUGH_BYTES = 500e6;
/** A function that used more of its CPU than this was held back by it, and shows nothing of its network. */
const CPU_BOUND = 0.9;

export function calibrate(record: RunRecord, a: Assumptions): { overrides: Partial<Assumptions>; warnings: string[] } {
  const { run, bill, inputs = [], keepArticles, settings } = record;
  const count = bill?.steps.count;
  if (!bill || !count?.bytes || !count.cpuSeconds) {
    throw new UsageError(`run ${run} ${bill ? 'read no segment' : 'has no bill'}, so it has no speeds to give`);
  }
  if (inputs.some((input) => /\barticles\/?$/.test(input))) {
    throw new UsageError(`run ${run} read the article table, whose speeds are not those of segments. Name another run`);
  }
  const warnings: string[] = [];
  if (count.bytes < ENOUGH_BYTES) {
    warnings.push(`Run ${run} read only ${sizeText(count.bytes)}, too little for firm speeds. Run a whole day`);
  }
  if (settings?.question) warnings.push(`Run ${run} asked a question, whose own work makes the CPU look slower`);
  const expected =
    countCpuSeconds(count, demandsOf({ keepArticles }, a), a) + count.coldStarts * a['count.callCpuSeconds'];
  const overrides: Partial<Assumptions> = { cpuSpeed: Math.max(expected / count.cpuSeconds, 0.001) };
  if (count.memoryMb === undefined) {
    warnings.push(
      `Run ${run} was not on AWS, so it gives only its own machine's CPU speed, without TLS for local files`,
    );
    return { overrides, warnings };
  }
  const known = { ...a, ...overrides };
  // A small run does not reach the peak of a full one, so a peak only rises.
  overrides['count.peakMb'] = Math.max(a['count.peakMb'], count.peakMb);
  for (const step of STEPS) {
    const { coldStarts, coldSeconds } = bill.steps[step];
    if (coldStarts === 0) continue;
    overrides[`${step}.startupCpuSeconds`] = (coldSeconds / coldStarts) * known.cpuSpeed * known.startupVcpus;
  }
  const rate = count.bytes < ENOUGH_BYTES ? undefined : networkRate(count, count.memoryMb, known);
  // The bill does not say where bytes came from, but GDELT serves only zips and keeps only CSV in its bucket.
  if (rate && count.packedBytes === 0) overrides.networkMbPerSecond = rate;
  else if (rate && count.packedBytes === count.bytes) overrides.feedMbPerSecond = rate;
  else warnings.push(`Run ${run} does not show the network's speed, which stays as assumed`);
  return { overrides, warnings };
}

/** The MB a second that explain the run's time once the model's other parts are taken out. */
function networkRate(count: StepUsage, memoryMb: number, a: Assumptions): number | undefined {
  if (onCpu(count.cpuSeconds * a.cpuSpeed, memoryMb, a) > CPU_BOUND * count.seconds) return undefined;
  const firstBytes = count.packedBytes > 0 ? count.segments * a.feedFirstByteSeconds : 0;
  const partials = (textBytesOf(count, a) / a['day.bytes']) * a['count.partialCpuSeconds'];
  const streaming = count.seconds - firstBytes - onCpu(partials + count.calls * a['count.callCpuSeconds'], memoryMb, a);
  return streaming > 0 ? count.bytes / MB / streaming : undefined;
}

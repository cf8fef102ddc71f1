// Searches memory sizes and batch sizes for the plans that meet a deadline or a budget.

import { UsageError } from '../base/errors.ts';
import sizes from '../model/sizes.json' with { type: 'json' };
import type { Pricing } from './lines.ts';
import { type Estimate, estimates, type Plan } from './model.ts';
import { demandsOf } from './questions.ts';
import { groupsOf } from './requests.ts';
import type { Workload } from './workload.ts';

/** The first is the least that a deploy accepts. */
const MEMORY_SIZES = [192, 208, 224, 256, 288, 384, 512, 768, 1024, 1769];
/** Every second up to 80, where one more decides whether two days share a batch, then steps of 14% up to the limit. */
const BATCH_SECONDS = [
  ...Array.from({ length: 80 }, (_, step) => step + 1),
  ...Array.from({ length: 15 }, (_, step) => Math.round(600 / 1.14 ** (14 - step))),
];

/** `memoryMb` and `batchSeconds` fix what would otherwise be searched. The others are the most that a plan may use. */
export type Bounds = Partial<Plan> & Pick<Plan, 'concurrency'>;

/** The least size that holds what Lambda counts at `count`'s peak, with a twentieth to spare: the peak varies so much. */
export function safeMemoryMb(neededMb: number): number {
  return Math.max(MEMORY_SIZES[0] as number, 8 * Math.ceil((1.05 * neededMb) / 8));
}

/** A size that the user fixes may be too small for Lambda's own share, which only brings a warning. */
function sizesToTry({ memoryMb, maxMemoryMb = Infinity }: Bounds, peakMb: number, overheadMb: number): number[] {
  const safe = safeMemoryMb(peakMb + overheadMb);
  const least = memoryMb === undefined ? safe : Math.max(MEMORY_SIZES[0] as number, peakMb);
  const smallest = memoryMb ?? Math.min(least, maxMemoryMb);
  if (smallest < least) {
    const peak = `count's peak memory is ${peakMb} MB, and Lambda counts ${overheadMb} MB more`;
    throw new UsageError(`${smallest} MB is too little: ${peak}. Give at least ${safe} MB`);
  }
  if (smallest > maxMemoryMb) throw new UsageError(`${smallest} MB for count passes the cap of ${maxMemoryMb} MB`);
  return memoryMb ? [memoryMb] : [least, ...MEMORY_SIZES.filter((size) => size > least && size <= maxMemoryMb)];
}

/** Every plan worth trying. Each uses all the workers that it can, since fewer would save only their cold starts. */
export function candidates(workload: Workload, bounds: Bounds, pricing: Pricing): Estimate[] {
  const { assumptions: a } = pricing;
  const batchSizes = bounds.batchSeconds ? [bounds.batchSeconds] : BATCH_SECONDS;
  const memories = sizesToTry(bounds, demandsOf(workload, a).peakMb, a.lambdaOverheadMb);
  const found = memories.flatMap((memoryMb) => estimates(workload, { ...bounds, memoryMb }, pricing, batchSizes));
  // Doubling a batch's time covers a CPU at half the speed, or a straggler.
  const safe = found.filter(({ longestBatchSeconds }) => 2 * longestBatchSeconds <= sizes.count.timeoutSeconds);
  return (safe.length > 0 ? safe : found).map((plan) => ({
    ...plan,
    concurrency: Math.min(plan.concurrency, Math.max(plan.batches, groupsOf(workload), 1)),
  }));
}

export type Goal = 'fastest' | 'cheapest';
export type Limits = { seconds?: number; usd?: number };

export function best(plans: readonly Estimate[], goal: Goal, limits: Limits = {}): Estimate | undefined {
  const { seconds = Infinity, usd = Infinity } = limits;
  // Plans tie in cost when the free tier pays for their memory.
  const order = (x: Estimate, y: Estimate): number =>
    goal === 'cheapest' && Math.abs(x.usd - y.usd) > 1e-12 ? x.usd - y.usd : x.seconds - y.seconds;
  return plans.filter((plan) => plan.seconds <= seconds && plan.usd <= usd).sort(order)[0];
}

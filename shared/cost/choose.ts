// Searches memory sizes and batch sizes for the plans that meet a deadline or a budget.

import { UsageError } from '../base/errors.ts';
import sizes from '../model/sizes.json' with { type: 'json' };
import { plannerRates } from './durations.ts';
import type { Pricing } from './lines.ts';
import {
  batchesOf,
  type Estimate,
  type Plan,
  type Priced,
  pack,
  packingOf,
  peakMbOf,
  planUnits,
  price,
  timeUnits,
} from './model.ts';
import { groupsOf } from './requests.ts';
import { sum, type Workload } from './workload.ts';

/** The first is the least that a deploy accepts. */
const MEMORY_SIZES = [192, 208, 224, 256, 288, 384, 512, 768, 1024, 1769];
/** Every second up to 80, where one more decides whether two days share a batch, then steps of 14% up to the limit. */
const BATCH_SECONDS = [
  ...Array.from({ length: 80 }, (_, step) => step + 1),
  ...Array.from({ length: 15 }, (_, step) => Math.round(600 / 1.14 ** (14 - step))),
];

/** `concurrency` and `maxMemoryMb` are the most that a plan may use. The other two fix what would otherwise be searched. */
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

/** One plan for each batch size that packs differently, at each of the sizes for which the planner has these rates. */
function plansAt(memories: readonly number[], workload: Workload, bounds: Bounds, pricing: Pricing): Priced[] {
  const { assumptions: a } = pricing;
  const units = planUnits(workload, plannerRates(memories[0] as number, workload));
  const timed = memories.map((memoryMb) => ({ memoryMb, unitCalls: timeUnits(workload, memoryMb, a) }));
  const shortest = units.at(-1)?.plannedSeconds ?? Infinity;
  // Until two units fit, every size packs as the first does.
  const distinct = BATCH_SECONDS.filter((seconds, step) => step === 0 || seconds >= 2 * shortest);
  const tried = new Set<number>();
  return (bounds.batchSeconds ? [bounds.batchSeconds] : distinct).flatMap((batchSeconds) => {
    const maps = pack(units, { concurrency: bounds.concurrency, batchSeconds });
    const batches = batchesOf(maps);
    // As many batches from a higher limit are only less even.
    if (tried.has(batches)) return [];
    tried.add(batches);
    const { maxMemoryMb } = bounds;
    const packing = packingOf(workload, maps, maxMemoryMb, a);
    const concurrency = Math.min(bounds.concurrency, Math.max(batches, groupsOf(workload), 1));
    return timed.map(({ memoryMb, unitCalls }) => {
      const plan = { memoryMb, maxMemoryMb, concurrency, batchSeconds };
      const priced = (): Priced => price({ workload, plan, packing, unitCalls }, pricing);
      // Pricing the few finalists again is quicker than holding every plan's calls in memory.
      return { ...priced(), simulate: () => priced().simulate() };
    });
  });
}

/** Every plan worth trying. Each uses all the workers that it can, since fewer would save only their cold starts. */
export function candidates(workload: Workload, bounds: Bounds, pricing: Pricing): Priced[] {
  const { assumptions: a } = pricing;
  // Past the size that fills the network, more memory leaves the batches as they are.
  const alike = new Map<number, number[]>();
  for (const memoryMb of sizesToTry(bounds, peakMbOf(workload, a), a.lambdaOverheadMb)) {
    const planned = sum(planUnits(workload, plannerRates(memoryMb, workload)), (unit) => unit.plannedSeconds);
    alike.set(planned, [...(alike.get(planned) ?? []), memoryMb]);
  }
  const found = [...alike.values()].flatMap((memories) => plansAt(memories, workload, bounds, pricing));
  // Doubling a batch's time covers a CPU at half the speed, or a straggler.
  const safe = found.filter(({ longestBatchSeconds }) => 2 * longestBatchSeconds <= sizes.count.timeoutSeconds);
  return safe.length > 0 ? safe : found;
}

export interface Limits {
  seconds?: number;
  usd?: number;
}

export function cheapest(
  plans: readonly Priced[],
  { seconds = Infinity, usd = Infinity }: Limits = {},
): Estimate | undefined {
  const possible = plans.filter((plan) => plan.usd <= usd && plan.leastSeconds <= seconds);
  // Plans tie when the free tier pays for their memory.
  possible.sort((a, b) => (Math.abs(a.usd - b.usd) > 1e-12 ? a.usd - b.usd : a.leastSeconds - b.leastSeconds));
  return possible.find((plan) => plan.simulate().seconds <= seconds)?.simulate();
}

export function fastest(
  plans: readonly Priced[],
  { seconds = Infinity, usd = Infinity }: Limits = {},
): Estimate | undefined {
  let best: Estimate | undefined;
  for (const plan of plans.filter((each) => each.usd <= usd).sort((a, b) => a.leastSeconds - b.leastSeconds)) {
    const toBeat = best?.seconds ?? seconds;
    if (plan.leastSeconds > toBeat) break;
    const simulated = plan.simulate();
    if (best ? simulated.seconds < toBeat : simulated.seconds <= toBeat) best = simulated;
  }
  return best;
}

// A Map's time. Its children start at a limited rate, and each gives its calls in turn to the first worker that is free.
import { type Child, dealBatches } from '../planning/batches.ts';
import type { Assumptions } from './assumptions.ts';
import type { Call } from './durations.ts';
import { sum } from './workload.ts';

/** The mean of several, so that no plan wins by where its stragglers happened to fall. */
const TRIALS = 12;

export interface MapRun {
  calls: readonly Call[];
  concurrency: number;
  /** What a worker's first call waits for. */
  coldSeconds: number;
}

/** The calls' total time on average, with their chances of a slow worker and of slow first bytes. */
export function meanSeconds(calls: readonly Call[], a: Assumptions): number {
  const [seconds, gets] = [sum(calls, (call) => call.seconds), sum(calls, (call) => call.gets)];
  const slowdown = 1 + a.stragglerShare * (a.stragglerSlowdown - 1);
  return seconds * slowdown + gets * a.slowFirstByteShare * a.slowFirstByteSeconds;
}

/** What a failed attempt wastes: on average half of the unit that it was reading, since finished units are kept. */
export const lostSeconds = ({ seconds, units = 1 }: Call): number => seconds / units / 2;

/** From the first child's start to the last one's end. The same arguments always give the same time. */
export function mapSeconds(run: MapRun, a: Assumptions): number {
  if (run.calls.length === 0) return 0;
  const { children, atOnce } = dealBatches(0, run.calls.length, run.concurrency);
  let total = 0;
  for (let trial = 0; trial < TRIALS; trial++) {
    const childSeconds = ({ batches, concurrency }: Child, place: number): number => {
      const cold = place < atOnce ? concurrency : 0;
      const times = batches.map(
        (index, turn) => callSeconds(run, index, trial, a) + (turn < cold ? run.coldSeconds : 0),
      );
      return lastEnd(times, concurrency, 0);
    };
    total += lastEnd(children.map(childSeconds), atOnce, 1 / a.childrenPerSecond);
  }
  return Math.max(total / TRIALS, sum(run.calls, ({ gets }) => gets) / a.getsPerSecond);
}

/** One call in one trial, with the bad luck that it draws. */
function callSeconds({ calls, coldSeconds }: MapRun, index: number, trial: number, a: Assumptions): number {
  const call = calls[index] as Call;
  const draw = 3 * (index * TRIALS + trial);
  const slowdown = chance(draw) < a.stragglerShare ? a.stragglerSlowdown : 1;
  const slowGets = Math.floor(call.gets * a.slowFirstByteShare + chance(draw + 1));
  const retry = chance(draw + 2) < a.retryShare ? lostSeconds(call) + a.retrySeconds + coldSeconds : 0;
  return a.stateSeconds + call.seconds * slowdown + slowGets * a.slowFirstByteSeconds + retry;
}

/** When the last task ends, if they start in order, at least `gap` apart, on the first of `workers` that is free. */
function lastEnd(times: readonly number[], workers: number, gap: number): number {
  const freeAt = new Float64Array(workers);
  let [nextStart, last] = [0, 0];
  for (const seconds of times) {
    const start = Math.max(nextStart, freeAt[0] as number);
    replaceEarliest(freeAt, start + seconds);
    nextStart = start + gap;
    last = Math.max(last, start + seconds);
  }
  return last;
}

/** An even draw from [0, 1) for each whole number: a multiplicative hash. */
function chance(draw: number): number {
  let bits = Math.imul(draw + 1, 0x9e3779b1);
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

/** `heap` keeps its least time first. */
function replaceEarliest(heap: Float64Array, time: number): void {
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && (heap[child + 1] as number) < (heap[child] as number)) child++;
    if ((heap[child] as number) >= time) break;
    heap[at] = heap[child] as number;
    at = child;
  }
  heap[at] = time;
}

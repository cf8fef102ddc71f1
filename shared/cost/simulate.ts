// A Map's time, with its chances of a slow worker, a slow first byte and a retry.
import { childCount } from '../planning/batches.ts';
import type { Assumptions } from './assumptions.ts';
import type { Call } from './durations.ts';
import { sum } from './workload.ts';

export interface MapRun {
  /** The longest first. `lostSeconds` is what a failed attempt wastes. */
  calls: readonly (Call & { lostSeconds: number })[];
  concurrency: number;
  /** What a worker's first call waits for. */
  coldSeconds: number;
}

/** The mean time that slow workers and slow first bytes add to a call. */
export const meanDelay = ({ seconds, gets }: Call, a: Assumptions): number =>
  seconds * a.stragglerShare * (a.stragglerSlowdown - 1) + gets * a.slowFirstByteShare * a.slowFirstByteSeconds;

/** The expected time from the first child's start to the last one's end. */
export function mapSeconds({ calls, concurrency, coldSeconds }: MapRun, a: Assumptions): number {
  const freeAt: number[] = [];
  const ends = calls.map((call, index) => {
    // The worker with the shortest call is free first, so the calls are dealt back and forth.
    const place = index % (2 * concurrency);
    const worker = Math.min(place, 2 * concurrency - 1 - place);
    freeAt[worker] = (freeAt[worker] ?? coldSeconds) + a.stateSeconds + call.seconds + meanDelay(call, a);
    return freeAt[worker];
  });
  const usual = Math.max(0, ...freeAt, sum(calls, ({ gets }) => gets) / a.getsPerSecond);
  // The Map waits for the latest of the mishaps that happen.
  const late: { chance: number; end: number }[] = [];
  const mishap = (chance: number, end: number): unknown => end > usual && late.push({ chance, end });
  calls.forEach(({ seconds, gets, lostSeconds }, index) => {
    const end = ends[index] as number;
    mishap(a.stragglerShare, end + seconds * (a.stragglerSlowdown - 1) * (1 - a.stragglerShare));
    mishap(Math.min(1, gets * a.slowFirstByteShare), end + a.slowFirstByteSeconds);
    mishap(a.retryShare, end + lostSeconds + a.retrySeconds + coldSeconds);
  });
  late.sort((x, y) => x.end - y.end);
  const starting = Math.max(0, childCount(calls.length, concurrency) - 1) / a.childrenPerSecond;
  return starting + late.reduce((expected, { chance, end }) => expected + chance * (end - expected), usual);
}

import { isDeepStrictEqual } from 'node:util';
import { plural } from '../shared/base/text.ts';

export interface Sample {
  cpuSeconds: number;
  seconds: number;
  /** In Lambda's MB of 2^20 bytes. */
  peakMb: number;
}

/** Rounds are played up to `most`, but none begins that would, like the last, end after `seconds`. */
export interface Rounds {
  most: number;
  seconds: number;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2;
}

/** The median of each time, and the highest peak: one bad round is enough to kill a function. */
function summarise(samples: readonly Sample[]): Sample {
  return {
    cpuSeconds: median(samples.map(({ cpuSeconds }) => cpuSeconds)),
    seconds: median(samples.map(({ seconds }) => seconds)),
    peakMb: Math.max(...samples.map(({ peakMb }) => peakMb)),
  };
}

/** Plays a round again and again. Each holds every contender, so that a slow minute of the machine's slows them all. */
export async function interleave<Name extends string>(
  { most, seconds }: Rounds,
  play: (round: number) => Promise<Record<Name, Sample>>,
): Promise<Record<Name, Sample>> {
  const played: Record<Name, Sample>[] = [];
  const deadline = performance.now() + seconds * 1000;
  for (let hasTime = true; hasTime && played.length < most; ) {
    const began = performance.now();
    played.push(await play(played.length));
    hasTime = 2 * performance.now() - began <= deadline;
  }
  console.log(`Played ${plural(played.length, 'round')}.`);
  const names = Object.keys(played[0] ?? {}) as Name[];
  const summaries = names.map((name) => [name, summarise(played.map((round) => round[name]))]);
  return Object.fromEntries(summaries);
}

/** A wrong answer ends the benchmark, since its time means nothing. */
export function checkAnswer(who: string, given: unknown, right: unknown): void {
  if (isDeepStrictEqual(given, right)) return;
  throw new Error(`${who} answered\n${JSON.stringify(given)}\nand the right answer is\n${JSON.stringify(right)}`);
}

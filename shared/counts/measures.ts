// What a partial holds for each topic, and the one way to add it up. `kernel/merge.ts` adds the same in a merge.
import type { Means } from '../model/public-types.ts';
import { SUM_BYTES } from './block-format.ts';

/** A number's sum over some articles, in whole millionths so that the order of adding cannot matter. */
export interface Sum {
  millionths: bigint;
  /** The articles that had a value. */
  articles: number;
}

export interface Counts {
  articles: number;
  mentions: number;
  /** It stops at `MAX_MIN_OUTLETS`, since no ranking can ask for more. */
  outlets: number;
  /** One for each of the partial's means, in its header's order. Absent when it has none. */
  sums?: Sum[];
}

export function noCounts(): Counts {
  return { articles: 0, mentions: 0, outlets: 0 };
}

/** Two partials may share outlets, so `outlets` is only the most that either has. */
export function addCounts(total: Counts, { articles, mentions, outlets, sums }: Counts): void {
  total.articles += articles;
  total.mentions += mentions;
  total.outlets = Math.max(total.outlets, outlets);
  if (!sums) return;
  total.sums = sums.map((sum, index) => ({
    millionths: sum.millionths + (total.sums?.[index]?.millionths ?? 0n),
    articles: sum.articles + (total.sums?.[index]?.articles ?? 0),
  }));
}

/** Reads `count` sums from a kernel's memory. Gives undefined for none, as `Counts` has it. */
export function sumsAt(memory: Buffer, address: number, count: number): Sum[] | undefined {
  if (count === 0) return undefined;
  return Array.from({ length: count }, (_, index) => ({
    millionths: memory.readBigInt64LE(address + index * SUM_BYTES),
    articles: Number(memory.readBigUInt64LE(address + index * SUM_BYTES + 8)),
  }));
}

/** Each mean by its number's name, to four decimals. A mean of no values is null. */
export function meansOf(names: readonly string[] = [], sums: readonly Sum[] = []): Means {
  const meanOf = (sum?: Sum): number | null =>
    // Adding 0 turns -0 into 0.
    sum?.articles ? Math.round(Number(sum.millionths) / sum.articles / 100) / 1e4 + 0 : null;
  return Object.fromEntries(names.map((name, index) => [name, meanOf(sums[index])]));
}

// Sizes the work for the Maps. The cost model simulates these same functions.
import type { Day } from '../base/days.ts';
import { fieldsOf, type Question } from '../model/question.ts';
import type { Segment } from '../sources/interface.ts';
import type { Group } from './manifest.ts';

/** How many stored bytes `count` gets through in a second. They balance batches, and keep each far from the timeout. */
export interface Rates {
  plain: number;
  packed: number;
  /** Of a file of the article table, most of which is never fetched. */
  kept: number;
}

/** A laptop has no timeout and pays nothing for a batch, so only the ratios of these matter. */
const LAPTOP_RATES: Rates = { plain: 70e6, packed: 5e6, kept: 5e6 };
const SECONDS_A_SEGMENT = 0.01;
const SECONDS_A_UNIT = 0.6;

/** A batch's transition, cold start and requests cost as much as 10 s of a 256 MB function. */
const SHORTEST_BATCH_SECONDS = 60;
/** Leaves room to run three times slower than estimated before the timeout of 900 s. */
const LONGEST_BATCH_SECONDS = 300;
/** Each batch is a transition and a record in the ledger, which `publish` reads. */
export const MOST_BATCHES = 10_000;
/** Enough days to repay a `reduce`'s cold start and its reading of the ledger. */
export const DAYS_A_GROUP = 64;
/** Merging a day of pairs can take most of a minute, and a group must end within `reduce`'s timeout. */
export const daysAGroup = (question?: Question): number => (fieldsOf(question).length > 1 ? 8 : DAYS_A_GROUP);
/** How many days a `reduce` ranks at once, and how many of those that it must merge, which holds up to 100 MB. */
export const DAYS_AT_ONCE = 16;
export const MERGES_AT_ONCE = 4;

export interface Sized {
  segments: readonly (Pick<Segment, 'size' | 'packed'> & { kept?: object })[];
}

export function estimateSeconds({ segments }: Sized, rates: Rates = LAPTOP_RATES): number {
  return segments.reduce(
    (seconds, { size, packed, kept }) =>
      seconds + SECONDS_A_SEGMENT + size / rates[kept ? 'kept' : packed ? 'packed' : 'plain'],
    SECONDS_A_UNIT,
  );
}

interface Timed<Unit> {
  unit: Unit;
  seconds: number;
}

/**
 * Packs units into batches of at most `batchSeconds`, or, without it, of a size that keeps `concurrency` workers busy.
 * A longer unit is a batch of its own. The longest batches come first, so that the short ones fill the gaps at the end.
 */
export function packBatches<Unit extends Sized>(
  units: readonly Unit[],
  concurrency: number,
  batchSeconds?: number,
  secondsOf: (unit: Unit) => number = estimateSeconds,
): Unit[][] {
  const timed = units.map((unit) => ({ unit, seconds: secondsOf(unit) }));
  // Reversed, so that equal units keep their order when taken from the end.
  const ascending = timed.reverse().sort((a, b) => a.seconds - b.seconds);
  const total = timed.reduce((sum, { seconds }) => sum + seconds, 0);
  // Every batch but the last is more than half full.
  const least = (2 * total) / (MOST_BATCHES - 1);
  if (batchSeconds !== undefined) return fill(ascending, Math.max(batchSeconds, least));
  // A few batches too many would wait for a free worker, and add a whole batch's time to the run.
  const rounds = Math.ceil(total / concurrency / LONGEST_BATCH_SECONDS);
  const even = Math.max(total / concurrency / rounds || 0, SHORTEST_BATCH_SECONDS);
  for (let target = even; ; target = Math.min(target * 1.03, LONGEST_BATCH_SECONDS)) {
    const batches = fill(ascending, Math.max(target, least));
    if (batches.length <= concurrency * rounds || target >= LONGEST_BATCH_SECONDS) return batches;
  }
}

/** Each batch takes the longest unit left, and then the longest that still fits, until none does. */
function fill<Unit>(ascending: readonly Timed<Unit>[], target: number): Unit[][] {
  const left = [...ascending];
  const batches: { units: Unit[]; room: number }[] = [];
  while (left.length > 0) {
    const batch = { units: [] as Unit[], room: target };
    for (let index = left.length - 1; index >= 0; index = lastWithin(left, batch.room)) {
      const [{ unit, seconds }] = left.splice(index, 1) as [Timed<Unit>];
      batch.units.push(unit);
      batch.room -= seconds;
    }
    batches.push(batch);
  }
  return batches.sort((a, b) => a.room - b.room).map(({ units }) => units);
}

/** -1 when even the first is too long. */
function lastWithin(ascending: readonly { seconds: number }[], seconds: number): number {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((ascending[middle]?.seconds ?? 0) <= seconds) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** One child of a Distributed Map. It runs its batches in an inline Map, `concurrency` at a time. */
export interface Child {
  batches: number[];
  concurrency: number;
}

/** Step Functions' limit for an inline Map. */
export const CHILD_CONCURRENCY = 40;
/** An execution's history holds 25,000 events, and a batch writes 6, and 3 for each of its 25 tries. */
export const CHILD_BATCHES = 300;

export function childCount(batches: number, concurrency: number): number {
  return Math.ceil(Math.max(Math.min(concurrency, batches) / CHILD_CONCURRENCY, batches / CHILD_BATCHES));
}

/**
 * Deals `count` batches, numbered from `first`, to as few children as keep `concurrency` functions busy: a child costs
 * transitions, and only 100 start in a second. `atOnce` of the children may run together.
 */
export function dealBatches(first: number, count: number, concurrency: number): { children: Child[]; atOnce: number } {
  const functions = Math.min(concurrency, count);
  const length = childCount(count, concurrency);
  const children = Array.from({ length }, (_, child) => {
    const shareOf = (all: number): number => Math.ceil((all - child) / length);
    const batches = Array.from({ length: shareOf(count) }, (_, turn) => first + child + turn * length);
    return { batches, concurrency: Math.max(shareOf(functions), 1) };
  });
  return { children, atOnce: Math.max(Math.min(length, functions), 1) };
}

/** Splits all time into groups, by the days expected to need ranking. Rows of any other day still fall into one. */
export function groupDays(expected: Iterable<Day>, question?: Question): Group[] {
  const starts = [...new Set(expected)].sort().filter((_, index) => index > 0 && index % daysAGroup(question) === 0);
  return [undefined, ...starts].map((from, index) => ({ from, before: starts[index] }));
}

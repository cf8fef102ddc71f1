// Ranks every topic of some partials, in bounded memory and with no file of its own.
//
// A merge gives topics in the order of their keys, which is also their order among equal counts. A first merge finds
// how many topics have each count, and the counts are cut into bands. Each band then takes one more merge. A band of one
// count is passed on as it comes, however large it is. A band of several counts is small enough to sort.
import type { NameKey } from '../base/names.ts';
import { Board, byRank, type Place, type RankingRules } from './board.ts';
import type { Counts } from './measures.ts';
import { mergeNames, mergeSteps } from './merge.ts';
import type { PartialReader } from './reader.ts';

const MOST_SORTED = 200_000;
const PLACES_AT_ONCE = 5000;

interface Band {
  highest: number;
  lowest: number;
  topics: number;
}

/** Yields the places in order, some at a time. */
export async function* everyPlace(
  readers: readonly PartialReader[],
  rules: RankingRules,
  mostSorted: number = MOST_SORTED,
): AsyncGenerator<Place[]> {
  const board = new Board(rules);
  const { withOutlets } = board;
  const topicsByCount = new Map<number, number>();
  const tally = (key: NameKey, counts: Counts): void => {
    const count = counts[rules.count];
    if (board.admits(key, counts)) topicsByCount.set(count, (topicsByCount.get(count) ?? 0) + 1);
  };
  await mergeNames(readers, { floor: 1, withOutlets, offer: tally });

  for (const { highest, lowest } of bandsOf(topicsByCount, mostSorted)) {
    const places: Place[] = [];
    const offer = (key: NameKey, counts: Counts): void => {
      const count = counts[rules.count];
      if (count >= lowest && count <= highest && board.admits(key, counts)) places.push({ key, count, counts });
    };
    for await (const _ of mergeSteps(readers, { floor: lowest, withOutlets, offer })) {
      if (highest === lowest && places.length >= PLACES_AT_ONCE) yield places.splice(0);
    }
    places.sort(byRank);
    for (let at = 0; at < places.length; at += PLACES_AT_ONCE) yield places.slice(at, at + PLACES_AT_ONCE);
  }
}

/** The highest counts come first. */
function bandsOf(topicsByCount: ReadonlyMap<number, number>, mostSorted: number): Band[] {
  const bands: Band[] = [];
  for (const [count, topics] of [...topicsByCount].sort(([a], [b]) => b - a)) {
    const last = bands.at(-1);
    if (last && last.topics + topics <= mostSorted) {
      last.lowest = count;
      last.topics += topics;
    } else bands.push({ highest: count, lowest: count, topics });
  }
  return bands;
}

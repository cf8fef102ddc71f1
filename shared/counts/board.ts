// Applies the ranking rules to topics that are offered one at a time.

import { isDeepStrictEqual } from 'node:util';
import { keyOfText, type NameKey, readingsOf } from '../base/names.ts';
import { fieldsOf } from '../model/question.ts';
import type { Rules } from '../model/rules.ts';
import { resolveStoplist } from '../model/stoplist.ts';
import type { Counts } from './measures.ts';
import type { Visitor } from './merge.ts';
import { isPair, type Subject, splitPair } from './topics.ts';

/** The rules, and the question whose topics they rank. */
export interface RankingRules extends Rules {
  question?: Subject;
}

/** A ranked topic. `count` is its articles or its mentions, as the rules say. */
export interface Place {
  key: NameKey;
  count: number;
  counts: Counts;
}

export const byRank = (a: Place, b: Place): number => b.count - a.count || (a.key < b.key ? -1 : 1);

/** Keeps the best N of the topics offered to it. */
export class Board implements Visitor {
  /** No topic with a lower count can reach the ranking. */
  floor = 1;
  readonly withOutlets: boolean;
  readonly isStopped: (key: NameKey) => boolean;
  private contenders: Place[] = [];
  private trimAt: number;

  constructor(private readonly rules: RankingRules) {
    this.isStopped = stopTest(rules);
    this.withOutlets = rules.minOutlets > 1;
    this.trimAt = 2 * rules.top + 100;
  }

  /** A row may have no outlet, and its topics still count unless the rules ask for more than one. */
  hasEnoughOutlets(outlets: number): boolean {
    return this.rules.minOutlets === 1 || outlets >= this.rules.minOutlets;
  }

  admits(key: NameKey, { outlets }: Counts): boolean {
    return this.hasEnoughOutlets(outlets) && !this.isStopped(key);
  }

  offer(key: NameKey, counts: Counts): void {
    const count = counts[this.rules.count];
    if (count < this.floor || !this.admits(key, counts)) return;
    if (this.contenders.push({ key, count, counts }) >= this.trimAt) this.trim();
  }

  /** The Nth count, or 0 while there are fewer than N topics. */
  nthCount(): number {
    return this.places()[this.rules.top - 1]?.count ?? 0;
  }

  places(): Place[] {
    this.trim();
    return this.contenders;
  }

  private trim(): void {
    const { top } = this.rules;
    this.contenders = firstPlaces(this.contenders.sort(byRank), this.rules);
    this.floor = this.contenders[top - 1]?.count ?? 1;
    this.trimAt = 2 * Math.max(top, this.contenders.length) + 100;
  }
}

/** The first N of some sorted places, and those tied with the Nth if the rules keep them. */
export function firstPlaces(places: readonly Place[], { top, ties }: Rules): Place[] {
  return places.filter(({ count }, index) => index < top || (ties && count === places[top - 1]?.count));
}

/** A pair is stopped if either side is. The built-in lists are of names, and so stop no side of another field. */
function stopTest({ stoplist, question }: RankingRules): (key: NameKey) => boolean {
  const stopped = new Set(stoplist.flatMap(readingsOf).map(keyOfText));
  if (stopped.size === 0 || !isPair(question)) return (key) => stopped.has(key);
  const builtIn = (['default', 'long'] as const).some((name) => isDeepStrictEqual(resolveStoplist(name), stoplist));
  const applies = fieldsOf(question).map((field) => field === 'names' || !builtIn);
  return (key) => splitPair(key).some((side, index) => applies[index] && stopped.has(side));
}

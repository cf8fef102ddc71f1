import { keyOfText, type NameKey, textOfKey } from '../base/names.ts';
import type { Ranked, Rules } from '../model/rules.ts';
import type { Counts } from './entry.ts';
import { readingsOf } from './typed-names.ts';

/** A ranked name. `articles` is there under either counting rule, for the name's share of articles. */
export interface Place extends Ranked {
  articles: number;
}

interface Contender {
  key: NameKey;
  count: number;
  articles: number;
}

/** Keeps the best N of the names offered to it, by the rules. */
export class Board {
  /** No name with a lower count can reach the ranking. */
  threshold = 1;
  private contenders: Contender[] = [];
  private trimAt: number;
  private readonly stopped: Set<NameKey>;

  constructor(private readonly rules: Rules) {
    this.stopped = new Set(rules.stoplist.flatMap(readingsOf).map(keyOfText));
    this.trimAt = 2 * rules.top + 100;
  }

  isStopped(key: NameKey): boolean {
    return this.stopped.has(key);
  }

  /** A row may have no outlet, and its names still count unless the rules ask for more than one. */
  hasEnoughOutlets(outlets: number): boolean {
    return this.rules.minOutlets === 1 || outlets >= this.rules.minOutlets;
  }

  offer(key: NameKey, counts: Counts): void {
    const count = counts[this.rules.count];
    if (count < this.threshold || this.isStopped(key) || !this.hasEnoughOutlets(counts.outlets)) return;
    if (this.contenders.push({ key, count, articles: counts.articles }) >= this.trimAt) this.trim();
  }

  /** The Nth count, or 0 while there are fewer than N names. */
  nthCount(): number {
    this.trim();
    return this.contenders[this.rules.top - 1]?.count ?? 0;
  }

  places(): Place[] {
    this.trim();
    return this.contenders.map(({ key, count, articles }) => ({ topic: textOfKey(key), count, articles }));
  }

  private trim(): void {
    const { top, ties } = this.rules;
    this.contenders.sort((a, b) => b.count - a.count || (a.key < b.key ? -1 : 1));
    this.threshold = this.contenders[top - 1]?.count ?? 1;
    this.contenders = this.contenders.filter(({ count }, index) => index < top || (ties && count === this.threshold));
    this.trimAt = 2 * Math.max(top, this.contenders.length) + 100;
  }
}

import { MAX_MIN_OUTLETS } from '../base/limits.ts';
import type { NameKey } from '../base/names.ts';

/** From this many outlets on, a name's record says only "many": no ranking can ask for more. */
export const MANY_OUTLETS = MAX_MIN_OUTLETS;

/** A name's counts. `outlets` stops at `MANY_OUTLETS`. */
export interface Counts {
  articles: number;
  mentions: number;
  outlets: number;
}

/** One name as it streams past. A single Entry is filled again and again, since a day has 600,000 names. */
export class Entry {
  /** The name is the first `length` of `bytes`. */
  length = 0;
  articles = 0;
  mentions = 0;
  outletCount = 0;
  /** The first `outletCount` are ids in the list of outlets that goes with the stream, unless there are many. */
  readonly outlets = new Uint32Array(MANY_OUTLETS);
  readonly view: DataView;

  /** `bytes` must go on for four bytes past any name, since names are read a word at a time. */
  constructor(readonly bytes: Buffer) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  key(): NameKey {
    return this.bytes.toString('latin1', 0, this.length);
  }

  counts(): Counts {
    return { articles: this.articles, mentions: this.mentions, outlets: this.outletCount };
  }

  /** How many of `outlets` are in use. */
  knownOutlets(): number {
    return this.outletCount === MANY_OUTLETS ? 0 : this.outletCount;
  }
}

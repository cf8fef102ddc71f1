// Writes and reads the blocks that `block-format.ts` describes.
import { MAX_MIN_OUTLETS, MAX_NAME_BYTES } from '../base/limits.ts';
import type { NameKey } from '../base/names.ts';
import { BLOCK_BYTES, FURTHER_MENTIONS, OUTLET_BITS, SEVERAL_ARTICLES } from './block-format.ts';

/** A block ends with the first name that takes it past `BLOCK_BYTES`. */
export const MAX_BLOCK_BYTES = BLOCK_BYTES + MAX_NAME_BYTES + 64;

export class BlockEncoder {
  length = 0;
  private readonly bytes = Buffer.allocUnsafeSlow(MAX_BLOCK_BYTES);
  private readonly view = new DataView(this.bytes.buffer);
  private readonly previous = new DataView(new ArrayBuffer(MAX_NAME_BYTES + 4));
  private previousLength = 0;

  /** `outletIds` translates the entry's outlet ids into the partial's. */
  add(entry: Entry, outletIds: Uint32Array): void {
    const { view: name, length, articles, mentions } = entry;
    const { view, previous } = this;
    const most = Math.min(length, this.previousLength);
    let shared = 0;
    while (shared < most) {
      const differing = name.getInt32(shared) ^ previous.getInt32(shared);
      shared += Math.clz32(differing) >> 3;
      if (differing !== 0) break;
    }
    shared = Math.min(shared, most);
    let at = this.number(this.number(this.length, shared), length - shared);
    for (let from = shared; from < length; from += 4) {
      const word = name.getInt32(from, true);
      view.setInt32(at + from - shared, word, true);
      previous.setInt32(from, word, true);
    }
    at += length - shared;
    this.bytes[at++] =
      entry.outletCount | (articles > 1 ? SEVERAL_ARTICLES : 0) | (mentions > articles ? FURTHER_MENTIONS : 0);
    if (articles > 1) at = this.number(at, articles);
    if (mentions > articles) at = this.number(at, mentions - articles);
    for (let index = 0, known = entry.knownOutlets(); index < known; index++) {
      at = this.number(at, outletIds[entry.outlets[index] as number] as number);
    }
    this.previousLength = length;
    this.length = at;
  }

  /** The block so far, valid until the next `add`, which begins a new one. */
  take(): Buffer {
    const block = this.bytes.subarray(0, this.length);
    this.length = 0;
    this.previousLength = 0;
    return block;
  }

  private number(start: number, whole: number): number {
    let at = start;
    let rest = whole;
    for (; rest > 127; rest = Math.floor(rest / 128)) this.bytes[at++] = (rest & 127) | 128;
    this.bytes[at] = rest;
    return at + 1;
  }
}

/** Steps through a block's names. Throws RangeError on bytes that are not a block. */
export class BlockCursor {
  readonly entry = new Entry(Buffer.allocUnsafe(MAX_NAME_BYTES + 4));
  private block: Buffer = Buffer.alloc(0);
  private at = 0;

  load(block: Buffer): this {
    this.block = block;
    this.at = 0;
    this.entry.length = 0;
    return this;
  }

  /** Fills `entry` with the next name. False at the block's end. */
  next(): boolean {
    const { block, entry } = this;
    if (this.at >= block.length) return false;
    const shared = this.number();
    const length = shared + this.number();
    if (shared > entry.length || length > MAX_NAME_BYTES) throw new RangeError('a name has an impossible length');
    const name = entry.bytes;
    let { at } = this;
    for (let to = shared; to < length; to++) name[to] = block[at++] as number;
    this.at = at;
    entry.length = length;
    const tag = this.number();
    entry.articles = tag & SEVERAL_ARTICLES ? this.number() : 1;
    entry.mentions = entry.articles + (tag & FURTHER_MENTIONS ? this.number() : 0);
    entry.outletCount = Math.min(tag & OUTLET_BITS, MANY_OUTLETS);
    for (let index = 0, known = entry.knownOutlets(); index < known; index++) entry.outlets[index] = this.number();
    return true;
  }

  private number(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.block[this.at++];
      if (byte === undefined) throw new RangeError('a block ends inside a name');
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }
}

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

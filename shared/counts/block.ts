// Reads the blocks that `block-format.ts` describes, to look names up. The kernel writes and merges them.
import { MAX_MIN_OUTLETS } from '../base/limits.ts';
import type { NameKey } from '../base/names.ts';
import { FURTHER_MENTIONS, MAX_KEY_BYTES, OUTLET_BITS, SEVERAL_ARTICLES } from './block-format.ts';
import type { Counts, Sum } from './measures.ts';

/** Steps through a block's entries. Throws RangeError on bytes that are not a block. */
export class BlockCursor {
  private readonly name = Buffer.allocUnsafe(MAX_KEY_BYTES);
  private length = 0;
  /** The bytes that the name shares with the one before. */
  private shared = 0;
  private articles = 0;
  private mentions = 0;
  private outlets = 0;
  private sums: Sum[] | undefined;
  private at = 0;

  /** `means` is how many the partial's header lists. */
  constructor(
    private readonly block: Buffer,
    private readonly means: number,
  ) {}

  key(): NameKey {
    return this.name.toString('latin1', 0, this.length);
  }

  counts(): Counts {
    return { articles: this.articles, mentions: this.mentions, outlets: this.outlets, sums: this.sums };
  }

  /** False at the block's end. */
  next(): boolean {
    const { block, name } = this;
    if (this.at >= block.length) return false;
    const shared = this.number();
    const length = shared + this.number();
    if (shared > this.length || length > MAX_KEY_BYTES) throw new RangeError('a name has an impossible length');
    let { at } = this;
    for (let to = shared; to < length; to++) name[to] = block[at++] as number;
    this.at = at;
    this.shared = shared;
    this.length = length;
    const tag = this.number();
    this.articles = tag & SEVERAL_ARTICLES ? this.number() : 1;
    this.mentions = this.articles + (tag & FURTHER_MENTIONS ? this.number() : 0);
    if (this.means > 0) this.sums = Array.from({ length: this.means }, () => this.sum());
    this.outlets = Math.min(tag & OUTLET_BITS, MAX_MIN_OUTLETS);
    if (this.outlets < MAX_MIN_OUTLETS) for (let left = this.outlets; left > 0; left--) this.number();
    return true;
  }

  /** Moves on to the first name that is not before `key`, and says whether it is `key`. */
  seek(key: NameKey): boolean {
    if (this.at === 0 && !this.next()) return false;
    for (let same = 0; ; same = Math.min(same, this.shared)) {
      const most = Math.min(key.length, this.length);
      while (same < most && this.name[same] === key.charCodeAt(same)) same++;
      const order = same < most ? (this.name[same] as number) - key.charCodeAt(same) : this.length - key.length;
      if (order >= 0) return order === 0;
      this.skipSharing(same);
      if (!this.next()) return false;
    }
  }

  /** Passes over the entries that share more than `same` bytes with the one before, without rebuilding their names. */
  private skipSharing(same: number): void {
    const { block } = this;
    let { at } = this;
    while (at < block.length && this.number() > same) {
      const rest = this.number();
      const tag = block[this.at + rest] as number;
      this.at += rest + 1;
      const counts = (tag & SEVERAL_ARTICLES ? 1 : 0) + (tag & FURTHER_MENTIONS ? 1 : 0) + 2 * this.means;
      for (let left = counts + ((tag & OUTLET_BITS) % MAX_MIN_OUTLETS); left > 0; left--) this.number();
      at = this.at;
    }
    this.at = at;
  }

  private sum(): Sum {
    const start = this.at;
    // A sum may pass 2^53, so `number` serves only to find its end.
    this.number();
    const zigzag = this.block
      .subarray(start, this.at)
      .reduceRight((high, byte) => (high << 7n) | BigInt(byte & 127), 0n);
    return { millionths: (zigzag >> 1n) ^ -(zigzag & 1n), articles: this.articles - this.number() };
  }

  private number(): number {
    if ((this.block[this.at] as number) < 128) return this.block[this.at++] as number;
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.block[this.at++];
      if (byte === undefined) throw new RangeError('a block ends inside a name');
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }
}

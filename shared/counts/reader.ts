// Reads a stored partial by ranges. `sections.ts` describes its layout.
import { createInflate, inflateSync } from 'node:zlib';
import pMap from 'p-map';
import { isDay } from '../base/days.ts';
import { messageOf, StoreError } from '../base/errors.ts';
import type { NameKey } from '../base/names.ts';
import type { Pace } from '../base/pace.ts';
import { reusing } from '../base/zlib.ts';
import { checkFormat, type PartialRef } from '../model/records.ts';
import type { Rows } from '../model/rows.ts';
import type { Objects } from '../store/backend.ts';
import { unitOfPartialKey } from '../store/keys.ts';
import { BlockCursor } from './block.ts';
import { MAX_BLOCK_BYTES } from './block-format.ts';
import type { Counts } from './measures.ts';
import { countsOfLeader, type Header, type Leader, MAGIC, PREAMBLE_BYTES } from './sections.ts';

/** Holds a full-size day's header, and all of a small partial. */
const FIRST_READ = 8 * 1024;
/** Holds the leaders too, for a caller that will ask for them. */
const FIRST_READ_WITH_LEADERS = 48 * 1024;
/** A lookup reads up to this much at once, and reads through a gap this small between blocks to save a request. */
const LOOKUP_BYTES = 2 * 1024 * 1024;
const GAP_BYTES = 128 * 1024;
const MAX_SECTION_BYTES = 512 * 1024 * 1024;

/** Reads from a store that are under way at once. */
export const READS_AT_ONCE = 16;
/** Past this many partials, holding each one's leaders from its first read would take too much memory. */
const FEW_PARTIALS = 400;

const unpackBlock = reusing(createInflate);

/** Opens partials for a ranking or a merge. */
export function openPartials(objects: Objects, refs: readonly PartialRef[], pace?: Pace): Promise<PartialReader[]> {
  const options = { forRanking: refs.length <= FEW_PARTIALS, pace };
  return pMap(refs, (ref) => PartialReader.open(objects, ref, options), { concurrency: READS_AT_ONCE });
}

/** The means of some partials that are to be added up. One with no names has no sums, whatever its header lists. */
export function sharedMeans(readers: readonly PartialReader[]): readonly string[] {
  const [first = readers[0], ...others] = readers.filter(({ names }) => names > 0);
  const odd = others.find(({ means }) => String(means) !== String(first?.means));
  if (odd) throw odd.damaged(`its means are not those of ${first?.ref.key}`);
  return first?.means ?? [];
}

export interface OpenOptions {
  /** Makes the first read larger, so that `leaders` needs no second one. */
  forRanking?: boolean;
  /** Called before each read and each block. Going through all the blocks counts as one day. */
  pace?: Pace;
}

export interface Leaders {
  /** Every name that is not here has fewer mentions than this, and so fewer articles. */
  floor: number;
  counts: Map<NameKey, Counts>;
}

/** Reads the parts of a partial, or of a day's full counts, that a query needs. */
export class PartialReader {
  private header!: Header;
  private head: Buffer = Buffer.alloc(0);
  private leadersAt = 0;
  /** Where each block begins, and where the last one ends. */
  private readonly offsets: number[] = [];

  private constructor(
    private readonly objects: Objects,
    readonly ref: PartialRef,
    private readonly pace: Pace | undefined,
  ) {}

  /** One small read. */
  static async open(objects: Objects, ref: PartialRef, { forRanking, pace }: OpenOptions = {}): Promise<PartialReader> {
    const reader = new PartialReader(objects, ref, pace);
    await reader.readHeader(forRanking ? FIRST_READ_WITH_LEADERS : FIRST_READ);
    return reader;
  }

  get rows(): Rows {
    return this.header.rows;
  }

  /** How many distinct names it holds. */
  get names(): number {
    return this.header.names;
  }

  /** The numbers that its `sums` are of. */
  get means(): readonly string[] {
    return this.header.means ?? [];
  }

  /** The most mentioned names, with exact counts. */
  async leaders(): Promise<Leaders> {
    const leaders = await this.json<Leader[]>(this.leadersAt, this.header.leaders);
    return { floor: this.header.floor, counts: new Map(leaders.map((leader) => [leader[0], countsOfLeader(leader)])) };
  }

  /** The outlets' names, by the ids in its entries. */
  async outlets(): Promise<NameKey[]> {
    return ['', ...(await this.json<NameKey[]>(this.leadersAt + this.header.leaders, this.header.outlets))];
  }

  /** The counts of those of the names that occur. It reads only the blocks where they would lie. */
  async findAll(keys: Iterable<NameKey>): Promise<Map<NameKey, Counts>> {
    const byBlock = new Map<number, NameKey[]>();
    let index = -1;
    for (const key of [...keys].sort()) {
      index = this.blockOf(key, index);
      if (index >= 0) (byBlock.get(index) ?? byBlock.set(index, []).get(index))?.push(key);
    }
    const found = new Map<NameKey, Counts>();
    const wanted = byBlock.values();
    for await (const block of this.blocks(LOOKUP_BYTES, [...byBlock.keys()])) {
      const cursor = new BlockCursor(block(), this.means.length);
      for (const key of wanted.next().value ?? []) if (cursor.seek(key)) found.set(key, cursor.counts());
    }
    return found;
  }

  /** The names around `key` in byte order: the whole block where it is, or would be. */
  async around(key: NameKey): Promise<Map<NameKey, Counts>> {
    const found = new Map<NameKey, Counts>();
    for await (const block of this.blocks(0, this.names > 0 ? [this.blockOf(key, 0)] : [])) {
      for (const cursor = new BlockCursor(block(), this.means.length); cursor.next(); )
        found.set(cursor.key(), cursor.counts());
    }
    return found;
  }

  /**
   * The chosen blocks, or all, in order. Those that lie close together are fetched `readBytes` at a time. Calling one
   * unpacks it into memory that every reader shares, so use it before anything is awaited.
   */
  async *blocks(readBytes: number, chosen?: readonly number[]): AsyncGenerator<() => Buffer, undefined> {
    const indexes = chosen ?? [...this.header.blocks.keys()];
    const startOf = (place: number): number => this.offsets[indexes[place] as number] as number;
    const endOf = (place: number): number => this.offsets[(indexes[place] as number) + 1] as number;
    if (!chosen && indexes.length === 0) await this.pace?.(1);
    for (let first = 0, last = 1; first < indexes.length; first = last++) {
      const start = startOf(first);
      while (last < indexes.length && endOf(last) - start <= readBytes && startOf(last) - endOf(last - 1) <= GAP_BYTES)
        last++;
      const run = await this.read(start, endOf(last - 1));
      for (let place = first; place < last; place++) {
        await this.pace?.(chosen ? 0 : 1 / indexes.length);
        const packed = run.subarray(startOf(place) - start, endOf(place) - start);
        yield () => this.unpacked(() => unpackBlock(packed, MAX_BLOCK_BYTES));
      }
    }
  }

  private async readHeader(firstRead: number): Promise<void> {
    this.head = await this.read(0, Math.min(firstRead, this.ref.size));
    if (this.head.length < PREAMBLE_BYTES || this.head.toString('latin1', 0, 4) !== MAGIC) {
      throw this.damaged('it is not a partial');
    }
    checkFormat(this.head.readUInt32LE(4), this.objects.locate(this.ref.key), 'partial', this.remedy);
    const length = this.head.readUInt32LE(8);
    this.header = await this.json<Header>(PREAMBLE_BYTES, length);
    this.leadersAt = PREAMBLE_BYTES + length;
    let offset = this.leadersAt + this.header.leaders + this.header.outlets;
    this.offsets.push(offset);
    for (const [, size] of this.header.blocks) {
      offset += size;
      this.offsets.push(offset);
    }
    if (offset !== this.ref.size) throw this.damaged('its size is not the one that the ledger gives');
  }

  /** The last block whose first name is not after `key`, or `from` if no block after that one is. */
  private blockOf(key: NameKey, from: number): number {
    const { blocks } = this.header;
    let index = from;
    while (index + 1 < blocks.length && (blocks[index + 1]?.[0] as NameKey) <= key) index++;
    return index;
  }

  private async json<Value>(start: number, length: number): Promise<Value> {
    const packed = await this.read(start, start + length);
    return JSON.parse(this.unpacked(() => inflateSync(packed, { maxOutputLength: MAX_SECTION_BYTES })).toString());
  }

  private async read(start: number, end: number): Promise<Buffer> {
    await this.pace?.();
    if (end <= this.head.length) return this.head.subarray(start, end);
    if (end > this.ref.size) throw this.damaged('it points past its own end');
    const bytes = await this.objects.get(this.ref.key, { start, end });
    if (bytes === undefined) throw this.damaged('it is missing');
    if (bytes.length !== end - start) throw this.damaged('it is cut short');
    return bytes;
  }

  private unpacked(unpack: () => Buffer): Buffer {
    try {
      return unpack();
    } catch (cause) {
      throw this.damaged(messageOf(cause));
    }
  }

  damaged(cause: string): StoreError {
    return new StoreError(`${this.objects.locate(this.ref.key)} is damaged: ${cause}. ${this.remedy}`);
  }

  private get remedy(): string {
    // Its rows may have come from the segments of another day.
    const unitDay = unitOfPartialKey(this.ref.key)?.slice(0, 10);
    return `Recount ${unitDay && isDay(unitDay) ? unitDay : this.ref.date} with the option force`;
  }
}

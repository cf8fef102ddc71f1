import { inflateSync } from 'node:zlib';
import pMap from 'p-map';
import { messageOf, StoreError } from '../base/errors.ts';
import type { NameKey } from '../base/names.ts';
import type { Pace } from '../base/pace.ts';
import { checkFormat, type PartialRef } from '../model/records.ts';
import type { Rows } from '../model/rows.ts';
import type { Objects } from '../store/backend.ts';
import { BlockCursor, type Counts, type Entry, MAX_BLOCK_BYTES } from './block.ts';
import { type Header, type Leader, MAGIC, PREAMBLE_BYTES } from './format.ts';

/** Holds a full-size day's header, and all of a small partial. */
const FIRST_READ = 8 * 1024;
/** Holds the leaders too, for a caller that will ask for them. */
const FIRST_READ_WITH_LEADERS = 48 * 1024;
const MAX_SECTION_BYTES = 512 * 1024 * 1024;

/** Reads from a store that are under way at once. */
export const READS_AT_ONCE = 16;
/** Past this many partials, holding each one's leaders from its first read would take too much memory. */
const FEW_PARTIALS = 400;

/** Opens partials for a ranking or a merge. */
export function openPartials(objects: Objects, refs: readonly PartialRef[], pace?: Pace): Promise<PartialReader[]> {
  const options = { forRanking: refs.length <= FEW_PARTIALS, pace };
  return pMap(refs, (ref) => PartialReader.open(objects, ref, options), { concurrency: READS_AT_ONCE });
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

/** Reads the parts of a partial, or of a day's full counts, that a question needs. */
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

  /** The most mentioned names, with exact counts. */
  async leaders(): Promise<Leaders> {
    const leaders = await this.json<Leader[]>(this.leadersAt, this.header.leaders);
    const counts = new Map<NameKey, Counts>();
    for (const [key, articles, mentions, outlets] of leaders) counts.set(key, { articles, mentions, outlets });
    return { floor: this.header.floor, counts };
  }

  /** The outlets' names, by the ids in its entries. */
  async outlets(): Promise<NameKey[]> {
    return ['', ...(await this.json<NameKey[]>(this.leadersAt + this.header.leaders, this.header.outlets))];
  }

  /** One ranged read. Undefined means that the name does not occur. */
  async find(key: NameKey): Promise<Counts | undefined> {
    return (await this.findAll([key])).get(key);
  }

  /** One ranged read for each block that holds some of the names. */
  async findAll(keys: Iterable<NameKey>): Promise<Map<NameKey, Counts>> {
    const wanted = new Set(keys);
    const found = new Map<NameKey, Counts>();
    for (const block of new Set([...wanted].map((key) => this.blockOf(key)))) {
      for (const [key, counts] of await this.readBlock(block)) if (wanted.has(key)) found.set(key, counts);
    }
    return found;
  }

  /** The names around `key` in byte order: the whole block where it is, or would be. */
  around(key: NameKey): Promise<Map<NameKey, Counts>> {
    return this.readBlock(this.blockOf(key));
  }

  /** Every block in order, unpacked, fetching about `readBytes` at a time. */
  async *blocks(readBytes: number): AsyncGenerator<Buffer> {
    const offset = (index: number): number => this.offsets[index] as number;
    const count = this.header.blocks.length;
    if (count === 0) await this.pace?.(1);
    for (let first = 0, last = 1; first < count; first = last++) {
      while (last < count && offset(last + 1) - offset(first) <= readBytes) last++;
      const run = await this.read(offset(first), offset(last));
      for (let index = first; index < last; index++) {
        await this.pace?.(1 / count);
        yield this.unpack(
          run.subarray(offset(index) - offset(first), offset(index + 1) - offset(first)),
          MAX_BLOCK_BYTES,
        );
      }
    }
  }

  /** Calls `visit` with every name in order. */
  async eachName(visit: (entry: Entry) => void): Promise<void> {
    const cursor = new BlockCursor();
    for await (const block of this.blocks(4 * 1024 * 1024)) {
      for (cursor.load(block); cursor.next(); ) visit(cursor.entry);
    }
  }

  private async readHeader(firstRead: number): Promise<void> {
    this.head = await this.read(0, Math.min(firstRead, this.ref.size));
    if (this.head.length < PREAMBLE_BYTES || this.head.toString('latin1', 0, 4) !== MAGIC) {
      throw this.damaged('it is not a partial');
    }
    checkFormat(this.head.readUInt32LE(4), this.objects.locate(this.ref.key));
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

  /** The last block whose first name is not after `key`, or the first block. */
  private blockOf(key: NameKey): number {
    return Math.max(
      0,
      this.header.blocks.findLastIndex(([first]) => first <= key),
    );
  }

  private async readBlock(index: number): Promise<Map<NameKey, Counts>> {
    const counts = new Map<NameKey, Counts>();
    const [start, end] = this.offsets.slice(index, index + 2);
    if (start === undefined || end === undefined) return counts;
    const cursor = new BlockCursor().load(this.unpack(await this.read(start, end), MAX_BLOCK_BYTES));
    while (cursor.next()) counts.set(cursor.entry.key(), cursor.entry.counts());
    return counts;
  }

  private async json<Value>(start: number, length: number): Promise<Value> {
    return JSON.parse(this.unpack(await this.read(start, start + length), MAX_SECTION_BYTES).toString());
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

  private unpack(packed: Buffer, maxOutputLength: number): Buffer {
    try {
      return inflateSync(packed, { maxOutputLength, chunkSize: MAX_BLOCK_BYTES });
    } catch (cause) {
      throw this.damaged(messageOf(cause));
    }
  }

  private damaged(cause: string): StoreError {
    const { key, date } = this.ref;
    return new StoreError(`${this.objects.locate(key)} is damaged: ${cause}. Recount ${date} with the option force`);
  }
}

// A partial is: `GKGP`, the format version and the header's length (two 32-bit little-endian numbers), the header, and
// then the sections: leaders, outlets, and blocks of names. The header and each section are a zlib stream, with its
// own checksum, so each can be read alone.
import { constants, createDeflate, deflateSync } from 'node:zlib';
import type { Day } from '../base/days.ts';
import type { NameKey } from '../base/names.ts';
import { reusing } from '../base/zlib.ts';
import type { Rows } from '../model/rows.ts';
import type { Counts, Sum } from './measures.ts';

export const MAGIC = 'GKGP';
export const PREAMBLE_BYTES = 12;
/** A release that knows no means would misread their blocks, so those have a version of their own. */
const FORMAT = { plain: 1, withMeans: 2 };

export interface Header {
  date: Day;
  rows: Rows;
  names: number;
  /** The leaders are the names with at least this many mentions. */
  floor: number;
  /** Each section's stored length. */
  leaders: number;
  outlets: number;
  /** Each block's first name and stored length. */
  blocks: [NameKey, number][];
  /** The numbers that each entry has a sum of, beside its counts. Absent when there are none. */
  means?: readonly string[];
}

/** The leaders section, in name order: name, articles, mentions, outlets (up to five), and then each sum. */
export type Leader = [NameKey, number, number, number, ...[millionths: string, articles: number][]];

export function countsOfLeader([, articles, mentions, outlets, ...stored]: Leader): Counts {
  const sums = stored.map(([millionths, articles]) => ({ millionths: BigInt(millionths), articles }));
  return { articles, mentions, outlets, sums: sums.length > 0 ? sums : undefined };
}

/** A ranking of the top few hundred nearly always needs no name beyond these. */
export const LEADERS = 2000;

export interface EncodedPartial {
  date: Day;
  body: Buffer;
}

/** Gathers one partial's blocks and leaders, in name order, and joins them. */
export class Sections {
  /** Only a name with this many mentions can still be a leader. */
  floor = 1;
  private readonly blocks: Buffer[] = [];
  private readonly index: Header['blocks'] = [];
  private names = 0;
  private roomUsed = 0;
  private leaders: Leader[] = [];

  /** With `room`, the blocks and then the body are put there, as far as they fit, in place of new buffers. */
  constructor(
    private readonly date: Day,
    private readonly compress: boolean,
    private readonly mostLeaders: number = LEADERS,
    private readonly room?: Buffer,
    readonly means: readonly string[] = [],
  ) {}

  addBlock(block: Buffer, firstName: NameKey, names: number): void {
    const packed = this.listBlock(block, firstName, names);
    const { room, blocks } = this;
    const fits = room && blocks.length === 0 && this.roomUsed + packed.length <= room.length;
    if (fits) this.roomUsed += packed.copy(room, this.roomUsed);
    else blocks.push(Buffer.from(packed));
  }

  /** Puts a block in the header's list, without keeping it. Returns its stored bytes, which the next call overwrites. */
  listBlock(block: Buffer, firstName: NameKey, names: number): Buffer {
    const packed = this.compress ? packBlock(block) : wrapBlock(block);
    this.index.push([firstName, packed.length]);
    this.names += names;
    return packed;
  }

  addLeader(leader: Leader, sums: readonly Sum[] = []): void {
    if (leader[2] < this.floor) return;
    for (const { millionths, articles } of sums) leader.push([String(millionths), articles]);
    if (this.leaders.push(leader) > 2 * this.mostLeaders) this.raiseFloor();
  }

  /** `outlets` names the blocks' outlet ids, from 1. */
  join(rows: Rows, outlets: readonly NameKey[]): EncodedPartial {
    return { date: this.date, body: this.beforeBlocks(this.head(rows, outlets)) };
  }

  /** All that comes before the blocks. */
  head(rows: Rows, outlets: readonly NameKey[]): Buffer {
    this.raiseFloor();
    const { date, names, floor, compress, means } = this;
    const [leaders, outletNames] = [packJson(this.leaders, compress), packJson(outlets, compress)];
    const fields: Header = {
      date,
      rows,
      names,
      floor,
      leaders: leaders.length,
      outlets: outletNames.length,
      blocks: this.index,
      ...(means.length > 0 && { means }),
    };
    const header = packJson(fields, compress);
    const preamble = Buffer.alloc(PREAMBLE_BYTES, MAGIC);
    preamble.writeUInt32LE(fields.means ? FORMAT.withMeans : FORMAT.plain, 4);
    preamble.writeUInt32LE(header.length, 8);
    return Buffer.concat([preamble, header, leaders, outletNames]);
  }

  private beforeBlocks(head: Buffer): Buffer {
    const { room, roomUsed } = this;
    if (!room) return Buffer.concat([head, ...this.blocks]);
    if (this.blocks.length > 0 || head.length + roomUsed > room.length) {
      return Buffer.concat([head, room.subarray(0, roomUsed), ...this.blocks]);
    }
    room.copyWithin(head.length, 0, roomUsed).set(head);
    return room.subarray(0, head.length + roomUsed);
  }

  private raiseFloor(): void {
    if (this.leaders.length <= this.mostLeaders) return;
    const mentions = new Float64Array(this.leaders.map((leader) => leader[2])).sort();
    this.floor = (mentions[mentions.length - this.mostLeaders - 1] as number) + 1;
    this.leaders = this.leaders.filter((leader) => leader[2] >= this.floor);
  }
}

/** `compress` is off for a store that is thrown away at once. */
function packJson(value: unknown, compress: boolean): Buffer {
  return Buffer.from(deflateSync(JSON.stringify(value), { level: compress ? 1 : 0 }));
}

/** Shared prefixes are already gone, so searching for repeats gains little and takes three times as long. */
const packBlock = reusing(() => createDeflate({ level: 1, strategy: constants.Z_HUFFMAN_ONLY }));
const wrapBlock = reusing(() => createDeflate({ level: 0 }));

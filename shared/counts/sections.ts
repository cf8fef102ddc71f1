import type { Day } from '../base/days.ts';
import type { NameKey } from '../base/names.ts';
import { FORMAT } from '../model/records.ts';
import type { Rows } from '../model/rows.ts';
import { type Header, type Leader, MAGIC, PREAMBLE_BYTES, packBlock, packJson } from './format.ts';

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
  private leaders: Leader[] = [];

  constructor(
    private readonly date: Day,
    private readonly compress: boolean,
    private readonly mostLeaders: number = LEADERS,
  ) {}

  addBlock(block: Buffer, firstName: NameKey, names: number): void {
    const packed = packBlock(block, this.compress);
    this.blocks.push(packed);
    this.index.push([firstName, packed.length]);
    this.names += names;
  }

  addLeader(leader: Leader): void {
    if (leader[2] >= this.floor && this.leaders.push(leader) > 2 * this.mostLeaders) this.raiseFloor();
  }

  /** `outlets` names the blocks' outlet ids, from 1. */
  join(rows: Rows, outlets: readonly NameKey[]): EncodedPartial {
    this.raiseFloor();
    const { date, names, floor, compress } = this;
    const [leaders, outletNames] = [packJson(this.leaders, compress), packJson(outlets, compress)];
    const fields: Header = {
      date,
      rows,
      names,
      floor,
      leaders: leaders.length,
      outlets: outletNames.length,
      blocks: this.index,
    };
    const header = packJson(fields, compress);
    const preamble = Buffer.alloc(PREAMBLE_BYTES, MAGIC);
    preamble.writeUInt32LE(FORMAT, 4);
    preamble.writeUInt32LE(header.length, 8);
    return { date, body: Buffer.concat([preamble, header, leaders, outletNames, ...this.blocks]) };
  }

  private raiseFloor(): void {
    if (this.leaders.length <= this.mostLeaders) return;
    const mentions = new Float64Array(this.leaders.map((leader) => leader[2])).sort();
    this.floor = (mentions[mentions.length - this.mostLeaders - 1] as number) + 1;
    this.leaders = this.leaders.filter((leader) => leader[2] >= this.floor);
  }
}

import type { Day } from '../base/days.ts';
import type { NameKey } from '../base/names.ts';
import type { Rows } from '../model/rows.ts';
import { BlockEncoder, type Entry } from './block.ts';
import { BLOCK_BYTES } from './block-format.ts';
import { type EncodedPartial, Sections } from './sections.ts';

/** Builds a day's full counts from merged entries, in name order. */
export class PartialWriter {
  private readonly encoder = new BlockEncoder();
  private readonly sections: Sections;
  private firstName: NameKey = '';
  private namesInBlock = 0;
  /** Only the outlets that some name's record needs are written. Their ids count from 1, in order of first use. */
  private readonly usedOutlets: NameKey[] = [];
  private readonly outletIds: Uint32Array;

  /** `outlets` names the outlet ids in the entries to come. */
  constructor(
    date: Day,
    private readonly outlets: readonly NameKey[],
    mostLeaders?: number,
  ) {
    this.sections = new Sections(date, true, mostLeaders);
    this.outletIds = new Uint32Array(outlets.length);
  }

  add(entry: Entry): void {
    const { encoder, outletIds, sections } = this;
    for (let index = 0, known = entry.knownOutlets(); index < known; index++) {
      const id = entry.outlets[index] as number;
      if (outletIds[id] === 0) outletIds[id] = this.usedOutlets.push(this.outlets[id] as NameKey);
    }
    if (entry.mentions >= sections.floor)
      sections.addLeader([entry.key(), entry.articles, entry.mentions, entry.outletCount]);
    if (this.namesInBlock++ === 0) this.firstName = entry.key();
    encoder.add(entry, outletIds);
    if (encoder.length >= BLOCK_BYTES) this.endBlock();
  }

  finish(rows: Rows): EncodedPartial {
    if (this.namesInBlock > 0) this.endBlock();
    return this.sections.join(rows, this.usedOutlets);
  }

  private endBlock(): void {
    this.sections.addBlock(this.encoder.take(), this.firstName, this.namesInBlock);
    this.namesInBlock = 0;
  }
}

import { type Day, dayOfStamp } from '../base/days.ts';
import type { NameKey } from '../base/names.ts';
import type { Sections } from '../counts/sections.ts';
import type { Kernel } from './kernel.ts';
import * as layout from './memory-map.ts';

/** Sorts the kernel's entries and walks them: the outlets, then each date's names. */
export class SortedTable {
  /** The outlets' entries, by id. */
  private readonly outlets: number[] = [];
  private readonly view: DataView;
  private readonly size: number;
  private at = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly kernel: Kernel,
  ) {
    this.size = kernel.sortEntries();
    this.view = new DataView(bytes.buffer);
    for (; this.date() === 0; this.at++) {
      const entry = kernel.sortedEntry(this.at);
      this.outlets[this.view.getUint32(entry + layout.AT_OUTLET_ID, true)] = entry;
    }
  }

  nextDay(): Day | undefined {
    const date = this.date();
    return date === undefined ? undefined : dayOfStamp(String(date));
  }

  /** Gives the next day's blocks and leaders to `sections`, and returns the outlets that the blocks name. */
  writeDay(sections: Sections): NameKey[] {
    const { kernel, view } = this;
    kernel.beginPartial();
    for (const date = this.date(); this.date() === date; ) {
      const first = this.at;
      this.at = kernel.encodeBlock(first, sections.floor);
      const block = this.bytes.subarray(layout.BLOCK, layout.BLOCK + kernel.blockLength());
      sections.addBlock(block, this.nameOf(kernel.sortedEntry(first)), this.at - first);
      for (const entry of new Uint32Array(view.buffer, layout.BLOCK_LEADERS, kernel.blockLeaderCount())) {
        const articles = view.getUint32(entry + layout.AT_ARTICLES, true);
        const mentions = view.getUint32(entry + layout.AT_MENTIONS, true);
        sections.addLeader([this.nameOf(entry), articles, mentions, kernel.outletCount(entry)]);
      }
    }
    const used = new Uint16Array(view.buffer, layout.USED_OUTLETS, kernel.usedOutletCount());
    return Array.from(used, (id) => this.nameOf(this.outlets[id] as number));
  }

  private date(): number | undefined {
    return this.at < this.size
      ? this.view.getUint32(this.kernel.sortedEntry(this.at) + layout.AT_DATE, true)
      : undefined;
  }

  private nameOf(entry: number): NameKey {
    const start = entry + layout.AT_NAME;
    return this.bytes.toString('latin1', start, start + this.view.getUint16(entry + layout.AT_LENGTH, true));
  }
}

import { type Day, dayOfStamp } from '../base/days.ts';
import type { NameKey } from '../base/names.ts';
import { BLOCK } from '../counts/block-format.ts';
import { sumsAt } from '../counts/measures.ts';
import { type EncodedPartial, LEADERS, Sections } from '../counts/sections.ts';
import { noRows, type Rows } from '../model/rows.ts';
import type { Kernel } from './kernel.ts';
import * as layout from './memory-map.ts';
import { Scanner } from './scanner.ts';

/** A smaller table is sorted whole in a few milliseconds. */
const WORTH_CUTTING_NAMES = 50_000;

/**
 * Counts the topics of its scanner's rows in the kernel's table, and turns that into partials. It holds up to 60 MB.
 * A partial's body lies in the kernel's memory, so store or copy it before asking for the next.
 */
export class Counter {
  readonly scanner = new Scanner();

  /** `mostNames` is how many names the table holds before it must be spilled. */
  constructor(mostNames: number = layout.NAMES_FULL) {
    this.scanner.kernel.setCapacity(Math.min(mostNames, layout.NAMES_FULL));
  }

  /** Counts the journal's rows. Yields partials whenever the table fills. */
  *take(compress: boolean): Generator<EncodedPartial> {
    while (!this.scanner.kernel.countJournal()) yield* this.spill(new Map(), compress);
  }

  /** A floor that leaves little more than the leaders, if the table is one day's and that saves time. Otherwise 1. */
  leadersFloor(): number {
    const { kept, kernel } = this.scanner;
    return kept.size === 1 && kernel.entryCount() >= WORTH_CUTTING_NAMES ? kernel.floorFor(LEADERS) : 1;
  }

  /**
   * A partial for each date that the scanner has kept. The table is then empty. Names with fewer mentions than `floor`
   * are left out, and such a partial serves only a ranking that `leadersSuffice` has checked.
   */
  flush(compress: boolean, floor = 1): Generator<EncodedPartial> {
    return this.spill(this.scanner.kept, compress, floor);
  }

  reset(): void {
    this.scanner.kernel.clearTable();
  }

  private *spill(rows: Map<Day, Rows>, compress: boolean, floor = 1): Generator<EncodedPartial> {
    const room = this.scanner.memory.subarray(layout.GATHERED, layout.GATHERED + layout.GATHERED_BYTES);
    const table = new SortedTable(this.scanner.memory, this.scanner.kernel, floor);
    const { means } = this.scanner.asked.question;
    const newSections = (day: Day): Sections => new Sections(day, compress, LEADERS, room, means);
    const withoutNames = new Set(rows.keys());
    for (let day = table.nextDay(); day !== undefined; day = table.nextDay()) {
      const sections = newSections(day);
      sections.floor = floor;
      const outlets = table.writeDay(sections);
      withoutNames.delete(day);
      yield sections.join(rows.get(day) ?? noRows(), outlets);
    }
    for (const day of withoutNames) yield newSections(day).join(rows.get(day) ?? noRows(), []);
    this.reset();
  }
}

/** Sorts the kernel's entries and walks them: the outlets, then each date's names. */
class SortedTable {
  /** The outlets' entries, by id. */
  private readonly outlets: number[] = [];
  private readonly view: DataView;
  private readonly size: number;
  private at = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly kernel: Kernel,
    floor: number,
  ) {
    this.size = kernel.sortEntries(floor);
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
      const block = this.bytes.subarray(BLOCK, BLOCK + kernel.blockLength());
      sections.addBlock(block, this.nameOf(kernel.sortedEntry(first)), this.at - first);
      for (const entry of new Uint32Array(view.buffer, layout.BLOCK_LEADERS, kernel.blockLeaderCount())) {
        const articles = view.getUint32(entry + layout.AT_ARTICLES, true);
        const mentions = view.getUint32(entry + layout.AT_MENTIONS, true);
        const sums = sumsAt(this.bytes, kernel.sumsOf(entry), sections.means.length);
        sections.addLeader([this.nameOf(entry), articles, mentions, kernel.outletCount(entry)], sums);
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

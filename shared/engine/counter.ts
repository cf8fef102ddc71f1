import type { Day } from '../base/days.ts';
import { BadFileError } from '../base/errors.ts';
import { MAX_NAME_BYTES, MAX_NAMES_BYTES, MAX_ROW_BYTES } from '../base/limits.ts';
import { withCommas } from '../base/text.ts';
import { type EncodedPartial, Sections } from '../counts/sections.ts';
import { noRows, type Rows, RowTally, sumRows } from '../model/rows.ts';
import { Garbage } from './garbage.ts';
import { type Kernel, loadKernel } from './kernel.ts';
import * as layout from './memory-map.ts';
import { SortedTable } from './sorted-table.ts';

const REFUSALS: Record<number, string> = {
  [layout.ROW_TOO_LONG]: `is longer than the limit of ${withCommas(MAX_ROW_BYTES)} bytes`,
  [layout.NAMES_TOO_LONG]: `has an ALLNAMES longer than the limit of ${withCommas(MAX_NAMES_BYTES)} bytes`,
  [layout.ROWS_JOINED]: 'runs into the next with no line break, as when files are joined. Give them separately',
  [layout.NAME_TOO_LONG]: `has a name or an outlet longer than the limit of ${withCommas(MAX_NAME_BYTES)} bytes`,
};

/**
 * Counts native GKG text, a segment at a time: `write` its chunks, `end` it, then `keep` or `discard` it.
 * `flush` turns all that was kept into partials. A counter holds up to 50 MB, so reuse it.
 */
export class Counter {
  /** A chunk that is read into this needs no copy. */
  readonly readBuffer: Uint8Array;
  private readonly kernel: Kernel;
  private readonly bytes: Buffer;
  private readonly garbage = new Garbage();
  private segmentRows = new RowTally();
  private keptRows = new Map<Day, Rows>();

  /** `mostNames` is how many names the table holds before it must be spilled. */
  constructor(mostNames: number = layout.NAMES_FULL) {
    this.kernel = loadKernel((date, shape, line, hasNames) => this.segmentRows.add(date, shape, line, hasNames !== 0));
    this.kernel.configure(Math.random() * 2 ** 31, Math.min(mostNames, layout.NAMES_FULL));
    this.bytes = Buffer.from(this.kernel.memory.buffer);
    this.readBuffer = this.bytes.subarray(layout.READ_BUFFER, layout.READ_BUFFER + layout.CHUNK_BYTES);
  }

  /** Scans up to `CHUNK_BYTES`. After it, `commit` if `mustCommit`. */
  write(chunk: Uint8Array): void {
    const inPlace = chunk.buffer === this.bytes.buffer;
    if (!inPlace) this.bytes.set(chunk, layout.COPY_BUFFER);
    this.check(this.kernel.scan(inPlace ? chunk.byteOffset : layout.COPY_BUFFER, chunk.length));
  }

  get mustCommit(): boolean {
    return this.kernel.journalBytes() > layout.JOURNAL_FULL;
  }

  /** Ends the segment's text, and says what it held. */
  end(): Rows {
    this.check(this.kernel.endText());
    return this.segmentRows.total();
  }

  /** The lines of the segment's first few skipped rows. */
  get skippedLines(): readonly number[] {
    return this.segmentRows.skippedLines;
  }

  /** Whether any row of the segment that counts has a name. */
  get sawNames(): boolean {
    return this.segmentRows.sawNames;
  }

  /** The days that the ended segment has rows in. */
  days(): Day[] {
    return [...this.segmentRows.byDay(undefined).keys()];
  }

  /** Counts the names scanned so far, beyond the reach of `discard`. Yields partials whenever the table fills. */
  *commit(compress: boolean): Generator<EncodedPartial> {
    while (!this.kernel.commit()) yield* this.spill(new Map(), compress);
  }

  /** Accepts the ended segment. */
  *keep(segmentDay: Day | undefined, compress: boolean): Generator<EncodedPartial> {
    for (const [day, rows] of this.segmentRows.byDay(segmentDay)) {
      this.keptRows.set(day, sumRows([this.keptRows.get(day) ?? noRows(), rows]));
    }
    this.segmentRows = new RowTally();
    yield* this.commit(compress);
  }

  /** Forgets the segment in hand. */
  discard(): void {
    this.kernel.discard();
    this.segmentRows = new RowTally();
  }

  /** Forgets everything. */
  reset(): void {
    this.discard();
    this.kernel.clearTable();
    this.keptRows = new Map();
  }

  /** A partial for each date that was kept. The counter is then empty. */
  *flush(compress: boolean): Generator<EncodedPartial> {
    yield* this.spill(this.keptRows, compress);
    this.reset();
  }

  private check(status: number): void {
    if (status !== layout.OK) throw new BadFileError(`a row ${REFUSALS[status]}`);
  }

  private *spill(rows: Map<Day, Rows>, compress: boolean): Generator<EncodedPartial> {
    this.garbage.collectIfLarge();
    const table = new SortedTable(this.bytes, this.kernel);
    const withoutNames = new Set(rows.keys());
    for (let day = table.nextDay(); day !== undefined; day = table.nextDay()) {
      const sections = new Sections(day, compress);
      const outlets = table.writeDay(sections);
      withoutNames.delete(day);
      const partial = sections.join(rows.get(day) ?? noRows(), outlets);
      this.garbage.add(partial.body.length);
      yield partial;
    }
    for (const day of withoutNames) yield new Sections(day, compress).join(rows.get(day) ?? noRows(), []);
    this.kernel.clearTable();
  }
}

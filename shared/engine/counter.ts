import { type Day, dayOfStamp, isDay } from '../base/days.ts';
import { BadFileError } from '../base/errors.ts';
import { MAX_DATES, MAX_NAME_BYTES, MAX_NAMES_BYTES, MAX_ROW_BYTES } from '../base/limits.ts';
import { withCommas } from '../base/text.ts';
import { type EncodedPartial, Sections } from '../counts/sections.ts';
import { noRows, type Rows, skippedTotal, sumRows } from '../model/rows.ts';
import { Garbage } from './garbage.ts';
import { type Kernel, loadKernel } from './kernel.ts';
import * as layout from './memory-map.ts';
import { LINES_NAMED, SOUND, TOO_FEW_COLUMNS } from './memory-map.ts';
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

/** Tallies one segment's rows by date, as the kernel meets them. */
export class RowTally {
  readonly skippedLines: number[] = [];
  sawNames = false;
  private readonly dated = new Map<number, Rows>();
  private readonly undated = noRows();

  /** `date` is YYYYMMDD, or 0. Returns whether the row counts. */
  add(date: number, shape: number, line: number, hasNames: boolean): boolean {
    const rows = this.dated.get(date) ?? this.firstOfDate(date);
    if (shape === SOUND && rows !== this.undated) {
      rows.read++;
      this.sawNames ||= hasNames;
      return true;
    }
    if (shape === TOO_FEW_COLUMNS) rows.skipped.tooFewColumns++;
    else if (rows === this.undated) rows.skipped.badDate++;
    else rows.skipped.extraTabs = (rows.skipped.extraTabs ?? 0) + 1;
    if (this.skippedLines.length < LINES_NAMED) this.skippedLines.push(line);
    return false;
  }

  total(): Rows {
    return sumRows([this.undated, ...this.dated.values()]);
  }

  /**
   * A skipped row goes to its own day if the segment has good rows there, and otherwise to the segment's day or, failing
   * that, its earliest. So junk never makes up a day.
   */
  byDay(segmentDay: Day | undefined): Map<Day, Rows> {
    const days = new Map<Day, Rows>();
    const strays = [this.undated];
    for (const [date, rows] of this.dated) {
      if (rows.read > 0) days.set(dayOfStamp(String(date)), rows);
      else strays.push(rows);
    }
    const home = segmentDay ?? [...days.keys()].sort()[0];
    if (home && skippedTotal(sumRows(strays)) > 0) days.set(home, sumRows([days.get(home) ?? noRows(), ...strays]));
    return days;
  }

  private firstOfDate(date: number): Rows {
    if (date < 10_000_000 || !isDay(dayOfStamp(String(date)))) return this.undated;
    if (this.dated.size === MAX_DATES) {
      throw new BadFileError(`it has more than ${withCommas(MAX_DATES)} distinct dates, which is the limit for a file`);
    }
    const rows = noRows();
    this.dated.set(date, rows);
    return rows;
  }
}

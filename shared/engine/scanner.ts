import { readAsset } from '../base/assets.ts';
import { type Day, dayOfStamp, isDay } from '../base/days.ts';
import { BadFileError } from '../base/errors.ts';
import { MAX_DATES, MAX_NAME_BYTES, MAX_NAMES_BYTES, MAX_ROW_BYTES } from '../base/limits.ts';
import { withCommas } from '../base/text.ts';
import { noRows, type Rows, skippedTotal, sumRows } from '../model/rows.ts';
import * as layout from './memory-map.ts';

/** The exports of `kernel/kernel.ts`. Booleans come back as 0 or 1. */
export interface Kernel {
  memory: { buffer: ArrayBuffer };
  configure(hashSeed: number, mostNames: number): void;
  scan(start: number, length: number): number;
  endText(): number;
  journalBytes(): number;
  wantColumns(count: number): void;
  clearJournal(): void;
  countJournal(): number;
  discard(): void;
  sortEntries(): number;
  sortedEntry(index: number): number;
  outletCount(entry: number): number;
  beginPartial(): void;
  encodeBlock(first: number, floor: number): number;
  blockLength(): number;
  blockLeaderCount(): number;
  usedOutletCount(): number;
  clearTable(): void;
}

// TypeScript keeps these types in its DOM library, which Node code should not see.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Kernel };
};

let compiled: object | undefined;

const REFUSALS: Record<number, string> = {
  [layout.ROW_TOO_LONG]: `is longer than the limit of ${withCommas(MAX_ROW_BYTES)} bytes`,
  [layout.NAMES_TOO_LONG]: `has an ALLNAMES longer than the limit of ${withCommas(MAX_NAMES_BYTES)} bytes`,
  [layout.ROWS_JOINED]: 'runs into the next with no line break, as when files are joined. Give them separately',
  [layout.NAME_TOO_LONG]: `has a name or an outlet longer than the limit of ${withCommas(MAX_NAME_BYTES)} bytes`,
};

/**
 * Turns native GKG text into rows in the kernel's journal, where sinks such as the counter find them. It takes a
 * segment at a time: `write` its chunks, `end` it, then `keep` or `discard` it.
 */
export class Scanner {
  readonly kernel: Kernel;
  readonly memory: Buffer;
  /** A chunk that is read into this needs no copy. */
  readonly readBuffer: Uint8Array;
  /** The rows of the segments that were kept. */
  readonly kept = new Map<Day, Rows>();
  private tally = new RowTally();

  /** The journal keeps these `columns` of each row. */
  constructor(columns: readonly number[]) {
    const sawRow: RowTally['add'] = (date, shape, line, hasNames) => this.tally.add(date, shape, line, hasNames);
    compiled ??= new WebAssembly.Module(readAsset('kernel.wasm'));
    this.kernel = new WebAssembly.Instance(compiled, { row: { sawRow } }).exports;
    this.memory = Buffer.from(this.kernel.memory.buffer);
    this.readBuffer = this.memory.subarray(layout.READ_BUFFER, layout.READ_BUFFER + layout.CHUNK_BYTES);
    this.memory.set(columns, layout.WANTED);
    this.kernel.wantColumns(columns.length);
  }

  /** Scans up to `CHUNK_BYTES`. If the journal `isFull` after it, the sinks must take its rows before the next. */
  write(chunk: Uint8Array): void {
    const inPlace = chunk.buffer === this.memory.buffer;
    if (!inPlace) this.memory.set(chunk, layout.COPY_BUFFER);
    check(this.kernel.scan(inPlace ? chunk.byteOffset : layout.COPY_BUFFER, chunk.length));
  }

  get isFull(): boolean {
    return this.kernel.journalBytes() > layout.JOURNAL_FULL;
  }

  /** Ends the segment's text, and says what it held. */
  end(): RowTally {
    check(this.kernel.endText());
    return this.tally;
  }

  keep(segmentDay: Day | undefined): void {
    for (const [day, rows] of this.tally.byDay(segmentDay)) {
      this.kept.set(day, sumRows([this.kept.get(day) ?? noRows(), rows]));
    }
    this.tally = new RowTally();
  }

  /** Empties the journal, once every sink has taken its rows. */
  release(): void {
    this.kernel.clearJournal();
  }

  /** Forgets the segment in hand. */
  discard(): void {
    this.kernel.discard();
    this.tally = new RowTally();
  }

  /** Forgets every segment. */
  reset(): void {
    this.discard();
    this.kept.clear();
  }
}

function check(status: number): void {
  if (status !== layout.OK) throw new BadFileError(`a row ${REFUSALS[status]}`);
}

/** Tallies one segment's rows by date, as the kernel meets them. */
export class RowTally {
  readonly skippedLines: number[] = [];
  sawNames = false;
  private readonly dated = new Map<number, Rows>();
  private readonly undated = noRows();

  /** `date` is YYYYMMDD, or 0. Returns whether the row counts. */
  add(date: number, shape: number, line: number, hasNames: number): boolean {
    const rows = this.dated.get(date) ?? this.firstOfDate(date);
    if (shape === layout.SOUND && rows !== this.undated) {
      rows.read++;
      this.sawNames ||= hasNames !== 0;
      return true;
    }
    if (shape === layout.TOO_FEW_COLUMNS) rows.skipped.tooFewColumns++;
    else if (rows === this.undated) rows.skipped.badDate++;
    else rows.skipped.extraTabs = (rows.skipped.extraTabs ?? 0) + 1;
    if (this.skippedLines.length < layout.LINES_NAMED) this.skippedLines.push(line);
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

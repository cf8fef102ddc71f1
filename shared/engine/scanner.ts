import { readAsset } from '../base/assets.ts';
import { type Day, dayOfStamp, isDay } from '../base/days.ts';
import { BadFileError } from '../base/errors.ts';
import { MAX_DATES, MAX_NAME_BYTES, MAX_NAMES_BYTES, MAX_ROW_BYTES } from '../base/limits.ts';
import { withCommas } from '../base/text.ts';
import { PLAIN, type Question } from '../model/question.ts';
import { noRows, type Rows, skippedTotal, sumRows } from '../model/rows.ts';
import { type Extras, namesOfMatches, tellQuestion } from './asking.ts';
import * as layout from './memory-map.ts';

/** The exports of `kernel/kernel.ts`. Booleans come back as 0 or 1. */
export interface Kernel {
  memory: { buffer: ArrayBuffer };
  seedHash(random: number): void;
  setCapacity(mostNames: number): void;
  askTopics(column: number, mergesTitles: boolean, hasAliases: boolean): void;
  askFilters(withWords: number, withBeginnings: number): void;
  keepFailingRows(keep: boolean): void;
  clearWords(wordBits: number, trieBits: number): void;
  addWord(kind: number, text: number, length: number): void;
  addBeginning(kind: number, text: number, length: number): void;
  scan(start: number, length: number): number;
  endText(): number;
  journalBytes(): number;
  wantColumns(count: number): void;
  clearJournal(): void;
  dateOf(record: number): number;
  passes(record: number): number;
  cellStart(record: number, column: number): number;
  cellEnd(record: number, column: number): number;
  recordEnd(record: number): number;
  gatherColumn(to: number, column: number, count: number): number;
  gatherSought(record: number): number;
  mayNeedEscapes(): number;
  countJournal(): number;
  discard(): void;
  entryCount(): number;
  floorFor(wanted: number): number;
  sortEntries(floor: number): number;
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
  [layout.NAMES_TOO_LONG]: `has a list such as ALLNAMES longer than the limit of ${withCommas(MAX_NAMES_BYTES)} bytes`,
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
  private journalFull: number = layout.JOURNAL_FULL;
  private askedKey: string | undefined;

  constructor() {
    const row = {
      sawRow: (date: number, shape: number, line: number, hasTopics: number) =>
        this.tally.add(date, shape, line, hasTopics),
      sawMatches: (date: number, bits: number, passes: number) => this.tally.addMatches(date, bits, passes),
    };
    compiled ??= new WebAssembly.Module(readAsset('kernel.wasm'));
    this.kernel = new WebAssembly.Instance(compiled, { row }).exports;
    this.kernel.seedHash(Math.random() * 2 ** 31);
    this.memory = Buffer.from(this.kernel.memory.buffer);
    this.readBuffer = this.memory.subarray(layout.READ_BUFFER, layout.READ_BUFFER + layout.CHUNK_BYTES);
    this.ask(PLAIN);
  }

  /** Sets the question, between segments. The journal keeps the rows that pass it, with the columns that it needs. */
  ask(question: Question, extras: Extras = {}): void {
    if (extras.key !== undefined && extras.key === this.askedKey) return;
    this.askedKey = undefined;
    tellQuestion(this.kernel, this.memory, question, extras);
    this.askedKey = extras.key;
    this.journalFull = extras.columns ? layout.JOURNAL_FULL_OF_ARTICLES : layout.JOURNAL_FULL;
  }

  /** Scans up to `CHUNK_BYTES`. If the journal `isFull` after it, the sinks must take its rows before the next. */
  write(chunk: Uint8Array): void {
    const inPlace = chunk.buffer === this.memory.buffer;
    if (!inPlace) this.memory.set(chunk, layout.COPY_BUFFER);
    check(this.kernel.scan(inPlace ? chunk.byteOffset : layout.COPY_BUFFER, chunk.length));
  }

  get isFull(): boolean {
    return this.kernel.journalBytes() > this.journalFull;
  }

  /** Ends the segment's text, and says what it held. */
  end(): RowTally {
    check(this.kernel.endText());
    return this.tally;
  }

  keep(segmentDay: Day | undefined): void {
    for (const [day, rows] of this.tally.byDay(segmentDay)) this.addRows(day, rows);
    this.tally = new RowTally();
  }

  addRows(day: Day, rows: Rows): void {
    this.kept.set(day, sumRows([this.kept.get(day) ?? noRows(), rows]));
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
  sawTopics = false;
  private readonly dated = new Map<number, Rows>();
  /** For each date, a bit for each filter that some row matched. */
  private readonly matched = new Map<number, number>();
  private readonly undated = noRows();

  /** `date` is YYYYMMDD, or 0. Returns -1 if the row is skipped, or else the filters that its date has yet to match. */
  add(date: number, shape: number, line: number, hasTopics: number): number {
    const rows = this.dated.get(date) ?? this.firstOfDate(date);
    if (shape === layout.SOUND && rows !== this.undated) {
      rows.read++;
      this.sawTopics ||= hasTopics !== 0;
      return ~(this.matched.get(date) ?? 0) & 0xff;
    }
    if (shape === layout.TOO_FEW_COLUMNS) rows.skipped.tooFewColumns++;
    else if (rows === this.undated) rows.skipped.badDate++;
    else rows.skipped.extraTabs = (rows.skipped.extraTabs ?? 0) + 1;
    if (this.skippedLines.length < layout.LINES_NAMED) this.skippedLines.push(line);
    return -1;
  }

  addMatches(date: number, bits: number, passes: number): void {
    const rows = this.dated.get(date) as Rows;
    rows.passed = (rows.passed ?? 0) + passes;
    const known = this.matched.get(date) ?? 0;
    if (rows.matched && (known | bits) === known) return;
    this.matched.set(date, known | bits);
    rows.matched = namesOfMatches(known | bits);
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

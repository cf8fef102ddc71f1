import type { Day } from '../base/days.ts';
import { BadFileError, DamagedError } from '../base/errors.ts';
import { MAX_NAME_BYTES, MAX_NAMES_BYTES, MAX_ROW_BYTES } from '../base/limits.ts';
import { withCommas } from '../base/text.ts';
import { PLAIN, type Question } from '../model/question.ts';
import { noRows, type Rows, sumRows } from '../model/rows.ts';
import { type Asked, type Extras, tellQuestion } from './asking.ts';
import { type Kernel, startKernel } from './kernel.ts';
import * as layout from './memory-map.ts';
import { RowTally } from './row-tally.ts';

const REFUSALS: Record<number, string> = {
  [layout.ROW_TOO_LONG]: `is longer than the limit of ${withCommas(MAX_ROW_BYTES)} bytes`,
  [layout.NAMES_TOO_LONG]: `has a list such as ALLNAMES longer than the limit of ${withCommas(MAX_NAMES_BYTES)} bytes`,
  [layout.ROWS_JOINED]: 'runs into the next with no line break, as when files are joined. Give them separately',
  [layout.NAME_TOO_LONG]: `has a name or an outlet longer than the limit of ${withCommas(MAX_NAME_BYTES)} bytes`,
};
const NUMBER = /^\s*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?\s*$/i;

/**
 * Puts rows into the kernel's journal, where sinks such as the counter find them. It takes a segment at a time: `write`
 * its text or give it the article table's pages, `end` it, then `keep` or `discard` it.
 */
export class Scanner {
  readonly kernel: Kernel;
  readonly memory: Buffer;
  /** A chunk that is read into this needs no copy. */
  readonly readBuffer: Uint8Array;
  /** The rows of the segments that were kept. */
  readonly kept = new Map<Day, Rows>();
  asked: Asked;
  /** The rows of the segment in hand. */
  tally: RowTally;
  private journalFull: number = layout.JOURNAL_FULL;
  private askedKey: string | undefined;
  private unpackColumn?: (cell: number) => void;

  constructor() {
    this.kernel = startKernel({
      sawRow: (date, shape, line, hasTopics) => this.tally.add(date, shape, line, hasTopics),
      sawVerdicts: (date, passed, crowded, early) => this.tally.addVerdicts(date, passed, crowded, early),
      sawMatch: (date, place) => this.tally.addMatch(date, place),
      readNumber: (start, end) => numberOf(this.memory.toString('latin1', start, end)),
      unpackColumn: (cell) => this.unpackColumn?.(cell),
    });
    this.memory = Buffer.from(this.kernel.memory.buffer);
    this.readBuffer = this.memory.subarray(layout.READ_BUFFER, layout.READ_BUFFER + layout.CHUNK_BYTES);
    this.asked = tellQuestion(this.kernel, this.memory, PLAIN, {});
    this.tally = new RowTally(this.asked);
  }

  /** Sets the question, between segments. The journal keeps the rows that pass it, with the cells that it needs. */
  ask(question: Question, extras: Extras = {}): void {
    if (extras.key !== undefined && extras.key === this.askedKey) return;
    this.askedKey = undefined;
    this.asked = tellQuestion(this.kernel, this.memory, question, extras);
    this.tally = new RowTally(this.asked);
    this.askedKey = extras.key;
    this.journalFull = extras.columns ? layout.JOURNAL_FULL_OF_ARTICLES : layout.JOURNAL_FULL;
  }

  /** Scans up to `CHUNK_BYTES`. If the journal `isFull` after it, the sinks must take its rows before the next. */
  write(chunk: Uint8Array): void {
    const inPlace = chunk.buffer === this.memory.buffer;
    if (!inPlace) this.memory.set(chunk, layout.COPY_BUFFER);
    checkStatus(this.kernel.scan(inPlace ? chunk.byteOffset : layout.COPY_BUFFER, chunk.length));
  }

  /** Fills the empty journal with a page of the article table. `unpack` is called for a cell when a row first needs it. */
  writePage(day: Day, rows: number, unpack: (cell: number) => void): void {
    const date = Number(day.replaceAll('-', ''));
    this.unpackColumn = unpack;
    this.tally.addSound(date, rows);
    this.kernel.readPage(date, rows);
  }

  get isFull(): boolean {
    return this.kernel.journalBytes() > this.journalFull;
  }

  /** Ends the segment, and says what it held. */
  end(): RowTally {
    checkStatus(this.kernel.endText());
    this.kernel.endJudging();
    return this.tally;
  }

  keep(segmentDay: Day | undefined): void {
    for (const [day, rows] of this.tally.byDay(segmentDay)) this.addRows(day, rows);
    this.tally = new RowTally(this.asked);
  }

  addRows(day: Day, rows: Rows): void {
    this.kept.set(day, sumRows([this.kept.get(day) ?? noRows(), rows]));
  }

  /** Empties the journal, once every sink has taken its rows. */
  release(): void {
    this.kernel.clearJournal();
    this.unpackColumn = undefined;
  }

  /** Forgets the segment in hand. */
  discard(): void {
    this.kernel.discard();
    this.tally = new RowTally(this.asked);
  }

  /** Forgets every segment. */
  reset(): void {
    this.discard();
    this.kept.clear();
  }
}

export function checkStatus(status: number): void {
  if (status === layout.BAD_PAGE) throw new DamagedError("a page's values do not fill it");
  if (status !== layout.OK) throw new BadFileError(`a row ${REFUSALS[status]}`);
}

function numberOf(text: string): number {
  return NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : Number.NaN;
}

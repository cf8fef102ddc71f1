// Turns the rows in a scanner's journal into the article table's columns.
import { isUtf8 } from 'node:buffer';
import type { Chunks } from '../base/bytes.ts';
import { type Day, dayOfStamp } from '../base/days.ts';
import { textOfKey } from '../base/names.ts';
import type { ArticleBatch } from '../model/articles.ts';
import * as columns from '../model/columns.ts';
import type { Question } from '../model/question.ts';
import { CHUNK_BYTES, GATHERED, GATHERED_ROWS, JOURNAL } from './memory-map.ts';
import { type RowTally, Scanner } from './scanner.ts';

const TEXT_COLUMNS = {
  id: columns.ID,
  outlet: columns.OUTLET,
  url: columns.URL,
  title: columns.EXTRAS,
  names: columns.NAMES,
  persons: columns.PERSONS,
  organizations: columns.ORGANIZATIONS,
  themes: columns.THEMES,
  countries: columns.LOCATIONS,
};
export const JOURNAL_COLUMNS = [...Object.values(TEXT_COLUMNS), columns.DATE, columns.TONE];

export interface FoundBatch extends ArticleBatch {
  /** 1 for each article that passes the filters. */
  passes: Uint8Array;
  /** For each article, those of the sought topics that it counts toward. */
  topics?: string[][];
}

/**
 * A batch for each date, in the order read. The scanner must have been asked for `JOURNAL_COLUMNS`. Text that is `lent`
 * lies in the kernel's memory, and lasts only until the next batch.
 */
export function* articlesOfJournal(scanner: Scanner, seeks = false, lent = false): Generator<FoundBatch> {
  const { kernel } = scanner;
  const byDate = new Map<number, number[]>();
  const end = JOURNAL + kernel.journalBytes();
  for (let record: number = JOURNAL; record < end; record = kernel.recordEnd(record)) {
    const date = kernel.dateOf(record);
    if (!byDate.get(date)?.push(record)) byDate.set(date, [record]);
  }
  for (const [date, records] of byDate) {
    const batch = batchOf(scanner, dayOfStamp(String(date)), records, lent);
    yield seeks ? { ...batch, topics: records.map((record) => soughtIn(scanner, record)) } : batch;
  }
}

/**
 * The articles that pass a question's filters, as soon as they are read. Returns the tally of all the rows. Pass the
 * same scanner for file after file. `sought` topics are spelled as they are published.
 */
export async function* articlesIn(
  text: Chunks,
  question: Question,
  scanner = new Scanner(),
  sought?: readonly string[],
): AsyncGenerator<FoundBatch, RowTally> {
  scanner.reset();
  scanner.ask(question, { columns: JOURNAL_COLUMNS, sought });
  for await (const chunk of text) {
    for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
      scanner.write(chunk.subarray(at, at + CHUNK_BYTES));
      yield* articlesOfJournal(scanner, sought !== undefined);
      scanner.release();
    }
  }
  const tally = scanner.end();
  yield* articlesOfJournal(scanner, sought !== undefined);
  return tally;
}

function soughtIn({ kernel, memory }: Scanner, record: number): string[] {
  const found = Array.from({ length: kernel.gatherSought(record) }, (_, index) => {
    const start = memory.readUInt32LE(GATHERED + 8 * index);
    return textOfKey(memory.toString('latin1', start, start + memory.readUInt32LE(GATHERED + 8 * index + 4)));
  });
  return found.length > 1 ? [...new Set(found)] : found;
}

/** The values of one of a batch's text columns. */
export function valuesOf(plain: Buffer): Buffer[] {
  const values: Buffer[] = [];
  for (let at = 0; at < plain.length; at += 4 + plain.readUInt32LE(at)) {
    values.push(plain.subarray(at + 4, at + 4 + plain.readUInt32LE(at)));
  }
  return values;
}

function batchOf({ kernel, memory }: Scanner, date: Day, records: number[], lent: boolean): FoundBatch {
  const count = records.length;
  const [time, tone, hasTitle] = [new Float64Array(count), new Float64Array(count), new Uint8Array(count)];
  const midnight = Date.parse(date);
  const twoDigits = (at: number): number => (memory[at] as number) * 10 + (memory[at + 1] as number) - 11 * 48;
  records.forEach((record, index) => {
    const clock = kernel.cellStart(record, columns.DATE) + 8;
    time[index] = midnight + (twoDigits(clock) * 3600 + twoDigits(clock + 2) * 60 + twoDigits(clock + 4)) * 1000;
    const cell = memory.toString(
      'latin1',
      kernel.cellStart(record, columns.TONE),
      kernel.cellEnd(record, columns.TONE),
    );
    const number = Number.parseFloat(cell);
    tone[index] = Number.isFinite(number) ? number : Number.NaN;
    hasTitle[index] = Number(kernel.cellEnd(record, columns.EXTRAS) > kernel.cellStart(record, columns.EXTRAS));
  });
  new Uint32Array(memory.buffer, GATHERED_ROWS).set(records);
  let end: number = GATHERED;
  const text = Object.entries(TEXT_COLUMNS).map(([name, column]) => {
    const start = end;
    end = kernel.gatherColumn(start, column, count);
    const plain = memory.subarray(start, end);
    if (kernel.mayNeedEscapes() && needsEscapes(plain)) return [name, withEscapes(plain)];
    return [name, lent ? plain : Buffer.from(plain)];
  });
  const passes = Uint8Array.from(records, kernel.passes);
  return { date, count, time, tone, hasTitle, passes, text: Object.fromEntries(text) };
}

/** Values are checked many at a time, with the lengths between them, as long as those pass for ASCII. */
function needsEscapes(plain: Buffer): boolean {
  let run = 0;
  for (let at = 0; at < plain.length; ) {
    const length = plain.readUInt32LE(at);
    if (length > 127) {
      if (!isUtf8(plain.subarray(run, at))) return true;
      run = at + 4;
    }
    at += 4 + length;
  }
  return !isUtf8(plain.subarray(run)) || plain.includes('\\x');
}

/** A copy whose values are valid UTF-8, by the escapes of `textOfKey`. */
function withEscapes(plain: Buffer): Buffer {
  return Buffer.concat(
    valuesOf(plain).flatMap((value) => {
      const escaped = Buffer.from(textOfKey(value.toString('latin1')));
      const length = Buffer.alloc(4);
      length.writeUInt32LE(escaped.length);
      return [length, escaped];
    }),
  );
}

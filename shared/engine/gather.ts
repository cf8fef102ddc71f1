// Takes the rows in a scanner's journal out as columns, for the article table and for listings.
import { isAscii, isUtf8 } from 'node:buffer';
import { type Day, dayOfStamp } from '../base/days.ts';
import { textOfKey } from '../base/names.ts';
import type { Readable } from '../model/fields.ts';
import { GATHERED, GATHERED_ROWS, LABELS, RECORDS, SOUGHT_TOPICS } from './memory-map.ts';
import type { Scanner } from './scanner.ts';

/** So many rows fit the room for their columns, even if each passes every label. */
const BATCH_ROWS = 8192;

/**
 * The journal's rows, in the order read within each date: those that pass, or all if the scanner was asked for
 * `allRows`. A batch can be used only until the journal is released.
 */
export function* batchesIn(scanner: Scanner): Generator<Batch> {
  const { kernel, memory, asked } = scanner;
  const words = new Uint32Array(memory.buffer);
  const recordBytes = 8 + 8 * asked.cells.length;
  const byDate = new Map<number, number[]>();
  for (let record: number = RECORDS, left = kernel.rowCount(); left > 0; left--, record += recordBytes) {
    const date = words[record >> 2] as number;
    const isWanted = date !== 0 && (asked.allRows || words[(record >> 2) + 1] !== 0);
    if (isWanted && !byDate.get(date)?.push(record)) byDate.set(date, [record]);
  }
  for (const [date, records] of byDate) {
    for (let first = 0; first < records.length; first += BATCH_ROWS) {
      yield new Batch(scanner, dayOfStamp(String(date)), records.slice(first, first + BATCH_ROWS));
    }
  }
}

/** Some rows of one date. A column is gathered, and unpacked if it is the article table's, only when it is asked for. */
export class Batch {
  /** Where the columns that `plain` has lent end. */
  #lentEnd: number = GATHERED;

  constructor(
    private readonly scanner: Scanner,
    readonly date: Day,
    private readonly records: number[],
  ) {}

  get count(): number {
    return this.records.length;
  }

  passes(row: number): boolean {
    return this.scanner.memory[(this.records[row] as number) + 4] !== 0;
  }

  /** The rows for which `keep` is true. */
  only(keep: (row: number) => boolean): Batch {
    return new Batch(
      this.scanner,
      this.date,
      this.records.filter((_, row) => keep(row)),
    );
  }

  /** The article table's text. A row with no title has an empty one. */
  texts(name: Readable): string[] {
    const plain = this.#text(name);
    // Short values of ASCII, such as outlets, are cut from one text, which is several times quicker.
    const text = isAscii(plain) ? plain.toString('latin1') : undefined;
    return mapValues(plain, (_, start, end) => text?.slice(start, end) ?? plain.toString('utf8', start, end));
  }

  /** NaN where a row has none. `time` is in milliseconds since 1970. */
  numbers(name: Readable): Float64Array {
    const values = new Uint8Array(this.#gather(this.#cellOf(name))).buffer;
    if (name !== 'time') return new Float64Array(values);
    const [times, halves] = [new Float64Array(values), new Int32Array(values)];
    for (let row = 0; row < times.length; row++) {
      times[row] = ((halves[2 * row] as number) >>> 0) + (halves[2 * row + 1] as number) * 2 ** 32;
    }
    return times;
  }

  stories(): BigInt64Array {
    return new BigInt64Array(new Uint8Array(this.#gather(this.#cellOf('story'))).buffer);
  }

  /** For each row, the places among the question's labels of those that it passes, ascending. */
  labels(): number[][] {
    return this.#places(LABELS);
  }

  /** For each row, the places among the sought topics of those that it counts toward, ascending. */
  sought(): number[][] {
    return this.#places(SOUGHT_TOPICS);
  }

  /**
   * Eight bytes for each number, or each text's length in four bytes and then its UTF-8. It lies in the kernel's memory,
   * and lasts until another batch is used.
   */
  plain(name: Readable): Buffer {
    const plain = this.#text(name);
    if (plain.buffer === this.scanner.memory.buffer) this.#lentEnd += plain.length;
    return plain;
  }

  #cellOf(name: Readable): number {
    const cell = this.scanner.asked.cells.indexOf(name);
    if (cell < 0) throw new RangeError(`the scanner was not asked for ${name}`);
    return cell;
  }

  #gather(cell: number): Buffer {
    const { kernel, memory } = this.scanner;
    new Uint32Array(memory.buffer, GATHERED_ROWS).set(this.records);
    return memory.subarray(this.#lentEnd, kernel.gatherColumn(this.#lentEnd, cell, this.count));
  }

  #text(name: Readable): Buffer {
    const plain = this.#gather(this.#cellOf(name));
    return this.scanner.kernel.mayNeedEscapes() && needsEscapes(plain) ? withEscapes(plain) : plain;
  }

  #places(cell: number): number[][] {
    return mapValues(this.#gather(cell), (plain, start, end) => {
      const places: number[] = [];
      for (let at = start; at < end; at += 2) places.push(plain.readUInt16LE(at));
      return places.length > 1 ? [...new Set(places)].sort((a, b) => a - b) : places;
    });
  }
}

function mapValues<Value>(plain: Buffer, read: (plain: Buffer, start: number, end: number) => Value): Value[] {
  const values: Value[] = [];
  for (let at = 0; at < plain.length; ) {
    const start = at + 4;
    at = start + plain.readUInt32LE(at);
    values.push(read(plain, start, at));
  }
  return values;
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
  const parts = mapValues(plain, (_, start, end) => {
    const escaped = Buffer.from(textOfKey(plain.toString('latin1', start, end)));
    const length = Buffer.alloc(4);
    length.writeUInt32LE(escaped.length);
    return [length, escaped];
  });
  return Buffer.concat(parts.flat());
}

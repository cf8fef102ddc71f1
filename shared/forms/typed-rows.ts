// Turns the typed values of Parquet and JSON Lines into native rows. Text is latin1, a byte to a character.
import { stampOf } from '../base/days.ts';
import { BadFileError } from '../base/errors.ts';
import type { Nameable } from '../model/column-names.ts';
import { DATE, EXTRAS } from '../model/columns.ts';
import { checkList, isPadded, nativeCell, spaceCheck, withoutPadding } from './cells.ts';
import { nativeDate } from './dates.ts';
import { type Carried, LISTS } from './header.ts';

/** The field of a record that holds its entry, by the column. */
const FIELDS: Partial<Record<Nameable, RegExp>> = {
  names: /^(?:all)?name$/i,
  persons: /^(?:name|person)$/i,
  organizations: /^(?:name|organi[sz]ation|org)$/i,
  themes: /^(?:name|theme|code)$/i,
  locations: /country_?code$|^fips$/i,
  countries: /country_?code$|^fips$|^code$/i,
  tone: /^tone$/i,
};
/** In seconds, milliseconds, microseconds or nanoseconds. The first ten digits are the seconds. */
const UNIX_TIME = /^(\d{10})(?:\d{3}){0,3}$/;
const TAB = 9;
const NEWLINE = 10;
/** A shorter text is copied more quickly by a loop than by a call. */
const SHORT = 40;

/** A cell that the native form spells just as it is stored, and so is copied without becoming a string. */
export class StoredText {
  bytes: Buffer = Buffer.alloc(0);
  start = 0;
  end = 0;
}

export class TypedRows {
  /** How many bytes `take` would give. */
  length = 0;
  #text = Buffer.allocUnsafeSlow(256 * 1024);
  /** Rows come in runs of one DATE, so the last is remembered. */
  #lastDate: unknown = Number.NaN;
  #lastStamp = '';
  #carried: readonly Carried[] = [];
  #bare = false;
  readonly #checkSpaces: (names: string) => void;

  constructor(onWarning?: (line: string) => void) {
    this.#checkSpaces = spaceCheck(onWarning);
  }

  /** Sets the columns of the rows to come. `bare` says that lists saved as text have no offsets. */
  use(carried: readonly Carried[], bare = false): this {
    [this.#carried, this.#bare] = [carried, bare];
    return this;
  }

  /** Adds a native row. `values` has one for each carried column. */
  add(date: unknown, given: readonly unknown[]): void {
    const values = this.#bare ? given : this.#unpadded(date, given);
    const time = date instanceof Date ? date.getTime() : date;
    if (time !== this.#lastDate) this.#lastStamp = stampIn(date) ?? '?';
    this.#lastDate = time;
    let column = 0;
    for (let at = 0; at <= values.length; at++) {
      const carried = this.#carried[at];
      const to = carried?.to ?? EXTRAS;
      if (column < DATE && to > DATE) {
        this.#write(1, this.#lastStamp);
        column = DATE;
      }
      const value = values[at];
      this.#write(to - column, value instanceof StoredText ? value : carried ? this.#cell(carried.key, value) : '');
      column = to;
    }
    this.endLine();
  }

  endLine(): void {
    this.#write(0, '');
    this.#text[this.length++] = NEWLINE;
  }

  /** The rows added so far. They are overwritten by the next. */
  take(): Buffer {
    const rows = this.#text.subarray(0, this.length);
    this.length = 0;
    return rows;
  }

  #unpadded(date: unknown, values: readonly unknown[]): readonly unknown[] {
    const cellOf = (column: Nameable): unknown => values[this.#carried.findIndex(({ key }) => key === column)];
    if (!isPadded(date, cellOf('outlet'), cellOf('names'))) return values;
    return values.map((value) => (typeof value === 'string' ? withoutPadding(value) : value));
  }

  /** Leaves room for a line end. */
  #write(tabs: number, cell: string | StoredText): void {
    const size = typeof cell === 'string' ? cell.length : cell.end - cell.start;
    let at = this.length;
    this.length += tabs + size;
    if (this.length >= this.#text.length) this.#text = Buffer.concat([this.#text], 2 * this.length);
    const text = this.#text;
    for (let tab = 0; tab < tabs; tab++) text[at++] = TAB;
    if (typeof cell === 'string') {
      if (size > SHORT) text.write(cell, at, 'latin1');
      else for (let index = 0; index < size; index++) text[at++] = cell.charCodeAt(index);
    } else {
      const { bytes, start, end } = cell;
      if (size > SHORT) bytes.copy(text, at, start, end);
      else for (let index = start; index < end; index++) text[at++] = bytes[index] as number;
    }
  }

  #cell(key: Nameable, value: unknown): string {
    const cell = this.#spelled(key, value);
    if (key === 'names' && !this.#bare) this.#checkSpaces(cell);
    return cell;
  }

  #spelled(key: Nameable, value: unknown): string {
    if (typeof value === 'string') {
      if (!this.#bare && value[0] === '[' && LISTS.includes(key)) checkList(value, key);
      return nativeCell(key, value, this.#bare);
    }
    if (value === null || value === undefined || Number.isNaN(value)) return '';
    const isList = LISTS.includes(key);
    if (!isList && typeof value !== 'object') return nativeCell(key, String(value));
    if (!isList && key !== 'tone') throw new BadFileError(`its ${key} column holds neither text nor numbers`);
    const entries = [(value as { list?: unknown }).list ?? value].flat().map((entry) => entryOf(key, entry));
    return nativeCell(key, isList ? entries.filter(Boolean).join(';') : (entries[0] ?? ''));
  }
}

/** One entry of a list, as GDELT writes it. */
function entryOf(key: Nameable, entry: unknown): string {
  if (entry === null || entry === undefined) return '';
  const isRecord = typeof entry === 'object';
  const value = isRecord ? fieldOf(entry, FIELDS[key] as RegExp) : entry;
  // Spark leaves a field out of a record where it is null, and oceans lie in no country.
  if (value === null || (value === undefined && key === 'locations')) return '';
  if (key === 'tone' && value !== undefined) return String(value);
  if (typeof value !== 'string') {
    throw new BadFileError(
      `its ${key} column holds neither text, nor a list of texts, nor a list of records with a name`,
    );
  }
  if (key === 'locations') return isRecord ? `##${value}` : value;
  const hasOffset = !isRecord && /,\d+$/.test(value);
  return value.includes(',') && !hasOffset ? `${value},0` : value;
}

/** A record's field of this name, or that of a record directly inside it. */
function fieldOf(record: object, name: RegExp): unknown {
  const fields = Object.entries(record);
  const inner = fields.flatMap(([, value]) => (typeof value === 'object' && value ? Object.entries(value) : []));
  return [...fields, ...inner].find(([key]) => name.test(key))?.[1];
}

/** DATE as GDELT writes it, from text, a timestamp, its own digits or Unix time; undefined for junk. */
function stampIn(value: unknown): string | undefined {
  if (value instanceof Date) return value.getUTCFullYear() <= 9999 ? stampOf(value.getTime()) : undefined;
  if (typeof value === 'string') return nativeDate(value);
  if (typeof value !== 'number' && typeof value !== 'bigint') return undefined;
  const digits = String(value).replace(/\.\d+$/, '');
  const seconds = UNIX_TIME.exec(digits)?.[1];
  return seconds ? stampOf(1000 * Number(seconds)) : nativeDate(digits);
}

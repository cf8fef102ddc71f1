// Turns the typed values of Parquet and JSON into the text of cells. Text is latin1, a byte to a character.
import { LimitError } from '../base/bytes.ts';
import { stampOf } from '../base/days.ts';
import { BadFileError } from '../base/errors.ts';
import { MAX_ROW_BYTES } from '../base/limits.ts';
import { withCommas } from '../base/text.ts';
import { nativeDate } from './dates.ts';
import { tooLong } from './delimited.ts';
import { type Columns, type HeaderOptions, type Key, LISTS } from './header.ts';
import { JSON_FORMS } from './refusals.ts';
import { countryEntry, RowMaker, titleTag } from './row-maker.ts';

/** The field of a record that is read, by the column. A record of one field needs no such name. */
export const ENTRY_FIELDS: Partial<Record<Key, RegExp>> = {
  names: /^(?:all)?name$/i,
  persons: /^(?:v\d+)?(?:name|person)$/i,
  organizations: /^(?:v\d+)?(?:name|organi[sz]ation|org)$/i,
  themes: /^(?:v\d+)?(?:name|theme|code)$/i,
  locations: /country_?code$|^fips$/i,
  countries: /country_?code$|^fips$|^code$/i,
  tone: /^tone$/i,
  extras: /^(?:page_?)?title$/i,
};
/** In one row's list. Real ones reach a few thousand. */
const MAX_ENTRIES = 250_000;
/** Lists and records within each other. */
const MAX_DEPTH = 8;
/** In seconds, milliseconds, microseconds or nanoseconds. The first ten digits are the seconds. */
const UNIX_TIME = /^(\d{10})(?:\d{3}){0,3}$/;

export class TypedRows {
  #text = '';
  /** Rows come in runs of one DATE, so the last is remembered. */
  #lastDate: unknown = Number.NaN;
  #lastStamp = '';
  #ofArticles = false;
  readonly #maker: RowMaker;

  constructor(options: HeaderOptions) {
    this.#maker = new RowMaker(options);
  }

  /** How many bytes `take` would give. */
  get length(): number {
    return this.#text.length;
  }

  /** Sets the columns of the rows to come, and returns those whose values `add` takes. The first is DATE. */
  use(columns: Columns): Key[] {
    this.#maker.use(columns);
    this.#ofArticles = columns.ofArticles === true;
    return ['date', ...this.#maker.keys];
  }

  add(values: readonly unknown[]): void {
    const [date] = entriesOf('date', values[0]);
    const time = date instanceof Date ? date.getTime() : date;
    if (time !== this.#lastDate) this.#lastStamp = stampIn(date) ?? '?';
    this.#lastDate = time;
    const texts = this.#maker.keys.map((key, at) => this.#textOf(key, values[at + 1]));
    this.#text += `${this.#maker.row(this.#lastStamp, typeof date === 'string' ? date : '', texts).join('\t')}\n`;
  }

  endLine(): void {
    this.#text += '\n';
  }

  /** The rows added since the last call. */
  take(): Buffer {
    const rows = Buffer.from(this.#text, 'latin1');
    this.#text = '';
    return rows;
  }

  end(): void {
    this.#maker.end();
  }

  #textOf(key: Key, value: unknown): string {
    if (typeof value === 'string') return value;
    const entries = entriesOf(key, value);
    if (!LISTS.includes(key)) return String(entries[0] ?? '');
    let size = 0;
    const texts = entries.map((entry) => {
      if (typeof entry !== 'string') throw unreadable(key);
      size += entry.length;
      if (size > MAX_ROW_BYTES) throw tooLong();
      // The kernel ends a name at its last comma.
      const needsOffset = !this.#ofArticles && key !== 'locations' && entry.includes(',') && !/,\d+$/.test(entry);
      return needsOffset ? `${entry},0` : entry;
    });
    return texts.filter(Boolean).join(';');
  }
}

export function unreadable(key: Key): BadFileError {
  return new BadFileError(
    `its ${key} column holds neither ${LISTS.includes(key) ? 'text, nor a list of texts, nor a list of records with a name' : 'text nor numbers'}; each cell must be one article's, as in ${JSON_FORMS}`,
  );
}

export function checkEntries(count: number): void {
  if (count > MAX_ENTRIES)
    throw new LimitError(`a list has more than ${withCommas(MAX_ENTRIES)} entries, which is the limit`);
}

/** The plain values in a cell, without the lists and records around them, and without nulls. */
function entriesOf(key: Key, cell: unknown): unknown[] {
  const entries: unknown[] = [];
  const add = (value: unknown, depth: number): void => {
    if (value === null || value === undefined || Number.isNaN(value)) return;
    if (typeof value !== 'object' || value instanceof Date) {
      checkEntries(entries.push(value));
      return;
    }
    if (depth > MAX_DEPTH || ArrayBuffer.isView(value)) throw unreadable(key);
    if (Array.isArray(value)) {
      for (const item of value) add(item, depth + 1);
      return;
    }
    const fields = Object.entries(value);
    const named = namedField(key, fields);
    if (named) add(typeof named[1] === 'string' ? fieldText(key, named[1]) : named[1], depth + 1);
    else if (fields.length === 1) add(fields[0]?.[1], depth + 1);
    // Spark leaves a field out of a record where it is null: oceans lie in no country, and some pages have no title.
    else if (fields.length > 0 && key !== 'locations' && key !== 'extras') throw unreadable(key);
  };
  add(cell, 0);
  if (entries.length > 1 && !LISTS.includes(key) && key !== 'tone') throw unreadable(key);
  return entries;
}

/** Among a record's fields, or those of a record directly inside it, the one that is read. */
function namedField(key: Key, fields: [string, unknown][]): [string, unknown] | undefined {
  const isNamed = ([name]: [string, unknown]): boolean => ENTRY_FIELDS[key]?.test(name) === true;
  const inner = ([, value]: [string, unknown]) => (typeof value === 'object' && value ? Object.entries(value) : []);
  return fields.find(isNamed) ?? fields.flatMap(inner).find(isNamed);
}

/** A record's field as an entry of its GKG column. */
function fieldText(key: Key, text: string): string {
  if (key === 'locations') return countryEntry(text);
  if (key === 'extras') return titleTag(text);
  // A name such as `Area,51` gets an offset, so that the kernel does not cut `,51` off as one.
  return LISTS.includes(key) && /,\d+$/.test(text) ? `${text},0` : text;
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

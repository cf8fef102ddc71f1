// Turns the typed values of Parquet and JSON Lines into native rows. Text is latin1, a byte to a character.
import { stampOf } from '../base/days.ts';
import { BadFileError } from '../base/errors.ts';
import type { Nameable } from '../model/column-names.ts';
import { DATE, EXTRAS } from '../model/columns.ts';
import { checkList, nativeCell } from './cells.ts';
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
/** Milliseconds in one unit of Unix time, by its number of digits. */
const UNIX_UNITS: Record<number, number> = { 10: 1000, 13: 1, 16: 1e-3, 19: 1e-6 };
const TABS = Array.from({ length: EXTRAS + 1 }, (_, count) => '\t'.repeat(count));

export class TypedRows {
  /** Rows come in runs of one DATE, so the last is remembered. */
  #lastDate: unknown = Number.NaN;
  #lastStamp = '';

  /** `bare` says that lists saved as text have no offsets. */
  constructor(
    private readonly carried: readonly Carried[],
    private readonly bare = false,
  ) {}

  /** A native row with its line end. `values` has one for each carried column. */
  row(date: unknown, values: readonly unknown[]): string {
    const key = date instanceof Date ? date.getTime() : date;
    if (key !== this.#lastDate) this.#lastStamp = `\t${stampIn(date) ?? '?'}`;
    this.#lastDate = key;
    let text = '';
    let column = 0;
    for (let at = 0; at < values.length; at++) {
      const { key, to } = this.carried[at] as Carried;
      if (column === 0 && to > 0) [text, column] = [text + this.#lastStamp, DATE];
      text += TABS[to - column] + this.#cell(key, values[at]);
      column = to;
    }
    return column === 0 ? `${text}${this.#lastStamp}${TABS[EXTRAS - DATE]}\n` : `${text}${TABS[EXTRAS - column]}\n`;
  }

  #cell(key: Nameable, value: unknown): string {
    if (typeof value === 'string') {
      if (!this.bare && value[0] === '[' && LISTS.includes(key)) checkList(value, key);
      return nativeCell(key, value, this.bare);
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
  const unit = /^\d+$/.test(digits) ? UNIX_UNITS[digits.length] : undefined;
  return unit ? stampOf(Math.round(Number(digits) * unit)) : nativeDate(digits);
}

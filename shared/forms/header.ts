// Finds the GKG's columns among a table's headings, be they a CSV's first row, Parquet's schema or JSON's keys.
import { BadFileError } from '../base/errors.ts';
import { printable } from '../base/text.ts';
import {
  COLUMN_LABELS,
  type Column,
  type ColumnNames,
  type Lacks,
  NAMEABLE,
  type Nameable,
  type Needs,
  READ_COLUMNS,
} from '../model/column-names.ts';
import {
  COLUMNS,
  DATE,
  EXTRAS,
  ID,
  LOCATIONS,
  NAMES,
  ORGANIZATIONS,
  OUTLET,
  PERSONS,
  THEMES,
  TONE,
  URL,
} from '../model/columns.ts';
import { columnsNeeded, PLAIN, type Question } from '../model/question.ts';
import { columnList } from './refusals.ts';

/** Which of a table's columns are read, and how they are found. */
export interface HeaderOptions {
  columns?: ColumnNames;
  /** A file that lacks a column that the question reads, or one of `needs`, is refused. */
  question?: Question;
  needs?: Needs;
  /** Further columns to read where the file has them. Without this, only the outlet. */
  wants?: readonly Column[];
  /** The columns that were missing from the files behind a file of the article table, which has them empty. */
  lacks?: Lacks;
  /** Hears of each wanted column that the file lacks. */
  onLack?(column: Column): void;
  /** Hears of a doubt that does not stop the count. The text does not name the file. */
  onWarning?(text: string): void;
}

/** Where a table keeps each column, counted from 0. A column that it lacks is -1. */
export interface Columns extends Record<Nameable, number> {
  width: number;
  /** The header only numbers the columns, as any table's might. */
  numbered?: boolean;
  /** It has the article table's headings, so its lists have no offsets. */
  ofArticles?: boolean;
}

function columnsAt(placeOf: (column: Nameable) => number, width: number): Columns {
  return { ...(Object.fromEntries(NAMEABLE.map((key) => [key, placeOf(key)])) as Record<Nameable, number>), width };
}

export const NATIVE_COLUMNS: Columns = {
  id: ID,
  date: DATE,
  outlet: OUTLET,
  url: URL,
  themes: THEMES,
  locations: LOCATIONS,
  persons: PERSONS,
  organizations: ORGANIZATIONS,
  tone: TONE,
  names: NAMES,
  extras: EXTRAS,
  countries: -1,
  title: -1,
  width: COLUMNS,
};

/** The same columns, behind `by` more. */
export function shifted(columns: Columns, by: number): Columns {
  return { ...columns, ...columnsAt((key) => (columns[key] < 0 ? -1 : columns[key] + by), columns.width + by) };
}

/**
 * Each column's headings as `wordOf` spells them, best first: the codebook's, then those of other tools. A heading may
 * have any version before it, unless it has one here: plain `Themes` is GDELT's older column, which differs from V2Themes.
 */
const HEADINGS: Record<Nameable, string[]> = {
  id: ['gkgrecordid', 'recordid', 'idgkg', 'gkgid'],
  date: ['date', 'gkgdate', 'publishdate', 'datetimedocument', 'datetime'],
  outlet: ['sourcecommonname', 'srccmnname', 'srccommonname', 'domainsource', 'sourcename', 'outlet'],
  names: ['allnames', 'mentionednamescounts'],
  url: ['documentidentifier', 'docid', 'url'],
  themes: ['v2themes', 'enhancedthemes'],
  locations: ['v2locations', 'enhancedlocations'],
  persons: ['v2persons', 'enhancedpersons'],
  organizations: ['v2organizations', 'enhancedorganizations', 'v2orgs', 'v2organisations', 'enhancedorganisations'],
  tone: ['tone'],
  extras: ['extras', 'extrasxml'],
  countries: [],
  title: ['pagetitle', 'title', 'headline'],
};
/** The columns of which a question can count or filter the entries. */
export const LISTS: readonly Nameable[] = ['names', 'themes', 'locations', 'countries', 'persons', 'organizations'];
/** Columns that only GKG 2 has. */
const TELLING =
  /^(?:gkgrecordid|idgkg|allnames|mentionednamescounts|sourcecommonname|srccmnname|sourcecollectionidentifier|documentidentifier|gcam)$/;
/** Names that a program makes up: pandas' 0, R's V1 and X1, Spark's _c0, and others' column1. */
const NUMBERED = /^(v|x|c|column|col|field|)(\d\d?)$/;
const COUNTS_FROM_ZERO = ['', 'c'];

/** A heading without its case and punctuation. */
function wordOf(heading: string): string {
  return heading.length > 256 ? '?' : heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}

/** Where the header has the heading that the user named, or -1. Its exact spelling wins. */
function placeOf(cells: readonly string[], name: string | undefined): number {
  if (name === undefined) return -1;
  const headings = cells.map((cell) => textOf(cell).trim());
  const [exact, word] = [headings.indexOf(name), wordOf(name)];
  return exact >= 0 || word === '' ? exact : headings.findIndex((heading) => wordOf(heading) === word);
}

/** Cells hold a byte to a character. A heading that is not UTF-8 is likeliest to be Latin-1. */
function textOf(cell: string): string {
  const text = Buffer.from(cell, 'latin1').toString();
  return text.includes('\ufffd') ? cell : text;
}

/** The columns that a row names, if it is a GKG 2 header or has headings of `named`. It may lack any column. */
export function columnsOfHeader(cells: readonly string[], named: ColumnNames = {}): Columns | undefined {
  const words = cells.map((cell) => wordOf(cell.replace(/[^ -~]/g, '')));
  // GDELT's codebook puts a version before each name: V2.1DATE, V2SOURCECOMMONNAME.
  const names = words.map((word) => word.replace(/^v?(?:2[01]?|1[05]?)(?=\D)/, ''));
  const at = (column: Nameable): number =>
    HEADINGS[column]
      .map((heading) => (heading.startsWith('v2') ? words : names).indexOf(heading))
      .find((place) => place >= 0) ?? -1;
  const hasV2 =
    at('date') >= 0 && words.some((word) => /^v2(?:enhanced)?(?:themes|persons|locations|tone|org)/.test(word));
  const isKnown = hasV2 || names.some((name) => TELLING.test(name));
  const columns =
    (isKnown ? undefined : (articleColumns(words) ?? numberedColumns(words))) ?? columnsAt(at, cells.length);
  let hasNamedList = false;
  for (const column of NAMEABLE) {
    const place = placeOf(cells, named[column]);
    if (place >= 0) columns[column] = place;
    hasNamedList ||= place >= 0 && LISTS.includes(column);
  }
  if (placeOf(cells, named.countries) >= 0) columns.locations = -1;
  if (placeOf(cells, named.title) >= 0) columns.extras = -1;
  // Any table may have a date or an outlet, so those do not make it one of ours.
  return isKnown || columns.numbered || columns.ofArticles || hasNamedList ? columns : undefined;
}

/** The article table, or rows that were selected from it. */
function articleColumns(words: readonly string[]): Columns | undefined {
  const columns = columnsAt((key) => words.indexOf(key === 'date' ? 'time' : key), words.length);
  const fits = columns.date >= 0 && columns.outlet >= 0 && LISTS.some((key) => columns[key] >= 0);
  return fits ? { ...columns, ofArticles: true } : undefined;
}

function numberedColumns(words: readonly string[]): Columns | undefined {
  const prefix = NUMBERED.exec(words.findLast((word) => word !== '') ?? '')?.[1];
  if (prefix === undefined) return undefined;
  const numbers = words.map((word) => {
    const match = NUMBERED.exec(word);
    return match?.[1] === prefix ? Number(match[2]) : -1;
  });
  // Index columns, with any names, may come first.
  const named = numbers.slice(numbers.findIndex((number) => number >= 0)).filter((number) => number >= 0);
  if (named.length < 2 || words.length - named.length > 2 || new Set(named).size < named.length) return undefined;
  const fromZero = named.includes(0) || (COUNTS_FROM_ZERO.includes(prefix) && !named.includes(COLUMNS));
  const first = fromZero ? 0 : 1;
  if (Math.max(...named) >= COLUMNS + first) return undefined;
  const at = (key: Nameable): number => (NATIVE_COLUMNS[key] < 0 ? -1 : numbers.indexOf(NATIVE_COLUMNS[key] + first));
  const columns = columnsAt(at, words.length);
  return isComplete(columns) ? { ...columns, numbered: true } : undefined;
}

export function isComplete({ date, names }: Columns): boolean {
  return date >= 0 && names >= 0;
}

function needsIn({ question = PLAIN, needs }: HeaderOptions): Needs {
  return { ...needs, ...columnsNeeded(question) };
}

function wantedBy(options: HeaderOptions): Column[] {
  const needs = needsIn(options);
  return READ_COLUMNS.filter((key) => key === 'outlet' || needs[key] || options.wants?.includes(key));
}

const STAND_INS: Partial<Record<Column, Nameable>> = { locations: 'countries', extras: 'title' };

/** One of a table's columns, and the native column that it fills. */
export interface Carried {
  key: Nameable;
  from: number;
  to: number;
}

/** The columns to read beside DATE, in their native order. */
export function carriedOf(columns: Columns, options: HeaderOptions): Carried[] {
  const carried = wantedBy(options).map((column) => {
    const key = columns[column] < 0 ? (STAND_INS[column] ?? column) : column;
    return { key, from: columns[key], to: NATIVE_COLUMNS[column] };
  });
  return carried.filter(({ from, to }) => from >= 0 && to !== DATE).sort((a, b) => a.to - b.to);
}

/** Throws BadFileError unless the header has every column that is needed, and reports the wanted ones that it lacks. */
export function checkHeader(cells: readonly string[], columns: Columns, options: HeaderOptions): void {
  for (const column of NAMEABLE) {
    const name = options.columns?.[column];
    // The article table's headings are always the same, so those that were named are for other files.
    if (name === undefined || columns.ofArticles || placeOf(cells, name) >= 0) continue;
    const absent = `its header has no column "${printable(name)}", which --columns names`;
    if (columns[column] < 0) throw new BadFileError(`${absent} (${columnList(cells)})`);
    options.onWarning?.(`${absent}, so "${printable(textOf(cells[columns[column]] ?? ''))}" was read`);
  }
  const needs = needsIn(options);
  const lacks = (key: Column): boolean => columns[key] < 0 && columns[STAND_INS[key] ?? key] < 0;
  const missing = READ_COLUMNS.filter((key) => (key === 'date' || needs[key]) && lacks(key));
  if (missing.length > 0) {
    const labels = missing.map((key) => COLUMN_LABELS[key]).join(' or ');
    const askers = new Set(missing.flatMap((key) => (key === 'names' && !options.question ? [] : (needs[key] ?? []))));
    const why = askers.size > 0 ? `, which ${[...askers].join(' and ')} need${askers.size > 1 ? '' : 's'}` : '';
    const flag = missing.map((key) => `${key === 'extras' ? 'title' : key}=NAME`).join(',');
    throw new BadFileError(
      `its header has no ${labels} column${why}; export it again with that, or give its heading with --columns ${flag} (${columnList(cells)})`,
    );
  }
  for (const key of wantedBy(options)) {
    const origin = options.lacks?.[key];
    if (origin !== undefined && needs[key]) {
      throw new BadFileError(
        `${needs[key]} needs the ${COLUMN_LABELS[key]} column, and these articles were kept from ${printable(origin)}, which has none`,
      );
    }
    if (origin !== undefined || lacks(key)) options.onLack?.(key);
  }
}

// Finds the GKG's columns among a table's headings, be they a CSV's first row, Parquet's schema or JSON's keys.
import { BadFileError } from '../base/errors.ts';
import { printable } from '../base/text.ts';
import {
  ALL_COLUMNS,
  type ColumnNames,
  type ColumnUse,
  type Lacks,
  NAMEABLE,
  type Nameable,
} from '../model/column-names.ts';
import { COLUMNS } from '../model/columns.ts';
import { GKG_COLUMNS, type GkgColumn } from '../model/fields.ts';
import { columnList, isGkg1Header } from './refusals.ts';

/** Which of a table's columns are read, how they are found, and who hears of what is doubtful. */
export interface HeaderOptions extends ColumnUse {
  columns?: ColumnNames;
  /** The file was found in a folder or by a pattern, and so may be one part of an export. */
  isPart?: boolean;
  /** For a file of the article table: the columns that are empty in it because its source lacked them. */
  lacks?: Lacks;
  /** Hears of each column that was to be read, and that the file lacks. */
  onLack?(column: GkgColumn): void;
  /** Hears of a doubt that does not stop the count. The text does not name the file. */
  onWarning?(text: string): void;
  /** Hears, at the end of an export, that its DATE has no time of day. */
  onNoTime?(): void;
}

/** What a column of an export can hold: one of the GKG's columns, or a part of one, as the article table has them. */
const KEYS = [...NAMEABLE, 'places', 'positive', 'negative', 'words', 'language'] as const;
export type Key = (typeof KEYS)[number];
type KeyTest = (key: Key) => boolean;

/** The parts from which a GKG column is put together, when an export does not have the column itself. */
const PARTS: Partial<Record<GkgColumn, Key[]>> = {
  locations: ['countries', 'places'],
  tone: ['positive', 'negative', 'words'],
  extras: ['title'],
  translation: ['language'],
};

/** Where a table keeps each column, counted from 0. A column that it lacks is -1. */
export interface Columns extends Record<Key, number> {
  width: number;
  /** The header only numbers the columns, as any table's might. */
  numbered?: boolean;
  /** It has the article table's headings, so its lists have no offsets, and its titles are decoded. */
  ofArticles?: boolean;
}

function columnsAt(placeOf: (key: Key) => number, width: number): Columns {
  return { ...(Object.fromEntries(KEYS.map((key) => [key, placeOf(key)])) as Record<Key, number>), width };
}

export const NATIVE_COLUMNS = columnsAt((key) => GKG_COLUMNS[key as GkgColumn]?.index ?? -1, COLUMNS);

/** How messages name a column. */
export const labelOf = (key: Key): string => GKG_COLUMNS[key as GkgColumn]?.label ?? key;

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
  outlet: ['sourcecommonname', 'srccmnname', 'srccommonname', 'namesource', 'domainsource', 'sourcename', 'outlet'],
  names: ['allnames', 'mentionednamescounts'],
  url: ['documentidentifier', 'docid', 'documentsource', 'url'],
  themes: ['v2themes', 'enhancedthemes', 'themescharloc'],
  locations: ['v2locations', 'enhancedlocations', 'locationscharloc'],
  persons: ['v2persons', 'enhancedpersons', 'personscharloc'],
  organizations: [
    'v2organizations',
    'enhancedorganizations',
    'v2orgs',
    'v2organisations',
    'enhancedorganisations',
    'organizationscharloc',
  ],
  tone: ['tone'],
  extras: ['extras', 'extrasxml', 'xmlextras'],
  translation: ['translationinfo', 'transinfo'],
  gcam: ['gcam'],
  countries: [],
  title: ['pagetitle', 'title', 'headline'],
};
/** The columns of which a question can count or filter the entries. */
export const LISTS: readonly Key[] = [
  'names',
  'themes',
  'locations',
  'countries',
  'places',
  'persons',
  'organizations',
];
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
  const at = (key: Key): number =>
    (HEADINGS[key as Nameable] ?? [])
      .map((heading) => (heading.startsWith('v2') ? words : names).indexOf(heading))
      .find((place) => place >= 0) ?? -1;
  const hasV2 = words.some((word) => /^v2(?:enhanced)?(?:themes|persons|locations|tone|org)/.test(word));
  if (!hasV2 && !names.includes('allnames') && isGkg1Header(cells)) return undefined;
  const hasDate = at('date') >= 0 || placeOf(cells, named.date) >= 0;
  const isKnown = (hasV2 && hasDate) || names.some((name) => TELLING.test(name));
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
  const at = (key: Key): number => (NATIVE_COLUMNS[key] < 0 ? -1 : numbers.indexOf(NATIVE_COLUMNS[key] + first));
  const columns = columnsAt(at, words.length);
  return isComplete(columns) ? { ...columns, numbered: true } : undefined;
}

export function isComplete({ date, names }: Columns): boolean {
  return date >= 0 && names >= 0;
}

function columnsUsed({ needs, searches, wants }: ColumnUse): GkgColumn[] {
  return ALL_COLUMNS.filter((key) => key === 'outlet' || needs?.[key] || searches?.[key] || wants?.includes(key));
}

/** Those of a table's columns that fill a GKG column. The article table's `tone` is itself only a part of V2Tone. */
function keysOf(column: GkgColumn, columns: Columns): Key[] {
  if (columns[column] >= 0 && column !== 'tone') return [column];
  return [column, ...(PARTS[column] ?? [])].filter((key) => columns[key] >= 0);
}

/** The table's columns to read beside DATE. The id is among them, since it shows several faults of an export. */
export function keysToRead(columns: Columns, use: HeaderOptions): Key[] {
  const used = new Set<GkgColumn>(['id', ...columnsUsed(use)]);
  return [...used].flatMap((column) => (column === 'date' ? [] : keysOf(column, columns)));
}

/** Refuses a header that lacks a heading which `--columns` names, or warns if it can be read all the same. */
function checkNamed(cells: readonly string[], columns: Columns, options: HeaderOptions, mayBeEmpty: KeyTest): void {
  for (const [column, name] of Object.entries(options.columns ?? {}) as [Nameable, string][]) {
    if (placeOf(cells, name) >= 0) continue;
    const absent = `its header has no column "${printable(name)}", which --columns names`;
    const guessed = cells[columns[column]];
    if (guessed !== undefined) options.onWarning?.(`${absent}, so "${printable(textOf(guessed))}" was read`);
    else if (mayBeEmpty(column)) options.onWarning?.(`${absent}, so it is taken to be empty`);
    else throw new BadFileError(`${absent} (${columnList(cells)})`);
  }
}

/**
 * Throws BadFileError unless the header has every column that is needed, and reports the others that it lacks.
 * `mayBeEmpty` is true for a column that an export leaves out when no row has a value in it.
 */
export function checkHeader(
  cells: readonly string[],
  columns: Columns,
  options: HeaderOptions,
  mayBeEmpty: KeyTest = () => false,
): void {
  const { needs = {}, searches = {}, onWarning } = options;
  // The article table's headings are always the same, so those that were named are for other files.
  if (!columns.ofArticles) checkNamed(cells, columns, options, mayBeEmpty);
  const used = columnsUsed(options);
  const isAbsent = (key: GkgColumn): boolean => keysOf(key, columns).length === 0;
  const isLacking = (key: GkgColumn): boolean => (isAbsent(key) && !mayBeEmpty(key)) || Boolean(options.lacks?.[key]);
  const askerOf = (key: GkgColumn): string | undefined => {
    const hasAnother = used.some((other) => searches[other] === searches[key] && !isLacking(other));
    return needs[key] ?? (hasAnother ? undefined : searches[key]);
  };
  const missing = ALL_COLUMNS.filter((key) => isLacking(key) && (key === 'date' || askerOf(key)));
  const kept = missing.find((key) => !isAbsent(key));
  if (kept) {
    throw new BadFileError(
      `${askerOf(kept)} needs the ${labelOf(kept)} column, and these articles were kept from ${printable(options.lacks?.[kept] ?? '')}, which has none`,
    );
  }
  if (missing.length > 0) {
    const askers = new Set(missing.flatMap((key) => askerOf(key) ?? []));
    const why = askers.size > 0 ? `, which ${[...askers].join(' and ')} need${askers.size > 1 ? '' : 's'}` : '';
    const flag = missing.map((key) => `${key === 'extras' ? 'title' : key}=NAME`).join(',');
    throw new BadFileError(
      `its header has no ${missing.map(labelOf).join(' or ')} column${why}; export it again with that, or give its heading with --columns ${flag} (${columnList(cells)})`,
    );
  }
  for (const key of used) {
    if (isLacking(key)) {
      options.onLack?.(key);
      if (searches[key]) onWarning?.(`it has no ${labelOf(key)} column, so ${searches[key]} did not search that`);
    } else if (isAbsent(key) && (needs[key] ?? searches[key])) {
      onWarning?.(`no row has ${labelOf(key)}, so it is taken to be empty`);
    }
  }
  if (used.includes('locations') && keysOf('locations', columns).join() === 'places') {
    onWarning?.('it has places and no countries column, so a country counts only through the places in it');
  }
}

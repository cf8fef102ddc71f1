import { BadFileError } from '../base/errors.ts';
import { printable } from '../base/text.ts';
import type { Column, ColumnNames, Nameable, Needs } from '../model/column-names.ts';
import { COLUMNS, DATE, ID, NAMES, OUTLET } from '../model/columns.ts';
import { columnList } from './refusals.ts';

/** How a table's header is to be read. */
export interface HeaderOptions {
  columns?: ColumnNames;
  /** A file that lacks one of these is refused. */
  needs?: Needs;
  /** Hears of a column that the file lacks and nothing needs. */
  onLack?(column: Column): void;
  /** Hears of a doubt that does not stop the count. The text does not name the file. */
  onWarning?(text: string): void;
}

/** Where a table keeps what we need, counted from 0. A column that it lacks is -1. */
export interface Columns {
  id: number;
  date: number;
  outlet: number;
  names: number;
  width: number;
  /** The header only numbers the columns, as any table's might. */
  numbered?: boolean;
}

/** Each column's headings as `wordOf` spells them, best first: the codebook's, then those of other tools. */
const HEADINGS = {
  id: ['gkgrecordid', 'recordid', 'idgkg', 'gkgid'],
  date: ['date', 'gkgdate', 'publishdate', 'datetimedocument', 'datetime'],
  outlet: ['sourcecommonname', 'srccmnname', 'srccommonname', 'domainsource', 'sourcename', 'outlet'],
  names: ['allnames', 'mentionednamescounts'],
};
const LABELS = { date: 'DATE', names: 'ALLNAMES', outlet: 'outlet' };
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

/** The columns that a row names, if it is a GKG 2 header or has headings of `named`. It may lack DATE or ALLNAMES. */
export function columnsOfHeader(cells: readonly string[], named: ColumnNames = {}): Columns | undefined {
  const words = cells.map((cell) => wordOf(cell.replace(/[^ -~]/g, '')));
  // GDELT's codebook puts a version before each name: V2.1DATE, V2SOURCECOMMONNAME.
  const names = words.map((word) => word.replace(/^v?(?:2[01]?|1[05]?)(?=\D)/, ''));
  const at = (column: keyof typeof HEADINGS): number =>
    HEADINGS[column].map((heading) => names.indexOf(heading)).find((place) => place >= 0) ?? -1;
  const hasV2 = at('date') >= 0 && words.some((word) => /^v2(?:themes|persons|locations|tone|org)/.test(word));
  const isKnown = hasV2 || names.some((name) => TELLING.test(name));
  const numbered = isKnown ? undefined : numberedColumns(words);
  const columns = numbered ?? {
    id: at('id'),
    date: at('date'),
    outlet: at('outlet'),
    names: at('names'),
    width: cells.length,
  };
  for (const column of ['date', 'names', 'outlet'] as const) {
    const place = placeOf(cells, named[column]);
    if (place >= 0) columns[column] = place;
  }
  // Any table may have a date or an outlet, so only its names make it one of ours.
  return isKnown || columns.names >= 0 ? columns : undefined;
}

/** Throws BadFileError unless the header has every column that is needed, and reports the others that it lacks. */
export function checkHeader(cells: readonly string[], columns: Columns, options: HeaderOptions): void {
  const { columns: named = {}, needs = {} } = options;
  const refuse = (cause: string, missing: Nameable[]): never => {
    const flag = missing.map((column) => `${column}=NAME`).join(',');
    throw new BadFileError(
      `${cause}; export it again with that, or give its heading with --columns ${flag} (${columnList(cells)})`,
    );
  };
  for (const column of ['date', 'names', 'outlet'] as const) {
    const name = named[column];
    if (name === undefined || placeOf(cells, name) >= 0) continue;
    const absent = `has no column "${printable(name)}", which --columns names`;
    if (columns[column] < 0) throw new BadFileError(`its header ${absent} (${columnList(cells)})`);
    options.onWarning?.(`its header ${absent}, so "${printable(textOf(cells[columns[column]] ?? ''))}" was read`);
  }
  const missing = (['date', 'names'] as const).filter((column) => columns[column] < 0);
  if (missing.length > 0) refuse(`its header has no ${missing.map((key) => LABELS[key]).join(' or ')} column`, missing);
  if (columns.outlet >= 0) return;
  if (needs.outlet) refuse(`its header has no ${LABELS.outlet} column, which ${needs.outlet} needs`, ['outlet']);
  options.onLack?.('outlet');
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
  const at = (column: number): number => numbers.indexOf(column + first);
  const columns = { id: at(ID), date: at(DATE), outlet: at(OUTLET), names: at(NAMES), width: words.length };
  return isComplete(columns) ? { ...columns, numbered: true } : undefined;
}

export function isComplete({ date, names }: Columns): boolean {
  return date >= 0 && names >= 0;
}

/** The native columns, in their order. */
export const NATIVE_COLUMNS: Columns = { id: ID, date: DATE, outlet: OUTLET, names: NAMES, width: COLUMNS };

/** The same columns, behind `by` more. */
export function shifted({ id, date, outlet, names, width }: Columns, by: number): Columns {
  const moved = (column: number): number => (column < 0 ? column : column + by);
  return { id: moved(id), date: moved(date), outlet: moved(outlet), names: moved(names), width: width + by };
}

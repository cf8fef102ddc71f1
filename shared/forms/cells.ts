// What a cell looks like as GDELT writes it, and after other programs have saved it.
import { BadFileError } from '../base/errors.ts';
import { COLUMN_LABELS, type Nameable } from '../model/column-names.ts';
import { COLUMNS } from '../model/columns.ts';
import { excerpt } from './refusals.ts';

/** GKGRECORDID, the first column: the row's DATE and a serial number. */
export const RECORD_ID = /^\d{14}-T?\d+$/;
export const NATIVE_DATE = /^\d{14}$/;
/** Day 00 at midnight: a DATE kept to six digits or fewer. */
export const ROUNDED_DATE = /^20\d\d[01]\d0{8}$/;
/**
 * How R, pandas and databases write an empty cell, and the headings that they make up for one when they take a first
 * row for a header. No real ALLNAMES is one of these, since its names have offsets.
 */
export const NO_VALUE =
  /^(?:NA|N\/A|<NA>|NaN|nan|NULL|null|None|\\N|(?:Unnamed: |\.\.\.|_c|_duplicated_|column|V|X)\d\d?(?:\.\d)?)$/;
/** In UTF-8. Text copied from a web page has these, and GDELT's names do not. */
export const NO_BREAK_SPACE = '\xc2\xa0';
/** A spreadsheet's cell holds this many characters. */
export const CELL_CHARACTERS = 32_767;
/** Excel stops a few characters short of a full cell when it moves the rest to a new row. */
const CUT_SLACK = 16;
const QUOTED_CELL = /(?<=^|;)"([^"]*(?:""[^"]*)*)"(?=;|$)/g;

export const SPREADSHEET_ERROR = /^(?:#(?:NAME\?|VALUE!|REF!|N\/A|NUM!|ERROR!|DIV\/0!|#+)|Err:\d+)$/;
export const CUT_CELL =
  'a spreadsheet has cut a cell at its limit of 32,767 characters, and lost the rest; use the original file';

/** Whether a cell ends as a whole ALLNAMES does, with an offset. */
export function endsAsNames(cell: string): boolean {
  return /,\d+$/.test(cell.slice(-16));
}

/** The comma or semicolon at which a spreadsheet split a tab-separated row, going by the padding that it then saved. */
export function paddingOf(line: string): string | undefined {
  const mark = /([,;])\1\1\r?$/.exec(line.slice(-4))?.[1];
  return mark && line.split('\t', COLUMNS).length === COLUMNS ? mark : undefined;
}

/** Whether a cell is as long as one that a spreadsheet has cut. */
export function isFull(cell: string): boolean {
  if (cell.length < CELL_CHARACTERS - CUT_SLACK) return false;
  const characters = Buffer.from(cell, 'latin1').toString().length;
  return [cell.length, characters].some((length) => length >= CELL_CHARACTERS - CUT_SLACK && length <= CELL_CHARACTERS);
}

/** A line as it was before a spreadsheet split it at semicolons, quoted some pieces and padded it to the widest. */
export function unpadded(line: string): string {
  return line.replace(/(?<!;);*\r*$/, '').replace(QUOTED_CELL, (_, text: string) => text.replaceAll('""', '"'));
}

/** The native form cannot hold these in a name, so each becomes its Unicode picture, in UTF-8. */
const PICTURES: Record<string, string> = { '\t': '\xe2\x90\x89', '\n': '\xe2\x90\x8a', '\r': '\xe2\x90\x8d' };

const ESCAPED_BYTE = /\\x(5C|[89A-F][0-9A-F])/g;

const byteOf = (_: string, hex: string): string => String.fromCharCode(Number.parseInt(hex, 16));
const entityOf = (character: string): string => `&#x${character.charCodeAt(0).toString(16)};`;

/** Spaces can belong to a name, so they are padding only in a row that has some where GDELT never puts them. */
export function isPadded(date: unknown, outlet: unknown, names: unknown): boolean {
  const hasSpace = (cell: unknown, where: RegExp): boolean => typeof cell === 'string' && where.test(cell);
  return hasSpace(date, /^ | $/) || hasSpace(outlet, /^ | $/) || hasSpace(names, / $/);
}

/** Not `trim`, which would take byte A0 off the end of a UTF-8 letter. */
export const withoutPadding = (cell: string): string => cell.replace(/^ +|(?<! ) +$/g, '');

/** Gives a check for each cell of names, which warns of the first that holds a no-break space. */
export function spaceCheck(onWarning?: (line: string) => void): (names: string) => void {
  let hasWarned = false;
  return (names) => {
    if (hasWarned || !names.includes(NO_BREAK_SPACE)) return;
    hasWarned = true;
    onWarning?.('some names hold a no-break space, and are counted apart from those with a plain one');
  };
}

/** A saved table's cell, without what stands for no value, and without spaces at its ends if it is `padded`. */
export function cellText(cell: string | undefined, padded: boolean, key: Nameable): string {
  const text = padded ? withoutPadding(cell ?? '') : (cell ?? '');
  return key !== 'title' && NO_VALUE.test(text) ? '' : text;
}

/** Text of the last column, on one line. */
export function extrasText(text: string): string {
  return text.replace(/[\t\r\n]/g, entityOf);
}

/**
 * A cell as the native form spells it. `bare` says that it comes from the article table, whose lists have no offsets,
 * and which escapes bytes that are not UTF-8.
 */
export function nativeCell(key: Nameable, text: string, bare = false): string {
  if (text === '') return text;
  let cell = bare && text.includes('\\x') ? text.replace(ESCAPED_BYTE, byteOf) : text;
  if (key === 'extras') return extrasText(cell);
  if (key === 'title') return `<PAGE_TITLE>${cell.replace(/[&<\t\r\n]/g, entityOf)}</PAGE_TITLE>`;
  if (cell.includes('\t') || cell.includes('\n') || (!bare && cell.includes('\r'))) {
    // A break between two entries is only the wrapping of a long cell.
    const entries = cell.split(';').map((entry) => entry.replace(/^[\t\r\n]+|(?<![\t\r\n])[\t\r\n]+$/g, ''));
    cell = entries.join(';').replace(/[\t\r\n]/g, (character) => PICTURES[character] ?? character);
  }
  if (key === 'countries') return `##${cell.replaceAll(';', ';##')}`;
  // The kernel ends a name at its last comma.
  const needsOffsets = bare && cell.includes(',') && ['names', 'persons', 'organizations', 'themes'].includes(key);
  return needsOffsets ? `${cell.replaceAll(';', ',0;')},0` : cell;
}

/** Throws BadFileError if a cell of names, themes or places has been turned into something else. */
export function checkList(cell: string, key: Nameable): void {
  const label = (COLUMN_LABELS as Record<string, string>)[key] ?? key;
  if (SPREADSHEET_ERROR.test(cell)) {
    throw new BadFileError(`${label} is ${excerpt(cell)}: a spreadsheet took it for a formula; use the original file`);
  }
  if (endsAsNames(cell)) return;
  if (cell.startsWith('"')) {
    throw new BadFileError('a quotation mark is out of place, so the file is cut or damaged; export it again');
  }
  if (/^(?:\[['"[(\]{]|c\(")/.test(cell)) {
    throw new BadFileError(`${label} is a list (${excerpt(cell)}); save it as GDELT wrote it, with ; between entries`);
  }
}

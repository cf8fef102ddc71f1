// What a cell looks like as GDELT writes it, and after other programs have saved it.
import { COLUMNS } from '../model/columns.ts';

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

export const entityOf = (character: string): string => `&#x${character.codePointAt(0)?.toString(16)};`;

/** Text of the last column, on one line. */
export function extrasText(text: string): string {
  return text.replace(/[\t\r\n]/g, entityOf);
}

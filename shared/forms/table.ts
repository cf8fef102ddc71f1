// Rewrites a table that another program saved as native rows. DATE, the outlet and ALLNAMES are carried over, and
// from a table in GDELT's own shape the last columns too, by which the kernel knows a stray tab or line break.

import type { Chunks } from '../base/bytes.ts';
import { BadFileError } from '../base/errors.ts';
import { COLUMNS, DATE, NAMES, OUTLET } from '../model/columns.ts';
import {
  CUT_CELL,
  endsAsNames,
  isFull,
  NO_BREAK_SPACE,
  NO_VALUE,
  paddingOf,
  SPREADSHEET_ERROR,
  unpadded,
} from './cells.ts';
import { isDateLike, nativeDate, refuseSerialDate } from './dates.ts';
import { tableRecords, unpaddedLines } from './delimited.ts';
import { type Columns, checkHeader, columnsOfHeader, type HeaderOptions, shifted } from './header.ts';
import { excerpt } from './refusals.ts';
import { layoutOf } from './table-shape.ts';

/** The kernel skips these, and counts each under its reason. */
const SHORT_ROW = '?\n';
const JUNK_DATE = '?';
/** The native form cannot hold these in a cell, so each becomes its Unicode picture, in UTF-8. */
const PICTURES: Record<string, string> = { '\t': '\xe2\x90\x89', '\n': '\xe2\x90\x8a', '\r': '\xe2\x90\x8d' };

/** `head` is the first lines of `input`, which are still unread. */
export async function* tableRows(input: Chunks, head: readonly string[], options: HeaderOptions): Chunks {
  const padded = head.some((line) => paddingOf(line) === ';');
  const { delimiter, skipLines, columns } = layoutOf(padded ? head.map(unpadded) : head, options);
  const rewriter = new Rewriter(columns, delimiter, options);
  let written = 0;
  for await (const rows of tableRecords(padded ? unpaddedLines(input) : input, delimiter, skipLines)) {
    let text = '';
    for (const { cells, line } of rows) {
      try {
        const row = rewriter.rewrite(cells);
        if (row === '') continue;
        // Blank lines keep each row on the line that it has in the file, for the kernel's messages.
        text += '\n'.repeat(Math.max(line - written - 1, 0)) + row;
        written = line;
      } catch (error) {
        throw error instanceof BadFileError ? new BadFileError(`line ${line}: ${error.message}`) : error;
      }
    }
    if (text !== '') yield Buffer.from(text, 'latin1');
  }
}

class Rewriter {
  #columns: Columns;
  #underHeader = true;
  #hasWarnedOfSpaces = false;
  readonly #delimiter: string;
  readonly #options: HeaderOptions;

  constructor(columns: Columns, delimiter: string, options: HeaderOptions) {
    this.#options = options;
    this.#columns = columns;
    this.#delimiter = delimiter;
  }

  /** A native row with its line end, or nothing for a blank row or a header. */
  rewrite(cells: readonly string[]): string {
    if (cells.every(isBlank)) return '';
    if (this.#underHeader) this.#allowForRowNames(cells);
    const columns = this.#columns;
    const dateCell = cells[columns.date] ?? '';
    const date = nativeDate(dateCell, cells[columns.id]);
    if (date === undefined && this.#takeAsHeader(cells)) return '';
    if (date !== undefined) this.#checkIntact(cells);
    else if (this.#underHeader) refuseSerialDate(dateCell);

    // Spaces can belong to a name, so they are padding only in a row that has some where GDELT never puts them.
    const padded =
      [dateCell, cells[columns.outlet] ?? ''].some((cell) => /^ | $/.test(cell)) ||
      cells[columns.names]?.at(-1) === ' ';
    const names = cellText(cells[columns.names], padded);
    const cutInNames = cells.length < columns.width && names !== '' && !endsAsNames(names);
    if (this.#hasNativeShape && date === undefined && cells.length <= NAMES) {
      return `${cells.map((cell) => cellText(cell, false) || '?').join('\t')}\n`;
    }
    if (cells.length <= Math.max(columns.date, columns.names) || cutInNames) return SHORT_ROW;
    if (!this.#hasWarnedOfSpaces && names.includes(NO_BREAK_SPACE)) {
      this.#hasWarnedOfSpaces = true;
      this.#options.onWarning?.('some names hold a no-break space, and are counted apart from those with a plain one');
    }
    const row = Array<string>(COLUMNS).fill('');
    row[DATE] = date ?? JUNK_DATE;
    row[OUTLET] = cellText(cells[columns.outlet], true);
    row[NAMES] = names;
    if (this.#hasNativeShape) {
      const last = cells.slice(columns.names + 1, usedOf(cells));
      row.splice(NAMES + 1, last.length, ...last.map((cell) => cellText(cell, false)));
    }
    return `${row.join('\t')}\n`;
  }

  get #hasNativeShape(): boolean {
    const { date, names, width } = this.#columns;
    return this.#delimiter === '\t' && names - date === NAMES - DATE && width - names === COLUMNS - NAMES;
  }

  /** R's `write.table` puts a row's name before it, and nothing in the header for that. */
  #allowForRowNames(cells: readonly string[]): void {
    const { date, width } = this.#columns;
    const hasName = cells.length === width + 1 && !isDateLike(cells[date]) && isDateLike(cells[date + 1]);
    if (hasName) this.#columns = shifted(this.#columns, 1);
    this.#underHeader = !hasName && !isDateLike(cells[date]);
  }

  /** Files that were joined each bring their header, and may order their columns differently. */
  #takeAsHeader(cells: readonly string[]): boolean {
    const columns = columnsOfHeader(cells, this.#options.columns);
    if (!columns || (columns.date < 0 && columns.names < 0)) return false;
    checkHeader(cells, columns, this.#options);
    this.#columns = columns;
    this.#underHeader = true;
    return true;
  }

  /** Refuses a row whose ALLNAMES may not be what GDELT wrote. */
  #checkIntact(cells: readonly string[]): void {
    const { names: at, width } = this.#columns;
    const names = cells[at] ?? '';
    const used = usedOf(cells);
    // GDELT's last column may hold a tab. With other delimiters, or room for a second row, the cells have moved.
    const tabsAtEnd = this.#delimiter === '\t' && at < width - 1 && at >= NAMES && used < width + NAMES;
    if (used > width && !(tabsAtEnd && (this.#hasNativeShape || names === '' || endsAsNames(names)))) {
      throw new BadFileError(
        `the row has ${used} columns, not ${width}, so ALLNAMES cannot be found; put each row on a line of its own, and quote cells that hold the separator`,
      );
    }
    if (isFull(names) || (used <= at && isFull(cells[used - 1] ?? ''))) {
      throw new BadFileError(CUT_CELL);
    }
    if (names.startsWith('"') && !endsAsNames(names)) {
      throw new BadFileError('a quotation mark is out of place, so the file is cut or damaged; export it again');
    }
    if (SPREADSHEET_ERROR.test(names)) {
      throw new BadFileError(
        `ALLNAMES is ${excerpt(names)}: a spreadsheet took it for a formula; use the original file`,
      );
    }
    if (/^(?:\[['"[(\]]|c\(")/.test(names) && !endsAsNames(names)) {
      throw new BadFileError(
        `ALLNAMES is a list (${excerpt(names)}); save it as GDELT wrote it: Name,offset;Name,offset`,
      );
    }
  }
}

/** How many cells are left without the blank ones at the end. */
function usedOf(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => !isBlank(cell)) + 1;
}

function isBlank(cell: string): boolean {
  return !/[^ \t\r\n]/.test(cell);
}

/** A cell as the native form can hold it. */
function cellText(cell: string | undefined, padded: boolean): string {
  let text = cell ?? '';
  // Not `trim`, which would take byte A0 off the end of a UTF-8 letter.
  if (padded) text = text.replace(/^ +|(?<! ) +$/g, '');
  if (NO_VALUE.test(text)) return '';
  if (!/[\t\r\n]/.test(text)) return text;
  // A break between two entries is only the wrapping of a long cell.
  const entries = text.split(';').map((entry) => entry.replace(/^[\t\r\n]+|(?<![\t\r\n])[\t\r\n]+$/g, ''));
  return entries.join(';').replace(/[\t\r\n]/g, (character) => PICTURES[character] ?? character);
}

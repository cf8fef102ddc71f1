import { BadFileError } from '../base/errors.ts';
import { COLUMNS, DATE, NAMES } from '../model/columns.ts';
import { endsAsNames, NATIVE_DATE, NO_VALUE, paddingOf, RECORD_ID } from './cells.ts';
import { isDateLike } from './dates.ts';
import { cellsOfLine, firstRows } from './delimited.ts';
import {
  type Columns,
  checkHeader,
  columnsOfHeader,
  type HeaderOptions,
  isComplete,
  NATIVE_COLUMNS,
  shifted,
} from './header.ts';
import { adviceFor, excerpt, mayBeHeader, refusalOfDocument, refusalOfOther } from './refusals.ts';

const DELIMITERS = ['\t', ',', ';', '|'];
/** R's `write.table` separates with spaces, and quotes each name. */
const SPACED_HEADER = /^"[^"]*"(?: "[^"]*")+\r?$/;
/** How many lines that are not blank are searched for a header or a first row. */
const SEARCHED_LINES = 100;
/** How many lines are looked at to confirm one. */
const SAMPLE_LINES = 20;

interface Layout {
  delimiter: string;
  /** The lines to pass over: a title and the header. */
  skipLines: number;
  columns: Columns;
}

/** How the table that starts with these lines is laid out. Throws BadFileError if it cannot be read as GKG 2. */
export function layoutOf(head: readonly string[], options: HeaderOptions): Layout {
  const document = refusalOfDocument(head);
  if (document) throw document;
  const numbers: number[] = [];
  for (let at = 0; at < head.length && numbers.length < SEARCHED_LINES; at++) if (head[at]?.trim()) numbers.push(at);
  const lines = numbers.map((at) => head[at] ?? '');
  if (lines.some((line) => paddingOf(line) === ',')) {
    // Each number between two commas has been a cell, and may have been rounded or made a date.
    throw new BadFileError(
      'a spreadsheet has split its tab-separated rows at commas; use the original file, or import it as tab-separated',
    );
  }
  for (const [at, line] of lines.entries()) {
    for (const delimiter of SPACED_HEADER.test(line) ? [' '] : DELIMITERS) {
      const cells = cellsOfLine(line, delimiter);
      const rowsFrom = (first: number): string[][] => firstRows(lines.slice(first, first + SAMPLE_LINES), delimiter);
      const offset = offsetOfRow(cells);
      if (offset !== undefined) {
        const above = cellsOfLine(lines[at - 1] ?? '', delimiter);
        if (isUnknownHeader(above, cells.length)) {
          if (!isInNativeOrder(offset, rowsFrom(at)))
            throw new BadFileError(`its header has no DATE or ALLNAMES column; ${adviceFor(above)}`);
          return { delimiter, skipLines: (numbers[at - 1] ?? 0) + 1, columns: shifted(NATIVE_COLUMNS, offset) };
        }
        const skipLines = /^"?sep=/i.test(lines[0] ?? '') ? (numbers[0] ?? 0) + 1 : 0;
        return { delimiter, skipLines, columns: columnsByPlace(offset, rowsFrom(at)) };
      }
      const columns = columnsOfHeader(cells, options.columns);
      if (columns && headsRows(columns, rowsFrom(at + 1))) {
        checkHeader(cells, columns, options);
        return { delimiter, skipLines: (numbers[at] ?? 0) + 1, columns };
      }
    }
  }
  const tables = lines.slice(0, 5).flatMap((line) => DELIMITERS.map((delimiter) => cellsOfLine(line, delimiter)));
  throw refusalOfOther(lines, tables);
}

/** Whether rows follow a line, as they do a header and do not a title or a README that names the columns. */
function headsRows(columns: Columns, rows: readonly string[][]): boolean {
  const { id, date, names, width, numbered } = columns;
  if (rows.some((cells) => isDateLike(cells[date]) || (date >= 0 && isDateLike(cells[date + 1])))) return true;
  if (isComplete(columns)) return !numbered && (rows.length === 0 || rows[0]?.length === width);
  return rows.some((cells) => RECORD_ID.test(cells[id] ?? '') || endsAsNames(cells[names] ?? ''));
}

/** If these cells are a GKG 2 row: how many index columns stand before it, or -1 if it has lost its first column. */
function offsetOfRow(cells: readonly string[]): number | undefined {
  if (cells.length < 2) return undefined;
  const id = cells.slice(0, 3).findIndex((cell) => RECORD_ID.test(cell.trim()));
  if (id >= 0) return id;
  if (cells.length > NAMES && NATIVE_DATE.test(cells[DATE] ?? '') && cells.length <= COLUMNS) return 0;
  // SourceCollectionIdentifier follows DATE.
  const offset = cells.length - COLUMNS;
  const fits =
    Math.abs(offset) <= 2 && isDateLike(cells[DATE + offset]) && /^[1-6]$/.test(cells[DATE + offset + 1] ?? '');
  return fits ? offset : undefined;
}

/** Whether the line above a first row is a header, and not a title that a spreadsheet padded to the row's width. */
function isUnknownHeader(cells: readonly string[], width: number): boolean {
  return cells.length === width && mayBeHeader(cells) && cells.filter((cell) => /\w/.test(cell)).length > width / 2;
}

/** Whether rows under unknown headings have all of GDELT's columns, with DATE and ALLNAMES in their places. */
function isInNativeOrder(offset: number, rows: readonly string[][]): boolean {
  const { date, names, width } = shifted(NATIVE_COLUMNS, offset);
  const whole = rows.filter((cells) => cells.length === width);
  return whole.some((cells) => isDateLike(cells[date]) && endsAsNames(cells[names] ?? ''));
}

/** With no header, only its place tells ALLNAMES from V2Persons, which looks the same. So no column may be missing. */
function columnsByPlace(offset: number, rows: readonly string[][]): Columns {
  const columns = shifted(NATIVE_COLUMNS, offset);
  const fix = 'add a header row that names DATE and ALLNAMES';
  const widest = Math.max(...rows.map((cells) => cells.length));
  if (widest <= columns.names) {
    throw new BadFileError(`its rows have too few columns (${widest}, not ${COLUMNS}) and no header; ${fix}`);
  }
  const names = rows.map((cells) => cells[columns.names]?.trim() ?? '').filter((cell) => cell && !NO_VALUE.test(cell));
  const whole = rows.some((cells) => cells.length === columns.width);
  if (!whole && names[0] !== undefined && !names.some(endsAsNames)) {
    throw new BadFileError(
      `it has no header, and column ${columns.names + 1} is not ALLNAMES (${excerpt(names[0])}); ${fix}`,
    );
  }
  return columns;
}

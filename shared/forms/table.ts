// Turns a table that another program saved into native rows. Only the columns that are read are copied. A table in
// GDELT's own shape also keeps its last columns, since the kernel finds a stray tab or line break by them.
import type { Chunks } from '../base/bytes.ts';
import { unguarded } from '../base/csv.ts';
import { BadFileError } from '../base/errors.ts';
import { COLUMNS, DATE, GCAM, NAMES } from '../model/columns.ts';
import { CUT_CELL, endsAsNames, extrasText, isFull, NO_VALUE, paddingOf, unpadded } from './cells.ts';
import { isDateLike, nativeDate, refuseSerialDate } from './dates.ts';
import { tableRecords, unpaddedLines } from './delimited.ts';
import { type Columns, checkHeader, columnsOfHeader, type HeaderOptions, LISTS, shifted } from './header.ts';
import { RowMaker } from './row-maker.ts';
import { layoutOf } from './table-shape.ts';

/** The kernel skips these, and counts each under its reason. */
const SHORT_ROW = '?\n';
const JUNK_DATE = '?';

/** `head` is the first lines of `input`, which are still unread. */
export async function* tableRows(input: Chunks, head: readonly string[], options: HeaderOptions): Chunks {
  const padded = head.some((line) => paddingOf(line) === ';');
  const { delimiter, skipLines, columns } = layoutOf(padded ? head.map(unpadded) : head, options);
  const maker = new RowMaker(options);
  const rewriter = new Rewriter(delimiter, maker, options);
  rewriter.use(columns);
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
  maker.end();
}

class Rewriter {
  #columns!: Columns;
  #underHeader = true;

  constructor(
    private readonly delimiter: string,
    private readonly maker: RowMaker,
    private readonly options: HeaderOptions,
  ) {}

  use(columns: Columns): void {
    this.#columns = columns;
    this.maker.use(columns);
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

    const names = cells[columns.names]?.trim() ?? '';
    const cutInNames = cells.length < columns.width && names !== '' && !NO_VALUE.test(names) && !endsAsNames(names);
    // It may be a further line of the row before, which the kernel decides.
    if (this.#hasNativeShape && date === undefined && cells.length <= NAMES) {
      return `${cells.map((cell) => extrasText(cell) || '?').join('\t')}\n`;
    }
    // A tab in an earlier column has pushed GCAM along. The kernel knows that sign, and skips the row.
    const isPushed = cells.length > columns.width && cells[columns.date - DATE + GCAM + 1]?.startsWith('wc:');
    if (this.#hasNativeShape && isPushed) {
      return `${['', date ?? JUNK_DATE, ...cells.slice(columns.date + 1).map(extrasText)].join('\t')}\n`;
    }
    // A row counts if it reaches ALLNAMES, whatever the question, as in the native form.
    const places = this.maker.keys.map((key) => columns[key]);
    const reach = columns.names < 0 ? Math.max(...places) : columns.names;
    if (cells.length <= Math.max(columns.date, reach) || cutInNames) return SHORT_ROW;
    const texts = places.map((place) => cells[place] ?? '');
    const row = this.maker.row(date ?? JUNK_DATE, dateCell, columns.ofArticles ? texts.map(withoutGuard) : texts);
    if (this.#hasNativeShape) {
      const last = cells.slice(columns.names + 1, usedOf(cells));
      row.splice(NAMES + 1, last.length, ...last.map(extrasText));
    }
    return `${row.join('\t')}\n`;
  }

  /** Tabs between the cells, and GDELT's columns in GDELT's order. */
  get #hasNativeShape(): boolean {
    const { date, names, width } = this.#columns;
    return this.delimiter === '\t' && names - date === NAMES - DATE && width - names === COLUMNS - NAMES;
  }

  /** R's `write.table` puts a row's name before it, and nothing in the header for that. */
  #allowForRowNames(cells: readonly string[]): void {
    const { date, width } = this.#columns;
    const hasName = cells.length === width + 1 && !isDateLike(cells[date]) && isDateLike(cells[date + 1]);
    if (hasName) this.use(shifted(this.#columns, 1));
    this.#underHeader = !hasName && !isDateLike(cells[date]);
  }

  /** Files that were joined each bring their header, and may order their columns differently. */
  #takeAsHeader(cells: readonly string[]): boolean {
    const columns = columnsOfHeader(cells, this.options.columns);
    if (!columns || (columns.date < 0 && columns.names < 0)) return false;
    checkHeader(cells, columns, this.options);
    this.use(columns);
    this.#underHeader = true;
    return true;
  }

  /** Refuses a row whose lists may not be what GDELT wrote. */
  #checkIntact(cells: readonly string[]): void {
    const { names: at, width } = this.#columns;
    const names = cells[at] ?? '';
    const used = usedOf(cells);
    // Extra cells are harmless if they come from tabs in GDELT's last column, and are too few to be a second row.
    const tabsAtEnd = this.delimiter === '\t' && at < width - 1 && at >= NAMES && used < width + NAMES;
    if (used > width && !(tabsAtEnd && (this.#hasNativeShape || names === '' || endsAsNames(names)))) {
      throw new BadFileError(
        `the row has ${used} columns, not ${width}, so its cells are out of place; put each row on a line of its own, and quote cells that hold the separator`,
      );
    }
    if (used <= at && isFull(cells[used - 1] ?? '')) throw new BadFileError(CUT_CELL);
    for (const key of this.maker.keys) {
      const cell = LISTS.includes(key) ? (cells[this.#columns[key]] ?? '') : '';
      if (isFull(cell)) throw new BadFileError(CUT_CELL);
      if (cell.startsWith('"') && !endsAsNames(cell) && !this.#columns.ofArticles) {
        throw new BadFileError('a quotation mark is out of place, so the file is cut or damaged; export it again');
      }
    }
  }
}

/** Our own CSV puts a `'` before what looks like a formula. The rule is for text, and a cell here holds bytes. */
function withoutGuard(cell: string): string {
  const text = cell.startsWith("'") ? Buffer.from(cell, 'latin1').toString() : '';
  return unguarded(text) === text ? cell : cell.slice(1);
}

/** How many cells are left without the blank ones at the end. */
function usedOf(cells: readonly string[]): number {
  return cells.findLastIndex((cell) => !isBlank(cell)) + 1;
}

function isBlank(cell: string): boolean {
  return !/[^ \t\r\n]/.test(cell);
}

import {
  CELL_CHARACTERS,
  COLUMNS,
  DATE,
  NAMES,
  NATIVE_DATE,
  NO_BREAK_SPACE,
  NO_VALUE,
  OUTLET,
  paddingOf,
  ROUNDED_DATE,
} from '../model/columns.ts';

/** V2Tone and GCAM always hold commas, so a spreadsheet quotes them in every row. */
const QUOTED_BY_WRITERS = [0, DATE, OUTLET, 15, 17, NAMES];
const HEADER = /allnames|^sep=|\t\D{0,8}24\b/i;
const DATE_WITH_MARKS = /^\W*\d+[-/.,eE ]\S/;

/**
 * Whether a file that starts with these lines can go to the kernel as it is. A "no" costs only speed, so any trace of
 * another program is one.
 */
export function isNativeHead(lines: readonly string[]): boolean {
  let hasWholeRow = false;
  for (const line of lines) {
    const cells = line.replace(/\r$/, '').split('\t', 2 * COLUMNS);
    const date = cells[DATE] ?? '';
    if (cells.length > COLUMNS + NAMES - 1 || paddingOf(line) || cells.some((cell) => NO_VALUE.test(cell)))
      return false;
    if (QUOTED_BY_WRITERS.some((column) => cells[column]?.startsWith('"'))) return false;
    if (NATIVE_DATE.test(date)) {
      if (ROUNDED_DATE.test(date) || mayBeCut(cells) || cells[NAMES]?.includes(NO_BREAK_SPACE)) return false;
      hasWholeRow ||= cells.length === COLUMNS;
    } else if (HEADER.test(line) || DATE_WITH_MARKS.test(date) || (!hasWholeRow && cells.length === COLUMNS)) {
      return false;
    }
  }
  return hasWholeRow;
}

function mayBeCut(cells: readonly string[]): boolean {
  const last = cells.slice(0, NAMES + 1).findLast((cell) => cell !== '') ?? '';
  return last.length > CELL_CHARACTERS - 100 || /^(?:#|Err:|\[)/.test(cells[NAMES] ?? '');
}

// Prints flat records in any of the four formats.
import stringWidth from 'string-width';
import { giveWay } from '../shared/base/pace.ts';
import { printable, printableJson, withCommas } from '../shared/base/text.ts';
import { type Format, print, styled } from './output.ts';

/** Few enough that Ctrl-C is heard between them. */
const ROWS_AT_ONCE = 2000;

/** `null` is a value that is not known: an empty cell. */
export type Cell = string | number | boolean | null;

export interface Column<Row> {
  /** The field, and its name in JSON and CSV. */
  key: keyof Row & string;
  /** The table's heading, if it is not the key. */
  title?: string;
  /** The table's cell, if it is not the value. */
  show?(row: Row): string;
}

export async function printRecords<Row extends { [Key in keyof Row]: Cell }>(
  format: Format,
  columns: readonly Column<Row>[],
  rows: readonly Row[],
): Promise<void> {
  if (format === 'table') return print(renderTable(columns, rows));
  const keys = columns.map(({ key }) => key);
  if (format === 'csv') print(await csvText([keys]));
  if (format === 'json') print('[');
  for (let at = 0; at < rows.length; at += ROWS_AT_ONCE) {
    const some = rows.slice(at, at + ROWS_AT_ONCE);
    const json = (row: Row): string => printableJson(Object.fromEntries(keys.map((key) => [key, row[key]])));
    if (format === 'csv') print(await csvText(some.map((row) => keys.map((key) => row[key]))));
    else if (format === 'jsonl') print(`${some.map(json).join('\n')}\n`);
    else print(`${at > 0 ? ',' : ''}\n${some.map(json).join(',\n')}`);
    await giveWay();
  }
  if (format === 'json') print(rows.length > 0 ? '\n]\n' : ']\n');
}

async function csvText(lines: Cell[][]): Promise<string> {
  const { stringify } = await import('csv-stringify/sync');
  // A spreadsheet would run a name such as `=cmd()` as a formula. Numbers keep their minus sign.
  return stringify(lines, { escape_formulas: true, cast: { string: (text) => printable(text), boolean: String } });
}

/** Aligned columns under a line of headings, with numbers to the right. */
export function renderTable<Row extends { [Key in keyof Row]: Cell }>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
): string {
  const padded = columns.map(({ key, title = key, show }) => {
    const cells = [title, ...rows.map((row) => show?.(row) ?? plainCell(row[key]))].map(printable);
    const width = cells.reduce((widest, cell) => Math.max(widest, stringWidth(cell)), 0);
    const numeric = rows.some((row) => typeof row[key] === 'number');
    return cells.map((cell) => {
      const room = ' '.repeat(width - stringWidth(cell));
      return numeric ? room + cell : cell + room;
    });
  });
  const line = (index: number): string =>
    padded
      .map((cells) => cells[index])
      .join('  ')
      .trimEnd();
  return [styled('dim', line(0)), ...rows.map((_, index) => line(index + 1)), ''].join('\n');
}

function plainCell(value: Cell): string {
  return typeof value === 'number' && Number.isInteger(value) ? withCommas(value) : String(value ?? '');
}

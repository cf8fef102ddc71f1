import stringWidth from 'string-width';
import { printable } from '../shared/base/safe.ts';
import { withCommas } from '../shared/base/text.ts';
import { styled } from './output.ts';
import type { Cell, Column } from './tabular.ts';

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

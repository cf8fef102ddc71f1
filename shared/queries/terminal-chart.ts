import asciichart from 'asciichart';
import type { Day } from '../base/days.ts';
import { percent } from '../base/text.ts';

const HEIGHT = 8;
const LABEL_COLUMNS = 9;
const DATE_COLUMNS = 10;

/** Tops of the axis, in each power of ten, whose quarters are round too. */
const ROUND_TOPS = [1, 1.2, 1.6, 2, 2.4, 3.2, 4, 6, 8, 10];

/**
 * A line chart of consecutive days' shares, at most `width` columns wide. A day that we do not have is undefined: the
 * line breaks there, and the axis below is dotted.
 */
export function terminalChart(days: readonly { date: Day; share: number | undefined }[], width: number): string {
  const room = Math.max(2 * DATE_COLUMNS + 2, width - LABEL_COLUMNS - 3);
  const daysAColumn = Math.ceil(days.length / room);
  const length = daysAColumn > 1 ? room : days.length * Math.floor(room / days.length);
  const dayAt = (column: number): number => Math.floor((column * days.length) / length);
  const columns = Array.from({ length }, (_, column) => {
    const own = days.slice(dayAt(column), Math.max(dayAt(column + 1), dayAt(column) + 1));
    const known = own.flatMap(({ share }) => share ?? []);
    return known.length > 0 ? known.reduce((sum, share) => sum + share) / known.length : undefined;
  });
  // asciichart knows no gaps. A gap takes the value after it, so that the step lies in columns that are then wiped.
  const filled = columns.map((_, column) => columns.slice(column).find((share) => share !== undefined) ?? 0);
  const max = roundTop(Math.max(...filled));
  const label = (row: number): string => percent(max * (1 - row / HEIGHT)).replace(/\.0+%|(\.\d*?)0+%/, '$1%');
  const format = (_: number, row: number): string => (row % 2 === 0 ? label(row) : '').padStart(LABEL_COLUMNS);
  const plotted = asciichart.plot([filled[0] as number, ...filled], { height: HEIGHT, min: 0, max, format });
  const lines = plotted.split('\n').map((line) => {
    const cells = columns.map((share, column) => (share === undefined ? ' ' : line[LABEL_COLUMNS + 2 + column]));
    return `${line.slice(0, LABEL_COLUMNS)} ┤${cells.join('')}`.trimEnd();
  });
  const margin = ' '.repeat(LABEL_COLUMNS + 1);
  const [from, to] = [days[0]?.date ?? '', days.at(-1)?.date ?? ''];
  const notes = [
    daysAColumn > 1 ? `a column is the mean of up to ${daysAColumn} days` : '',
    columns.includes(undefined) ? '· no data' : '',
  ].filter(Boolean);
  return [
    ...lines,
    `${margin}└${columns.map((share) => (share === undefined ? '·' : '─')).join('')}`,
    `${margin} ${from}${to.padStart(Math.max(DATE_COLUMNS + 1, columns.length - DATE_COLUMNS))}`,
    ...(notes.length > 0 ? [`${margin} (${notes.join('; ')})`] : []),
  ].join('\n');
}

function roundTop(share: number): number {
  const power = 10 ** Math.floor(Math.log10(share));
  return ROUND_TOPS.map((top) => top * power).find((top) => top >= share) ?? share;
}

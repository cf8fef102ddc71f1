// A trend as a terminal shows it.
import asciichart from 'asciichart';
import type { Day } from '../../shared/base/days.ts';
import { percent, plural, printable } from '../../shared/base/text.ts';
import { filtersOf } from '../../shared/model/question.ts';
import type { PeriodKind } from '../../shared/queries/periods.ts';
import type { Trend } from '../../shared/queries/trend.ts';
import { styled } from '../output.ts';
import { type Cell, type Column, renderTable } from '../tabular.ts';

/** A table of the days and then a chart for each name, so that the charts are what stays on the screen. */
export function trendText(trend: Trend, by: PeriodKind, width: number): string {
  const charts = trend.names.flatMap((_, index) => chartOf(trend, index, by, width) ?? []);
  return [tableOf(trend, by), ...charts].join('\n');
}

function tableOf({ series, names, query: { rules, question } }: Trend, by: PeriodKind): string {
  type Row = Record<string, Cell>;
  const rows: Row[] = [];
  let missing = 0;
  for (const { date, articles = null, partial, completenessUnknown, points } of series) {
    missing = points ? 0 : missing + 1;
    // A run of missing days takes one line.
    if (missing > 1) (rows.at(-1) as Row).note = `no data for ${plural(missing, by)}, to ${date}`;
    else {
      const cells = points?.flatMap((point, index) => [
        [`count${index}`, point[rules.count]],
        [`share${index}`, point.share],
      ]);
      const doubts = [partial && 'partial', completenessUnknown && 'completeness unknown'].filter(Boolean);
      rows.push({ date, articles, ...Object.fromEntries(cells ?? []), note: points ? doubts.join(', ') : 'no data' });
    }
  }
  const columns = names.flatMap((title, index): Column<Row>[] => {
    const key = `share${index}`;
    const show = ({ [key]: share }: Row): string => (typeof share === 'number' ? percent(share) : '');
    return [
      { key: `count${index}`, title },
      { key, title: 'share', show },
    ];
  });
  const passed = question && filtersOf(question).length > 0 ? [{ key: 'articles', title: 'articles passed' }] : [];
  return renderTable<Row>([{ key: 'date' }, ...passed, ...columns, { key: 'note', title: '' }], rows);
}

function chartOf({ series, names, query }: Trend, index: number, by: PeriodKind, width: number): string | undefined {
  const rule = query.rules.count;
  const days = series.map(({ date, partial, points }) => ({ date, partial, share: undefined, ...points?.[index] }));
  const total = days.reduce((sum, day) => sum + (day[rule] ?? 0), 0);
  if (total === 0) return undefined;
  const peak = days.reduce((best, day) => ((day.share ?? 0) > (best.share ?? 0) ? day : best));
  const when = `${peak.date}${peak.partial ? ' (partial)' : ''}`;
  const facts = `${plural(total, rule.slice(0, -1))}; its share peaked at ${percent(peak.share ?? 0)} ${by === 'day' ? 'on' : 'in'} ${when}`;
  const heading = `${styled('bold', printable(names[index] as string))}  ${facts}\n`;
  return days.length > 1 ? `${heading}${terminalChart(days, width, by)}\n` : heading;
}

const HEIGHT = 8;
const LABEL_COLUMNS = 9;
const DATE_COLUMNS = 10;

/** Tops of the axis, in each power of ten, whose quarters are round too. */
const ROUND_TOPS = [1, 1.2, 1.6, 2, 2.4, 3.2, 4, 6, 8, 10];

/**
 * A line chart of consecutive days' shares, at most `width` columns wide. A day that we do not have is undefined: the
 * line breaks there, and the axis below is dotted.
 */
export function terminalChart(
  days: readonly { date: Day; share: number | undefined }[],
  width: number,
  by = 'day',
): string {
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
    daysAColumn > 1 ? `a column is the mean of up to ${plural(daysAColumn, by)}` : '',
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

// A trend as a terminal shows it.
import asciichart from 'asciichart';
import type { Day } from '../../shared/base/days.ts';
import { percent, plural, printable } from '../../shared/base/text.ts';
import { meansOf } from '../../shared/counts/measures.ts';
import { shownTopic } from '../../shared/counts/topics.ts';
import type { NumberName } from '../../shared/model/public-types.ts';
import { isFiltered } from '../../shared/model/question.ts';
import type { Topic } from '../../shared/model/rules.ts';
import type { PeriodKind } from '../../shared/queries/periods.ts';
import type { Point, Trend } from '../../shared/queries/trend.ts';
import { styled } from '../output.ts';
import { type Cell, type Column, renderTable } from '../tabular.ts';
import { countTitle, meanText } from './columns.ts';

/** Topics that would take more columns of figures than this go on in a further table. */
const MOST_FIGURES = 12;

/** Tables of the days and then a chart for each topic, so that the charts are what stays on the screen. */
export function trendText(trend: Trend, by: PeriodKind, width: number, mean?: string): string {
  const indexes = [...trend.topics.keys()];
  const charts = indexes.flatMap((index) => chartOf(trend, index, by, width, mean as NumberName) ?? []);
  const topicsATable = Math.max(1, Math.floor(MOST_FIGURES / (2 + meanNames(trend).length)));
  const tables: string[] = [];
  while (indexes.length > 0) tables.push(tableOf(trend, indexes.splice(0, topicsATable), by));
  return [...tables, ...charts].join('\n');
}

const meanNames = ({ query }: Trend): NumberName[] => (query.rules.question?.means ?? []) as NumberName[];
const nameOf = ({ query, topics }: Trend, index: number): string => shownTopic(query.question, topics[index] as Topic);

function tableOf(trend: Trend, indexes: readonly number[], by: PeriodKind): string {
  const { series, query } = trend;
  const means = meanNames(trend);
  type Row = Record<string, Cell>;
  const cellsOf = (point: Point, index: number): [string, Cell][] => {
    const figures = { count: point[query.rules.count], share: point.share, ...meansOf(means, point.sums) };
    return Object.entries(figures).map(([name, value]) => [`${name} ${index}`, value]);
  };
  const rows: Row[] = [];
  let missing = 0;
  for (const { date, articles = null, partial, completenessUnknown, points } of series) {
    missing = points ? 0 : missing + 1;
    // A run of missing days takes one line.
    if (missing > 1) (rows.at(-1) as Row).note = `no data for ${plural(missing, by)}, to ${date}`;
    else {
      const cells = points ? indexes.flatMap((index) => cellsOf(points[index] as Point, index)) : [];
      const doubts = [partial && 'partial', completenessUnknown && 'completeness unknown'].filter(Boolean);
      rows.push({ date, articles, ...Object.fromEntries(cells), note: points ? doubts.join(', ') : 'no data' });
    }
  }
  const figure = (title: string, index: number, text: (value: number) => string): Column<Row> => {
    const key = `${title} ${index}`;
    return { key, title, show: ({ [key]: value }) => (value === undefined ? '' : text(value as number)) };
  };
  const columns = indexes.flatMap((index) => [
    { key: `count ${index}`, title: nameOf(trend, index) },
    figure('share', index, percent),
    ...means.map((name) => figure(name, index, meanText)),
  ]);
  const passed = query.question && isFiltered(query.question) ? [{ key: 'articles', title: 'articles passed' }] : [];
  return renderTable<Row>([{ key: 'date' }, ...passed, ...columns, { key: 'note', title: '' }], rows);
}

/** A chart of the topic's share, or of its `mean`. */
function chartOf(trend: Trend, index: number, by: PeriodKind, width: number, mean?: NumberName): string | undefined {
  const rule = countTitle(trend.query.question, trend.query.rules);
  const total = trend.series.reduce((sum, { points }) => sum + (points?.[index]?.[rule] ?? 0), 0);
  const days = trend.series.map(({ date, partial, points }) => {
    const point = points?.[index];
    return { date, partial, value: (mean ? meansOf(meanNames(trend), point?.sums)[mean] : point?.share) ?? undefined };
  });
  const known = days.flatMap(({ value, ...day }) => (value === undefined ? [] : [{ ...day, value }]));
  if (total === 0 || known.length === 0) return undefined;
  const highest = known.reduce((best, day) => (day.value > best.value ? day : best));
  const lowest = known.reduce((best, day) => (day.value < best.value ? day : best));
  const told = ({ value, date, partial }: typeof highest): string =>
    `${(mean ? meanText : percent)(value)} ${by === 'day' ? 'on' : 'in'} ${date}${partial ? ' (partial)' : ''}`;
  const range = lowest === highest ? `was ${told(lowest)}` : `ran from ${told(lowest)} to ${told(highest)}`;
  const facts = mean ? `its mean ${mean} ${range}` : `its share peaked at ${told(highest)}`;
  const heading = `${styled('bold', printable(nameOf(trend, index)))}  ${plural(total, rule.slice(0, -1))}; ${facts}\n`;
  return days.length > 1 ? `${heading}${terminalChart(days, width, by, mean ? meanLabel : shareLabel)}\n` : heading;
}

const shareLabel = (share: number): string => percent(share).replace(/\.0+%|(\.\d*?)0+%/, '$1%');
const meanLabel = (mean: number): string => String(Number(mean.toPrecision(3)));

const HEIGHT = 8;
const LABEL_COLUMNS = 9;
const DATE_COLUMNS = 10;

/** Tops of the axis, in each power of ten, whose quarters are round too. */
const ROUND_TOPS = [1, 1.2, 1.6, 2, 2.4, 3.2, 4, 6, 8, 10];

/**
 * A line chart of consecutive days' values, at most `width` columns wide. At a day with no value the line breaks, and
 * the axis below is dotted. The scale begins at zero, or lies around zero if a value is negative.
 */
export function terminalChart(
  days: readonly { date: Day; value: number | undefined }[],
  width: number,
  by = 'day',
  label = shareLabel,
): string {
  const room = Math.max(2 * DATE_COLUMNS + 2, width - LABEL_COLUMNS - 3);
  const daysAColumn = Math.ceil(days.length / room);
  const length = daysAColumn > 1 ? room : days.length * Math.floor(room / days.length);
  const dayAt = (column: number): number => Math.floor((column * days.length) / length);
  const columns = Array.from({ length }, (_, column) => {
    const own = days.slice(dayAt(column), Math.max(dayAt(column + 1), dayAt(column) + 1));
    const known = own.flatMap(({ value }) => value ?? []);
    return known.length > 0 ? known.reduce((sum, value) => sum + value) / known.length : undefined;
  });
  // asciichart knows no gaps. A gap takes the value after it, so that the step lies in columns that are then wiped.
  const filled = columns.map((_, column) => columns.slice(column).find((value) => value !== undefined) ?? 0);
  const max = roundTop(Math.max(...filled.map(Math.abs)) || 1);
  const min = filled.some((value) => value < 0) ? -max : 0;
  const labelOf = (row: number): string => label(min + (max - min) * (1 - row / HEIGHT));
  const format = (_: number, row: number): string => (row % 2 === 0 ? labelOf(row) : '').padStart(LABEL_COLUMNS);
  const plotted = asciichart.plot([filled[0] as number, ...filled], { height: HEIGHT, min, max, format });
  const lines = plotted.split('\n').map((line) => {
    const cells = columns.map((value, column) => (value === undefined ? ' ' : line[LABEL_COLUMNS + 2 + column]));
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
    `${margin}└${columns.map((value) => (value === undefined ? '·' : '─')).join('')}`,
    `${margin} ${from}${to.padStart(Math.max(DATE_COLUMNS + 1, columns.length - DATE_COLUMNS))}`,
    ...(notes.length > 0 ? [`${margin} (${notes.join('; ')})`] : []),
  ].join('\n');
}

function roundTop(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return ROUND_TOPS.map((top) => top * power).find((top) => top >= value) ?? value;
}

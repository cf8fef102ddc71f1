import { percent, plural, printable } from '../../shared/base/text.ts';
import type { CountingRule } from '../../shared/model/rules.ts';
import { terminalChart } from '../../shared/queries/terminal-chart.ts';
import type { TrendDay } from '../../shared/queries/trend.ts';
import { styled } from '../output.ts';
import { type Cell, type Column, renderTable } from '../tabular.ts';

/** A table of the days and then a chart for each name, so that the charts are what stays on the screen. */
export function trendText(
  series: readonly TrendDay[],
  names: readonly string[],
  rule: CountingRule,
  width: number,
): string {
  const charts = names.flatMap((name, index) => chartOf(series, name, index, rule, width) ?? []);
  return [tableOf(series, names, rule), ...charts].join('\n');
}

function tableOf(series: readonly TrendDay[], names: readonly string[], rule: CountingRule): string {
  type Row = Record<string, Cell>;
  const rows: Row[] = [];
  let missing = 0;
  for (const { date, partial, completenessUnknown, points } of series) {
    missing = points ? 0 : missing + 1;
    // A run of missing days takes one line.
    if (missing > 1) (rows.at(-1) as Row).note = `no data for ${plural(missing, 'day')}, to ${date}`;
    else {
      const cells = points?.flatMap((point, index) => [
        [`count${index}`, point[rule]],
        [`share${index}`, point.share],
      ]);
      const doubts = [partial && 'partial', completenessUnknown && 'completeness unknown'].filter(Boolean);
      rows.push({ date, ...Object.fromEntries(cells ?? []), note: points ? doubts.join(', ') : 'no data' });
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
  return renderTable<Row>([{ key: 'date' }, ...columns, { key: 'note', title: '' }], rows);
}

function chartOf(
  series: readonly TrendDay[],
  name: string,
  index: number,
  rule: CountingRule,
  width: number,
): string | undefined {
  const days = series.map(({ date, partial, points }) => ({ date, partial, share: undefined, ...points?.[index] }));
  const total = days.reduce((sum, day) => sum + (day[rule] ?? 0), 0);
  if (total === 0) return undefined;
  const peak = days.reduce((best, day) => ((day.share ?? 0) > (best.share ?? 0) ? day : best));
  const when = `${peak.date}${peak.partial ? ' (partial)' : ''}`;
  const facts = `${plural(total, rule.slice(0, -1))}; its share peaked at ${percent(peak.share ?? 0)} on ${when}`;
  const heading = `${styled('bold', printable(name))}  ${facts}\n`;
  return days.length > 1 ? `${heading}${terminalChart(days, width)}\n` : heading;
}

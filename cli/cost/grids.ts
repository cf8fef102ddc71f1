// The comparison's tables as text cells, which the terminal and docs/cost.md lay out in their own ways.

import { sizeText, withCommas } from '../../shared/base/text.ts';
import { ASSUMPTIONS, type AssumptionName, type Assumptions } from '../../shared/cost/assumptions.ts';
import { type ClusterRun, cheapestOfEachReport, clusterName } from '../../shared/cost/clusters.ts';
import { type Choice, type Comparison, CPU_DOUBT, type Service } from '../../shared/cost/comparison.ts';
import { dollars, percent, quantityText, secondsText } from '../../shared/cost/figures.ts';
import type { Line } from '../../shared/model/bills.ts';
import { STEPS } from '../../shared/model/deployment.ts';
import { styled } from '../output.ts';
import { renderTable } from '../tabular.ts';

export interface Grid {
  head: string[];
  rows: string[][];
  /** The columns that hold text. The others hold figures, and go to the right. */
  textColumns: number[];
}

/** A heading, then tables and lines of text. Text from the data must have been made printable. */
export function section(heading: string, ...parts: (Grid | string)[]): string {
  const texts = parts.map((part) => (typeof part === 'string' ? `${part}\n` : gridText(part)));
  return `${styled('bold', heading)}\n${texts.join('')}`;
}

function gridText({ head, rows, textColumns }: Grid): string {
  // `renderTable` puts a column to the right when its key holds a number.
  const records = rows.map((_, row) => ({ row, text: '' }));
  const columns = head.map((title, column) => ({
    key: textColumns.includes(column) ? ('text' as const) : ('row' as const),
    title,
    show: ({ row }: { row: number }): string => rows[row]?.[column] ?? '',
  }));
  return renderTable<{ row: number; text: string }>(columns, records);
}

const orBlank = (value: number | null, show: (value: number) => string): string => (value === null ? '' : show(value));

export function monthlyText({ usd, lines }: Comparison['monthly']): string {
  return `${dollars(usd)} (${lines.map((line) => `${line.item} ${dollars(line.usd)}`).join(', ')})`;
}

/** Our plans, by their titles, beside the best of the published clusters and any query services. */
export function summaryGrid(
  plans: Record<string, Choice>,
  clusters: ClusterRun[] = [],
  services: Service[] = [],
): Grid {
  const ours = Object.entries(plans).map(([title, { seconds, usd, range }]) => {
    const spread = `${range.seconds.map(secondsText).join(' to ')}, ${range.usd.map(dollars).join(' to ')}`;
    return [title, 'modelled', secondsText(seconds), dollars(usd), spread];
  });
  const theirs = cheapestOfEachReport(clusters).map((run) => {
    const title = `Best Spark cluster (${clusterName(run)}), ${sizeText(run.bytes)}`;
    return [title, 'published', orBlank(run.seconds, secondsText), orBlank(run.publishedUsd, dollars), ''];
  });
  return {
    head: ['', 'kind', 'time', 'cost', `with a CPU ${percent(CPU_DOUBT)} faster or slower`],
    rows: [
      ...ours,
      ...theirs.slice(0, 1),
      ...services.map(({ label, usd }) => [label, 'modelled', '', dollars(usd), '']),
    ],
    textColumns: [0, 1, 4],
  };
}

/** A column for each plan, under its title. */
export function plansGrid(plans: Record<string, Choice>): Grid {
  const facts: Record<string, (plan: Choice) => string> = {
    time: ({ seconds }) => secondsText(seconds),
    cost: ({ usd }) => dollars(usd),
    'time, CPU at half speed': ({ halfSpeed }) => secondsText(halfSpeed.seconds),
    'cost, CPU at half speed': ({ halfSpeed }) => dollars(halfSpeed.usd),
    executions: ({ executions }) => withCommas(executions),
    bottleneck: ({ bottleneck }) => bottleneck,
    memory: ({ memoryMb }) => `${withCommas(memoryMb)} MB`,
    'batch size': ({ batchSeconds }) => `${batchSeconds} s`,
    batches: ({ batches }) => withCommas(batches),
    concurrency: ({ concurrency }) => withCommas(concurrency),
    ...Object.fromEntries(STEPS.map((step) => [`time in ${step}`, ({ phases }: Choice) => secondsText(phases[step])])),
    'cost per TB': ({ usdPerTb }) => dollars(usdPerTb),
    'cost × time, $·s': ({ usdSeconds }) => quantityText(usdSeconds),
    'idle CPU': ({ idleShare }) => percent(idleShare),
    'idle cost': ({ idleUsd }) => dollars(idleUsd),
  };
  const rows = Object.entries(facts).map(([name, show]) => [name, ...Object.values(plans).map(show)]);
  return { head: ['', ...Object.keys(plans)], rows, textColumns: [0] };
}

/** Two columns for each bill: what was used, and its cost. A line that is nothing in all of them is left out. */
export function linesGrid(bills: Record<string, { lines: Line[]; usd: number }>): Grid {
  const all = Object.values(bills);
  const used = all.flatMap(({ lines }) => lines).filter(({ quantity }) => quantity > 0);
  const rows = [...new Map(used.map(({ item, unit }) => [item, unit]))].map(([item, unit]) => [
    item,
    unit,
    ...all.flatMap(({ lines }) => {
      const { quantity = 0, usd = 0 } = lines.find((line) => line.item === item) ?? {};
      return [quantityText(quantity), dollars(usd)];
    }),
  ]);
  return {
    head: ['line', 'unit', ...Object.keys(bills).flatMap((title) => [title, 'cost'])],
    rows: [...rows, ['total', '', ...all.flatMap(({ usd }) => ['', dollars(usd)])]],
    textColumns: [0, 1],
  };
}

export function clustersGrid(runs: readonly ClusterRun[]): Grid {
  return {
    head: ['run', 'workers', 'data', 'time', 'published', 'recomputed', 'repriced', 'per TB', '$·s', 'idle', 'flags'],
    rows: runs.map((run) => [
      run.id,
      clusterName(run),
      sizeText(run.bytes),
      orBlank(run.seconds, (seconds) => `${withCommas(Math.round(seconds))} s`),
      ...[run.publishedUsd, run.recomputedUsd, run.repricedUsd, run.usdPerTb].map((usd) => orBlank(usd, dollars)),
      orBlank(run.usdSeconds, quantityText),
      orBlank(run.idleShare, (share) => `${percent(share)} ${orBlank(run.idleUsd, dollars)}`),
      run.flags.join(', '),
    ]),
    textColumns: [0, 1, 10],
  };
}

export function assumptionsGrid(values: Assumptions): Grid {
  return {
    head: ['name', 'value', 'meaning', 'source'],
    rows: Object.entries(ASSUMPTIONS).map(([name, { value, meaning, source }]) => {
      const used = values[name as AssumptionName];
      return [name, String(Number(used.toPrecision(4))), meaning, used === value ? source : 'overridden'];
    }),
    textColumns: [0, 2, 3],
  };
}

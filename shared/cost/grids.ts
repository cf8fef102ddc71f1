// The comparison's tables as text cells, which the terminal and docs/cost.md lay out in their own ways.

import { sizeText, withCommas } from '../base/text.ts';
import type { Line } from '../model/bills.ts';
import { STEPS } from '../model/deployment.ts';
import { ASSUMPTIONS, type AssumptionName, type Assumptions } from './assumptions.ts';
import { type ClusterRun, cheapestOfEachReport, clusterName } from './clusters.ts';
import { type Choice, CPU_DOUBT, type Service } from './comparison.ts';
import { dollars, percent, quantityText, secondsText } from './figures.ts';

export interface Grid {
  head: string[];
  rows: string[][];
  /** The columns that hold text. The others hold figures, and go to the right. */
  textColumns: number[];
}

const orBlank = (value: number | null, show: (value: number) => string): string => (value === null ? '' : show(value));

function rangeText({ range: { seconds, usd } }: Choice): string {
  return `${seconds.map(secondsText).join(' to ')}, ${usd.map(dollars).join(' to ')}`;
}

/** Our plans, by their titles, beside the best of the published clusters and any query services. */
export function summaryGrid(
  plans: Record<string, Choice>,
  clusters: readonly ClusterRun[],
  services: readonly Service[] = [],
): Grid {
  const best = cheapestOfEachReport(clusters)[0] as ClusterRun;
  const cluster = `Best Spark cluster (${clusterName(best)}), ${sizeText(best.bytes)}`;
  return {
    head: ['', 'kind', 'time', 'cost', `with a CPU ${percent(CPU_DOUBT)} faster or slower`],
    rows: [
      ...Object.entries(plans).map(([title, plan]) => [
        title,
        'modelled',
        secondsText(plan.seconds),
        dollars(plan.usd),
        rangeText(plan),
      ]),
      [cluster, 'published', orBlank(best.seconds, secondsText), orBlank(best.publishedUsd, dollars), ''],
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

export function servicesGrid(services: readonly Service[]): Grid {
  return {
    head: ['service', 'cost', 'per TB', 'against our cheapest plan'],
    rows: services.map(({ label, usd, usdPerTb, wins, winsWithMonthly }) => [
      label,
      dollars(usd),
      dollars(usdPerTb),
      wins ? 'wins' : winsWithMonthly ? "dearer, but wins once a month's standing costs are added" : 'dearer',
    ]),
    textColumns: [0, 3],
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

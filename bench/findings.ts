import { withCommas } from '../shared/base/text.ts';
import type { Calibration } from '../shared/cost/assumptions.ts';
import { LAMBDA_OVERHEAD_MB } from '../shared/model/deployment.ts';
import type { Checkout } from './checkout.ts';
import type { GeneratedDay } from './day/cache.ts';
import type { Rounds, Sample } from './rounds.ts';

export const FORMS = ['segments', 'gzip', 'zstd'] as const;
export type Form = (typeof FORMS)[number];

export interface Setting {
  day: GeneratedDay;
  rounds: Rounds;
  /** What the questions are asked of. */
  forms: readonly Form[];
  /** They are asked of the days that an earlier run kept. */
  reuse?: boolean;
  against?: Checkout;
  /** An empty folder on the generated day's disk, removed afterwards. */
  scratch: string;
}

/** What one part of the benchmark found. */
export interface Findings {
  figures: Figure[];
  samples: Record<string, Sample>;
  calibration?: { [Part in keyof Calibration]?: Partial<Calibration[Part]> } | Record<string, object>;
}

/** The tables of docs/performance.md. */
export const BLOCKS = {
  peers: 'Question',
  table: 'Question',
  features: 'CPU time',
  rates: 'Measure',
  memory: 'Peak memory',
  live: 'Measure',
};

export interface Figure {
  measure: string;
  /** The manual's table that shows it. Most figures are in none. */
  block?: keyof typeof BLOCKS;
  /** Figures of one measure share a row of that table, each in its own column. */
  column?: string;
  value: number;
  unit: keyof typeof UNITS;
  atLeast?: number;
  atMost?: number;
}

const digits = (value: number): string => (value >= 100 ? withCommas(Math.round(value)) : `${+value.toPrecision(3)}`);

const UNITS = {
  times: (value: number): string => `${digits(value)}×`,
  share: (value: number): string => `${digits(value * 100)}%`,
  mb: (value: number): string => `${digits(value)} MB`,
  count: digits,
  seconds: (value: number): string => `${digits(value)} s`,
  rate: (value: number): string => `${digits(value)} MB/CPU-s`,
};

function targetCells({ value, unit, atLeast, atMost }: Figure): string[] {
  const verdict = (met: boolean): string => (met ? 'met' : '**missed**');
  if (atLeast !== undefined) return [`at least ${UNITS[unit](atLeast)}`, verdict(value >= atLeast)];
  if (atMost !== undefined) return [`at most ${UNITS[unit](atMost)}`, verdict(value <= atMost)];
  return ['', ''];
}

/** Markdown, padded so that it also reads well in a terminal. */
function table(head: string[], rows: string[][]): string {
  const widths = head.map((title, column) => Math.max(3, title.length, ...rows.map((row) => row[column]?.length ?? 0)));
  const line = (cells: string[]): string => `| ${cells.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join(' | ')} |`;
  return [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}

/** Each figure with its target, for the terminal. */
export function figuresText(figures: readonly Figure[]): string {
  const rows = figures.map((figure) => [
    figure.column ? `${figure.measure}: ${figure.column}` : figure.measure,
    UNITS[figure.unit](figure.value),
    ...targetCells(figure),
  ]);
  return table(['Measure', 'Measured', 'Target', 'Verdict'], rows);
}

export function samplesText(samples: Findings['samples']): string {
  const rows = Object.entries(samples).map(([run, { cpuSeconds, seconds, peakMb }]) => [
    run,
    cpuSeconds.toFixed(2),
    seconds.toFixed(2),
    digits(peakMb),
  ]);
  return table(['Run', 'CPU s', 'Elapsed s', 'Peak MB'], rows);
}

/** One of the manual's tables, which has no targets. */
export function blockText(block: keyof typeof BLOCKS, all: readonly Figure[]): string {
  const figures = all.filter((figure) => figure.block === block);
  const columnOf = ({ column = 'Measured' }: Figure): string => column;
  const columns = [...new Set(figures.map(columnOf))].sort();
  const cell = (measure: string, column: string): string => {
    const figure = figures.find((each) => each.measure === measure && columnOf(each) === column);
    return figure ? UNITS[figure.unit](figure.value) : '';
  };
  const measures = [...new Set(figures.map(({ measure }) => measure))];
  const rows = measures.map((measure) => [measure, ...columns.map((column) => cell(measure, column))]);
  return [[BLOCKS[block], ...columns], ['---', ...columns.map(() => '--:')], ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

/** A handler's peak as Lambda would count it, against its function's size. */
export function peakFigure(measure: string, { peakMb }: Sample, atMost: number): Figure {
  return { block: 'memory', measure, value: peakMb + LAMBDA_OVERHEAD_MB, unit: 'mb', atMost };
}

export const mbPerCpuSecond = (bytes: number, { cpuSeconds }: Sample): number => bytes / 1e6 / cpuSeconds;

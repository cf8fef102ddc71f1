import { withCommas } from '../shared/base/text.ts';
import type { Calibration } from '../shared/cost/assumptions.ts';
import type { Checkout } from './checkout.ts';
import type { GeneratedDay } from './day/cache.ts';
import type { Sample } from './rounds.ts';

export interface Setting {
  day: GeneratedDay;
  rounds: number;
  against?: Checkout;
  /** An empty folder on the generated day's disk, removed afterwards. */
  scratch: string;
}

/** What one part of the benchmark found. */
export interface Findings {
  figures: Figure[];
  samples: Record<string, Sample>;
  calibration?: Partial<Calibration>;
}

export interface Figure {
  measure: string;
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

/** The terminal gets each figure's target too. The manual gets the figures alone. */
export function findingsText(all: readonly Findings[], { targets = true } = {}): string {
  const figures = all
    .flatMap(({ figures }) => figures)
    .map((figure) => [figure.measure, UNITS[figure.unit](figure.value), ...(targets ? targetCells(figure) : [])]);
  const samples = all
    .flatMap(({ samples }) => Object.entries(samples))
    .map(([run, { cpuSeconds, seconds, peakMb }]) => [run, cpuSeconds.toFixed(2), seconds.toFixed(2), digits(peakMb)]);
  return [
    table(['Measure', 'Measured', ...(targets ? ['Target', 'Verdict'] : [])], figures),
    table(['Run', 'CPU s', 'Elapsed s', 'Peak MB'], samples),
  ].join('\n\n');
}

export const mbPerCpuSecond = (bytes: number, { cpuSeconds }: Sample): number => bytes / 1e6 / cpuSeconds;

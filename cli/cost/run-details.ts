// The readable form of one run: how it went, and its bill beside its estimate.

import type { Execution } from '../../shared/aws/executions.ts';
import { plural, printable, sizeText, withCommas } from '../../shared/base/text.ts';
import { dollars, percent, secondsText } from '../../shared/cost/figures.ts';
import type { Bill, Line } from '../../shared/model/bills.ts';
import type { RunRecord, Usage } from '../../shared/model/records.ts';
import { type Grid, linesGrid, section } from './grids.ts';

/** The ledger leaves a run that died as `running`. This says how it ended, where that can be known. */
export type ShownRun = Omit<RunRecord, 'status' | 'format'> & { status: Execution['status'] | 'died' };

const USAGE_HEAD = ['read', 'time', 'CPU', 'waiting', 'peak'];

function usageCells(usage: Pick<Usage, 'bytes' | 'seconds' | 'cpuSeconds' | 'waitSeconds' | 'peakMb'>): string[] {
  const { bytes, seconds, cpuSeconds, waitSeconds, peakMb } = usage;
  return [bytes > 0 ? sizeText(bytes) : '', ...[seconds, cpuSeconds, waitSeconds].map(secondsText), `${peakMb} MB`];
}

export function runDetails(record: ShownRun): string {
  const { run, status, startedAt, inputs, range, did, estimate, bill, warnings, cause } = record;
  const days = range.from || range.to ? `, ${range.from ?? 'the first day'} to ${range.to ?? 'the last day'}` : '';
  const facts = [
    `Started ${startedAt}, on ${inputs.join(', ')}${days}.`,
    ...(did
      ? [`Read ${plural(did.segments, 'segment')} (${sizeText(did.bytes)}) and ranked ${plural(did.days, 'day')}.`]
      : []),
    ...(bill ? [`Took ${secondsText(bill.seconds)}.`] : []),
    ...(estimate ? [`It was estimated at ${secondsText(estimate.seconds)} and ${dollars(estimate.usd)}.`] : []),
    ...warnings.map((warning) => `Warning: ${warning}`),
    ...(cause?.split('\n') ?? []),
  ];
  const heading = section(`Run ${run}: ${status}`, ...facts.map(printable));
  return [heading, ...costSections(record), ...(bill ? usageSections(bill) : [])].join('\n');
}

function costSections({ estimate, bill }: ShownRun): string[] {
  const bills: Record<string, { lines: Line[]; usd: number }> = estimate ? { estimated: estimate } : {};
  const { usd, lines, idleShare = 0 } = bill ?? {};
  if (usd === undefined || !lines) return estimate ? [section('Estimate', linesGrid(bills))] : [];
  const idle = `${percent(idleShare)} of the CPU that was paid for stood idle: ${dollars(idleShare * usd)} of the bill.`;
  return [section('Bill: measured use at list prices', linesGrid({ ...bills, used: { usd, lines } }), idle)];
}

function usageSections({ steps, slowest }: Bill): string[] {
  const grid = (head: string[], rows: string[][]): Grid => ({ head: [...head, ...USAGE_HEAD], rows, textColumns: [0] });
  const stepRows = Object.entries(steps).map(([step, usage]) => [step, withCommas(usage.calls), ...usageCells(usage)]);
  const batchRows = slowest.map((usage) => [`${usage.batch}`, ...usageCells(usage)]);
  return [
    section('Steps', grid(['step', 'calls'], stepRows)),
    ...(slowest.length > 0 ? [section('Slowest batches', grid(['batch'], batchRows))] : []),
  ];
}

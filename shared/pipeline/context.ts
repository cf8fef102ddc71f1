import { performance } from 'node:perf_hooks';
import { startTally } from '../base/tally.ts';
import { plural, printable } from '../base/text.ts';
import type { StepName, Usage, WorkRecord } from '../model/records.ts';
import type { Sources } from '../sources/interface.ts';
import type { Store } from '../store/store.ts';
import type { PieceJob, PieceResult } from './count/piece.ts';

/** What every step is given. Both runners build one. */
export interface Context {
  store: Store;
  sources: Sources;
  now(): Date;
  /** Fires shortly before the function's deadline. The step keeps what it has finished. */
  signal?: AbortSignal;
  /** The function's size, for the bill. Absent on a laptop. */
  memoryMb?: number;
  /** Spreads a unit over worker threads. Without it, `count` reads the unit itself. */
  countPieces?(job: PieceJob): Promise<PieceResult[]>;
  /** The store is thrown away after one ranking, so a segment that cannot be read leaves a gap instead of failing its unit. */
  oneOff?: boolean;
}

export type Output = Pick<Usage, 'bytes' | 'packedBytes' | 'segments' | 'done'>;

const MOST_WARNINGS = 20;

let warm = false;

export function noOutput(): Output {
  return { bytes: 0, packedBytes: 0, segments: 0, done: 0 };
}

/** Starts measuring a step. CPU time and memory are the process's, which on Lambda runs one step at a time. */
export function startUsage({ memoryMb }: Context, step: StepName, index = 0): (output?: Output) => Usage {
  const coldSeconds = warm ? undefined : process.uptime();
  warm = true;
  const [startedAt, began, cpu] = [Date.now(), performance.now(), process.cpuUsage()];
  const loop = performance.eventLoopUtilization();
  const requests = startTally();
  return (output = noOutput()) => {
    const { user, system } = process.cpuUsage(cpu);
    return {
      step,
      index,
      startedAt,
      seconds: (performance.now() - began) / 1000,
      cpuSeconds: (user + system) / 1e6,
      waitSeconds: performance.eventLoopUtilization(loop).idle / 1000,
      peakMb: Math.ceil(process.resourceUsage().maxRSS / 1024),
      memoryMb,
      coldSeconds,
      ...output,
      requests: requests(),
    };
  };
}

/** A call's warnings, cut short to keep its ledger item small. */
export function firstWarnings(warnings: readonly string[]): Pick<WorkRecord, 'warnings' | 'moreWarnings'> {
  if (warnings.length === 0) return {};
  const sorted = [...new Set(warnings)].sort();
  return { warnings: sorted.slice(0, MOST_WARNINGS), moreWarnings: Math.max(0, sorted.length - MOST_WARNINGS) };
}

/** What the calls of a run's steps warned of. A last line says how many warnings were left out. */
export function warningsOf(work: readonly WorkRecord[]): string[] {
  const { warnings = [], moreWarnings = 0 } = firstWarnings(work.flatMap((record) => record.warnings ?? []));
  const more = work.reduce((sum, record) => sum + (record.moreWarnings ?? 0), moreWarnings);
  const rest = more > 0 ? [`${plural(more, 'more warning is', 'more warnings are')} not shown`] : [];
  return [...warnings.map(printable), ...rest];
}

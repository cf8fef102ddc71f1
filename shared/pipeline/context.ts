import { performance } from 'node:perf_hooks';
import { startTally } from '../base/tally.ts';
import { plural, printable } from '../base/text.ts';
import type { Counter } from '../engine/counter.ts';
import { type Failure, FORMATS, type StepName, type Usage, type WorkRecord } from '../model/records.ts';
import type { Sources } from '../sources/interface.ts';
import type { Store } from '../store/store.ts';
import type { PieceJob, PieceResult } from './count/piece.ts';
import type { Announcement, LiveAnnouncement } from './publish/announcement.ts';

/** What every step is given. Both runners build one. */
export interface Context {
  store: Store;
  sources: Sources;
  now(): Date;
  /** Fires shortly before the function's deadline. The step keeps what it has finished. */
  signal?: AbortSignal;
  /** The function's size, for the bill. Absent on a laptop. */
  memoryMb?: number;
  /** How long the function took to load. Only its first call has this. */
  coldSeconds?: number;
  /** Tells other systems of changed days. After a failure the next `publish` calls it again, so news can come twice. */
  announce?(published: Announcement): Promise<void>;
  /** Tells other systems of the topics that a live run has found beginning to rise. */
  announceLive?(rising: LiveAnnouncement): Promise<void>;
  /** The table that `count` fills. It takes 50 MB, so a warm function keeps one. */
  counter?: Counter;
  /** Without it, `count` reads each unit itself, as one piece. A laptop spreads a unit over its threads. */
  countPieces?: CountPieces;
}

export type CountPieces = (job: PieceJob) => Promise<PieceResult[]>;

/** One call of a step: what it has done so far, and what the user should hear of. */
export interface Call {
  output: Pick<Usage, 'bytes' | 'packedBytes' | 'segments' | 'done'>;
  failures: Failure[];
  warnings: string[];
  /** Set by a `reduce` that came to the end of its group. */
  finished?: true;
  usage(): Usage;
  /** Stores the call's usage, failures and warnings in the ledger, for `publish` to judge and to bill. */
  save(run: number): Promise<void>;
}

/** These limits keep a call's record small. */
const [MOST_WARNINGS, MOST_FAILURES] = [20, 200];

/** Starts measuring a call. CPU time and memory are the process's, which on Lambda runs one call at a time. */
export function startCall({ store, memoryMb, coldSeconds }: Context, step: StepName, index = 0): Call {
  const [startedAt, began, cpu] = [Date.now(), performance.now(), process.cpuUsage()];
  const loop = performance.eventLoopUtilization();
  const requests = startTally();
  return {
    output: { bytes: 0, packedBytes: 0, segments: 0, done: 0 },
    failures: [],
    warnings: [],
    usage() {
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
        ...this.output,
        requests: requests(),
      };
    },
    save(run) {
      // Refusals come first, since one of them changes the run's exit status.
      const failures = this.failures
        .sort((a, b) => Number(b.refused ?? 0) - Number(a.refused ?? 0))
        .slice(0, MOST_FAILURES);
      return store.ledger.addWork(run, {
        format: FORMATS.work,
        usage: this.usage(),
        failures,
        finished: this.finished,
        ...firstWarnings(this.warnings),
      });
    },
  };
}

function firstWarnings(warnings: readonly string[]): Pick<WorkRecord, 'warnings' | 'moreWarnings'> {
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

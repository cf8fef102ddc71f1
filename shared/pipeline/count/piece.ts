// Reads segments into sinks. A piece is a whole unit, or the share of one that a worker thread takes.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Day, dayOfStamp } from '../../base/days.ts';
import { BadFileError, ChangedError, DamagedError, MissingError, TransientError } from '../../base/errors.ts';
import { Counter } from '../../engine/counter.ts';
import { JOURNAL_COLUMNS } from '../../engine/gather.ts';
import type { Scanner } from '../../engine/scanner.ts';
import { type Attempt, SkippedRowsError, scanSegment, shownName } from '../../engine/segment.ts';
import { articleSink, type PartialOptions, partialSink, type Sink, type Stored } from '../../engine/sinks.ts';
import { asksTooLong, lastCause, retryWaitMs } from '../../http/retry.ts';
import type { Lacks, Needs } from '../../model/column-names.ts';
import { aliasesIn, type CompactQuestion } from '../../model/compact-question.ts';
import { PLAIN } from '../../model/question.ts';
import type { Failure, Gap } from '../../model/records.ts';
import { skippedTotal } from '../../model/rows.ts';
import { abilitiesOf, type Segment, type Sources } from '../../sources/interface.ts';
import type { Objects } from '../../store/backend.ts';

export type { Sink };

/** After this many segments in a row have used up their attempts, the source is taken to be down. */
const OUTAGE = 2;

/** Plain data, so that it can be posted to a thread. */
export interface PieceJob extends PartialOptions, Partial<CompactQuestion> {
  segments: Segment[];
  /** The index of the next segment to take, shared by all the pieces of a unit. */
  cursor: Int32Array;
  strict: boolean;
  /** What the other segments gave is stored though one fails. */
  flushOnFailure?: boolean;
  needs?: Needs;
  /** Names the question, so that a counter which was asked it last need not take in its aliases again. */
  questionKey?: string;
  keepArticles?: boolean;
}

export interface PieceResult extends Stored {
  gaps: Gap[];
  /** The days that each file with no timestamp has rows in, by its id. */
  fileDates: Record<string, Day[]>;
  failures: Omit<Failure, 'unit'>[];
  /** About segments that were counted all the same. Each line names its file. */
  warnings: string[];
  lacks?: Lacks;
  read: { segments: number; bytes: number; packedBytes: number };
}

interface PieceTools {
  objects: Objects;
  sources: Sources;
  /** Pass the same one to piece after piece: a new one holds a second table until the next garbage collection. */
  counter?: Counter;
  signal?: AbortSignal;
  onBytes?(bytes: number): void;
}

/**
 * Wraps a sink's error, which can be of the same classes as a source's. The segment in hand is partly counted by then,
 * so reading it again would count it twice: the whole piece fails instead.
 */
class SinkError extends Error {}

export async function countPiece(job: PieceJob, tools: PieceTools): Promise<PieceResult> {
  const { counter = new Counter(), objects } = tools;
  const { scanner } = counter;
  scanner.ask(job.question ?? PLAIN, {
    ...(job.keepArticles && { columns: JOURNAL_COLUMNS, allRows: true }),
    aliases: job.aliasesJson && aliasesIn(job.aliasesJson),
    key: job.questionKey && `${job.questionKey} ${job.keepArticles}`,
  });
  const sinks = [partialSink(job, counter, objects)];
  if (job.keepArticles) sinks.unshift(await articleSink(scanner, objects));
  return readPiece(job, tools, scanner, sinks);
}

/** Reads the job's segments, with retries, through a scanner that has been asked its question. */
export function readPiece(
  job: PieceJob,
  tools: Omit<PieceTools, 'objects'>,
  scanner: Scanner,
  sinks: readonly Sink[],
): Promise<PieceResult> {
  return new Piece(job, tools, scanner, sinks).count();
}

class Piece {
  private readonly result: PieceResult = {
    partials: [],
    gaps: [],
    fileDates: {},
    failures: [],
    warnings: [],
    read: { segments: 0, bytes: 0, packedBytes: 0 },
  };
  /** Taken from the job and not yet read. */
  private readonly queue: Segment[] = [];
  private counted: Omit<Attempt, 'body'>[] = [];
  private readonly failedAttempts = new Map<Segment, number>();
  private early: Attempt | undefined;
  /** The segment in hand outgrew the journal, so the sinks have some of its rows already. */
  private committedEarly = false;
  private outage = 0;

  constructor(
    private readonly job: PieceJob,
    private readonly tools: Omit<PieceTools, 'objects'>,
    private readonly scanner: Scanner,
    private readonly sinks: readonly Sink[],
  ) {}

  async count(): Promise<PieceResult> {
    const { job, result } = this;
    try {
      while (this.peek()) {
        const segment = this.queue.shift() as Segment;
        if (this.outage >= OUTAGE) this.fail(segment, 'it was not tried, since the reads before it failed');
        else await this.read(segment).catch((error: unknown) => this.recover(segment, error));
      }
      for (const { segment, warnings, lacks } of this.counted) {
        result.warnings.push(...Array.from(warnings, (line) => `${shownName(segment)}: ${line}`));
        if (Object.keys(lacks).length > 0) result.lacks = { ...lacks, ...result.lacks };
      }
      if (job.flushOnFailure || result.failures.length === 0) {
        for (const sink of this.sinks) await sink.finish(result, result.read.segments / job.segments.length);
      }
      return result;
    } finally {
      this.early?.body?.close();
      await this.reset();
    }
  }

  private peek(): Segment | undefined {
    if (this.queue.length === 0) {
      const next = this.job.segments[Atomics.add(this.job.cursor, 0, 1)];
      if (next) this.queue.push(next);
    }
    return this.queue[0];
  }

  /** Also opens the next segment, where its source allows, so that the wait for its first byte overlaps this read. */
  private open(segment: Segment): Attempt {
    const { early } = this;
    if (early?.segment !== segment) early?.body?.close();
    const attempt = early?.segment === segment ? early : this.begin(segment);
    const next = abilitiesOf(segment).opensEarly ? this.peek() : undefined;
    this.early = next && abilitiesOf(next).opensEarly ? this.begin(next) : undefined;
    return attempt;
  }

  private begin(segment: Segment): Attempt {
    const { sources, signal } = this.tools;
    const warnings = new Set<string>();
    if (segment.kept) return { segment, warnings, lacks: {} };
    const body = sources.open(segment, { signal, buffer: this.scanner.readBuffer, warn: (line) => warnings.add(line) });
    return { segment, body, warnings, lacks: {} };
  }

  private async read(segment: Segment): Promise<void> {
    const { scanner, job, tools, result } = this;
    tools.signal?.throwIfAborted();
    this.committedEarly = false;
    const attempt = this.open(segment);
    const tally = await scanSegment(attempt, {
      ...job,
      scanner,
      sources: tools.sources,
      signal: tools.signal,
      onBytes(bytes) {
        result.read.bytes += bytes;
        if (segment.packed) result.read.packedBytes += bytes;
        tools.onBytes?.(bytes);
      },
      onFull: () => {
        this.committedEarly = true;
        return this.commit();
      },
    });
    if (!segment.slot) result.fileDates[segment.id] = [...tally.byDay(undefined).keys()];
    if (tally.total().read === 0 && !segment.kept) result.gaps.push({ segment: segment.id, reason: 'empty' });
    else this.counted.push({ segment, warnings: attempt.warnings, lacks: attempt.lacks });
    scanner.keep(segment.slot && dayOfStamp(segment.slot.stamp));
    // An article table holds no skipped rows, only their number.
    const { kept } = segment;
    if (kept && skippedTotal(kept) > 0) scanner.addRows(kept.date, { read: 0, skipped: kept.skipped });
    await this.commit();
    result.read.segments++;
    this.outage = 0;
  }

  private async commit(): Promise<void> {
    for (const sink of this.sinks) {
      await sink.take().catch((cause: unknown) => Promise.reject(new SinkError('a sink failed', { cause })));
    }
    this.scanner.release();
  }

  private async reset(): Promise<void> {
    this.scanner.reset();
    for (const sink of this.sinks) await sink.reset();
  }

  /** Takes back a failed attempt's rows, then queues the segment again, or records it as a gap or a failure. */
  private async recover(segment: Segment, error: unknown): Promise<void> {
    this.tools.signal?.throwIfAborted();
    if (error instanceof SinkError) throw error.cause;
    this.scanner.discard();
    if (this.committedEarly) await this.startOver();
    // Only a day can record a gap, and a file with no timestamp has none until it is read.
    if (error instanceof MissingError && segment.slot) {
      this.result.gaps.push({ segment: segment.id, reason: 'missing' });
    } else if (error instanceof TransientError || (error instanceof DamagedError && !abilitiesOf(segment).local)) {
      await this.retry(segment, error);
    } else if (error instanceof BadFileError) {
      this.fail(segment, error.message, segment.named || error instanceof SkippedRowsError);
    } else if (error instanceof ChangedError || error instanceof MissingError) {
      this.fail(segment, error.message);
    } else {
      throw error;
    }
  }

  private async startOver(): Promise<void> {
    await this.reset();
    this.result.read.segments -= this.counted.length;
    this.queue.unshift(...this.counted.map(({ segment }) => segment));
    this.counted = [];
  }

  private async retry(segment: Segment, error: TransientError | DamagedError): Promise<void> {
    const attempts = (this.failedAttempts.get(segment) ?? 0) + 1;
    this.failedAttempts.set(segment, attempts);
    const { backoffMs } = this.tools.sources.settings;
    const waitMs = abilitiesOf(segment).readOnce ? undefined : retryWaitMs(error, attempts, backoffMs);
    if (waitMs === undefined) {
      const damaged = error instanceof DamagedError;
      if (!damaged) this.outage += asksTooLong(error) ? OUTAGE : 1;
      return this.fail(segment, lastCause(error, attempts), damaged && segment.named);
    }
    await sleep(waitMs, undefined, { signal: this.tools.signal });
    this.queue.unshift(segment);
  }

  private fail(segment: Segment, cause: string, refused?: boolean): void {
    this.result.failures.push({
      segment: segment.id,
      location: shownName(segment),
      cause,
      refused: refused || undefined,
    });
  }
}

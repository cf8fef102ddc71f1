// Reads segments through a scanner, one after another, and tries again where that may help.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Day, dayOfStamp } from '../base/days.ts';
import { BadFileError, ChangedError, DamagedError, MissingError, TransientError } from '../base/errors.ts';
import { asksTooLong, lastCause, retryWaitMs } from '../http/retry.ts';
import type { Lacks, Needs } from '../model/column-names.ts';
import type { Failure, Gap } from '../model/records.ts';
import { skippedTotal } from '../model/rows.ts';
import { abilitiesOf, opensAhead, type Segment, type Sources } from '../sources/interface.ts';
import type { Scanner } from './scanner.ts';
import { type Attempt, SkippedRowsError, scanSegment, shownName, skippedBefore } from './segment.ts';

/** After this many segments in a row have used up their attempts, the source is taken to be down. */
const OUTAGE = 2;

/** Plain data, so that it can be posted to a thread. */
export interface ReadJob {
  segments: Segment[];
  /** The index of the next segment to take. Several readers may share it. */
  cursor: Int32Array;
  strict: boolean;
  needs?: Needs;
  /** Warns of an export whose DATE has no time of day. */
  needsTime?: boolean;
  /** This reader's share of the connections to GDELT's server. */
  connections?: number;
}

export interface ReadTools {
  sources: Pick<Sources, 'open' | 'range' | 'settings'>;
  signal?: AbortSignal;
  onBytes?(bytes: number): void;
}

export interface ReadResult {
  gaps: Gap[];
  /** The days that each file with no timestamp has rows in, by its id. */
  fileDates: Record<string, Day[]>;
  failures: Omit<Failure, 'unit'>[];
  /** About segments that were read all the same. Each line names its file. */
  warnings: string[];
  lacks?: Lacks;
  read: { segments: number; bytes: number; packedBytes: number };
}

/**
 * What the caller must do before it asks for the next step. `take`: take the rows that are in the scanner's journal.
 * `forget`: forget every row taken so far, since a segment failed after some of its rows were taken. The segments before
 * it then come again.
 */
export type Step = 'take' | 'forget';

export class SegmentReader {
  /** Complete once `steps` has ended. The scanner's `kept` then has the rows' tallies. */
  readonly result: ReadResult = {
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
  private readonly openedAhead = new Map<Segment, Attempt>();
  /** The segment in hand outgrew the journal, so the caller has some of its rows already. */
  private partlyTaken = false;
  private outage = 0;

  /** The scanner must have been asked its question. */
  constructor(
    private readonly job: ReadJob,
    private readonly tools: ReadTools,
    private readonly scanner: Scanner,
  ) {}

  async *steps(): AsyncGenerator<Step> {
    const { result } = this;
    this.scanner.reset();
    try {
      while (this.peek(0)) {
        const segment = this.queue.shift() as Segment;
        try {
          if (this.outage >= OUTAGE) this.fail(segment, 'it was not tried, since the reads before it failed');
          else yield* this.read(segment);
        } catch (error) {
          this.tools.signal?.throwIfAborted();
          this.scanner.discard();
          if (this.partlyTaken) yield this.startOver();
          await this.recover(segment, error);
        }
      }
      for (const { segment, warnings, lacks } of this.counted) {
        result.warnings.push(...Array.from(warnings, (line) => `${shownName(segment)}: ${line}`));
        if (Object.keys(lacks).length > 0) result.lacks = { ...lacks, ...result.lacks };
      }
    } finally {
      this.keepOpenOnly([]);
    }
  }

  private peek(place: number): Segment | undefined {
    if (this.queue.length === place) {
      const next = this.job.segments[Atomics.add(this.job.cursor, 0, 1)];
      if (next) this.queue.push(next);
    }
    return this.queue[place];
  }

  /** Also opens the next segments, as far as their source allows, so that the wait for their bytes overlaps this read. */
  private open(segment: Segment): Attempt {
    const { openedAhead, job } = this;
    const attempt = openedAhead.get(segment) ?? this.begin(segment);
    openedAhead.delete(segment);
    const ahead: Segment[] = [];
    while (ahead.length < opensAhead(segment, job.connections)) {
      const next = this.peek(ahead.length);
      if (!next || opensAhead(next, job.connections) === 0) break;
      ahead.push(next);
    }
    this.keepOpenOnly(ahead);
    for (const next of ahead) if (!openedAhead.has(next)) openedAhead.set(next, this.begin(next));
    return attempt;
  }

  private keepOpenOnly(segments: readonly Segment[]): void {
    for (const [segment, { body }] of this.openedAhead) {
      if (!segments.includes(segment) && this.openedAhead.delete(segment)) body?.close();
    }
  }

  private begin(segment: Segment): Attempt {
    const { sources, signal } = this.tools;
    const warnings = new Set<string>();
    if (segment.kept) return { segment, warnings, lacks: {} };
    const body = sources.open(segment, { signal, buffer: this.scanner.readBuffer, warn: (line) => warnings.add(line) });
    return { segment, body, warnings, lacks: {} };
  }

  private async *read(segment: Segment): AsyncGenerator<Step> {
    const { scanner, job, tools, result } = this;
    this.partlyTaken = false;
    tools.signal?.throwIfAborted();
    const attempt = this.open(segment);
    const onBytes = (bytes: number): void => {
      result.read.bytes += bytes;
      if (segment.packed) result.read.packedBytes += bytes;
      tools.onBytes?.(bytes);
    };
    for await (const _ of scanSegment(attempt, { ...job, ...tools, scanner, onBytes })) {
      this.partlyTaken = true;
      yield 'take';
      scanner.release();
      tools.signal?.throwIfAborted();
    }
    if (!segment.slot) result.fileDates[segment.id] = [...scanner.tally.byDay(undefined).keys()];
    if (scanner.tally.sound === 0 && !segment.kept) result.gaps.push({ segment: segment.id, reason: 'empty' });
    else this.counted.push({ segment, warnings: attempt.warnings, lacks: attempt.lacks });
    scanner.keep(segment.slot && dayOfStamp(segment.slot.stamp));
    if (segment.kept && skippedTotal(skippedBefore(segment)) > 0)
      scanner.addRows(segment.kept.date, skippedBefore(segment));
    yield 'take';
    scanner.release();
    result.read.segments++;
    this.outage = 0;
  }

  /** Queues a failed segment again, or records it as a gap or a failure. */
  private async recover(segment: Segment, error: unknown): Promise<void> {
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

  private startOver(): Step {
    this.scanner.reset();
    this.result.read.segments -= this.counted.length;
    this.queue.unshift(...this.counted.map(({ segment }) => segment));
    this.counted = [];
    return 'forget';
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

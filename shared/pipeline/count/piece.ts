// Reads segments into partials. A piece is a whole unit, or the share of one that a worker thread takes.
import { randomBytes } from 'node:crypto';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Body, Chunks } from '../../base/bytes.ts';
import { type Day, dayOfStamp } from '../../base/days.ts';
import { BadFileError, ChangedError, DamagedError, MissingError, TransientError } from '../../base/errors.ts';
import { plural } from '../../base/text.ts';
import type { EncodedPartial } from '../../counts/sections.ts';
import { Counter } from '../../engine/counter.ts';
import { CHUNK_BYTES } from '../../engine/memory-map.ts';
import { nativeRows } from '../../forms/native.ts';
import { asksTooLong, lastCause, retryWaitMs } from '../../http/retry.ts';
import { safeUrl } from '../../http/urls.ts';
import type { Lacks, Needs } from '../../model/column-names.ts';
import type { Failure, Gap, PartialRef } from '../../model/records.ts';
import { type Rows, skippedReasons, skippedTotal } from '../../model/rows.ts';
import type { Segment, Sources } from '../../sources/interface.ts';
import type { Objects } from '../../store/backend.ts';
import { partialKey } from '../../store/keys.ts';
import { StoredBytes } from './stored-bytes.ts';

/** After this many segments in a row have used up their attempts, the source is taken to be down. */
const OUTAGE = 2;
/** Reading a file never waits, so the event loop must be given its turn. */
const CHUNKS_A_TURN = 64;

/** Plain data, so that it can be posted to a thread. */
export interface PieceJob {
  /** The unit's key. */
  unit?: string;
  segments: Segment[];
  /** The index of the next segment to take, shared by all the pieces of a unit. */
  cursor: Int32Array;
  strict: boolean;
  /** The partials serve one ranking and are thrown away, so they are kept though a segment fails. */
  oneOff: boolean;
  compress: boolean;
  needs?: Needs;
}

export interface PieceResult {
  partials: PartialRef[];
  gaps: Gap[];
  /** The days that each file with no timestamp has rows in, by its id. */
  fileDates: Record<string, Day[]>;
  failures: Omit<Failure, 'unit'>[];
  /** About segments that were counted all the same. Each line names its file. */
  warnings: string[];
  lacks?: Lacks;
  read: { segments: number; bytes: number; packedBytes: number };
}

export interface PieceTools {
  objects: Objects;
  sources: Sources;
  /** Pass the same one to piece after piece: a new one holds a second table until the next garbage collection. */
  counter?: Counter;
  signal?: AbortSignal;
  onBytes?(bytes: number): void;
}

/** One try at reading a segment. Its warnings are passed on only if it succeeds. */
interface Attempt {
  segment: Segment;
  body: Body;
  warnings: string[];
}

export async function countPiece(job: PieceJob, tools: PieceTools): Promise<PieceResult> {
  const counter = tools.counter ?? new Counter();
  const piece = new Piece(job, tools, counter);
  try {
    return await piece.count();
  } catch (error) {
    throw error instanceof SaveError ? error.cause : error;
  } finally {
    piece.close();
  }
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
  private counted: Segment[] = [];
  private readonly failedAttempts = new Map<Segment, number>();
  /** Of each segment's newest good attempt. */
  private readonly warnings = new Map<Segment, string[]>();
  private early: Attempt | undefined;
  /** The segment in hand outgrew the journal, so some of its rows are in the table already. */
  private committedEarly = false;
  private outage = 0;

  constructor(
    private readonly job: PieceJob,
    private readonly tools: PieceTools,
    private readonly counter: Counter,
  ) {}

  async count(): Promise<PieceResult> {
    while (this.peek()) {
      const segment = this.queue.shift() as Segment;
      if (this.outage >= OUTAGE) this.fail(segment, 'it was not tried, since the reads before it failed');
      else await this.read(segment).catch((error: unknown) => this.recover(segment, error));
    }
    if (this.job.oneOff || this.result.failures.length === 0) await this.save(this.counter.flush(this.job.compress));
    for (const [segment, lines] of this.warnings) {
      this.result.warnings.push(...lines.map((line) => `${shownName(segment)}: ${line}`));
    }
    return this.result;
  }

  close(): void {
    this.early?.body.close();
    this.counter.reset();
  }

  private peek(): Segment | undefined {
    if (this.queue.length === 0) {
      const next = this.job.segments[Atomics.add(this.job.cursor, 0, 1)];
      if (next) this.queue.push(next);
    }
    return this.queue[0];
  }

  /** Also asks S3 for the next object, so that the wait for its first byte overlaps this read. */
  private open(segment: Segment): Attempt {
    const { early } = this;
    if (early?.segment !== segment) early?.body.close();
    const attempt = early?.segment === segment ? early : this.begin(segment);
    const next = segment.via === 's3' ? this.peek() : undefined;
    this.early = next?.via === 's3' ? this.begin(next) : undefined;
    return attempt;
  }

  private begin(segment: Segment): Attempt {
    const { sources, signal } = this.tools;
    const warnings: string[] = [];
    const options = { signal, buffer: this.counter.readBuffer, warn: (line: string) => void warnings.push(line) };
    return { segment, body: sources.open(segment, options), warnings };
  }

  private async read(segment: Segment): Promise<void> {
    const { counter, job, tools } = this;
    tools.signal?.throwIfAborted();
    this.committedEarly = false;
    const { body, warnings } = this.open(segment);
    const stored = new StoredBytes(body, (bytes) => {
      this.result.read.bytes += bytes;
      if (segment.packed) this.result.read.packedBytes += bytes;
      tools.onBytes?.(bytes);
    });
    const lacks: Lacks = {};
    const text = nativeRows(stored, {
      member: segment.member,
      columns: segment.columns,
      needs: job.needs,
      onLack: (column) => (lacks[column] = shownName(segment)),
      onWarning: (line) => warnings.push(line),
    });
    try {
      await this.scan(text);
    } catch (error) {
      // Only the MD5, at the last byte, tells a file that is bad from one that was garbled on its way.
      if (error instanceof BadFileError && segment.via === 'feed') await stored.drain();
      throw error;
    } finally {
      body.close();
    }
    const rows = counter.end();
    warnings.push(...checkSkipped(rows, counter.skippedLines, job.strict));
    if (rows.read > 0 && !counter.sawNames) warnings.push('ALLNAMES is empty in every row, so it adds no names');
    if (!segment.slot) this.result.fileDates[segment.id] = counter.days();
    await this.save(counter.keep(segment.slot && dayOfStamp(segment.slot.stamp), job.compress));
    if (rows.read === 0) this.result.gaps.push({ segment: segment.id, reason: 'empty' });
    else this.counted.push(segment);
    if (rows.read > 0 && Object.keys(lacks).length > 0) this.result.lacks = { ...lacks, ...this.result.lacks };
    this.warnings.set(segment, [...new Set(warnings)]);
    this.result.read.segments++;
    this.outage = 0;
  }

  private async scan(text: Chunks): Promise<void> {
    let chunks = 0;
    for await (const chunk of text) {
      for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
        this.counter.write(chunk.length > CHUNK_BYTES ? chunk.subarray(at, at + CHUNK_BYTES) : chunk);
        if (this.counter.mustCommit) {
          this.committedEarly = true;
          await this.save(this.counter.commit(this.job.compress));
        }
      }
      if (chunks++ % CHUNKS_A_TURN === 0) await nextTurn();
      this.tools.signal?.throwIfAborted();
    }
  }

  private async save(partials: Iterable<EncodedPartial>): Promise<void> {
    for (const { date, body } of partials) {
      const key = partialKey(date, randomBytes(8).toString('hex'), this.job.unit);
      await this.tools.objects.put(key, body).catch((cause: unknown) => {
        throw new SaveError('a partial could not be stored', { cause });
      });
      this.result.partials.push({ date, key, size: body.length });
    }
  }

  /** Takes back a failed attempt's rows, then queues the segment again, or records it as a gap or a failure. */
  private async recover(segment: Segment, error: unknown): Promise<void> {
    this.tools.signal?.throwIfAborted();
    this.counter.discard();
    if (this.committedEarly) this.startOver();
    const overNetwork = segment.via !== 'file' && segment.via !== 'stdin';
    // Only a day can record a gap, and a file with no timestamp has none until it is read.
    if (error instanceof MissingError && segment.slot) {
      this.result.gaps.push({ segment: segment.id, reason: 'missing' });
    } else if (error instanceof TransientError || (error instanceof DamagedError && overNetwork)) {
      await this.retry(segment, error);
    } else if (error instanceof BadFileError) {
      this.fail(segment, error.message, segment.named || error instanceof SkippedRowsError);
    } else if (error instanceof ChangedError || error instanceof MissingError) {
      this.fail(segment, error.message);
    } else {
      throw error;
    }
  }

  private startOver(): void {
    this.counter.reset();
    this.result.partials = [];
    this.result.read.segments -= this.counted.length;
    this.queue.unshift(...this.counted);
    this.counted = [];
  }

  private async retry(segment: Segment, error: TransientError | DamagedError): Promise<void> {
    const attempts = (this.failedAttempts.get(segment) ?? 0) + 1;
    this.failedAttempts.set(segment, attempts);
    const { backoffMs } = this.tools.sources.settings;
    const waitMs = segment.via === 'stdin' ? undefined : retryWaitMs(error, attempts, backoffMs);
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

function shownName({ location, member }: Segment): string {
  const shown = location === '-' ? 'standard input' : safeUrl(location);
  return member ? `${shown} (${member})` : shown;
}

/**
 * Wraps an error of the store, which can be of the same classes as a source's. The segment in hand is partly counted by
 * then, so reading it again would count it twice: the whole piece fails instead.
 */
class SaveError extends Error {}

/** A row was skipped under `strict`. */
class SkippedRowsError extends BadFileError {}

/** Refuses a segment for its skipped rows, or returns a warning of them. `lines` are those of the first few. */
function checkSkipped(rows: Rows, lines: readonly number[], strict: boolean): string[] {
  const skipped = skippedTotal(rows);
  if (skipped === 0) return [];
  const where = `at ${skipped === 1 ? 'line' : 'lines'} ${lines.join(', ')}${skipped > lines.length ? ' and others' : ''}`;
  const what = `${plural(skipped, 'row')} of ${plural(skipped + rows.read, 'row')} cannot be counted (${skippedReasons(rows)}), ${where}`;
  if (skipped > rows.read) throw new BadFileError(`${what}, so it is not taken for a GKG 2 segment`);
  if (strict) throw new SkippedRowsError(`${what}, and strict allows none`);
  return [`skipped ${plural(skipped, 'row')} ${where} (${skippedReasons(rows)})`];
}

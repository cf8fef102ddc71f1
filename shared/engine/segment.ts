// One attempt at one segment: its stored bytes go through the forms into the scanner, and its rows are judged.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Body, Chunks } from '../base/bytes.ts';
import { BadFileError } from '../base/errors.ts';
import { plural } from '../base/text.ts';
import { nativeRows } from '../forms/native.ts';
import { safeUrl } from '../http/urls.ts';
import { type Lacks, type Needs, READ_COLUMNS } from '../model/column-names.ts';
import type { Question } from '../model/question.ts';
import { skippedReasons, skippedTotal } from '../model/rows.ts';
import { hasRanges, isCapped, type Segment, type Sources } from '../sources/interface.ts';
import { CHUNK_BYTES } from './memory-map.ts';
import type { RowTally, Scanner } from './scanner.ts';

/** Reading a file never waits, so the event loop must be given its turn. */
const CHUNKS_A_TURN = 64;

/** What an attempt notes in `warnings` and `lacks` is passed on only if it succeeds. */
export interface Attempt {
  segment: Segment;
  /** None for a file of an article table, which is read by ranges. */
  body?: Body;
  warnings: Set<string>;
  lacks: Lacks;
}

interface Reading {
  scanner: Scanner;
  strict: boolean;
  needs?: Needs;
  question?: Question;
  keepArticles?: boolean;
  sources: Pick<Sources, 'range'>;
  signal?: AbortSignal;
  onBytes(bytes: number): void;
  /** Makes room in the scanner's journal. */
  onFull(): Promise<void>;
}

/** A row was skipped under `strict`. */
export class SkippedRowsError extends BadFileError {}

export async function scanSegment({ segment, body, warnings, lacks }: Attempt, reading: Reading): Promise<RowTally> {
  const { scanner, needs, question, sources, signal, onBytes } = reading;
  const stored = body && counted(body, onBytes);
  const ranges = {
    size: segment.size,
    async read(start: number, length: number): Promise<Buffer> {
      const bytes = await sources.range(segment, start, length, signal);
      onBytes(bytes.length);
      return bytes;
    },
  };
  const options = {
    columns: segment.columns,
    question,
    needs,
    wants: reading.keepArticles ? READ_COLUMNS : undefined,
    lacks: segment.kept?.lacks,
    onLack: (column: keyof Lacks) => (lacks[column] = shownName(segment)),
    onWarning: (line: string) => warnings.add(line),
  };
  try {
    const text = stored
      ? nativeRows(stored, { ...options, member: segment.member, ranges: hasRanges(segment) ? ranges : undefined })
      : (await import('../forms/parquet.ts')).parquetRows(ranges, options);
    let chunks = 0;
    for await (const chunk of text) {
      for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
        scanner.write(chunk.length > CHUNK_BYTES ? chunk.subarray(at, at + CHUNK_BYTES) : chunk);
        if (scanner.isFull) await reading.onFull();
      }
      if (chunks++ % CHUNKS_A_TURN === 0) await nextTurn();
      signal?.throwIfAborted();
    }
  } catch (error) {
    // Only the MD5, at the last byte, tells a file that is bad from one that was garbled on its way.
    if (error instanceof BadFileError && stored && isCapped(segment)) for await (const _ of stored);
    throw error;
  } finally {
    body?.close();
  }
  const tally = scanner.end();
  judge(tally, reading, warnings);
  return tally;
}

export function shownName({ location, member }: Segment): string {
  const shown = location === '-' ? 'standard input' : safeUrl(location);
  return member ? `${shown} (${member})` : shown;
}

/**
 * A body's chunks, counted as they pass. A reader that gives up cannot close them, so they can still be read to their
 * end. It is no generator, since one costs several promises for each chunk.
 */
function counted(body: Body, onBytes: (bytes: number) => void): Chunks {
  const chunks = body[Symbol.asyncIterator]();
  const count = (result: IteratorResult<Uint8Array>): IteratorResult<Uint8Array> => {
    if (!result.done) onBytes(result.value.length);
    return result;
  };
  return { [Symbol.asyncIterator]: () => ({ next: () => chunks.next().then(count) }) };
}

/** Refuses a segment for its rows, or warns of them. */
function judge(tally: RowTally, { strict, question }: Reading, warnings: Set<string>): void {
  const [rows, lines] = [tally.total(), tally.skippedLines];
  const skipped = skippedTotal(rows);
  if (skipped > 0) {
    const where = `at ${skipped === 1 ? 'line' : 'lines'} ${lines.join(', ')}${skipped > lines.length ? ' and others' : ''}`;
    const what = `${plural(skipped, 'row')} of ${plural(skipped + rows.read, 'row')} cannot be counted (${skippedReasons(rows)}), ${where}`;
    if (skipped > rows.read) throw new BadFileError(`${what}, so it is not taken for a GKG 2 segment`);
    if (strict) throw new SkippedRowsError(`${what}, and strict allows none`);
    warnings.add(`skipped ${plural(skipped, 'row')} ${where} (${skippedReasons(rows)})`);
  }
  const field = question?.field ?? 'names';
  const column = field === 'names' ? 'ALLNAMES' : `the column of ${field}`;
  if (rows.read > 0 && !tally.sawTopics) warnings.add(`${column} is empty in every row, so it adds no ${field}`);
}

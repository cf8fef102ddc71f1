// One attempt at one segment: its stored bytes go into the scanner, and its skipped rows are judged.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Body, Chunks } from '../base/bytes.ts';
import { BadFileError } from '../base/errors.ts';
import { plural } from '../base/text.ts';
import { nativeRows } from '../forms/native.ts';
import { safeUrl } from '../http/urls.ts';
import type { Lacks, Needs } from '../model/column-names.ts';
import { CELLS, type Cell } from '../model/fields.ts';
import { type Rows, skippedReasons, skippedTotal, sumRows } from '../model/rows.ts';
import { hasRanges, isCapped, type Segment, type Sources } from '../sources/interface.ts';
import { CHUNK_BYTES } from './memory-map.ts';
import type { RowTally } from './row-tally.ts';
import type { Scanner } from './scanner.ts';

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
  /** Rows are told apart by their time of day, so an export that has none gets a warning. */
  needsTime?: boolean;
  sources: Pick<Sources, 'range'>;
  signal?: AbortSignal;
  onBytes(bytes: number): void;
}

/** A row was skipped under `strict`. */
export class SkippedRowsError extends BadFileError {}

/** Yields whenever the journal must be emptied before the segment's end. Its last rows are still there on return. */
export async function* scanSegment(
  { segment, body, warnings, lacks }: Attempt,
  reading: Reading,
): AsyncGenerator<void> {
  const { scanner, sources, signal, onBytes } = reading;
  const { use, counted } = scanner.asked;
  const stored = body && withCount(body, onBytes);
  const ranges = {
    size: segment.size,
    async read(start: number, length: number, room?: Buffer): Promise<Buffer> {
      const bytes = await sources.range(segment, start, length, signal, room);
      onBytes(bytes.length);
      return bytes;
    },
  };
  const options = {
    ...use,
    needs: { ...reading.needs, ...use.needs },
    columns: segment.columns,
    isPart: !segment.named,
    lacks: segment.kept?.lacks,
    onLack: (column: keyof Lacks) => (lacks[column] = shownName(segment)),
    onWarning: (line: string) => warnings.add(line),
    onNoTime: () => reading.needsTime && warnings.add('its DATE has no time of day, so every row counts at midnight'),
  };
  try {
    if (stored) {
      const text = nativeRows(stored, {
        ...options,
        member: segment.member,
        ranges: hasRanges(segment) ? ranges : undefined,
      });
      yield* scanText(text, scanner, signal);
    } else {
      yield* (await import('./table-pages.ts')).scanTableFile(ranges, scanner, options);
    }
  } catch (error) {
    // Only the MD5, at the last byte, tells a file that is bad from one that was garbled on its way.
    if (error instanceof BadFileError && stored && isCapped(segment)) for await (const _ of stored);
    throw error;
  } finally {
    body?.close();
  }
  const tally = scanner.end();
  judgeSkipped(tally, segment, reading.strict, warnings);
  if (counted && tally.sound > 0 && !tally.sawTopics) warnings.add(emptyColumn(counted));
}

async function* scanText(text: Chunks, scanner: Scanner, signal?: AbortSignal): AsyncGenerator<void> {
  let chunks = 0;
  for await (const chunk of text) {
    for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
      scanner.write(chunk.length > CHUNK_BYTES ? chunk.subarray(at, at + CHUNK_BYTES) : chunk);
      if (scanner.isFull) yield;
    }
    if (chunks++ % CHUNKS_A_TURN === 0) await nextTurn();
    signal?.throwIfAborted();
  }
}

export function shownName({ location, member }: Segment): string {
  const shown = location === '-' ? 'standard input' : safeUrl(location);
  return member ? `${shown} (${member})` : shown;
}

/**
 * A body's chunks, counted as they pass. A reader that gives up cannot close them, so they can still be read to their
 * end. It is no generator, since one costs several promises for each chunk.
 */
function withCount(body: Body, onBytes: (bytes: number) => void): Chunks {
  const chunks = body[Symbol.asyncIterator]();
  const count = (result: IteratorResult<Uint8Array>): IteratorResult<Uint8Array> => {
    if (!result.done) onBytes(result.value.length);
    return result;
  };
  return { [Symbol.asyncIterator]: () => ({ next: () => chunks.next().then(count) }) };
}

/** An article table holds no skipped rows, only their number. It does hold the rows that had too many pairs. */
export function skippedBefore({ kept }: Segment): Rows {
  return { read: 0, skipped: { tooFewColumns: 0, badDate: 0, ...kept?.skipped, tooManyPairs: undefined } };
}

/** Refuses a segment for its skipped rows, or warns of them. */
function judgeSkipped(tally: RowTally, segment: Segment, strict: boolean, warnings: Set<string>): void {
  const [own, lines] = [tally.total(), tally.skippedLines];
  // The run that wrote a table has warned of the rows that it skipped.
  const rows = strict ? sumRows([own, skippedBefore(segment)]) : own;
  const skipped = skippedTotal(rows);
  if (skipped === 0) return;
  const others = skipped > lines.length ? ' and others' : '';
  const where = lines.length > 0 ? ` at ${skipped === 1 ? 'line' : 'lines'} ${lines.join(', ')}${others}` : '';
  const what = `${plural(skipped, 'row')} of ${plural(skipped + rows.read, 'row')} cannot be counted (${skippedReasons(rows)})${where && `,${where}`}`;
  const unsound = skippedTotal(own) - (own.skipped.tooManyPairs ?? 0);
  if (unsound > tally.sound) throw new BadFileError(`${what}, so it is not taken for a GKG 2 segment`);
  if (strict) throw new SkippedRowsError(`${what}, and strict allows none`);
  warnings.add(`skipped ${plural(skipped, 'row')}${where} (${skippedReasons(rows)})`);
}

function emptyColumn(cell: Cell): string {
  const field = CELLS[cell].field?.[0];
  return `${cell === 'names' ? 'ALLNAMES' : `the column of ${field}`} is empty in every row, so it adds no ${field}`;
}

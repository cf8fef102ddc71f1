import { hash } from 'node:crypto';
import { BadFileError } from './errors.ts';
import { FREE_EXPANSION_BYTES, MAX_EXPANSION } from './limits.ts';

/** The first `length` hex digits of a text's SHA-256. */
export function digest(content: string | Uint8Array, length: number): string {
  return hash('sha256', content).slice(0, length);
}

/** Bytes in order. A chunk's memory may be reused once the next is asked for, so copy what must be kept. */
export type Chunks = AsyncIterable<Uint8Array>;

/**
 * One attempt at reading a segment's stored bytes. Its request is already under way, so that a caller can open the
 * next segment early. All failures surface from the iteration: MissingError, ChangedError, TransientError, or a
 * BadFileError for a final refusal. An iteration that ends has had its size and version checked.
 */
export interface Body extends Chunks {
  /** Releases the file or the connection, read or not. Safe to call twice. */
  close(): void;
}

export interface OpenOptions {
  signal?: AbortSignal;
  /** Memory that a source may read into, to save the kernel a copy. It is free only while the body is iterated. */
  buffer?: Uint8Array;
  /** Takes a line about a segment that is read all the same. The caller adds its name. */
  warn?(line: string): void;
}

/** Gives memory of this length, which is the caller's until it asks again. */
export type Lender = (length: number) => Buffer;

/** Every few large buffers that are made anew cost a full garbage collection, so this lends the same one again. */
export function lender(): Lender {
  let room = Buffer.alloc(0);
  return (length) => {
    if (room.length < length) room = Buffer.allocUnsafeSlow(length + (length >> 2));
    return room.subarray(0, length);
  };
}

/** A limit was passed, so nothing more of the file is read. */
export class LimitError extends BadFileError {}

/** Refuses a file whose `stored` bytes so far have unpacked to too many. */
export function checkExpansion(unpacked: number, stored: number): void {
  if (unpacked <= FREE_EXPANSION_BYTES || unpacked <= MAX_EXPANSION * stored) return;
  throw new LimitError(
    `it unpacks to more than ${MAX_EXPANSION} times its size, which is the limit (GDELT's zips expand about 3 times); if you trust it, unpack it first`,
  );
}

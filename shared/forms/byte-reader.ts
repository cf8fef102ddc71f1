import type { Chunks } from '../base/bytes.ts';

/** A file that can be read at any place. */
export interface Ranges {
  size: number;
  /** `room` is memory of that length, which it may fill and return in place of new memory. */
  read(start: number, length: number, room?: Buffer): Promise<Uint8Array>;
}

/** Look-ahead over chunks whose memory is reused. What it returns is valid until its next call. */
export class ByteReader implements Chunks {
  /** How many bytes have come from the source. */
  pulled = 0;
  readonly #source: AsyncIterator<Uint8Array>;
  #held: Uint8Array | undefined;
  #ended = false;

  constructor(chunks: Chunks) {
    this.#source = chunks[Symbol.asyncIterator]();
  }

  /** The next chunk, never empty, or undefined at the end. */
  async next(): Promise<Uint8Array | undefined> {
    let chunk = this.#held;
    this.#held = undefined;
    while (!chunk?.length && !this.#ended) {
      const result = await this.#source.next();
      this.#ended = result.done === true;
      chunk = result.done ? undefined : result.value;
      this.pulled += chunk?.length ?? 0;
    }
    return chunk?.length ? chunk : undefined;
  }

  /** Gives back the unused end of the chunk that `next` has just returned. */
  unread(rest: Uint8Array): void {
    this.#held = rest;
  }

  /** The next `length` bytes, or fewer at the end, left unread. Copies only when they span chunks. */
  async peek(length: number): Promise<Buffer> {
    let bytes = (await this.next()) ?? new Uint8Array();
    if (bytes.length < length && !this.#ended) {
      let joined = Buffer.from(bytes);
      let filled = joined.length;
      while (filled < length) {
        const chunk = await this.next();
        if (!chunk) break;
        if (filled + chunk.length > joined.length) {
          joined = Buffer.concat([joined], Math.max(filled + chunk.length, Math.min(4 * filled, length)));
        }
        joined.set(chunk, filled);
        filled += chunk.length;
      }
      bytes = joined.subarray(0, filled);
    }
    this.#held = bytes;
    return asBuffer(bytes).subarray(0, length);
  }

  /** A copy of the next `length` bytes, or fewer at the end. */
  async take(length: number): Promise<Buffer> {
    const bytes = Buffer.from(await this.peek(length));
    this.#held = this.#held?.subarray(bytes.length);
    return bytes;
  }

  /** Passes over what is left, stopping once `most` bytes have gone by. */
  async drain(most = Number.POSITIVE_INFINITY): Promise<void> {
    for (let left = most; left > 0; ) left -= (await this.next())?.length ?? left;
  }

  /** Leaving a loop early does not close the source: whoever made the reader calls `close`. */
  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    for (let chunk = await this.next(); chunk; chunk = await this.next()) yield chunk;
  }

  /** All that is unread, straight from the source. Each layer between would cost a promise for every chunk. */
  handOver(): Chunks {
    const [source, ended] = [this.#source, this.#ended];
    let held = this.#held;
    this.#held = undefined;
    this.#ended = true;
    const end: IteratorResult<Uint8Array> = { value: undefined, done: true };
    const iterator: AsyncIterator<Uint8Array> = {
      next: () => {
        const value = held;
        held = undefined;
        if (value?.length) return Promise.resolve({ value, done: false });
        return ended ? Promise.resolve(end) : source.next();
      },
      return: async () => (await source.return?.()) ?? end,
    };
    return { [Symbol.asyncIterator]: () => iterator };
  }

  async close(): Promise<void> {
    if (!this.#ended) await this.#source.return?.();
    this.#ended = true;
  }
}

/** The same memory, with Buffer's methods. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

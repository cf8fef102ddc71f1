/** Large enough that a promise for each costs nothing, small enough to stay in the CPU's cache. */
export const SLAB_BYTES = 128 * 1024;
const MAX_CHUNK_BYTES = 2 * SLAB_BYTES;
/** Full slabs that may wait for a reader before the socket is paused. */
const MAX_WAITING = 2;
const MAX_SPARE = 8;

const spare: Uint8Array[] = [];

/** The socket behind a queue. */
interface Flow {
  pause(): void;
  resume(): void;
}

/** Gathers a socket's small reads into a few recycled slabs, and lends each to the reader until it asks for the next. */
export class SlabQueue implements AsyncIterable<Uint8Array> {
  readonly #flow: Flow;
  readonly #readersOwn: Uint8Array | undefined;
  #mostWaiting: number;
  readonly #ready: { slab: Uint8Array; length: number }[] = [];
  #filling: Uint8Array | undefined;
  #filled = 0;
  #paused = false;
  #outcome: 'complete' | { error: unknown } | undefined;
  #wake: (() => void) | undefined;

  /**
   * While the reader waits, bytes go straight into its `buffer`, which saves it a copy. Until the reader begins,
   * `aheadBytes` may wait for it.
   */
  constructor(flow: Flow, buffer?: Uint8Array, aheadBytes = MAX_WAITING * SLAB_BYTES) {
    this.#mostWaiting = aheadBytes / SLAB_BYTES;
    this.#flow = flow;
    this.#readersOwn = buffer && buffer.length >= SLAB_BYTES ? buffer.subarray(0, MAX_CHUNK_BYTES) : undefined;
  }

  /** Takes bytes even while paused: TLS goes on to deliver the records that it has already received. */
  write(bytes: Buffer, start: number, end: number): void {
    for (let at = start; at < end; ) {
      this.#filling ??= spare.pop() ?? Buffer.allocUnsafeSlow(SLAB_BYTES);
      const copied = bytes.copy(this.#filling, this.#filled, at, end);
      at += copied;
      this.#filled += copied;
      if (this.#filled === this.#filling.length) this.#seal();
    }
    if (this.#ready.length >= this.#mostWaiting && !this.#paused) {
      this.#paused = true;
      this.#flow.pause();
    }
  }

  complete(): void {
    this.#outcome = 'complete';
    this.#seal();
  }

  fail(error: unknown): void {
    this.#outcome = { error };
    this.#seal();
    for (const { slab } of this.#ready.splice(0)) this.#recycle(slab);
  }

  #seal(): void {
    if (this.#filling && this.#filled > 0) this.#ready.push({ slab: this.#filling, length: this.#filled });
    this.#filling = undefined;
    this.#filled = 0;
    this.#wake?.();
    this.#wake = undefined;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    this.#mostWaiting = MAX_WAITING;
    for (;;) {
      const next = this.#ready.shift();
      if (this.#paused && !this.#outcome && this.#ready.length < this.#mostWaiting) {
        this.#paused = false;
        this.#flow.resume();
      }
      if (next) {
        yield next.slab.subarray(0, next.length);
        // Not in a `finally`: a reader that leaves early may keep its last chunk.
        this.#recycle(next.slab);
      } else if (this.#outcome === 'complete') return;
      else if (this.#outcome) throw this.#outcome.error;
      else {
        this.#fillReadersOwn();
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
      }
    }
  }

  #fillReadersOwn(): void {
    if (!this.#readersOwn) return;
    if (this.#filling) {
      this.#readersOwn.set(this.#filling.subarray(0, this.#filled));
      this.#recycle(this.#filling);
    }
    this.#filling = this.#readersOwn;
  }

  #recycle(slab: Uint8Array): void {
    if (slab !== this.#readersOwn && spare.length < MAX_SPARE) spare.push(slab);
  }
}

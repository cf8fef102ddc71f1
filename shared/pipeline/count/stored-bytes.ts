import type { Body, Chunks } from '../../base/bytes.ts';

/**
 * A body's chunks, counted as they pass. A reader that gives up cannot close it, so `drain` can still reach its end.
 * It is no generator, since one costs several promises for each chunk.
 */
export class StoredBytes implements Chunks {
  private readonly chunks: AsyncIterator<Uint8Array>;

  constructor(
    body: Body,
    private readonly onBytes: (bytes: number) => void,
  ) {
    this.chunks = body[Symbol.asyncIterator]();
  }

  [Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    return { next: () => this.chunks.next().then(this.counted) };
  }

  async drain(): Promise<void> {
    for await (const _ of this);
  }

  private readonly counted = (result: IteratorResult<Uint8Array>): IteratorResult<Uint8Array> => {
    if (!result.done) this.onBytes(result.value.length);
    return result;
  };
}

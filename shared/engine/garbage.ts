import { createRequire } from 'node:module';

/** A collection takes about 20 ms, which is nothing beside the work that makes this much. */
const WORTH_COLLECTING_BYTES = 4_000_000;

/**
 * The buffers behind partials that have been stored. V8 times its collections by its own heap, and would let those of
 * several partials lie outside it: 15 MB more than a 192 MB function can spare.
 */
export class Garbage {
  private bytes = 0;
  private collect = globalThis.gc;

  add(bytes: number): void {
    this.bytes += bytes;
  }

  collectIfLarge(): void {
    if (this.bytes < WORTH_COLLECTING_BYTES) return;
    this.collect ??= exposeCollector();
    this.collect?.();
    this.bytes = 0;
  }
}

/** As `node --expose-gc`, which Lambda passes but does not promise. Few runs get here, so its modules load late. */
function exposeCollector(): typeof globalThis.gc {
  const load = createRequire(import.meta.url);
  load('node:v8').setFlagsFromString('--expose-gc');
  return load('node:vm').runInNewContext('globalThis.gc');
}

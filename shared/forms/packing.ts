// How a file is packed, and the limits on unpacking it.
import { BadFileError } from '../base/errors.ts';
import { FREE_EXPANSION_BYTES, MAX_EXPANSION } from '../base/limits.ts';
import type { ByteReader } from './byte-reader.ts';

/** Archives within archives. A zip of GDELT's zips is two deep. */
export const MAX_ARCHIVE_DEPTH = 4;

/** A limit was passed, so nothing more of the file is read. */
export class LimitError extends BadFileError {}

/** One file's stored bytes against all that they unpack to, at every depth. */
export class Expansion {
  readonly #stored: ByteReader;
  #unpacked = 0;

  constructor(stored: ByteReader) {
    this.#stored = stored;
  }

  add(bytes: number): void {
    this.#unpacked += bytes;
    if (this.#unpacked > FREE_EXPANSION_BYTES && this.#unpacked > MAX_EXPANSION * this.#stored.pulled) {
      throw new LimitError(
        `it unpacks to more than ${MAX_EXPANSION} times its size, which is the limit (GDELT's zips expand about 3 times); if you trust it, unpack it first`,
      );
    }
  }
}

/** How a file is packed, going by its first bytes. */
export async function packingOf(input: ByteReader): Promise<'zip' | 'gzip' | undefined> {
  const magic = (await input.peek(4)).toString('hex');
  if (magic.startsWith('1f8b')) return 'gzip';
  return /^504b(?:0304|0506|0708)/.test(magic) ? 'zip' : undefined;
}

// How a file is packed, and the limits on unpacking it.
import { checkExpansion } from '../base/bytes.ts';
import type { ByteReader } from './byte-reader.ts';

/** Archives within archives. A zip of GDELT's zips is two deep. */
export const MAX_ARCHIVE_DEPTH = 4;

/** Adds up what one file unpacks to, archives within it included, and refuses it past the limit. */
export class Expansion {
  #unpacked = 0;

  constructor(private readonly stored: ByteReader) {}

  add(bytes: number): void {
    this.#unpacked += bytes;
    checkExpansion(this.#unpacked, this.stored.pulled);
  }
}

/** How a file is packed, going by its first bytes. */
export async function packingOf(input: ByteReader): Promise<'zip' | 'gzip' | undefined> {
  const magic = (await input.peek(4)).toString('hex');
  if (magic.startsWith('1f8b')) return 'gzip';
  return /^504b(?:0304|0506|0708)/.test(magic) ? 'zip' : undefined;
}

export async function isParquet(input: ByteReader): Promise<boolean> {
  return /^PAR1[^ -~]/.test((await input.peek(5)).toString('latin1'));
}

import type { ByteReader } from './byte-reader.ts';

/** How a file is packed, going by its first bytes. */
export async function packingOf(input: ByteReader): Promise<'zip' | 'gzip' | undefined> {
  const magic = (await input.peek(4)).toString('hex');
  if (magic.startsWith('1f8b')) return 'gzip';
  return /^504b(?:0304|0506|0708)/.test(magic) ? 'zip' : undefined;
}

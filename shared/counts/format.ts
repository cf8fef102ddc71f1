// A partial is: `GKGP`, the format version and the header's length (two 32-bit little-endian numbers), the header, and
// then the sections: leaders, outlets, and blocks of names. The header and each section are a zlib stream, with its
// own checksum, so each can be read alone.
import { constants, deflateSync } from 'node:zlib';
import type { Day } from '../base/days.ts';
import type { NameKey } from '../base/names.ts';
import type { Rows } from '../model/rows.ts';

export const MAGIC = 'GKGP';
export const PREAMBLE_BYTES = 12;

export interface Header {
  date: Day;
  rows: Rows;
  names: number;
  /** The leaders are the names with at least this many mentions. */
  floor: number;
  /** Each section's stored length. */
  leaders: number;
  outlets: number;
  /** Each block's first name and stored length. */
  blocks: [NameKey, number][];
}

/** The leaders section, in name order: name, articles, mentions and outlets (up to five). */
export type Leader = [NameKey, number, number, number];

/** `compress` is off for a store that is thrown away at once. */
export function packJson(value: unknown, compress: boolean): Buffer {
  return Buffer.from(deflateSync(JSON.stringify(value), { level: compress ? 1 : 0 }));
}

/** Shared prefixes are already gone, so searching for repeats gains little and takes three times as long. */
export function packBlock(block: Buffer, compress: boolean): Buffer {
  const options = compress ? { level: 1, strategy: constants.Z_HUFFMAN_ONLY } : { level: 0 };
  return deflateSync(block, { ...options, chunkSize: block.length + 128 });
}

import { createGunzip, createInflateRaw } from 'node:zlib';
import type { Chunks } from '../base/bytes.ts';
import { DamagedError, messageOf } from '../base/errors.ts';
import { type Stepped, step } from '../base/zlib.ts';
import type { ByteReader } from './byte-reader.ts';
import type { Expansion } from './packing.ts';

const OUTPUT_BYTES = 256 * 1024;
const NO_BYTES = new Uint8Array();

/** Kept between files: the collector lets tens of MB of dead buffers pile up before it runs. */
const spareOutputs: Buffer[] = [];

interface InflateOptions {
  /** A zip's member is a bare deflate stream. */
  format: 'zip' | 'gzip';
  expansion: Expansion;
  /** Told of each run of packed bytes that is used. */
  onUsed?: (bytes: number) => void;
}

/** Inflates one stream, and leaves whatever follows it unread. */
export async function* inflate(input: ByteReader, { format, expansion, onUsed }: InflateOptions): Chunks {
  const zlib = (format === 'gzip' ? createGunzip() : createInflateRaw()).on('error', () => {});
  const buffer = spareOutputs.pop() ?? Buffer.allocUnsafeSlow(OUTPUT_BYTES);
  function stepOver(chunk: Uint8Array | undefined): Stepped {
    try {
      return step(zlib, chunk ?? NO_BYTES, buffer, !chunk);
    } catch (cause) {
      const fault = chunk ? `is damaged (${messageOf(cause)})` : 'is cut short';
      throw new DamagedError(`the ${format} ${fault}; download it again`, { cause });
    }
  }
  try {
    for (;;) {
      const chunk = await input.next();
      const { used, output } = stepOver(chunk);
      if (chunk) input.unread(chunk.subarray(used));
      if (used === 0 && output.length === 0) return;
      onUsed?.(used);
      expansion.add(output.length);
      if (output.length > 0) yield output;
    }
  } finally {
    zlib.destroy();
    spareOutputs.push(buffer);
  }
}

/** A whole gzip file. zlib checks each member's CRC and size. */
export async function* gunzip(input: ByteReader, expansion: Expansion): Chunks {
  yield* inflate(input, { format: 'gzip', expansion });
  for await (const padding of input) {
    if (padding.some((byte) => byte !== 0)) throw new DamagedError('the gzip is damaged (data follows its end)');
  }
}

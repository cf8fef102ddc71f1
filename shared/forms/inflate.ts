import { constants, createGunzip, createInflateRaw, type Gunzip, type InflateRaw } from 'node:zlib';
import type { Chunks } from '../base/bytes.ts';
import { DamagedError, messageOf } from '../base/errors.ts';
import { directStep, type Stepped } from '../base/zlib.ts';
import type { ByteReader } from './byte-reader.ts';
import type { Expansion } from './packing.ts';

const OUTPUT_BYTES = 256 * 1024;
/** Deflate expands up to 1,032 times, so this bounds what one write to a stream can produce. */
const STREAM_INPUT_BYTES = 16 * 1024;
const NO_BYTES = new Uint8Array();

/** Inflates some of `input`. `last` says that no more will come. Neither `input` nor `output` is kept past the next call. */
type Step = (input: Uint8Array, last: boolean) => Stepped | Promise<Stepped>;

/** Kept between files: the collector lets tens of MB of dead buffers pile up before it runs. */
const spareOutputs: Buffer[] = [];

/** In place of `directStep`, through zlib's documented interface alone. */
function streamStep(zlib: Gunzip | InflateRaw): Step {
  const outputs: Buffer[] = [];
  zlib.on('data', (output: Buffer) => outputs.push(output));
  let finished = false;
  return async (input, last) => {
    const before = zlib.bytesWritten;
    if (!finished) {
      await new Promise<void>((resolve, reject) => {
        const done = (error?: Error | null): void => {
          zlib.off('error', reject);
          // Output may still be on its way to the listener.
          setImmediate(() => (error ? reject(error) : resolve()));
        };
        zlib.once('error', reject);
        if (last) zlib.flush(constants.Z_FINISH, done);
        else zlib.write(input.subarray(0, STREAM_INPUT_BYTES), done);
      });
    }
    const used = zlib.bytesWritten - before;
    finished ||= last || used < Math.min(input.length, STREAM_INPUT_BYTES);
    return { used, output: Buffer.concat(outputs.splice(0)) };
  };
}

interface InflateOptions {
  /** A zip's member is a bare deflate stream. */
  format: 'zip' | 'gzip';
  expansion: Expansion;
  /** Told of each run of packed bytes that is used. */
  onUsed?: (bytes: number) => void;
  /** Use only zlib's documented interface. */
  documented?: boolean;
}

/** Inflates one stream, and leaves whatever follows it unread. */
export async function* inflate(input: ByteReader, { format, expansion, onUsed, documented }: InflateOptions): Chunks {
  const zlib = (format === 'gzip' ? createGunzip() : createInflateRaw()).on('error', () => {});
  const buffer = spareOutputs.pop() ?? Buffer.allocUnsafeSlow(OUTPUT_BYTES);
  const step = (documented ? undefined : directStep(zlib, buffer)) ?? streamStep(zlib);
  async function stepOver(chunk: Uint8Array | undefined): Promise<Stepped> {
    try {
      return await step(chunk ?? NO_BYTES, !chunk);
    } catch (cause) {
      const fault = chunk ? `is damaged (${messageOf(cause)})` : 'is cut short';
      throw new DamagedError(`the ${format} ${fault}; download it again`, { cause });
    }
  }
  try {
    for (;;) {
      const chunk = await input.next();
      const { used, output } = await stepOver(chunk);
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

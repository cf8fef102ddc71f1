import { constants, createGunzip, createInflateRaw, type Gunzip, type InflateRaw } from 'node:zlib';
import type { Chunks } from '../base/bytes.ts';
import { DamagedError, messageOf } from '../base/errors.ts';
import type { ByteReader } from './byte-reader.ts';
import type { Expansion } from './packing.ts';

const OUTPUT_BYTES = 256 * 1024;
/** Deflate expands up to 1,032 times, so this bounds what one write to a stream can produce. */
const STREAM_INPUT_BYTES = 16 * 1024;
const NO_BYTES = new Uint8Array();

/** Inflates some of `input`. `last` says that no more will come. Neither `input` nor `output` is kept past the next call. */
type Step = (input: Uint8Array, last: boolean) => Promise<{ used: number; output: Uint8Array }>;

/** What Node's own `inflateRawSync` drives. It is not documented, hence `streamStep`. */
interface Binding {
  _handle?: { writeSync?: (flush: number, ...inputThenOutput: (Uint8Array | number)[]) => void };
  _writeState?: Uint32Array;
}

/** Kept between files: the collector lets tens of MB of dead buffers pile up before it runs. */
const spareOutputs: Uint8Array[] = [];

/**
 * Inflates into one reused buffer, on this thread. A zlib stream allocates each chunk and crosses threads for it, which
 * cost `top` on 24 real zips a quarter more CPU time and 30 MB (measured on Node 20, the median of three runs).
 */
function directStep(zlib: Gunzip | InflateRaw, output: Uint8Array): Step | undefined {
  const { _handle: handle, _writeState: state } = zlib as Binding;
  if (typeof handle?.writeSync !== 'function' || !(state instanceof Uint32Array)) return undefined;
  return async (input, last) => {
    const flush = last ? constants.Z_FINISH : constants.Z_NO_FLUSH;
    handle.writeSync?.(flush, input, 0, input.length, output, 0, output.length);
    if (zlib.errored) throw zlib.errored;
    const [outputLeft = 0, inputLeft = 0] = state;
    return { used: input.length - inputLeft, output: output.subarray(0, output.length - outputLeft) };
  };
}

/** The same through the documented interface alone. */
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
  try {
    for (;;) {
      const chunk = await input.next();
      const { used, output } = await step(chunk ?? NO_BYTES, !chunk).catch((error: unknown) => {
        const fault = chunk ? `is damaged (${messageOf(error)})` : 'is cut short';
        throw new DamagedError(`the ${format} ${fault}; download it again`, { cause: error });
      });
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

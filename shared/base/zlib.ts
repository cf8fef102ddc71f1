// zlib, writing into memory that is used again. Its documented calls make a new buffer for each result, and the
// synchronous ones a new context too. docs/performance.md says what that costs.
import type { Transform } from 'node:stream';
import * as nodeZlib from 'node:zlib';
import { lender } from './bytes.ts';

type Zstd = Record<'createZstdCompress' | 'createZstdDecompress', (options?: object) => Transform> &
  Record<'zstdDecompressSync', (bytes: Uint8Array, options: object) => Buffer>;
/** Node has zstd from 22.15. */
export const ZSTD = 'zstdCompressSync' in nodeZlib ? (nodeZlib as unknown as Zstd) : undefined;

/** What Node's own `inflateSync` and its kin drive. It is not documented, so it is tested on each supported Node. */
interface Binding {
  _handle: { writeSync(flush: number, ...inputThenOutput: (Uint8Array | number)[]): void };
  _writeState: Uint32Array;
  _defaultFlushFlag: number;
  _finishFlushFlag: number;
}

export interface Stepped {
  /** How many bytes of the input were taken. */
  used: number;
  output: Buffer;
}

/** Drives a zlib stream on this thread, into `room`. `last` says that no more input will come. */
export function step(zlib: Transform, input: Uint8Array, room: Buffer, last: boolean): Stepped {
  const { _handle, _writeState, _defaultFlushFlag, _finishFlushFlag } = zlib as Transform & Binding;
  _handle.writeSync(last ? _finishFlushFlag : _defaultFlushFlag, input, 0, input.length, room, 0, room.length);
  if (zlib.errored) throw zlib.errored;
  const [outputLeft = 0, inputLeft = 0] = _writeState;
  return { used: input.length - inputLeft, output: room.subarray(0, room.length - outputLeft) };
}

/** Packs or unpacks a whole buffer, or throws if that gives more than `most` bytes. */
export type Codec = (bytes: Uint8Array, most?: number) => Buffer;

/** A codec whose every result overwrites the one before. Unless `most` is given, it allows for the little that packing can add. */
export function reusing(create: () => Transform & Partial<nodeZlib.ZlibReset>): Codec {
  const roomFor = lender();
  let zlib: ReturnType<typeof create> | undefined;
  return (bytes, most = bytes.length + (bytes.length >> 3) + 1024) => {
    if (!zlib || zlib.destroyed) zlib = create().on('error', () => {});
    // Zstd begins afresh by itself after a whole frame, and resetting it would make a new context.
    else if (!zlib.constructor.name.startsWith('Zstd')) zlib.reset?.();
    // One byte to spare shows a result that is too long.
    const { output } = step(zlib, bytes, roomFor(most + 1), true);
    if (output.length <= most) return output;
    zlib.destroy();
    throw new RangeError(`it unpacks to more than ${most} bytes`);
  };
}

// Unpacks a page of the article table straight into memory that the caller gives, such as the kernel's.
import type { Transform } from 'node:stream';
import { createInflateRaw, type InflateRaw } from 'node:zlib';
import { Decompress } from 'fzstd';
import { step, ZSTD } from './zlib.ts';

const ONE_MORE = Buffer.alloc(1);
/** What zlib puts around a gzip stream's data. The trailer's CRC would take a quarter of the time, and a page has its own. */
const [GZIP_HEADER_BYTES, GZIP_TRAILER_BYTES] = [10, 8];
let gzip: InflateRaw | undefined;
let zstd: Transform | undefined;

const tooLong = (room: Buffer): Error => new RangeError(`it unpacks to more than ${room.length} bytes`);

/**
 * Returns the bytes written, and throws if the page is damaged or does not fit. Give a `room` of the size that the page
 * states, and compare the two: a zstd page that is cut may only come out short.
 */
export function unpackInto(codec: 'GZIP' | 'ZSTD', packed: Uint8Array, room: Buffer): number {
  if (codec === 'GZIP') return inflateInto(packed.subarray(GZIP_HEADER_BYTES, -GZIP_TRAILER_BYTES), room);
  if (!ZSTD) return unzstdInScript(packed, room);
  if (!zstd || zstd.destroyed) zstd = ZSTD.createZstdDecompress().on('error', () => {});
  const { used, output } = step(zstd, packed, room, true);
  // The context may have stopped inside a frame. After a whole frame it begins afresh by itself.
  if (used < packed.length || output.length < room.length) zstd.destroy();
  if (used < packed.length) throw tooLong(room);
  return output.length;
}

function inflateInto(packed: Uint8Array, room: Buffer): number {
  if (!gzip || gzip.destroyed) gzip = createInflateRaw().on('error', () => {});
  else gzip.reset();
  const { used, output } = step(gzip, packed, room, true);
  // With its room full, zlib stops without saying whether the stream has ended.
  if (output.length === room.length && step(gzip, packed.subarray(used), ONE_MORE, true).output.length > 0)
    throw tooLong(room);
  return output.length;
}

/** For a Node that has no zstd. */
function unzstdInScript(packed: Uint8Array, room: Buffer): number {
  let filled = 0;
  new Decompress((block) => {
    if (filled + block.length > room.length) throw tooLong(room);
    room.set(block, filled);
    filled += block.length;
  }).push(packed, true);
  return filled;
}

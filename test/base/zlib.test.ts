// These drive zlib's private handle, so they run on each supported Node.
import { createDeflate, createGunzip, deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { unpackInto } from '../../shared/base/unpack.ts';
import { reusing, ZSTD } from '../../shared/base/zlib.ts';

const text = (length) => Buffer.from('the news of the day; '.repeat(length));
const buffers = fc.oneof(fc.uint8Array({ maxLength: 5000, size: 'max' }), fc.nat(20_000).map(text));

describe('a reused codec', () => {
  test('packs each buffer of a series as zlib does by itself', () => {
    const pack = reusing(() => createDeflate({ level: 1 }));
    fc.assert(fc.property(buffers, (bytes) => pack(bytes).equals(deflateSync(bytes, { level: 1 }))));
  });

  test.skipIf(!ZSTD)('packs a series with zstd', () => {
    const pack = reusing(ZSTD.createZstdCompress);
    fc.assert(fc.property(buffers, (bytes) => ZSTD.zstdDecompressSync(pack(bytes)).equals(bytes)));
  });

  test.each([
    ['cut', gzipSync(text(100)).subarray(0, -5), /unexpected end/],
    ['garbled', gzipSync(text(100)).fill(7, 12, 20), /invalid|incorrect/],
    ['longer than stated', gzipSync(text(101)), /2100 bytes/],
  ])('refuses a stream that is %s, and unpacks the next', (_, bad, message) => {
    const unpack = reusing(createGunzip);
    expect(() => unpack(bad, text(100).length)).toThrow(message);
    expect(unpack(gzipSync(text(100)), text(100).length)).toEqual(text(100));
  });
});

const PAGE = text(20_000);

describe.each([
  ['GZIP', gzipSync(PAGE)],
  [
    'ZSTD',
    Buffer.from(
      'KLUv/aCgaAYA/AAAoHRoZSBuZXdzIG9mIHRoZSBkYXk7AgDk/zgzQKEwAUwAAAggAQD8/zkQAkwAAAhoAQD8/zkQAkUAAAh0AQCc6A6E',
      'base64',
    ),
  ],
])('a %s page', (codec, packed) => {
  function unpacked(bytes, size = PAGE.length) {
    const memory = Buffer.alloc(size + 2, '#');
    const room = memory.subarray(1, -1);
    const written = unpackInto(codec, bytes, room);
    expect(String.fromCharCode(memory[0], memory.at(-1))).toBe('##');
    return room.subarray(0, written);
  }

  test('is unpacked into its room and no further, time after time', () => {
    for (const spare of [0, 0, 100, 0]) expect(unpacked(packed, PAGE.length + spare).equals(PAGE)).toBe(true);
  });

  test.each([
    ['cut', packed.subarray(0, -5), PAGE.length],
    ['garbled', Buffer.from(packed).fill(7, 0, 20), PAGE.length],
    ['one byte too long', packed, PAGE.length - 1],
    ['far too long', packed, 10],
  ])('that is %s never fills its room, nor spoils the next', (_, bad, size) => {
    expect(() => {
      if (unpacked(bad, size).length < size) throw new Error('it came out short');
    }).toThrow();
    expect(unpacked(packed).equals(PAGE)).toBe(true);
  });
});

import { PassThrough } from 'node:stream';
import { createDeflate, createGunzip, deflateSync, gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { reusing } from '../../shared/base/zlib.ts';

const text = (length) => Buffer.from('the news of the day; '.repeat(length));

describe.each([
  ['directly', (create) => create],
  ['where Node has only its documented calls', () => () => new PassThrough()],
])('a reused codec, %s', (_, way) => {
  test('packs each buffer of a series as zlib does by itself', () => {
    const pack = reusing(way(createDeflate), deflateSync, { level: 1 });
    const buffers = fc.oneof(fc.uint8Array({ maxLength: 5000, size: 'max' }), fc.nat(20_000).map(text));
    fc.assert(fc.property(buffers, (bytes) => pack(bytes).equals(deflateSync(bytes, { level: 1 }))));
  });

  test.each([
    ['cut', gzipSync(text(100)).subarray(0, -5), /unexpected end/],
    ['garbled', gzipSync(text(100)).fill(7, 12, 20), /invalid|incorrect/],
    ['longer than stated', gzipSync(text(101)), /2100 bytes/],
  ])('refuses a stream that is %s, and unpacks the next', (_, bad, message) => {
    const unpack = reusing(way(createGunzip), gunzipSync);
    expect(() => unpack(bad, text(100).length)).toThrow(message);
    expect(unpack(gzipSync(text(100)), text(100).length)).toEqual(text(100));
  });
});

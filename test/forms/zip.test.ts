import { deflateRawSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BadFileError, DamagedError } from '../../shared/base/errors.ts';
import { ByteReader } from '../../shared/forms/byte-reader.ts';
import { inflate } from '../../shared/forms/inflate.ts';
import { Expansion } from '../../shared/forms/packing.ts';
import { oracleCount } from '../support/oracle.ts';
import { CELLS, CLEAN, chunked, collect, counted, read, tabs, zipOf } from './support.ts';

// The first member holds a descriptor's mark, which must not end it.
const FILES = {
  'a.csv': tabs([CELLS[0].with(22, 'PK\x07\x08aaaabbbbccccPK'), CELLS[1]]),
  'empty.csv': '',
  'README.md': 'Two segments.',
  'in/b.csv': tabs(CELLS.slice(2)),
};
const expected = oracleCount([CLEAN]);
const sizes = fc.array(fc.integer({ min: 1, max: 400 }), { minLength: 1, maxLength: 4 });
const style = fc
  .record({
    stored: fc.boolean(),
    descriptor: fc.constantFrom('', 'marked', 'bare'),
    zip64: fc.boolean(),
    comment: fc.constantFrom('', 'PK\x03\x04 a comment'),
  })
  .filter(({ stored, descriptor }) => !(stored && descriptor === 'bare'));

test('every style of zip is read, wherever its chunks are cut', async () => {
  const property = fc.asyncProperty(style, sizes, async (options, cuts) => {
    const zip = zipOf(FILES, options);
    expect(await counted(zip, cuts)).toEqual(expected);
    expect(String(await read(zip, cuts, { member: 'in/b.csv' }))).toBe(FILES['in/b.csv']);
  });
  await fc.assert(property);
});

test('a member that is not there is refused', async () => {
  await expect(read(zipOf(FILES), undefined, { member: 'c.csv' })).rejects.toThrow('the zip has no member c.csv');
});

test('a zip or a gzip that is cut anywhere is damaged', async () => {
  const packed = fc.oneof(
    { arbitrary: style.map((options) => zipOf(FILES, options)), weight: 4 },
    fc.constant(gzipSync(CLEAN)),
  );
  const property = fc.asyncProperty(packed, fc.nat(), sizes, async (bytes, at, cuts) => {
    await expect(read(bytes.subarray(0, 4 + (at % (bytes.length - 4))), cuts)).rejects.toThrow(DamagedError);
  });
  await fc.assert(property);
});

test('a zip with changed, added or lost bytes is counted exactly or refused', async () => {
  const edit = fc.tuple(fc.nat(), fc.nat(2), fc.uint8Array({ maxLength: 2 }));
  const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(style, edits, sizes, async (options, changes, cuts) => {
    let zip = zipOf(FILES, options);
    for (const [place, lost, added] of changes) {
      // Without its first four bytes it is not a zip, and no CRC speaks for it.
      const at = 4 + (place % (zip.length - 4));
      zip = Buffer.concat([zip.subarray(0, at), added, zip.subarray(at + lost)]);
    }
    await counted(zip, cuts).then(
      (count) => expect(count).toEqual(expected),
      (error) => expect(error).toBeInstanceOf(BadFileError),
    );
  });
  await fc.assert(property, { numRuns: 4 * fc.readConfigureGlobal().numRuns });
});

test('damage that hides a member behind another name is noticed', async () => {
  const zip = zipOf(FILES);
  zip.write('.', zip.indexOf('a.csv'));
  await expect(read(zip)).rejects.toThrow(/directory does not match/);
});

test('damage that makes a member look like another file is reported as damage, so that it is retried', async () => {
  const zip = zipOf({ '20230702153000.gkg.csv': CLEAN.repeat(2000) }, { stored: true });
  zip.write('PAR1', zip.indexOf('20230702153000-0'));
  await expect(read(zip)).rejects.toThrow(DamagedError);
});

describe('inflating', () => {
  const text = CLEAN.repeat(1000);
  const inflated = (input, format = 'zip') => inflate(input, { format, expansion: new Expansion(input) });

  test.each([[[1 << 18]], [[101]]])('stops at the end of the stream (chunks of %j)', async (cuts) => {
    const input = new ByteReader(chunked(Buffer.concat([deflateRawSync(text), Buffer.from('rest')]), cuts));
    expect(String(await collect(inflated(input)))).toBe(text);
    expect(String(await collect(input))).toBe('rest');
  });

  test('goes on when a gzip ends with its chunk and another follows', async () => {
    const gzip = gzipSync(text);
    const input = new ByteReader(chunked(Buffer.concat([gzip, gzip]), [gzip.length]));
    expect(String(await collect(inflated(input, 'gzip')))).toBe(text + text);
  });

  test('reports a cut, and bad data', async () => {
    const failure = (bytes) => collect(inflated(new ByteReader(chunked(bytes))));
    await expect(failure(deflateRawSync(text).subarray(0, -9))).rejects.toThrow(/cut short/);
    await expect(failure(Buffer.from([7, 7, 7]))).rejects.toThrow(/damaged \(invalid block type\)/);
  });

  test('reuses one buffer', async () => {
    const buffers = new Set();
    const input = new ByteReader(chunked(deflateRawSync(text), [1000]));
    for await (const chunk of inflated(input)) buffers.add(chunk.buffer);
    expect(buffers.size).toBe(1);
  });
});

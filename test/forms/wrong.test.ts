import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BadFileError, DamagedError, TransientError } from '../../shared/base/errors.ts';
import { FREE_EXPANSION_BYTES, MAX_ROW_BYTES } from '../../shared/base/limits.ts';
import { isOtherGdeltFile } from '../../shared/forms/file-names.ts';
import { nativeRows } from '../../shared/forms/native.ts';
import { looksLikeGkg } from '../../shared/forms/recognise.ts';
import { EVENTS, ORDINARY, SPOILED, UNRELATED } from './samples.ts';
import { CLEAN, chunked, collect, read, zipOf } from './support.ts';

test.each(Object.entries({ ...UNRELATED, ...SPOILED }))(
  '%s is refused with its cause',
  async (name, [content, cause]) => {
    for (const sizes of [undefined, [5, 113]]) {
      const error = await read(content, sizes).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(BadFileError);
      expect(error.message).toMatch(cause);
      expect(error.message).not.toContain('\n');
      expect(error instanceof DamagedError).toBe(/cut (g?zip|Parquet)|zip cut|CRC|gzip with/.test(name));
    }
  },
);

test('a resaved file with random damage is read or refused, and nothing crashes', async () => {
  const edit = fc.tuple(fc.nat(), fc.constantFrom(...Buffer.from('"\t\n\r,;\\\0 9\xff', 'latin1')));
  const property = fc.asyncProperty(
    fc.constantFrom(...Object.values(ORDINARY)),
    fc.array(edit),
    async (content, edits) => {
      const bytes = Buffer.from(content);
      for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
      await read(bytes).catch((error) => expect(error).toBeInstanceOf(BadFileError));
      expect(await looksLikeGkg(chunked(bytes))).toBeTypeOf('boolean');
    },
  );
  await fc.assert(property);
});

describe("the source's own error passes through unchanged", () => {
  const zip = zipOf({ a: CLEAN });
  test.each([
    ['after plain text', CLEAN],
    ['after a whole zip', zip],
    ['in the middle of a zip', zip.subarray(0, 99)],
    ['after a gzip', gzipSync(CLEAN)],
    ['after a long error page that was sent in place of the segment', `<html>${' '.repeat(2_000_000)}`],
  ])('%s', async (_, content) => {
    const failure = new TransientError('wrong MD5');
    const source = async function* () {
      yield* chunked(content);
      throw failure;
    };
    await expect(collect(nativeRows(source()))).rejects.toBe(failure);
  });
});

describe('past a limit, even an endless file is refused', () => {
  /** How many bytes were unpacked before the refusal. */
  async function refusedAfter(start, repeated, cause) {
    const source = async function* () {
      yield Buffer.from(start);
      for (;;) yield repeated;
    };
    let bytes = 0;
    const readAll = async () => {
      for await (const chunk of nativeRows(source())) bytes += chunk.length;
    };
    await expect(readAll()).rejects.toThrow(cause);
    return bytes;
  }
  const rows = Buffer.from(CLEAN.repeat(4000));

  test('expansion', async () => {
    const bytes = await refusedAfter('', gzipSync(rows), /more than 100 times its size/);
    expect(bytes).toBeLessThanOrEqual(FREE_EXPANSION_BYTES);
  });

  test('expansion, when each of two layers stays below it', async () => {
    const inner = gzipSync(rows, { level: 1 });
    const noise = gzipSync(`${CLEAN}${randomBytes(50_000).toString('hex')}\n`);
    const layer = Buffer.concat([noise, inner]);
    const outer = gzipSync(layer);
    expect(Math.max(rows.length / layer.length, layer.length / outer.length)).toBeLessThan(100);
    const many = gzipSync(Buffer.concat([noise, ...Array(8).fill(inner)]));
    await refusedAfter('', many, /more than 100 times its size/);
  });

  test('archives within archives', async () => {
    const nested = (depth) => (depth === 0 ? CLEAN : zipOf({ a: nested(depth - 1) }));
    expect(String(await read(nested(4)))).toBe(CLEAN);
    await expect(read(nested(5))).rejects.toThrow(/more than 4 deep/);
  });

  test.each([
    ['a line with no end', 'DATE,AllNames\n20230702153000,A\n', 'x'],
    ['a quoted cell with no end', 'DATE,AllNames\n20230702153000,"', `${'x'.repeat(1023)}\n`],
  ])('%s', async (_, start, filler) => {
    const cause = `a row is longer than ${MAX_ROW_BYTES / 2 ** 20} MB`;
    await refusedAfter(start, Buffer.alloc(1 << 18, filler), cause);
  });
});

describe('a file found in a folder', () => {
  test('is GKG in every ordinary form, and when it is spoiled', async () => {
    const spoiled = Object.entries(SPOILED).map(([name, [content]]) => [name, content]);
    for (const [name, content] of [...Object.entries(ORDINARY), ...spoiled]) {
      expect(await looksLikeGkg(chunked(content, [97])), name).toBe(true);
    }
  });

  test('is not GKG when it is something else, or empty', async () => {
    for (const [name, [content]] of [...Object.entries(UNRELATED), ['empty', ['']]]) {
      expect(await looksLikeGkg(chunked(content)), name).toBe(false);
    }
  });

  test('is known from a head that is cut at 256 KB', async () => {
    const long = (line) =>
      Array.from({ length: 600 }, () => line.replace(/\n$/, `${randomBytes(600).toString('hex')}\n`)).join('');
    for (const pack of [Buffer.from, gzipSync, (text) => zipOf({ 'a.csv': text }, { descriptor: 'marked' })]) {
      const headOf = (text) => chunked(pack(long(text)).subarray(0, 256 * 1024));
      expect(await looksLikeGkg(headOf(CLEAN))).toBe(true);
      expect(await looksLikeGkg(headOf(EVENTS))).toBe(false);
    }
  });

  test.each([
    ['20230702153000.export.CSV.zip', true],
    ['v2/20230702153000.translation.mentions.CSV', true],
    ['20200705.gkgcounts.csv', true],
    ['masterfilelist-translation.txt', true],
    ['20230702153000.gkg.csv', false],
    ['gkg.export.csv', false],
    ['20230702.export.gkg.csv', false],
  ])('named %s is another GDELT file: %s', (name, expected) => {
    expect(isOtherGdeltFile(name)).toBe(expected);
  });
});

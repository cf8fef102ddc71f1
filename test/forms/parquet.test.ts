import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { ByteWriter, parquetWriteBuffer } from 'hyparquet-writer';
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js';
import { describe, expect, test } from 'vitest';
import { BadFileError, TransientError } from '../../shared/base/errors.ts';
import { parquetRows } from '../../shared/forms/parquet.ts';
import { readFooter } from '../../shared/forms/parquet-pages.ts';
import { oracleCount } from '../support/oracle.ts';
import {
  CELLS,
  CLEAN,
  collect,
  columnsOf,
  counted,
  HEADER,
  jsonLines,
  latin1,
  NAMES,
  parquetOf,
  read,
} from './support.ts';

const exported = (name) => readFileSync(join(import.meta.dirname, 'exports', name));
const rangesOf = (bytes, asked = []) => ({
  size: bytes.length,
  read: async (start, length) => {
    asked.push([start, start + length]);
    return bytes.subarray(start, start + length);
  },
});

test('only the footer and the needed columns are fetched, a row group at a time', async () => {
  const noise = Array.from({ length: 5 }, (_, at) => String(at).repeat(100_000));
  const bytes = parquetOf(
    { ...columnsOf([HEADER, ...CELLS]), GCAM: noise },
    { codec: 'UNCOMPRESSED', rowGroupSize: 2, statistics: false },
  );
  const asked = [];
  expect(oracleCount([await collect(parquetRows(rangesOf(bytes, asked), NAMES))])).toEqual(oracleCount([CLEAN]));
  const [, ...columns] = asked;
  expect(columns.reduce((sum, [start, end]) => sum + end - start, 0)).toBeLessThan(1500);

  const early = [];
  for await (const _ of parquetRows(rangesOf(bytes, early), NAMES)) break;
  expect(early.length).toBeLessThan(asked.length / 2);
});

test.each([
  20230702153000,
  20230702,
  1688311800,
  1688311800000,
  1688311800000000,
  '2023-07-02T15:30:00.000Z',
  '20230702153000',
])('DATE may be %j', async (DATE) => {
  const { days } = await counted(jsonLines([{ DATE, AllNames: ['A B'] }]));
  expect([...days.keys()]).toEqual(['2023-07-02']);
});

test('a row with no DATE is skipped, and a list of something else is refused', async () => {
  expect((await counted(parquetOf({ DATE: [new Date(0), null], AllNames: ['A,1', 'B,1'] }))).skipped.badDate).toBe(1);
  await expect(read(jsonLines([{ DATE: 20230702, AllNames: [{ offset: 1 }] }]))).rejects.toThrow(
    /line 1: its names column holds neither/,
  );
});

describe("a file with the article table's columns", () => {
  const table = parquetOf({
    time: [new Date(0)],
    outlet: ['a'],
    names: ['Washington, D.C.;Zo\\xEB \\x5Cx41'],
    themes: [''],
  });

  test('keeps the commas in its names, and gives escaped bytes back', async () => {
    const { days } = await counted(table);
    expect([...days.get('1970-01-01').names.keys()]).toEqual(['Washington, D.C.', 'Zo\xeb \\x41']);
  });

  test('is refused for a column that its own source lacked', async () => {
    const options = { needs: { themes: '--theme' }, lacks: { themes: 'old.csv' } };
    await expect(read(table, undefined, options)).rejects.toThrow(/--theme needs the V2Themes column.*old\.csv/);
  });
});

describe('bad Parquet', () => {
  const thrift = (fields) => {
    const writer = new ByteWriter();
    serializeTCompactProtocol(writer, fields);
    return Buffer.from(writer.getBuffer());
  };
  const withFooter = (footer, length = footer.length) =>
    Buffer.concat([latin1('PAR1\0'), footer, Buffer.from(Uint32Array.of(length).buffer), latin1('PAR1')]);

  /** A sound file whose column of names is one forged page, padded to the column's size. */
  async function withPage({ size = 10, values = 5, encoding = 0, body = [] }) {
    const bytes = parquetOf(columnsOf([HEADER, ...CELLS]), { codec: 'UNCOMPRESSED' });
    const { meta_data: meta } = (await readFooter(rangesOf(bytes))).row_groups[0].columns[23];
    const headerFor = (stored) =>
      thrift({ field_1: 0, field_2: size, field_3: stored, field_5: { field_1: values, field_2: encoding } });
    const total = Number(meta.total_compressed_size);
    const header = headerFor(total - headerFor(total).length);
    bytes.set([...header, ...body], Number(meta.dictionary_page_offset ?? meta.data_page_offset));
    return bytes;
  }

  test.each([
    ['a footer longer than the file', () => withFooter(Buffer.alloc(9), 2 ** 31), /footer claims to be longer/],
    ['a footer with a vast list', () => withFooter(latin1('\x29\xfc\xff\xff\xff\x0e\0')), /claims more than it holds/],
    ['a footer of endless nesting', () => withFooter(Buffer.alloc(99_999, 0x1c)), /nested too deeply/],
    ['a page of 2 GB', () => withPage({ size: 2 ** 31 - 1 }), /a page has .* bytes, and the limit is|has no size/],
    ['a page of a billion values', () => withPage({ values: 1e9 }), /1,000,000,000 values, and the limit is/],
    [
      'a run of a billion values',
      () => withPage({ encoding: 8, body: [2, 0, 0, 0, 10, 1, 1, 0xfe, 0xff, 0xff, 0xff, 0x07, 0] }),
      /damaged/,
    ],
    ['an unknown codec', () => exported('pandas-lz4.parquet'), /packed with LZ4.*Snappy, gzip or zstd/],
    ['a missing column', () => parquetOf({ DATE: [1], V2Tone: [''] }), /no ALLNAMES column.*"DATE", "V2Tone"/],
  ])('%s is refused with its cause', async (_, make, cause) => {
    const error = await read(await make()).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(BadFileError);
    expect(error.message).toMatch(cause);
  });

  test('a changed byte in a page with a CRC is noticed', async () => {
    const bytes = exported('pandas-gzip-groups.parquet');
    const { meta_data: meta } = (await readFooter(rangesOf(bytes))).row_groups[0].columns[6];
    bytes[Number(meta.data_page_offset) - 1] ^= 1;
    await expect(read(bytes)).rejects.toThrow(/fails its CRC/);
  });

  test('random damage is read or refused, and nothing crashes', async () => {
    const names = ['pandas-snappy', 'pandas-records-int96', 'duckdb-zstd', 'duckdb-v2-lists'];
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(fc.constantFrom(...names), edits, async (name, changes) => {
      const bytes = exported(`${name}.parquet`);
      for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
      await read(bytes).catch((error) => expect(error).toBeInstanceOf(BadFileError));
    });
    await fc.assert(property, { numRuns: 300 });
  });

  test("the source's own error passes through unchanged", async () => {
    const [file, failure] = [rangesOf(exported('pandas-snappy.parquet')), new TransientError('reset')];
    const failing = {
      ...file,
      read: (start, length) => (start === 0 ? file.read(start, length) : Promise.reject(failure)),
    };
    await expect(collect(parquetRows(failing, {}))).rejects.toBe(failure);
  });
});

test('JSON Lines in zstd may be several frames, and are refused when cut', async () => {
  const frame = exported('duckdb.jsonl.zst');
  const { days } = await counted(Buffer.concat(Array(20).fill(frame)), [100]);
  expect(days.get('2023-07-02').rows).toBe(80);
  await expect(read(frame.subarray(0, -5))).rejects.toThrow(/zstd file is cut or damaged/);
});

test('a DATE that was kept as a 32-bit float is refused', async () => {
  const columnData = [
    { name: 'DATE', data: [20230702153000], type: 'FLOAT' },
    { name: 'AllNames', data: ['A B,1'] },
  ];
  await expect(read(parquetWriteBuffer({ columnData }))).rejects.toThrow(/32-bit float/);
});

test('a first line with only a DATE is an article, and the last moment of a day is in that day', async () => {
  const { days, skipped } = await counted(
    jsonLines([{ DATE: 20230702153000 }, { DATE: 1688342399999600, AllNames: 'A B,1' }]),
  );
  expect([[...days].map(([day, { rows }]) => [day, rows]), skipped.badDate]).toEqual([[['2023-07-02', 2]], 0]);
});

describe.each([
  ['JSON Lines', (row) => jsonLines([row])],
  ['Parquet', (row) => parquetOf(columnsOf([Object.keys(row), Object.values(row)]))],
])('spaces in %s', (_, saved) => {
  const row = { DATE: '20230702153000', SourceCommonName: 'a.example', AllNames: 'A B,1;C D,9' };

  test('are padding where GDELT never puts them, as in a CSV', async () => {
    const padded = { ...row, SourceCommonName: ' a.example', AllNames: ' A B,1;C D,9 ' };
    expect(await read(saved(padded))).toEqual(await read(saved(row)));
    expect(String(await read(saved({ ...row, AllNames: ' A B,1' })))).toContain('\t A B,1\t');
  });

  test('draw a warning if they do not break', async () => {
    const warnings = [];
    const onWarning = (line) => warnings.push(line);
    await read(saved(row), undefined, { onWarning });
    await read(saved({ ...row, AllNames: 'A\u00a0B,1' }), undefined, { onWarning });
    expect(warnings).toEqual([expect.stringContaining('no-break space')]);
  });
});

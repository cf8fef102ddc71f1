// A footer is believed only after it has been checked.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetMetadata } from 'hyparquet';
import { expect, test } from 'vitest';
import { BadFileError } from '../../shared/base/errors.ts';
import { tableColumns } from '../../shared/model/fields.ts';
import { openTableFile } from '../../shared/table/footer.ts';
import { tableFile } from '../../shared/table/write.ts';

const open = (bytes) =>
  openTableFile({ size: bytes.length, read: async (start, length) => bytes.subarray(start, start + length) });
const footerAt = (bytes) => bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
const flipped = (bytes, at, bit) => Buffer.from(bytes).fill(bytes[at] ^ (1 << bit), at, at + 1);

const KEPT = {
  format: 2,
  unit: '2023-07-01.english',
  date: '2023-07-01',
  of: 'ab',
  dates: ['2023-07-01'],
  feedDay: { day: '2023-07-01', feed: 'english' },
  segments: [['20230701000000', 'cd']],
  gaps: [],
  skipped: { tooFewColumns: 1, badDate: 0 },
};

/** Its pages are ten bytes of nothing each, since only the footer is read. */
async function written(format, groups, kept = KEPT) {
  const sizes = tableColumns(format).map(() => ({ stored: 10, plain: 30 }));
  const group = { layout: { rows: 7, codec: 'GZIP', sizes }, pages: Buffer.alloc(10 * sizes.length) };
  const chunks = [];
  for await (const chunk of tableFile(Array(groups).fill(group), kept, format)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

test.each([
  [1, 0],
  [1, 2],
  [2, 200],
])('a file of format %i with %i row groups gives its metadata and its chunks', async (format, groups) => {
  const bytes = await written(format, groups);
  const file = await open(bytes);
  expect(file).toMatchObject({ kept: KEPT, format });
  const expected = Array.from({ length: groups }, (_, group) => {
    const start = 4 + 10 * tableColumns(format).length * group + 30;
    return [7, tableColumns(format), { start, end: start + 10, codec: 'GZIP', plain: 30 }];
  });
  expect(file.rowGroups.map(({ rows, chunks }) => [rows, Object.keys(chunks), chunks.url])).toEqual(expected);
  const columns = parquetMetadata(new Uint8Array(bytes).buffer).row_groups.flatMap((group) => group.columns);
  expect(columns.filter((column) => column.file_offset !== 0n)).toEqual([]);
});

test('a changed bit in any byte of a footer or its checksum is refused', async () => {
  const bytes = await written(1, 1);
  const wholeCrc = footerAt(bytes) - 4;
  for (let at = wholeCrc - 8; at < bytes.length; at++) {
    if (at >= wholeCrc && at < wholeCrc + 4) continue;
    await expect(open(flipped(bytes, at, at % 8)), `byte ${at}`).rejects.toThrow(BadFileError);
  }
});

test('a file of the first table opens, and no changed bit alters its columns or rows in silence', async () => {
  const bytes = readFileSync(join(import.meta.dirname, 'first-table.parquet'));
  const shape = ({ format, rowGroups }) => [
    format,
    rowGroups.map(({ rows, chunks }) => [rows, Object.values(chunks).map(({ start, end }) => [start, end])]),
  ];
  const sound = await open(bytes);
  expect([sound.format, sound.kept.unit, sound.rowGroups[0].rows]).toEqual([1, '2023-07-01.english', 2]);
  for (let at = footerAt(bytes); at < bytes.length; at++) {
    const found = await open(flipped(bytes, at, at % 8)).catch((error) => error);
    if (!(found instanceof BadFileError)) expect(shape(found), `byte ${at}`).toEqual(shape(sound));
  }
  // The byte before a column's name and its length says whether the column is required.
  const optional = flipped(bytes, bytes.indexOf('\x18\x05names', footerAt(bytes)) - 1, 1);
  await expect(open(optional)).rejects.toThrow("its columns are not the article table's");
});

test('a file of a later format asks for an upgrade', async () => {
  await expect(open(await written(2, 1, { ...KEPT, format: 4 }))).rejects.toThrow(/version 4.*Upgrade/);
});

test.each([{ date: '2023-87-01', dates: ['2023-87-01'] }, { date: '2021-07-01' }, { unit: '2021-07-01.english' }])(
  'metadata that disagrees with itself is damage: %o',
  async (changed) => {
    await expect(open(await written(1, 1, { ...KEPT, ...changed }))).rejects.toThrow('its metadata cannot be read');
  },
);

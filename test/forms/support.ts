import { crc32, deflateRawSync } from 'node:zlib';
import { stringify } from 'csv-stringify/sync';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { nativeRows } from '../../shared/forms/native.ts';
import { oracleCount } from '../support/oracle.ts';
import { row } from '../support/rows.ts';

export const HEADER =
  `GKGRECORDID DATE SourceCollectionIdentifier SourceCommonName DocumentIdentifier Counts V2Counts Themes
  V2Themes Locations V2Locations Persons V2Persons Organizations V2Organizations V2Tone Dates GCAM SharingImage
  RelatedImages SocialImageEmbeds SocialVideoEmbeds Quotations AllNames Amounts TranslationInfo Extras`.split(/\s+/);

/** Generated rows as cells, with the commas, bare quotation marks and look-alike columns of real ones. */
export const CELLS = [
  { names: ['United States', 'New York', 'United States'] },
  { names: ['United States', "Conan O'Brien", 'Zoë Voilà'], outlet: 'b.example' },
  { names: [] },
  { names: ['New York', 'Washington, D.C.'], date: '20230702234500', outlet: 'c.example' },
  { names: ['United States', '東京'], date: '20230703000000' },
].map((fields, index) => {
  const cells = row(fields).split('\t');
  cells[12] = 'Not A Name,12;Nor This,40';
  cells[15] = '-1.5,2.25,3.75';
  cells[24] = '2,people,130;';
  if (index % 2) cells[26] = '<PAGE_TITLE>He said "no", 5" \\ twice</PAGE_TITLE>';
  return cells;
});

export const tabs = (rows, end = '\n') => rows.map((cells) => cells.join('\t') + end).join('');
export const csv = (rows, options = {}) => stringify(rows, options);
export const CLEAN = tabs(CELLS);
export const pick = (rows, columns) => rows.map((cells) => columns.map((column) => cells[column]));
export const withColumn = (rows, column, change) =>
  rows.map((cells, index) => cells.with(column, change(cells[column], index)));
export const jsonLines = (objects) => objects.map((object) => `${JSON.stringify(object)}\n`).join('');
export const columnsOf = ([header, ...rows]) =>
  Object.fromEntries(header.map((name, at) => [name, rows.map((cells) => cells[at])]));
export const parquetOf = (columns, options = {}) =>
  Buffer.from(
    parquetWriteBuffer({ columnData: Object.entries(columns).map(([name, data]) => ({ name, data })), ...options }),
  );
export const latin1 = (text) => Buffer.from(text, 'latin1');

/** Cuts bytes into chunks of the given sizes, in turn, through one buffer that is spoiled after each. */
export async function* chunked(content, sizes = [1 << 18]) {
  const bytes = Buffer.from(content);
  const buffer = Buffer.alloc(Math.min(Math.max(...sizes), bytes.length));
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const length = bytes.copy(buffer, 0, at, Math.min(at + sizes[turn % sizes.length], bytes.length));
    at += length;
    yield buffer.subarray(0, length);
    buffer.fill('#');
  }
}

export async function collect(chunks) {
  const parts = [];
  for await (const chunk of chunks) parts.push(Buffer.from(chunk));
  return Buffer.concat(parts);
}

export const NAMES = { needs: { names: '--field names' } };
export const read = (content, sizes?, options?) =>
  collect(nativeRows(chunked(content, sizes), { ...NAMES, ...options }));
export const counted = async (content, sizes?, options?) => oracleCount([await read(content, sizes, options)]);

function littleEndian(...fields) {
  return Buffer.concat(
    fields.map(([width, value]) => {
      const bytes = Buffer.alloc(8);
      bytes.writeBigUInt64LE(BigInt(value));
      return bytes.subarray(0, width);
    }),
  );
}

/** A zip in the styles that fflate does not write. `descriptor` is 'marked' or 'bare'. */
export function zipOf(
  files,
  { stored = false, descriptor = '', zip64 = false, flags = 0, method = 8, comment = '' } = {},
) {
  const members = [];
  const directory = [];
  let offset = 0;
  for (const [text, content] of Array.isArray(files) ? files : Object.entries(files)) {
    const [name, data] = [Buffer.from(text), Buffer.from(content)];
    const packed = stored ? data : deflateRawSync(data);
    const common = littleEndian([2, 45], [2, flags | (descriptor ? 8 : 0)], [2, stored ? 0 : method], [4, 0x210000]);
    const sums = (width) => littleEndian([4, crc32(data)], [width, packed.length], [width, data.length]);
    const wide = littleEndian([4, descriptor ? 0 : crc32(data)], [4, 0xffffffff], [4, 0xffffffff]);
    const sizes = littleEndian([8, descriptor ? 0 : data.length], [8, descriptor ? 0 : packed.length]);
    const extra = Buffer.concat(zip64 ? [littleEndian([2, 1], [2, 16]), sizes] : []);
    const member = Buffer.concat([
      latin1('PK\x03\x04'),
      common,
      zip64 ? wide : descriptor ? Buffer.alloc(12) : sums(4),
      littleEndian([2, name.length], [2, extra.length]),
      name,
      extra,
      packed,
      latin1(descriptor === 'marked' ? 'PK\x07\x08' : ''),
      descriptor ? sums(zip64 ? 8 : 4) : Buffer.alloc(0),
    ]);
    const tail = littleEndian([2, name.length], [8, 0], [4, 0], [4, offset]);
    directory.push(Buffer.concat([latin1('PK\x01\x02\x2d\x00'), common, sums(4), tail, name]));
    members.push(member);
    offset += member.length;
  }
  const [count, size] = [members.length, Buffer.concat(directory).length];
  const end64 = [
    latin1('PK\x06\x06'),
    littleEndian([8, 44], [2, 45], [2, 45], [8, 0], [8, count], [8, count], [8, size], [8, offset]),
    latin1('PK\x06\x07'),
    littleEndian([4, 0], [8, offset + size], [4, 1]),
  ];
  const end = littleEndian([4, 0], [2, count], [2, count], [4, size], [4, offset], [2, comment.length]);
  return Buffer.concat([...members, ...directory, ...(zip64 ? end64 : []), latin1('PK\x05\x06'), end, latin1(comment)]);
}

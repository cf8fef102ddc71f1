// Joins stored row groups into a file of the article table.
import zlib from 'node:zlib';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { ARTICLE_COLUMNS, type ArticleColumn, type KeptFile, METADATA_KEY } from '../model/articles.ts';

type Footer = Parameters<typeof writeMetadata>[1];
type RowGroup = Footer['row_groups'][number];
type SchemaElement = Footer['schema'][number];

const MAGIC = Buffer.from('PAR1');
const PIECE_BYTES = 12_000_000;

/** What follows a stored row group's bytes, as JSON, before its own length and a CRC of everything. */
export interface GroupLayout {
  rows: number;
  codec: 'ZSTD' | 'GZIP';
  /** Each column's bytes, in the table's order. */
  sizes: { stored: number; plain: number }[];
}

export function u32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

function schemaOf(name: ArticleColumn): SchemaElement & Required<Pick<SchemaElement, 'type'>> {
  const repetition_type = name === 'title' || name === 'tone' ? 'OPTIONAL' : 'REQUIRED';
  if (name === 'tone') return { name, repetition_type, type: 'DOUBLE' };
  if (name !== 'time') return { name, repetition_type, type: 'BYTE_ARRAY', converted_type: 'UTF8' };
  const logical_type = { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' } as const;
  return { name, repetition_type, type: 'INT64', converted_type: 'TIMESTAMP_MILLIS', logical_type };
}

/** A stored row group is missing, or fails its CRC. */
export class LostRowsError extends Error {}

/**
 * A file of the table, from stored row groups, which are fetched one at a time. The four bytes before its footer hold
 * a CRC of all the others. Parquet readers go by offsets, and never see them.
 */
export async function* tableFile(
  groups: (() => Promise<Buffer | undefined>)[],
  kept: KeptFile,
): AsyncGenerator<Buffer> {
  yield MAGIC;
  let [offset, crc] = [MAGIC.length, zlib.crc32(MAGIC)];
  const row_groups: RowGroup[] = [];
  for (const fetch of groups) {
    const body = await fetch();
    if (!body || body.length < 8 || zlib.crc32(body.subarray(0, -4)) !== body.readUInt32LE(body.length - 4))
      throw new LostRowsError();
    const end = body.length - 8 - body.readUInt32LE(body.length - 8);
    row_groups.push(rowGroupAt(offset, JSON.parse(body.toString('utf8', end, body.length - 8))));
    offset += end;
    crc = zlib.crc32(body.subarray(0, end), crc);
    yield body.subarray(0, end);
  }
  const writer = new ByteWriter();
  writeMetadata(writer, {
    version: 1,
    created_by: METADATA_KEY,
    schema: [{ name: 'articles', num_children: ARTICLE_COLUMNS.length }, ...ARTICLE_COLUMNS.map(schemaOf)],
    num_rows: row_groups.reduce((sum, { num_rows }) => sum + num_rows, 0n),
    row_groups,
    key_value_metadata: [{ key: METADATA_KEY, value: JSON.stringify(kept) }],
    metadata_length: 0,
  });
  const footer = Buffer.concat([Buffer.from(writer.getBuffer()), MAGIC]);
  yield Buffer.concat([u32(zlib.crc32(footer, crc)), footer]);
}

function rowGroupAt(start: number, { rows, codec, sizes }: GroupLayout): RowGroup {
  let offset = BigInt(start);
  const columns = ARTICLE_COLUMNS.map((name, index): RowGroup['columns'][number] => {
    const { stored, plain } = sizes[index] as GroupLayout['sizes'][number];
    const data_page_offset = offset;
    offset += BigInt(stored);
    const totals = { total_compressed_size: BigInt(stored), total_uncompressed_size: BigInt(plain) };
    const kind = { type: schemaOf(name).type, path_in_schema: [name], codec, num_values: BigInt(rows) };
    return {
      file_offset: data_page_offset,
      meta_data: { ...kind, ...totals, encodings: ['PLAIN', 'RLE'], data_page_offset },
    };
  });
  const total_byte_size = BigInt(sizes.reduce((sum, { plain }) => sum + plain, 0));
  return { columns, num_rows: BigInt(rows), total_byte_size };
}

/** A file's size if it passes its CRC and holds the rows of the count `of`, and otherwise 0. */
export async function sizeIfSound(
  range: (start: number, end: number) => Promise<Buffer | undefined>,
  of: string,
): Promise<number> {
  // The last piece that is read may be short, so the footer is sought in the last two.
  let [crc, tail]: [number, Buffer[]] = [0, []];
  let size = 0;
  for (let more = true; more; ) {
    const piece = (await range(size, size + PIECE_BYTES)) ?? Buffer.alloc(0);
    size += piece.length;
    if (tail.length === 2) crc = zlib.crc32(tail.shift() as Buffer, crc);
    tail = [...tail, piece];
    more = piece.length === PIECE_BYTES;
  }
  const bytes = Buffer.concat(tail);
  const footerAt = bytes.length < 8 ? 0 : bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
  if (footerAt < 4) return 0;
  const footer = bytes.subarray(footerAt);
  crc = zlib.crc32(footer, zlib.crc32(bytes.subarray(0, footerAt - 4), crc));
  return crc === bytes.readUInt32LE(footerAt - 4) && footer.includes(`"of":"${of}"`) ? size : 0;
}

// Joins row groups into a file of the article table. `footer.ts` shows the layout.
import zlib from 'node:zlib';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { asBuffer } from '../forms/byte-reader.ts';
import { type KeptFile, METADATA_KEY } from '../model/articles.ts';
import { type TableFormat, tableColumns } from '../model/fields.ts';
import { type Chunk, MAGIC, SEAL, schemaOf, type TableFile, typeOf } from './footer.ts';

type FooterGroup = Parameters<typeof writeMetadata>[1]['row_groups'][number];

/** The most that is read, or joined into one row group, at a time. */
const PIECE_BYTES = 12_000_000;

/** What follows a stored row group's pages, as JSON, before its own length and a CRC of everything. */
export interface GroupLayout {
  rows: number;
  codec: Chunk['codec'];
  /** Each column's bytes, in the table's order. */
  sizes: { stored: number; plain: number }[];
}

export interface RowGroup {
  layout: GroupLayout;
  pages: Buffer;
}

export function u32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

/** A stored row group is missing, or fails its CRC. */
export class LostRowsError extends Error {}

/** A row group as `count` stored it. */
export function storedRowGroup(body: Buffer | undefined): RowGroup {
  if (!body || body.length < 8 || zlib.crc32(body.subarray(0, -4)) !== body.readUInt32LE(body.length - 4))
    throw new LostRowsError();
  const end = body.length - 8 - body.readUInt32LE(body.length - 8);
  return { layout: JSON.parse(body.toString('utf8', end, body.length - 8)), pages: body.subarray(0, end) };
}

/** The row groups of a file that is in the table already. */
export async function* rowGroupsOfFile(file: TableFile): AsyncGenerator<RowGroup> {
  for (const group of file.rowGroups) {
    const chunks = Object.values(group.chunks);
    const [{ start, codec }, { end }] = [chunks[0] as Chunk, chunks.at(-1) as Chunk];
    const sizes = chunks.map((chunk) => ({ stored: chunk.end - chunk.start, plain: chunk.plain }));
    yield { layout: { rows: group.rows, codec, sizes }, pages: asBuffer(await file.read(start, end - start)) };
  }
}

/** Makes one row group of small ones that follow each other, since a reader pays a request for each column of each. */
export async function* withFewerGroups(groups: AsyncIterable<RowGroup>): AsyncGenerator<RowGroup> {
  let [held, bytes]: [RowGroup[], number] = [[], 0];
  for await (const group of groups) {
    if (held[0] && (held[0].layout.codec !== group.layout.codec || bytes + group.pages.length > PIECE_BYTES)) {
      yield asOneGroup(held);
      [held, bytes] = [[], 0];
    }
    held.push(group);
    bytes += group.pages.length;
  }
  if (held[0]) yield asOneGroup(held);
}

function asOneGroup(groups: RowGroup[]): RowGroup {
  const first = groups[0] as RowGroup;
  if (groups.length === 1) return first;
  const columns = first.layout.sizes.map(() => ({ stored: 0, plain: 0, parts: [] as Buffer[] }));
  let rows = 0;
  for (const { layout, pages } of groups) {
    let start = 0;
    for (const [place, column] of columns.entries()) {
      const { stored, plain } = layout.sizes[place] as GroupLayout['sizes'][number];
      column.parts.push(pages.subarray(start, start + stored));
      column.stored += stored;
      column.plain += plain;
      start += stored;
    }
    rows += layout.rows;
  }
  const pages = Buffer.concat(columns.flatMap(({ parts }) => parts));
  return { layout: { rows, codec: first.layout.codec, sizes: columns }, pages };
}

/** Holds one row group at a time. */
export async function* tableFile(
  groups: AsyncIterable<RowGroup> | Iterable<RowGroup>,
  kept: KeptFile,
  format: TableFormat,
): AsyncGenerator<Buffer> {
  yield MAGIC;
  let [offset, crc] = [MAGIC.length, zlib.crc32(MAGIC)];
  const row_groups: FooterGroup[] = [];
  for await (const { layout, pages } of groups) {
    row_groups.push(footerGroup(offset, layout, format));
    offset += pages.length;
    crc = zlib.crc32(pages, crc);
    yield pages;
  }
  const writer = new ByteWriter();
  writeMetadata(writer, {
    version: 1,
    created_by: METADATA_KEY,
    schema: schemaOf(format),
    num_rows: row_groups.reduce((sum, { num_rows }) => sum + num_rows, 0n),
    row_groups,
    key_value_metadata: [{ key: METADATA_KEY, value: JSON.stringify(kept) }],
    metadata_length: 0,
  });
  const footer = Buffer.concat([Buffer.from(writer.getBuffer()), MAGIC]);
  const seal = Buffer.concat([SEAL, u32(zlib.crc32(footer))]);
  yield Buffer.concat([seal, u32(zlib.crc32(footer, zlib.crc32(seal, crc))), footer]);
}

function footerGroup(start: number, { rows, codec, sizes }: GroupLayout, format: TableFormat): FooterGroup {
  const cells = tableColumns(format);
  if (sizes.length !== cells.length) throw new LostRowsError();
  let offset = BigInt(start);
  const columns = cells.map((name, place): FooterGroup['columns'][number] => {
    const { stored, plain } = sizes[place] as GroupLayout['sizes'][number];
    const first = offset;
    offset += BigInt(stored);
    return {
      // Parquet asks for 0 here when a column's metadata stands only in the footer.
      file_offset: 0n,
      meta_data: {
        type: typeOf(name).type,
        path_in_schema: [name],
        codec,
        num_values: BigInt(rows),
        total_compressed_size: BigInt(stored),
        total_uncompressed_size: BigInt(plain),
        encodings: ['PLAIN', 'RLE'],
        data_page_offset: first,
      },
    };
  });
  const total_byte_size = BigInt(sizes.reduce((sum, { plain }) => sum + plain, 0));
  return { columns, num_rows: BigInt(rows), total_byte_size };
}

/** A file's size if it passes its CRC, and otherwise 0. */
export async function sizeIfSound(range: (start: number, end: number) => Promise<Buffer | undefined>): Promise<number> {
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
  return crc === bytes.readUInt32LE(footerAt - 4) ? size : 0;
}

// Turns articles into Parquet row groups, and joins row groups into a file of the table. The scanner gives each column
// as the bytes of a page already, so hyparquet-writer is asked only for the headers and the footer.
import zlib from 'node:zlib';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import type { Day } from '../base/days.ts';
import { reusing, ZSTD } from '../base/zlib.ts';
import {
  ARTICLE_COLUMNS,
  type ArticleBatch,
  type ArticleColumn,
  type KeptFile,
  METADATA_KEY,
} from '../model/articles.ts';
import type { PartialRef } from '../model/records.ts';

type Footer = Parameters<typeof writeMetadata>[1];
type RowGroup = Footer['row_groups'][number];
type SchemaElement = Footer['schema'][number];

/** Batches wait until they have this much text, since small pages compress badly. */
const PAGES_BYTES = 1_000_000;
/** The most that is held, over all dates. A day of GDELT makes about five row groups of this size. */
const HELD_BYTES = 12_000_000;
const MAGIC = Buffer.from('PAR1');

const ZSTD_LEVEL_PARAMETER = 100;

/** Node 20 has no zstd. Gzip needs its level 5 to come as close to the same size, and takes five times as long. */
const compress = ZSTD
  ? reusing(ZSTD.createZstdCompress, ZSTD.zstdCompressSync, { params: { [ZSTD_LEVEL_PARAMETER]: 1 } })
  : reusing(zlib.createGzip, zlib.gzipSync, { level: 5 });

/** Frees a spent buffer at once, where Node can. V8 would let tens of megabytes of them pile up before it collects. */
function free({ buffer }: Buffer): void {
  // A small buffer lies in a pool that others share.
  if (buffer.byteLength > 2 * Buffer.poolSize) (buffer as { transfer?(length: number): unknown }).transfer?.(0);
}

/** What follows a stored row group's bytes, as JSON, before its own length and a CRC of everything. */
interface GroupLayout {
  rows: number;
  codec: 'ZSTD' | 'GZIP';
  /** Each column's bytes, in the table's order. */
  sizes: { stored: number; plain: number }[];
}

/** A date's row group in the making. */
class Group {
  /** The memory that it holds. */
  bytes = 0;
  #rows = 0;
  #waiting: ArticleBatch[] = [];
  #waitingBytes = 0;
  readonly #columns = ARTICLE_COLUMNS.map((name) => ({ name, pages: [] as Buffer[], stored: 0, plain: 0 }));

  add(batch: ArticleBatch): void {
    const bytes = Object.values(batch.text).reduce((sum, { length }) => sum + length, 0);
    this.#waitingBytes += bytes;
    // The batch's text is only lent, so one that must wait is copied.
    const text = (): [string, Buffer][] =>
      Object.entries(batch.text).map(([name, plain]) => [name, Buffer.from(plain)]);
    const waits = this.#waitingBytes < PAGES_BYTES;
    this.#waiting.push(waits ? { ...batch, text: Object.fromEntries(text()) as ArticleBatch['text'] } : batch);
    this.bytes += bytes;
    if (!waits) this.#writePages();
  }

  finish(): Buffer {
    if (this.#waiting.length > 0) this.#writePages();
    const sizes = this.#columns.map(({ stored, plain }) => ({ stored, plain }));
    const layout = Buffer.from(
      JSON.stringify({ rows: this.#rows, codec: ZSTD ? 'ZSTD' : 'GZIP', sizes } satisfies GroupLayout),
    );
    const parts = [...this.#columns.flatMap(({ pages }) => pages), layout, u32(layout.length), u32(0)];
    const body = Buffer.concat(parts);
    parts.forEach(free);
    body.writeUInt32LE(zlib.crc32(body.subarray(0, -4)), body.length - 4);
    return body;
  }

  #writePages(): void {
    const rows = this.#waiting.reduce((sum, { count }) => sum + count, 0);
    for (const column of this.#columns) {
      const plain = pageBody(column.name, this.#waiting);
      const packed = compress(plain);
      const writer = new ByteWriter(64);
      writePageHeader(writer, {
        type: 'DATA_PAGE',
        uncompressed_page_size: plain.length,
        compressed_page_size: packed.length,
        crc: zlib.crc32(packed) | 0,
        data_page_header: {
          num_values: rows,
          encoding: 'PLAIN',
          definition_level_encoding: 'RLE',
          repetition_level_encoding: 'RLE',
        },
      });
      const page = Buffer.concat([Buffer.from(writer.getBuffer()), packed]);
      column.pages.push(page);
      column.stored += page.length;
      column.plain += page.length - packed.length + plain.length;
    }
    this.#rows += rows;
    this.#waiting = [];
    this.#waitingBytes = 0;
    this.bytes = this.#columns.reduce((sum, { stored }) => sum + stored, 0);
  }
}

/** One piece's articles. `put` stores a row group under a key that is never used again, and must not keep its bytes. */
export class ArticleWriter {
  readonly #groups = new Map<Day, Group>();
  #held = 0;
  #stored: PartialRef[] = [];

  constructor(private readonly put: (date: Day, body: Buffer) => Promise<PartialRef>) {}

  async add(batch: ArticleBatch): Promise<void> {
    if (batch.count === 0) return;
    const group = this.#groups.get(batch.date) ?? new Group();
    this.#groups.set(batch.date, group);
    this.#held -= group.bytes;
    group.add(batch);
    this.#held += group.bytes;
    while (this.#held > HELD_BYTES) {
      await this.#store(...[...this.#groups].reduce((most, next) => (next[1].bytes > most[1].bytes ? next : most)));
    }
  }

  reset(): void {
    this.#groups.clear();
    this.#held = 0;
    this.#stored = [];
  }

  async finish(): Promise<PartialRef[]> {
    for (const [date, group] of this.#groups) await this.#store(date, group);
    return this.#stored;
  }

  async #store(date: Day, group: Group): Promise<void> {
    this.#groups.delete(date);
    this.#held -= group.bytes;
    const body = group.finish();
    this.#stored.push(await this.put(date, body));
    free(body);
  }
}

function u32(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

function pageBody(name: ArticleColumn, batches: ArticleBatch[]): Buffer {
  const rows = batches.reduce((sum, { count }) => sum + count, 0);
  let at = 0;
  if (name === 'time') {
    const times = new BigInt64Array(rows);
    for (const batch of batches) for (const time of batch.time) times[at++] = BigInt(time);
    return Buffer.from(times.buffer);
  }
  if (name === 'tone') {
    const [tones, present] = [new Float64Array(rows), new Uint8Array(rows)];
    let row = 0;
    for (const batch of batches) {
      for (const tone of batch.tone) {
        present[row++] = Number(!Number.isNaN(tone));
        if (!Number.isNaN(tone)) tones[at++] = tone;
      }
    }
    return Buffer.concat([presence(present), Buffer.from(tones.buffer, 0, 8 * at)]);
  }
  const parts = batches.map(({ text }) => text[name]);
  if (name === 'title') parts.unshift(presence(Buffer.concat(batches.map(({ hasTitle }) => hasTitle))));
  return parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts);
}

/** Which rows of a column have a value: Parquet's definition levels, as one bit-packed run after its length. */
function presence(flags: Uint8Array): Buffer {
  const bits = Buffer.alloc(Math.ceil(flags.length / 8));
  for (let row = 0; row < flags.length; row++)
    if (flags[row]) bits[row >> 3] = (bits[row >> 3] as number) | (1 << (row & 7));
  const head = new ByteWriter(8);
  head.appendVarInt(bits.length * 2 + 1);
  return Buffer.concat([u32(head.offset + bits.length), Buffer.from(head.getBuffer()), bits]);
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
    const piece = (await range(size, size + HELD_BYTES)) ?? Buffer.alloc(0);
    size += piece.length;
    if (tail.length === 2) crc = zlib.crc32(tail.shift() as Buffer, crc);
    tail = [...tail, piece];
    more = piece.length === HELD_BYTES;
  }
  const bytes = Buffer.concat(tail);
  const footerAt = bytes.length < 8 ? 0 : bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
  if (footerAt < 4) return 0;
  const footer = bytes.subarray(footerAt);
  crc = zlib.crc32(footer, zlib.crc32(bytes.subarray(0, footerAt - 4), crc));
  return crc === bytes.readUInt32LE(footerAt - 4) && footer.includes(`"of":"${of}"`) ? size : 0;
}

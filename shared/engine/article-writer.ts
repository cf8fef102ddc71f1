// Turns articles into Parquet row groups. The scanner gives each column
// as the bytes of a page already, so hyparquet-writer is asked only for the headers.
import zlib from 'node:zlib';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import type { Day } from '../base/days.ts';
import { reusing, ZSTD } from '../base/zlib.ts';
import { CELLS, type Cell, isOptional, SHAPES, type TableFormat, tableColumns } from '../model/fields.ts';
import type { PartialRef } from '../model/records.ts';
import { type GroupLayout, u32 } from '../table/write.ts';
import type { Batch } from './gather.ts';

/** Batches wait until they have this much text, since small pages compress badly. */
const PAGES_BYTES = 1_000_000;
/** The most that is held, over all dates. A day of GDELT makes about five row groups of this size. */
const HELD_BYTES = 12_000_000;

const ZSTD_LEVEL_PARAMETER = 100;

/** Node 20 has no zstd. Gzip needs its level 5 to come as close to the same size, and takes five times as long. */
const compress = reusing(
  () => ZSTD?.createZstdCompress({ params: { [ZSTD_LEVEL_PARAMETER]: 1 } }) ?? zlib.createGzip({ level: 5 }),
);

/** Frees a spent buffer at once, where Node can. V8 would let tens of megabytes of them pile up before it collects. */
function free({ buffer }: Buffer): void {
  // A small buffer lies in a pool that others share.
  if (buffer.byteLength > 2 * Buffer.poolSize) (buffer as { transfer?(length: number): unknown }).transfer?.(0);
}

/** A date's row group in the making. */
class Group {
  /** The memory that it holds. */
  bytes = 0;
  #rows = 0;
  #waitingRows = 0;
  #waitingBytes = 0;
  readonly #columns: { name: Cell; waiting: Buffer[]; pages: Buffer[]; stored: number; plain: number }[];

  constructor(format: TableFormat) {
    this.#columns = tableColumns(format).map((name) => ({ name, waiting: [], pages: [], stored: 0, plain: 0 }));
  }

  add(batch: Batch): void {
    const lent = this.#columns.map(({ name }) => batch.plain(name));
    const bytes = lent.reduce((sum, { length }) => sum + length, 0);
    this.#waitingRows += batch.count;
    this.#waitingBytes += bytes;
    this.bytes += bytes;
    const waits = this.#waitingBytes < PAGES_BYTES;
    // The batch's columns are only lent, so one that must wait is copied.
    for (const [place, plain] of lent.entries()) this.#columns[place]?.waiting.push(waits ? Buffer.from(plain) : plain);
    if (!waits) this.#writePages();
  }

  finish(): Buffer {
    if (this.#waitingRows > 0) this.#writePages();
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
    const rows = this.#waitingRows;
    for (const column of this.#columns) {
      const plain = pageBody(column.name, column.waiting.splice(0), rows);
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
    this.#waitingRows = 0;
    this.#waitingBytes = 0;
    this.bytes = this.#columns.reduce((sum, { stored }) => sum + stored, 0);
  }
}

/** One piece's articles. `put` stores a row group under a key that is never used again, and must not keep its bytes. */
export class ArticleWriter {
  readonly #groups = new Map<Day, Group>();
  #held = 0;
  #stored: PartialRef[] = [];

  constructor(
    private readonly format: TableFormat,
    private readonly put: (date: Day, body: Buffer) => Promise<PartialRef>,
  ) {}

  async add(batch: Batch): Promise<void> {
    const group = this.#groups.get(batch.date) ?? new Group(this.format);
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

/** An optional column leaves out its empty texts and NaNs, and says first which rows have a value. */
function pageBody(name: Cell, parts: Buffer[], rows: number): Buffer {
  const values = parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts);
  if (!isOptional(name)) return values;
  const type = SHAPES[CELLS[name].shape];
  const present = Buffer.alloc(Math.ceil(rows / 8));
  let end = 0;
  for (let row = 0, at = 0; row < rows; row++) {
    const size = type === 'string' ? 4 + values.readUInt32LE(at) : 8;
    if (type === 'string' ? size > 4 : !Number.isNaN(values.readDoubleLE(at))) {
      present[row >> 3] = (present[row >> 3] as number) | (1 << (row & 7));
      if (type === 'integer') end = values.writeInt32LE(values.readDoubleLE(at), end);
      else end += end === at ? size : values.copy(values, end, at, at + size);
    }
    at += size;
  }
  // These are Parquet's definition levels: their length, and one bit-packed run.
  const run = new ByteWriter(8);
  run.appendVarInt(present.length * 2 + 1);
  return Buffer.concat([
    u32(run.offset + present.length),
    Buffer.from(run.getBuffer()),
    present,
    values.subarray(0, end),
  ]);
}

// Turns articles into Parquet row groups. The scanner gives each column
// as the bytes of a page already, so hyparquet-writer is asked only for the headers.
import zlib from 'node:zlib';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import type { Day } from '../base/days.ts';
import { reusing, ZSTD } from '../base/zlib.ts';
import { ARTICLE_COLUMNS, type ArticleBatch, type ArticleColumn } from '../model/articles.ts';
import type { PartialRef } from '../model/records.ts';
import { type GroupLayout, u32 } from './table-file.ts';

/** Batches wait until they have this much text, since small pages compress badly. */
const PAGES_BYTES = 1_000_000;
/** The most that is held, over all dates. A day of GDELT makes about five row groups of this size. */
const HELD_BYTES = 12_000_000;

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

export { LostRowsError, sizeIfSound, tableFile } from './table-file.ts';

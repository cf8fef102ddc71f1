// Parquet's footer and pages. hyparquet decodes them, and trusts the sizes that a file states, so each is checked first.
import * as zlib from 'node:zlib';
import { decompress as unzstd } from 'fzstd';
import { type ColumnMetaData, type Compressors, type FileMetaData, parquetMetadata, type SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { checkExpansion, LimitError } from '../base/bytes.ts';
import { BadFileError, DamagedError, KnownError, messageOf } from '../base/errors.ts';
import { printable, withCommas } from '../base/text.ts';
import { ZSTD } from '../base/zlib.ts';
import { asBuffer, type Ranges } from './byte-reader.ts';

const MB = 1024 * 1024;
const MAX_FOOTER_BYTES = 16 * MB;
/** DuckDB writes pages of up to 100 MB. */
export const MAX_PAGE_BYTES = 128 * MB;
/** In a page, or in a row group's column of lists. */
export const MAX_VALUES = 8_000_000;
const TAIL_BYTES = 64 * 1024;

const limits = (size: number): zlib.ZlibOptions => ({ maxOutputLength: size || 1, chunkSize: size + 64 });
export const COMPRESSORS: Compressors = {
  GZIP: (bytes, size) => zlib.gunzipSync(bytes, limits(size)),
  BROTLI: (bytes, size) => zlib.brotliDecompressSync(bytes, limits(size)),
  ZSTD: (bytes, size) => ZSTD?.zstdDecompressSync(bytes, limits(size)) ?? unzstd(bytes, new Uint8Array(size)),
};
const CODECS = ['UNCOMPRESSED', 'SNAPPY', ...Object.keys(COMPRESSORS)];

export function damaged(fault: string): DamagedError {
  return new DamagedError(`the Parquet file is damaged (${printable(fault.slice(0, 120))}); write or copy it again`);
}

/** Throws LimitError if a part of the file claims to be larger than `limit`. */
export function checkSize(size: number, limit: number, part: string, unit = 'bytes'): void {
  if (!(size >= 0)) throw damaged(`${part} has no size`);
  if (size <= limit) return;
  throw new LimitError(
    `the Parquet file says that ${part} has ${withCommas(size)} ${unit}, and the limit is ${withCommas(limit)}; if it is sound, write it with smaller row groups`,
  );
}

/** Runs a step that only decodes, so that whatever it trips on is the file's fault. */
export function decoding<T>(step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw error instanceof KnownError ? error : damaged(messageOf(error).replace(/^parquet /, ''));
  }
}

export async function readFooter(file: Ranges): Promise<FileMetaData> {
  const last = async (length: number): Promise<Buffer> => asBuffer(await file.read(file.size - length, length));
  let tail = await last(Math.min(file.size, TAIL_BYTES));
  const mark = tail.toString('latin1', tail.length - 4);
  if (mark === 'PARE') throw new BadFileError('the Parquet file is encrypted; write it again without encryption');
  if (file.size < 12 || mark !== 'PAR1')
    throw new DamagedError('the Parquet file is cut short; write or copy it again');
  const length = tail.readUInt32LE(tail.length - 8) + 8;
  if (length + 4 > file.size) throw damaged('its footer claims to be longer than the file');
  checkSize(length, MAX_FOOTER_BYTES, 'its footer');
  if (length > tail.length) tail = await last(length);
  return decoding(() => {
    checkThrift(tail.subarray(tail.length - length));
    return parquetMetadata(tail, { geoparquet: false });
  });
}

/** Reads a whole number of seven bits to a byte, the lowest first. */
function varint(byte: () => number): number {
  let value = 0;
  for (let scale = 1, next = 0x80; next >= 0x80; scale *= 128) {
    next = byte();
    value += (next & 0x7f) * scale;
  }
  return value;
}

/** Walks a Thrift struct without building it, which proves that each list has as many items as it claims. */
function checkThrift(bytes: Buffer): void {
  let at = 0;
  const byte = (): number => {
    if (at >= bytes.length) throw damaged('a header claims more than it holds');
    return bytes[at++] as number;
  };
  const number = (): number => varint(byte);
  // The types are Thrift's compact ones: 1 and 2 are true and false, 3 a byte, 4 to 6 integers, 7 a double, 8 bytes.
  const skip = (type: number, depth: number): void => {
    if (depth > 32) throw damaged('a header is nested too deeply');
    if (type === 9) {
      const head = byte();
      const count = head >> 4 === 15 ? number() : head >> 4;
      if (!(count <= bytes.length - at)) throw damaged('a header claims more than it holds');
      for (let item = 0; item < count; item++) skip(Math.max(head & 15, 3), depth + 1);
    } else if (type === 12) {
      for (let field = byte(); field & 15; field = byte()) {
        if (field >> 4 === 0) number();
        skip(field & 15, depth + 1);
      }
    } else if (type > 2) {
      const length = type === 3 ? 1 : type === 7 ? 8 : number();
      if (type === 3 || type === 7 || type === 8) at += length;
    }
  };
  skip(12, 0);
}

/** One leaf column of one row group. */
export interface ColumnChunk {
  meta: ColumnMetaData;
  bytes: Buffer;
}

type Reader = { view: DataView; offset: number };
export const readerOf = (bytes: Buffer): Reader => ({
  view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
  offset: 0,
});

/** A leaf's highest levels: how many lists it lies in, and how many of its steps from the root may be absent. */
export function levelsOf(path: readonly SchemaTree[]): { repetition: number; definition: number } {
  const kinds = path.slice(1).map(({ element }) => element.repetition_type);
  return {
    repetition: kinds.filter((kind) => kind === 'REPEATED').length,
    definition: kinds.filter((kind) => kind !== 'REQUIRED').length,
  };
}

export interface Page {
  header: ReturnType<typeof parquetHeader>;
  /** As stored. */
  page: Buffer;
}

/** A chunk's pages, each checked against its CRC if it has one. */
export function* pagesIn(bytes: Buffer): Generator<Page> {
  for (const reader = readerOf(bytes); reader.offset < bytes.length; ) {
    checkThrift(bytes.subarray(reader.offset));
    const header = parquetHeader(reader);
    const page = bytes.subarray(reader.offset, reader.offset + header.compressed_page_size);
    if (page.length !== header.compressed_page_size) throw damaged('a page claims to be longer than its column');
    if (header.crc !== undefined && zlib.crc32(page) !== header.crc >>> 0) throw damaged('a page fails its CRC check');
    yield { header, page };
    reader.offset += page.length;
  }
}

/** Checks every page of a chunk before any is decoded. Returns how many values they hold, and their unpacked size. */
export function checkPages({ meta, bytes }: ColumnChunk, path: SchemaTree[]): { values: number; size: number } {
  if (!CODECS.includes(meta.codec)) {
    throw new BadFileError(
      `the Parquet file is packed with ${meta.codec ?? 'an unknown codec'}; write it with Snappy, gzip or zstd`,
    );
  }
  const total = { values: 0, size: 0 };
  for (const { header, page } of pagesIn(bytes)) {
    const data = header.data_page_header ?? header.data_page_header_v2;
    const values = (data ?? header.dictionary_page_header)?.num_values ?? 0;
    checkSize(header.uncompressed_page_size, MAX_PAGE_BYTES, 'a page');
    checkSize(values, MAX_VALUES, 'a page', 'values');
    checkSize(values - (header.data_page_header_v2?.num_nulls ?? 0), MAX_VALUES, 'a page', 'values');
    if (data?.encoding.endsWith('_DICTIONARY')) checkRuns(indexesOf(page, header, meta, path), values);
    total.values += data ? values : 0;
    total.size += header.uncompressed_page_size;
  }
  checkExpansion(total.size, bytes.length);
  if (total.values !== Number(meta.num_values)) throw damaged("a column's pages do not add up");
  return total;
}

/** A page's places in the dictionary, which follow its levels. */
function indexesOf(
  page: Buffer,
  header: ReturnType<typeof parquetHeader>,
  { codec }: ColumnMetaData,
  path: SchemaTree[],
): Buffer {
  const v2 = header.data_page_header_v2;
  const levels = v2 ? v2.repetition_levels_byte_length + v2.definition_levels_byte_length : 0;
  const size = header.uncompressed_page_size - levels;
  checkSize(size, MAX_PAGE_BYTES, 'a page');
  const packing = v2?.is_compressed === false || size === 0 ? 'UNCOMPRESSED' : codec;
  let body = asBuffer(decompressPage(page.subarray(levels), size, packing, COMPRESSORS));
  for (const most of v2 ? [] : Object.values(levelsOf(path))) {
    if (most > 0) body = body.subarray(4 + body.readUInt32LE());
  }
  return body;
}

/** hyparquet writes out a run of one repeated value, however long it claims to be. */
function checkRuns(indexes: Buffer, values: number): void {
  const [width = 0] = indexes;
  for (let at = 1, seen = 0; at < indexes.length && seen < values; ) {
    const head = varint(() => indexes.readUInt8(at++));
    const isPacked = head % 2 === 1;
    const count = isPacked ? 4 * (head - 1) : head / 2;
    if (!isPacked && seen + count > values + 8) throw damaged('a run is longer than its page');
    at += Math.ceil(((isPacked ? count : 1) * width) / 8);
    seen += count;
  }
}

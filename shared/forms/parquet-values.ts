// Decodes a Parquet column's values, a page at a time.
import type { Compressors, FileMetaData, SchemaTree } from 'hyparquet';
import { assembleColumn } from 'hyparquet/src/assemble.js';
import { parquetHeader, readColumn, readPage } from 'hyparquet/src/column.js';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { decompressPage } from 'hyparquet/src/datapage.js';
import { getSchemaPath, isFlatColumn } from 'hyparquet/src/schema.js';
import { asBuffer } from './byte-reader.ts';
import {
  COMPRESSORS,
  type ColumnChunk,
  checkPages,
  checkSize,
  damaged,
  decoding,
  MAX_PAGE_BYTES,
  MAX_VALUES,
  readerOf,
} from './parquet-pages.ts';
import { StoredText } from './typed-rows.ts';

/** Hands out a column's values one by one, since the pages of different columns end at different rows. */
export class Cursor {
  readonly #text = new StoredText();
  #page: ArrayLike<unknown> | TextPage = [];
  #at = 0;

  constructor(private readonly pages: Iterator<ArrayLike<unknown> | TextPage, void>) {}

  next(): unknown {
    while (this.#at === this.#page.length) {
      const page = decoding(() => this.pages.next());
      if (page.done) throw damaged('a column has too few rows');
      [this.#page, this.#at] = [page.value, 0];
    }
    return this.#page instanceof TextPage ? this.#page.at(this.#at++, this.#text) : this.#page[this.#at++];
  }
}

/**
 * A top-level column's values in one row group, some at a time, with text as a byte to a character. A column of plain
 * values is decoded page by page, so memory does not grow with the row group. `asStored` allows a `TextPage`,
 * and unpacks it.
 */
export function* valuesOf(
  footer: FileMetaData,
  column: SchemaTree,
  { chunks, rows, asStored }: { chunks: ColumnChunk[]; rows: number; asStored?: Compressors },
): Generator<ArrayLike<unknown> | TextPage, void> {
  const decoderOf = (
    { meta }: ColumnChunk,
    stringFromBytes: (bytes: Uint8Array) => string,
  ): Parameters<typeof readColumn>[2] => {
    const schemaPath = getSchemaPath(footer.schema, meta.path_in_schema);
    const { element } = schemaPath.at(-1) as SchemaTree;
    const parsers = { ...DEFAULT_PARSERS, stringFromBytes, timestampFromMilliseconds: lastTime() };
    return {
      pathInSchema: meta.path_in_schema,
      type: meta.type,
      codec: meta.codec,
      element,
      schemaPath,
      parsers,
      compressors: COMPRESSORS,
    };
  };
  const sizes = chunks.map((chunk) => checkPages(chunk, getSchemaPath(footer.schema, chunk.meta.path_in_schema)));
  const [first] = chunks as [ColumnChunk];
  if (!isFlatColumn(getSchemaPath(footer.schema, first.meta.path_in_schema))) {
    for (const { values, size } of sizes) {
      checkSize(values, MAX_VALUES, 'a column of lists', 'values');
      checkSize(size, 2 * MAX_PAGE_BYTES, 'a column of lists');
    }
    const leaves = chunks.map((chunk) => {
      const decoder = decoderOf(chunk, textOf);
      const leaf = readColumn(
        readerOf(chunk.bytes),
        { groupStart: 0, selectStart: 0, selectEnd: rows, groupRows: rows },
        decoder,
      );
      return [chunk.meta.path_in_schema.join('.'), leaf] as const;
    });
    return yield assembleColumn(column, new Map(leaves), DEFAULT_PARSERS, 0, rows);
  }
  if (sizes[0]?.values !== rows) throw damaged('a column has the wrong number of rows');
  let dictionary: Parameters<typeof readPage>[3];
  for (const reader = readerOf(first.bytes); reader.offset < first.bytes.length; ) {
    const header = parquetHeader(reader);
    const plain = header.data_page_header ?? header.data_page_header_v2;
    if (
      asStored &&
      plain?.encoding === 'PLAIN' &&
      first.meta.type === 'BYTE_ARRAY' &&
      column.element.repetition_type === 'REQUIRED'
    ) {
      const stored = first.bytes.subarray(reader.offset, reader.offset + header.compressed_page_size);
      const codec = header.data_page_header_v2?.is_compressed === false ? 'UNCOMPRESSED' : first.meta.codec;
      const page = decompressPage(stored, header.uncompressed_page_size, codec, asStored);
      reader.offset += stored.length;
      yield new TextPage(page === stored ? Buffer.from(page) : asBuffer(page), plain.num_values);
      continue;
    }
    const decoder = decoderOf(first, first.meta.codec === 'UNCOMPRESSED' ? textOf : pageSlicer());
    const { data = [] } = readPage(reader, header, decoder, dictionary, 0);
    if (header.type === 'DICTIONARY_PAGE') dictionary = convert(data, decoder);
    else if (dictionary && Array.isArray(data) && data.includes(undefined))
      throw damaged('a value is not in its dictionary');
    else yield data;
  }
}

/** A page of texts, each after its length. It makes a string only of one that has to be respelled. */
class TextPage {
  readonly #ends: Uint32Array;
  readonly #respelled: Uint8Array;

  constructor(
    private readonly bytes: Buffer,
    readonly length: number,
  ) {
    this.#ends = new Uint32Array(length);
    this.#respelled = new Uint8Array(length);
    for (let value = 0, at = 0; value < length; value++) {
      const size = bytes.readUInt32LE(at);
      // With the lengths wiped, one search of the whole page finds the texts that hold a character.
      bytes.writeUInt32LE(0, at);
      at += 4 + size;
      if (at > bytes.length) throw damaged('a text claims to be longer than its page');
      this.#ends[value] = at;
    }
    for (const byte of Buffer.from('\t\n,\\')) {
      for (let value = 0, at = bytes.indexOf(byte); at >= 0 && value < length; at = bytes.indexOf(byte, at + 1)) {
        while ((this.#ends[value] as number) <= at) value++;
        this.#respelled[value] = 1;
      }
    }
  }

  /** The text of a value, which is `text` itself where it can be copied as it is. */
  at(value: number, text: StoredText): string | StoredText {
    text.bytes = this.bytes;
    text.start = value === 0 ? 4 : (this.#ends[value - 1] as number) + 4;
    text.end = this.#ends[value] as number;
    return this.#respelled[value] ? this.bytes.toString('latin1', text.start, text.end) : text;
  }
}

const textOf = (bytes: Uint8Array): string => bytes && asBuffer(bytes).toString('latin1');

/** Makes one text of an unpacked page and slices each value from it, which is much quicker than a text for each. */
function pageSlicer(): (bytes: Uint8Array) => string {
  let memory: ArrayBufferLike | undefined;
  let text = '';
  return (bytes) => {
    if (!bytes) return bytes;
    memory ??= bytes.buffer;
    if (bytes.buffer !== memory) return textOf(bytes);
    text ||= Buffer.from(memory).toString('latin1');
    return text.slice(bytes.byteOffset, bytes.byteOffset + bytes.length);
  };
}

/** Articles come in runs of one time, which can share a Date. */
function lastTime(): (ms: bigint) => Date {
  let [last, date] = [0n, new Date(0)];
  return (ms) => {
    if (ms !== last) [last, date] = [ms, new Date(Number(ms))];
    return date;
  };
}

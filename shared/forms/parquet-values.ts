// Decodes one leaf column of a Parquet row group. It holds a page at a time, so memory does not grow with the row group.
import type { SchemaTree } from 'hyparquet';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { asBuffer } from './byte-reader.ts';
import {
  COMPRESSORS,
  type ColumnChunk,
  checkPages,
  checkSize,
  damaged,
  levelsOf,
  MAX_PAGE_BYTES,
  MAX_VALUES,
  readerOf,
} from './parquet-pages.ts';
import { checkEntries } from './typed-rows.ts';

/**
 * A leaf's value in each row, with text as a byte to a character. Of a leaf in a list or a record, a row has an array of
 * the values that are not null. With `field`, each of those is a record of that one field.
 */
export function* valuesOf(chunk: ColumnChunk, path: SchemaTree[], rows: number, field?: string): Generator<unknown> {
  const { values, size } = checkPages(chunk, path);
  const highest = levelsOf(path);
  if (highest.repetition === 0 && values !== rows) throw damaged('a column has the wrong number of rows');
  if (path.length === 2 && highest.repetition === 0) {
    for (const { data = [] } of pagesOf(chunk, path)) yield* data;
    return;
  }
  checkSize(values, MAX_VALUES, 'a column of lists', 'values');
  checkSize(size, 2 * MAX_PAGE_BYTES, 'a column of lists');
  // A row begins at each repetition level of 0, and may run on into the next page.
  let entries: unknown[] | undefined;
  for (const { data = [], definitionLevels, repetitionLevels } of pagesOf(chunk, path)) {
    for (let at = 0, next = 0; at < (definitionLevels?.length || data.length); at++) {
      if (!entries || !repetitionLevels?.[at]) {
        if (entries) yield entries;
        entries = [];
      }
      if ((definitionLevels?.[at] ?? 0) < highest.definition) continue;
      const value = data[next++];
      checkEntries(entries.push(field === undefined ? value : { [field]: value }));
    }
  }
  if (entries) yield entries;
  throw damaged('a column has too few rows');
}

function* pagesOf({ meta, bytes }: ColumnChunk, schemaPath: SchemaTree[]): Generator<ReturnType<typeof readPage>> {
  let dictionary: Parameters<typeof readPage>[3];
  for (const reader = readerOf(bytes); reader.offset < bytes.length; ) {
    const header = parquetHeader(reader);
    const decoder = {
      pathInSchema: meta.path_in_schema,
      type: meta.type,
      codec: meta.codec,
      element: (schemaPath.at(-1) as SchemaTree).element,
      schemaPath,
      parsers: { ...DEFAULT_PARSERS, stringFromBytes: meta.codec === 'UNCOMPRESSED' ? textOf : pageSlicer() },
      compressors: COMPRESSORS,
    };
    const page = readPage(reader, header, decoder, dictionary, 0);
    if (header.type === 'DICTIONARY_PAGE') dictionary = convert(page.data ?? [], decoder);
    else if (dictionary && Array.isArray(page.data) && page.data.includes(undefined))
      throw damaged('a value is not in its dictionary');
    else yield page;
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

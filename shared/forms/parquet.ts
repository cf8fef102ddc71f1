// A Parquet file as native rows: the article table, or the GKG as another program exported it. Only the footer and
// the columns that are needed are fetched, a row group at a time.
import { type ColumnMetaData, type FileMetaData, parquetSchema, type RowGroup, type SchemaTree } from 'hyparquet';
import { type Chunks, checkExpansion, LimitError } from '../base/bytes.ts';
import { BadFileError } from '../base/errors.ts';
import { asBuffer, type ByteReader, type Ranges } from './byte-reader.ts';
import { type Columns, carriedOf, checkHeader, columnsOfHeader, type HeaderOptions } from './header.ts';
import { type ColumnChunk, checkSize, damaged, decoding, readFooter, reusingCompressors } from './parquet-pages.ts';
import { Cursor, valuesOf } from './parquet-values.ts';
import { adviceFor, NotGkgError } from './refusals.ts';
import { TypedRows } from './typed-rows.ts';

/** The stored bytes of the columns that are read of one row group, and of a file that has to be held whole. */
const MAX_HELD_BYTES = 256 * 1024 * 1024;
/** Two columns this close together are fetched at once, since a request costs more than the bytes between. */
const GAP_BYTES = 256 * 1024;
/** About how much native text goes to the kernel at a time. */
const TEXT_BYTES = 128 * 1024;
/** The article table's columns whose cells are mostly native text already. */
const AS_STORED = new Set<unknown>(['id', 'outlet', 'url', 'names', 'persons', 'organizations', 'themes']);

export async function* parquetRows(file: Ranges, options: HeaderOptions): Chunks {
  const footer = await readFooter(file);
  const { tree, headings, columns } = headerOf(footer, options);
  checkHeader(headings, columns, options);
  if (tree[columns.date]?.element.type === 'FLOAT') {
    throw new BadFileError(
      'DATE is a 32-bit float, which has lost the day; write it as an integer, text or a timestamp',
    );
  }
  const carried = carriedOf(columns, options);
  const rows = new TypedRows(options.onWarning).use(carried, columns.ofArticles);
  const read = [columns.date, ...carried.map(({ from }) => from)].map((place) => tree[place] as SchemaTree);
  if (footer.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0) !== Number(footer.num_rows)) {
    throw damaged('its row groups do not add up');
  }
  const asStored = read.map((_, at) =>
    columns.ofArticles && AS_STORED.has(carried[at - 1]?.key) ? reusingCompressors() : undefined,
  );
  let written = 0;
  for (const group of footer.row_groups) {
    const count = Number(group.num_rows);
    if (count === 0) continue;
    const chunks = await fetchColumns(file, group, read);
    const cursors = read.map((column, at) => {
      const stored = { chunks: chunks[at] as ColumnChunk[], rows: count, asStored: asStored[at] };
      return new Cursor(valuesOf(footer, column, stored));
    });
    const dates = cursors.shift() as Cursor;
    const values: unknown[] = [];
    for (let row = 0; row < count; ) {
      for (; row < count && rows.length < TEXT_BYTES; row++) {
        for (let at = 0; at < cursors.length; at++) values[at] = (cursors[at] as Cursor).next();
        rows.add(dates.next(), values);
      }
      // A dictionary lets a few bytes stand for any number of long values.
      written += rows.length;
      checkExpansion(written, file.size);
      yield rows.take();
    }
  }
}

/** Throws NotGkgError if the file's columns are not the GKG's, and BadFileError if it is damaged. */
export async function checkParquet(file: Ranges, options: HeaderOptions): Promise<void> {
  headerOf(await readFooter(file), options);
}

function headerOf(
  footer: FileMetaData,
  options: HeaderOptions,
): { tree: SchemaTree[]; headings: string[]; columns: Columns } {
  const tree = decoding(() => parquetSchema(footer).children);
  const headings = decoding(() => tree.map(({ element }) => Buffer.from(element.name).toString('latin1')));
  const columns = columnsOfHeader(headings, options.columns);
  if (!columns) throw new NotGkgError(`it is a Parquet file without the GKG's columns; ${adviceFor(headings)}`);
  return { tree, headings, columns };
}

/** For each column, its leaves' stored bytes. */
async function fetchColumns(file: Ranges, group: RowGroup, columns: readonly SchemaTree[]): Promise<ColumnChunk[][]> {
  const placeOf = (meta: ColumnMetaData): { meta: ColumnMetaData; start: number; end: number } => {
    const start = Number(meta.dictionary_page_offset || meta.data_page_offset);
    const end = start + Number(meta.total_compressed_size);
    if (!(start >= 4 && end > start && end <= file.size)) throw damaged('a column lies outside the file');
    return { meta, start, end };
  };
  const places = columns.map(({ element }) => {
    const leaves = group.columns.flatMap(({ meta_data: meta }) =>
      meta?.path_in_schema[0] === element.name ? [meta] : [],
    );
    if (leaves.length === 0) throw damaged('a row group lacks a column');
    return leaves.map(placeOf);
  });
  const spans: { start: number; end: number }[] = [];
  for (const { start, end } of places.flat().sort((a, b) => a.start - b.start)) {
    const last = spans.at(-1);
    if (last && start - last.end <= Math.min(GAP_BYTES, end - start)) last.end = Math.max(last.end, end);
    else spans.push({ start, end });
  }
  checkSize(
    spans.reduce((sum, { start, end }) => sum + end - start, 0),
    MAX_HELD_BYTES,
    'what is read of a row group',
  );
  const fetched = await Promise.all(
    spans.map(async ({ start, end }) => ({ start, bytes: asBuffer(await file.read(start, end - start)) })),
  );
  return places.map((leaves) =>
    leaves.map(({ meta, start, end }) => {
      const span = fetched.findLast((candidate) => candidate.start <= start) as (typeof fetched)[number];
      return { meta, bytes: span.bytes.subarray(start - span.start, end - span.start) };
    }),
  );
}

/** Parquet is read from its end, so a file that comes through a pipe or in an archive is held whole. */
export async function heldWhole(input: ByteReader): Promise<Ranges> {
  const bytes = await input.peek(MAX_HELD_BYTES + 1);
  if (bytes.length > MAX_HELD_BYTES) {
    throw new LimitError(
      `Parquet in a pipe or an archive may be at most ${MAX_HELD_BYTES / 2 ** 20} MB; give it as a plain file`,
    );
  }
  return { size: bytes.length, read: async (start, length) => bytes.subarray(start, start + length) };
}

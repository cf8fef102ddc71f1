// A Parquet file as native rows: the GKG as another program exported it, or a listing of articles. Only the footer and
// the columns that are needed are fetched, a row group at a time.
import { type FileMetaData, parquetSchema, type RowGroup, type SchemaTree } from 'hyparquet';
import { type Chunks, checkExpansion, LimitError } from '../base/bytes.ts';
import { BadFileError } from '../base/errors.ts';
import { asBuffer, type ByteReader, type Ranges } from './byte-reader.ts';
import { type Columns, checkHeader, columnsOfHeader, type HeaderOptions, type Key } from './header.ts';
import { type ColumnChunk, checkSize, damaged, decoding, readFooter } from './parquet-pages.ts';
import { valuesOf } from './parquet-values.ts';
import { adviceFor, NotGkgError } from './refusals.ts';
import { ENTRY_FIELDS, TypedRows, unreadable } from './typed-rows.ts';

/** The stored bytes of the columns that are read of one row group, and of a file that has to be held whole. */
const MAX_HELD_BYTES = 256 * 1024 * 1024;
/** Two columns this close together are fetched at once, since a request costs more than the bytes between. */
const GAP_BYTES = 256 * 1024;
/** About how much native text goes to the kernel at a time. */
const TEXT_BYTES = 128 * 1024;

export async function* parquetRows(file: Ranges, options: HeaderOptions): Chunks {
  const footer = await readFooter(file);
  const { root, headings, columns } = headerOf(footer, options);
  checkHeader(headings, columns, options);
  const rows = new TypedRows(options);
  const leaves = rows.use(columns).map((key) => leafOf(key, [root, root.children[columns[key]] as SchemaTree]));
  if (leaves[0]?.path.at(-1)?.element.type === 'FLOAT') {
    throw new BadFileError(
      'DATE is a 32-bit float, which has lost the day; write it as an integer, text or a timestamp',
    );
  }
  if (footer.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0) !== Number(footer.num_rows)) {
    throw damaged('its row groups do not add up');
  }
  let written = 0;
  for (const group of footer.row_groups) {
    const count = Number(group.num_rows);
    if (count === 0) continue;
    const chunks = await fetchLeaves(file, group, leaves);
    const cursors = leaves.map(({ path, field }, at) => valuesOf(chunks[at] as ColumnChunk, path, count, field));
    for (let row = 0; row < count; ) {
      for (; row < count && rows.length < TEXT_BYTES; row++) {
        rows.add(decoding(() => cursors.map((cursor) => cursor.next().value)));
      }
      // A dictionary lets a few bytes stand for any number of long values.
      written += rows.length;
      checkExpansion(written, file.size);
      yield rows.take();
    }
  }
  rows.end();
}

interface Leaf {
  /** From the schema's root. */
  path: SchemaTree[];
  /** Its name, if it was chosen among a record's fields. */
  field?: string;
}

/** The one leaf that is read of a column, however many fields its records have. */
function leafOf(key: Key, column: SchemaTree[]): Leaf {
  const below = (path: SchemaTree[]): SchemaTree[][] => {
    const { children } = path.at(-1) as SchemaTree;
    return children.length === 0 ? [path] : children.flatMap((child) => below([...path, child]));
  };
  const nameOf = (path: SchemaTree[]): string => path.at(-1)?.element.name ?? '';
  const paths = decoding(() => below(column)).sort((a, b) => a.length - b.length);
  const named = paths.find((path) => path.length > column.length && ENTRY_FIELDS[key]?.test(nameOf(path)));
  if (named) return { path: named, field: nameOf(named) };
  if (paths.length > 1) throw unreadable(key);
  return { path: paths[0] as SchemaTree[] };
}

/** Throws NotGkgError if the file's columns are not the GKG's, and BadFileError if it is damaged. */
export async function checkParquet(file: Ranges, options: HeaderOptions): Promise<void> {
  headerOf(await readFooter(file), options);
}

function headerOf(
  footer: FileMetaData,
  options: HeaderOptions,
): { root: SchemaTree; headings: string[]; columns: Columns } {
  const root = decoding(() => parquetSchema(footer));
  const headings = decoding(() => root.children.map(({ element }) => Buffer.from(element.name).toString('latin1')));
  const columns = columnsOfHeader(headings, options.columns);
  if (!columns) throw new NotGkgError(`it is a Parquet file without the GKG's columns; ${adviceFor(headings)}`);
  return { root, headings, columns };
}

/** Each leaf's stored bytes in one row group. */
async function fetchLeaves(file: Ranges, group: RowGroup, leaves: readonly Leaf[]): Promise<ColumnChunk[]> {
  const places = leaves.map(({ path }) => {
    const name = path.at(-1)?.path.join('.');
    const meta = decoding(() =>
      group.columns.find((chunk) => chunk.meta_data?.path_in_schema.join('.') === name),
    )?.meta_data;
    if (!meta) throw damaged('a row group lacks a column');
    const start = Number(meta.dictionary_page_offset || meta.data_page_offset);
    const end = start + Number(meta.total_compressed_size);
    if (!(start >= 4 && end > start && end <= file.size)) throw damaged('a column lies outside the file');
    return { meta, start, end };
  });
  const spans: { start: number; end: number }[] = [];
  for (const { start, end } of places.toSorted((a, b) => a.start - b.start)) {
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
  return places.map(({ meta, start, end }) => {
    const span = fetched.findLast((candidate) => candidate.start <= start) as (typeof fetched)[number];
    return { meta, bytes: span.bytes.subarray(start - span.start, end - span.start) };
  });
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

// Opens a file of the article table: reads its footer, and checks it before anything in it is believed.
//
//   PAR1 | row groups | SEAL, CRC of the footer | CRC of the whole file | footer, its length, PAR1
//
// Parquet readers go by offsets, and never see the twelve bytes before the footer. The first table had only the last four.
import { isDeepStrictEqual } from 'node:util';
import zlib from 'node:zlib';
import type { FileMetaData } from 'hyparquet';
import pMap from 'p-map';
import type { Lender } from '../base/bytes.ts';
import { type DayRange, isDay } from '../base/days.ts';
import { BadFileError } from '../base/errors.ts';
import { asBuffer, type Ranges } from '../forms/byte-reader.ts';
import { damaged, decoding, readFooter } from '../forms/parquet-pages.ts';
import { type KeptFile, METADATA_KEY, NEWEST_FILE_FORMAT, placeOf, tableFileOf } from '../model/articles.ts';
import {
  CELLS,
  type Cell,
  isGcamKey,
  isOptional,
  type Readable,
  SHAPES,
  type TableFormat,
  tableColumns,
} from '../model/fields.ts';

export const MAGIC = Buffer.from('PAR1');
export const SEAL = Buffer.from('gdtc');
const ROOT = 'articles';
const SEALED_BYTES = 12;
/** Holds the footer of all but the largest files, so that opening one takes one request. */
export const TAIL_BYTES = 64 * 1024;
/** Two chunks this close together are fetched at once, since a request costs more than the bytes between. */
const GAP_BYTES = 64 * 1024;
const RANGES_AT_ONCE = 8;

/** One column's pages in one row group: the file's bytes from `start` up to `end`. */
export interface Chunk {
  start: number;
  end: number;
  codec: 'ZSTD' | 'GZIP';
  /** Their size once unpacked, with their headers. */
  plain: number;
}

export interface TableRowGroup {
  rows: number;
  /** In the table's order. A file of format 1 lacks the wider table's columns. */
  chunks: Partial<Record<Cell, Chunk>>;
}

export interface TableFile extends Ranges {
  kept: KeptFile;
  /** Which columns it has. */
  format: TableFormat;
  rowGroups: TableRowGroup[];
}

const TYPES = {
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  timestamp: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MILLIS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
  },
  double: { type: 'DOUBLE' },
  integer: { type: 'INT32' },
  long: { type: 'INT64' },
} as const;

export const typeOf = (cell: Cell) => TYPES[SHAPES[CELLS[cell].shape]];

export function schemaOf(format: TableFormat) {
  const columns = tableColumns(format).map(
    (name) => ({ name, repetition_type: isOptional(name) ? 'OPTIONAL' : 'REQUIRED', ...typeOf(name) }) as const,
  );
  return [{ name: ROOT, num_children: columns.length }, ...columns];
}

/** Undefined for a Parquet file that another tool wrote. Throws DamagedError for one of ours that fails a check. */
export async function openTableFile(ranges: Ranges): Promise<TableFile | undefined> {
  const { size } = ranges;
  let tail: Buffer = Buffer.alloc(0);
  const last = async (length: number): Promise<Buffer> => {
    const wanted = Math.min(size, Math.max(length + SEALED_BYTES, TAIL_BYTES));
    if (tail.length < Math.min(size, length)) tail = asBuffer(await ranges.read(size - wanted, wanted));
    return tail.subarray(Math.max(0, tail.length - length));
  };
  const footer = await readFooter({ size, read: (start) => last(size - start) });
  const footerBytes = tail.readUInt32LE(tail.length - 8) + 8;
  const ending = await last(footerBytes + SEALED_BYTES);
  const isSealed = SEAL.equals(ending.subarray(0, SEAL.length));
  if (isSealed && ending.readUInt32LE(SEAL.length) !== zlib.crc32(ending.subarray(SEALED_BYTES)))
    throw damaged('its footer fails its CRC check');

  const text = footer.key_value_metadata?.find(({ key }) => key === METADATA_KEY)?.value;
  const pagesEnd = size - footerBytes - (isSealed ? SEALED_BYTES : 4);
  // A tool that filters a file and writes it again may carry the metadata over, though it no longer describes the rows.
  // Such a tool leaves no CRC between the pages and the footer.
  const hasOurLayout = footer.schema[0]?.name === ROOT && MAGIC.length + storedBytes(footer) === pagesEnd;
  if (footer.created_by !== METADATA_KEY && !hasOurLayout) return undefined;
  const kept = keptIn(text);
  const schema = decoding(() => JSON.parse(JSON.stringify(footer.schema)));
  const format = ([1, 2] as const).find((candidate) => isDeepStrictEqual(schema, schemaOf(candidate)));
  if (!format) throw damaged("its columns are not the article table's");
  const rowGroups = decoding(() => rowGroupsIn(footer, format, pagesEnd));
  return {
    size,
    read: (start, length, room) => ranges.read(start, length, room),
    kept: { ...kept, columns: format },
    format,
    rowGroups,
  };
}

const storedBytes = ({ row_groups }: FileMetaData): number =>
  row_groups
    .flatMap(({ columns }) => columns)
    .reduce((sum, { meta_data }) => sum + Number(meta_data?.total_compressed_size), 0);

function keptIn(text = ''): KeptFile {
  const unreadable = (): Error => damaged('its metadata cannot be read');
  let kept: KeptFile;
  try {
    kept = JSON.parse(text) ?? {};
  } catch {
    throw unreadable();
  }
  if (kept.format > NEWEST_FILE_FORMAT) {
    const readable = `this release reads up to version ${NEWEST_FILE_FORMAT}`;
    throw new BadFileError(`it has format version ${kept.format}, but ${readable}. Upgrade gdelt-topics`);
  }
  // The unit and the date become keys, so they must be well formed.
  const named = tableFileOf(placeOf(kept));
  const hasLists = [kept.segments, kept.gaps, kept.dates].every(Array.isArray);
  if (!named || named.unit !== kept.unit || named.date !== kept.date || !hasLists || !kept.skipped) throw unreadable();
  // The first table's footers have no CRC, but say their days twice.
  const hasOwnDays = kept.dates.includes(kept.date) && isDeepStrictEqual(kept.feedDay ?? named.feedDay, named.feedDay);
  if (!isDay(kept.date) || !hasOwnDays) throw unreadable();
  return { ...kept, feedDay: named.feedDay };
}

/** The chunks must lie end to end, from the file's first bytes to `pagesEnd`, and agree on the number of rows. */
function rowGroupsIn(footer: FileMetaData, format: TableFormat, pagesEnd: number): TableRowGroup[] {
  let [end, allRows] = [MAGIC.length, 0];
  const rowGroups = footer.row_groups.map(({ columns, num_rows }) => {
    const chunks = tableColumns(format).map((cell, place): [Cell, Chunk] => {
      const meta = columns[place]?.meta_data;
      const start = Number(meta?.data_page_offset);
      if (meta?.path_in_schema[0] !== cell || meta.num_values !== num_rows || start !== end)
        throw damaged(`its column ${cell} is out of place`);
      if (meta.codec !== 'ZSTD' && meta.codec !== 'GZIP') throw damaged(`its column ${cell} has an unknown codec`);
      end += Number(meta.total_compressed_size);
      return [cell, { start, end, codec: meta.codec, plain: Number(meta.total_uncompressed_size) }];
    });
    allRows += Number(num_rows);
    return { rows: Number(num_rows), chunks: Object.fromEntries(chunks) };
  });
  if (end !== pagesEnd || allRows !== Number(footer.num_rows)) throw damaged('its row groups do not add up');
  return rowGroups;
}

/** Throws if a table of this width lacks any of the cells. `from` and `to` go into the command that widens it. */
export function requireColumns(
  { format }: Pick<TableFile, 'format'>,
  cells: readonly Readable[],
  { from = 'FIRST', to = 'LAST' }: DayRange = {},
): void {
  const gcamKey = cells.find(isGcamKey);
  if (gcamKey) {
    throw new BadFileError(
      `the article table has no GCAM scores, such as ${gcamKey}. Read the segments instead: gdelt, or the INPUT that the table came from`,
    );
  }
  const lacking = [...new Set(cells)].filter((cell) => !tableColumns(format).includes(cell as Cell));
  if (lacking.length === 0) return;
  throw new BadFileError(
    `the article table is the narrow one, which has no ${lacking.join(' or ')} column. To widen it, read its source again: gdelt-topics run INPUT --store STORE --from ${from} --to ${to} --widen-table (on a stack, start with --widen-table). Or ask this of the INPUT itself`,
  );
}

/** The same file with these cells' chunks in memory, which `roomFor` may lend. Nothing else can be read of it. */
export async function fetched(file: TableFile, cells: readonly Cell[], roomFor?: Lender): Promise<TableFile> {
  const chunks = file.rowGroups.flatMap((group) => cells.flatMap((cell) => group.chunks[cell] ?? []));
  const spans: { start: number; end: number }[] = [];
  for (const { start, end } of chunks.sort((a, b) => a.start - b.start)) {
    const last = spans.at(-1);
    if (last && start - last.end <= GAP_BYTES) last.end = end;
    else spans.push({ start, end });
  }
  const room = roomFor?.(spans.reduce((sum, { start, end }) => sum + end - start, 0));
  let taken = 0;
  const readSpan = ({ start, end }: (typeof spans)[number]): Promise<Uint8Array> => {
    taken += end - start;
    return file.read(start, end - start, room?.subarray(taken - (end - start), taken));
  };
  const parts = await pMap(spans, readSpan, { concurrency: RANGES_AT_ONCE });
  const read = async (start: number, length: number): Promise<Uint8Array> => {
    const place = spans.findIndex((span) => span.start <= start && start + length <= span.end);
    const [span, part] = [spans[place], parts[place]];
    if (!span || !part) throw new RangeError('a column was read that had not been fetched');
    return part.subarray(start - span.start, start - span.start + length);
  };
  return { ...file, read };
}

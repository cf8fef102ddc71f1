// Gives the scanner a file of the article table, a page of rows at a time. In our files every column breaks its pages
// at the same rows. A page is unpacked straight into the kernel's memory, and only if one of its rows needs that column.
import { type Lender, lender } from '../base/bytes.ts';
import { unpackInto } from '../base/unpack.ts';
import { asBuffer, type Ranges } from '../forms/byte-reader.ts';
import { type Columns, checkHeader, columnsOfHeader, type HeaderOptions } from '../forms/header.ts';
import { damaged, decoding, pagesIn } from '../forms/parquet-pages.ts';
import { type Cell, isOptional, type Readable, tableColumns } from '../model/fields.ts';
import { type Chunk, fetched, openTableFile, requireColumns, type TableFile } from '../table/footer.ts';
import { JOURNAL, JOURNAL_BYTES, RECORDS_BYTES } from './memory-map.ts';
import { checkStatus, type Scanner } from './scanner.ts';

interface Page {
  rows: number;
  packed: Buffer;
  codec: Chunk['codec'];
  /** Its size once unpacked. */
  size: number;
}

/** Yields when the journal holds a page's rows. */
export async function* scanTableFile(ranges: Ranges, scanner: Scanner, options: HeaderOptions): AsyncGenerator<void> {
  const file = await openTableFile(ranges);
  if (!file) throw damaged('it is no longer a file of the article table');
  for await (const scan of pagesOfFile(file, cellsToRead(file, scanner, options), scanner, lender())) yield* scan();
}

/** A call puts a page's rows into the empty journal, and yields once. Each call puts them in the same places. */
export type PageScan = () => Generator<void>;

/** With `roomFor`, a page can be scanned only until the next is asked for. */
export async function* pagesOfFile(
  file: TableFile,
  cells: readonly Cell[],
  scanner: Scanner,
  roomFor?: Lender,
): AsyncGenerator<PageScan> {
  const { counted } = scanner.asked;
  for (const group of file.rowGroups) {
    const held = await fetched({ ...file, rowGroups: [group] }, cells, roomFor);
    const columns = new Map<Readable, Page[]>();
    for (const cell of cells) {
      const chunk = group.chunks[cell] as Chunk;
      const bytes = asBuffer(await held.read(chunk.start, chunk.end - chunk.start));
      columns.set(
        cell,
        decoding(() => pagesOf(chunk, bytes, group.rows)),
      );
    }
    const [first = []] = columns.values();
    for (const [index, { rows }] of first.entries()) {
      const pages = new Map([...columns].map(([cell, all]) => [cell, all[index] as Page]));
      if ([...pages.values()].some((page) => page?.rows !== rows)) throw damaged("its columns' pages do not line up");
      scanner.tally.sawTopics ||= counted !== undefined && (pages.get(counted)?.size ?? 0) > 4 * rows;
      yield () => scanPage(file, rows, pages, scanner);
    }
  }
}

/** Throws if the file lacks what the question needs. A narrow file has no story, so the kernel works it out. */
export function cellsToRead(file: Pick<TableFile, 'format'>, { asked }: Scanner, options: HeaderOptions): Cell[] {
  const headings = tableColumns(file.format);
  const cells = (headings.includes('story') ? asked.read : asked.cells.filter((cell) => cell !== 'story')) as Cell[];
  requireColumns(file, cells);
  checkHeader(headings, columnsOfHeader(headings) as Columns, options);
  return cells.length > 0 ? cells : ['time'];
}

/** A page's header has no CRC, so its figures are set against those of the footer. */
function pagesOf({ codec, plain }: Chunk, bytes: Buffer, rows: number): Page[] {
  const pages = Array.from(pagesIn(bytes), ({ header, page }) => {
    const { type, crc, data_page_header: data, uncompressed_page_size: size } = header;
    if (type !== 'DATA_PAGE' || data?.encoding !== 'PLAIN' || crc === undefined)
      throw damaged('a page is of an unknown kind');
    return { rows: data.num_values, packed: page, codec, size };
  });
  const sum = (of: (page: Page) => number): number => pages.reduce((total, page) => total + of(page), 0);
  if (sum((page) => page.rows) !== rows || bytes.length + sum((page) => page.size - page.packed.length) !== plain) {
    throw damaged("a column's pages do not add up");
  }
  return pages;
}

function* scanPage(file: TableFile, rows: number, pages: Map<Readable, Page>, scanner: Scanner): Generator<void> {
  const { kernel, memory, asked } = scanner;
  const bytes = [...pages.values()].reduce((sum, { size }) => sum + size, 0);
  if (bytes > JOURNAL_BYTES || rows * 8 * (1 + asked.cells.length) > RECORDS_BYTES)
    throw damaged('a page is too large');
  let end: number = JOURNAL;
  const unpack = (cell: number, { packed, codec, size }: Page): void => {
    const [start, room] = [end, memory.subarray(end, end + size)];
    end += size;
    if (decoding(() => unpackInto(codec, packed, room)) !== size) throw damaged('a page is cut short');
    // An optional column begins with the length of its definition levels. They end in a bit for each row.
    const values = isOptional(asked.cells[cell] as Cell) ? start + 4 + room.readUInt32LE() : start;
    if (values > end) throw damaged('a page is cut short');
    checkStatus(
      kernel.readColumn(cell, values === start ? 0 : values - Math.ceil(rows / 8), values, end, room.includes('\\x')),
    );
  };
  // A sink may be the first to need a column. Its fault is the file's and not the sink's, so it is thrown from here.
  let fault: unknown;
  scanner.writePage(file.kept.date, rows, (cell) => {
    const page = pages.get(asked.cells[cell] as Readable);
    try {
      if (page) return unpack(cell, page);
    } catch (error) {
      fault ??= error;
    }
    kernel.readColumn(cell, 0, 0, 0);
  });
  if (!fault) yield;
  if (fault) throw fault;
}

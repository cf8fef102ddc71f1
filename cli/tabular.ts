// Writes flat records in any of the four formats, or as Parquet.
import stringWidth from 'string-width';
import { guarded } from '../shared/base/csv.ts';
import { giveWay } from '../shared/base/pace.ts';
import { printable, printableJson, withCommas } from '../shared/base/text.ts';
import { type Format, print, styled } from './output.ts';

/** Few enough that Ctrl-C is heard between them. */
const ROWS_AT_ONCE = 2000;

/** `null` is a value that is not known: an empty cell. */
export type Cell = string | number | boolean | null | undefined;

export interface Column<Row> {
  /** The field, and its name in JSON and CSV. */
  key: keyof Row & string;
  /** The table's heading, if it is not the key. */
  title?: string;
  /** The table's cell, if it is not the value. */
  show?(row: Row): string;
  /** Its type in Parquet, if it is not text. */
  type?: keyof typeof PARQUET_TYPES;
}

export type Records<Row> = { [Key in keyof Row]: Cell };
type Batches<Row> = AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>;

export async function printRecords<Row extends Records<Row>>(
  format: Format,
  columns: readonly Column<Row>[],
  rows: readonly Row[],
): Promise<void> {
  if (format === 'table') return print(renderTable(columns, rows));
  for await (const text of recordsText(format, columns, [rows])) print(text);
}

/** CSV, JSON or JSON Lines, a piece at a time. */
export async function* recordsText<Row extends Records<Row>>(
  format: Format,
  columns: readonly Column<Row>[],
  batches: Batches<Row>,
): AsyncGenerator<string> {
  const keys = columns.map(({ key }) => key);
  const json = (row: Row): string => printableJson(Object.fromEntries(keys.map((key) => [key, row[key]])));
  // The head waits for the first rows, so that nothing is printed before an error.
  let head = format === 'csv' ? await csvText([keys]) : format === 'json' ? '[' : '';
  let begun = false;
  for await (const rows of batches) {
    for (let at = 0; at < rows.length; at += ROWS_AT_ONCE) {
      const some = rows.slice(at, at + ROWS_AT_ONCE);
      if (format === 'csv')
        yield head + (await csvText(some.map((row) => columns.map(({ key, type }) => typed(row[key], type)))));
      else if (format === 'jsonl') yield `${some.map(json).join('\n')}\n`;
      else yield `${begun ? ',' : head}\n${some.map(json).join(',\n')}`;
      [head, begun] = ['', true];
      await giveWay();
    }
  }
  yield head + (format !== 'json' ? '' : begun ? '\n]\n' : ']\n');
}

const PARQUET_TYPES = {
  text: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  time: { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' },
  whole: { type: 'INT32' },
  /** A record holds it as text, since JSON's numbers have too few digits. */
  long: { type: 'INT64' },
  flag: { type: 'BOOLEAN' },
  real: { type: 'DOUBLE' },
} as const;
const CELLS_A_GROUP = 250_000;

/** A Parquet file, a row group at a time. */
export async function* parquetBytes<Row extends Records<Row>>(
  columns: readonly Column<Row>[],
  batches: Batches<Row>,
): AsyncGenerator<Uint8Array> {
  const { ByteWriter, ParquetWriter } = await import('hyparquet-writer');
  const writer = new ByteWriter();
  const fields = columns.map(({ key, type = 'text' }) => ({
    name: key,
    repetition_type: 'OPTIONAL' as const,
    ...PARQUET_TYPES[type],
  }));
  const file = new ParquetWriter({ writer, schema: [{ name: 'root', num_children: fields.length }, ...fields] });
  let group: Row[] = [];
  const writeGroup = (): unknown => {
    const dataOf = ({ key, type }: Column<Row>) =>
      group.map((row) => (type === 'time' ? new Date(row[key] as string) : typed(row[key], type)));
    return file.write({
      columnData: columns.map((column) => ({ name: column.key, data: dataOf(column) })),
      rowGroupSize: Math.max(1, group.length),
    });
  };
  for await (const rows of batches) {
    group = group.concat(rows);
    if (group.length * columns.length < CELLS_A_GROUP) continue;
    await writeGroup();
    yield writer.getBytes().slice();
    // The buffer is used again. The writer keeps its offset in the file apart from its place in the buffer.
    [writer.index, group] = [0, []];
  }
  await writeGroup();
  await file.finish();
  yield writer.getBytes();
}

const typed = (cell: Cell, type?: string): Cell | bigint => (type === 'long' ? BigInt(cell as string) : cell);

async function csvText(lines: (Cell | bigint)[][]): Promise<string> {
  const { stringify } = await import('csv-stringify/sync');
  return stringify(lines, { cast: { string: guarded, boolean: String } });
}

/** Aligned columns under a line of headings, with numbers to the right. */
export function renderTable<Row extends Records<Row>>(columns: readonly Column<Row>[], rows: readonly Row[]): string {
  return tableWriter(columns)(rows);
}

/** A table of any length, a piece at a time. `empty` stands in for one with no rows. */
export async function* tableText<Row extends Records<Row>>(
  columns: readonly Column<Row>[],
  batches: Batches<Row>,
  empty = '',
): AsyncGenerator<string> {
  let write: ((rows: readonly Row[]) => string) | undefined;
  for await (const rows of batches) {
    if (rows.length === 0) continue;
    write ??= tableWriter(columns);
    yield write(rows);
    await giveWay();
  }
  if (!write) yield empty;
}

/** The first rows come under the headings. Later rows keep the columns' widths, or widen them if they must. */
function tableWriter<Row extends Records<Row>>(columns: readonly Column<Row>[]): (rows: readonly Row[]) => string {
  const layout = columns.map((column) => ({ ...column, width: 0, numeric: false }));
  let headed = false;
  return (rows) => {
    const padded = layout.map((column) => {
      const { key, title = key, show } = column;
      const cells = [title, ...rows.map((row) => show?.(row) ?? plainCell(row[key]))].map(printable);
      const widths = cells.map((cell) => stringWidth(cell));
      column.width = widths.reduce((a, b) => Math.max(a, b), column.width);
      column.numeric ||= rows.some((row) => typeof row[key] === 'number');
      return cells.map((cell, index) => {
        const room = ' '.repeat(column.width - (widths[index] as number));
        return column.numeric ? room + cell : cell + room;
      });
    });
    const line = (index: number): string =>
      padded
        .map((cells) => cells[index])
        .join('  ')
        .trimEnd();
    const headings = headed ? [] : [styled('dim', line(0))];
    headed = true;
    return [...headings, ...rows.map((_, index) => line(index + 1)), ''].join('\n');
  };
}

function plainCell(value: Cell): string {
  return typeof value === 'number' && Number.isInteger(value) ? withCommas(value) : String(value ?? '');
}

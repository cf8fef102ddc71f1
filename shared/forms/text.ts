// A file that is not packed: its encoding and line ends, and whether it is GDELT's own text or a table to rewrite.
import type { Chunks } from '../base/bytes.ts';
import { MAX_ROW_BYTES } from '../base/limits.ts';
import { encodingOf } from '../base/names.ts';
import { COLUMNS, DATE, EXTRAS, GCAM, ID, NAMES, OUTLET, TONE } from '../model/columns.ts';
import { ByteReader } from './byte-reader.ts';
import { CELL_CHARACTERS, NATIVE_DATE, NO_BREAK_SPACE, NO_VALUE, paddingOf, ROUNDED_DATE } from './cells.ts';
import type { HeaderOptions } from './header.ts';
import { refusalOfBytes } from './refusals.ts';

/** Holds a few rows, which is enough to know the native form. */
const QUICK_HEAD_BYTES = 64 * 1024;
/** Where a header, or else a row, must be found. */
const HEAD_BYTES = 1024 * 1024;
const ZSTD_MAGIC = '28b52ffd';
const CR = 0x0d;
const LF = 0x0a;
/** V2Tone and GCAM always hold commas, so a spreadsheet quotes them in every row. */
const QUOTED_BY_WRITERS = [ID, DATE, OUTLET, TONE, GCAM, NAMES, EXTRAS];
const HEADER = /allnames|^sep=|\t\D{0,8}24\b/i;
/** An array of objects, or an object with a key on its first line. One indented object has its first key on the second. */
const JSON_ROWS = /^\s*(?:\{[ \t]*"|\[\s*\{)/;
const DATE_WITH_MARKS = /^\W*\d+[-/.,eE ]\S/;

export async function textRows(stored: ByteReader, options: HeaderOptions): Promise<Chunks> {
  const refusal = refusalOfBytes(await stored.peek(QUICK_HEAD_BYTES));
  if (refusal) throw refusal;
  if ((await stored.peek(4)).toString('hex') === ZSTD_MAGIC)
    return (await import('./json-lines.ts')).zstdJsonRows(stored, options);
  const input = await plainText(stored);
  let head = await headOf(input, QUICK_HEAD_BYTES);
  while (!/[^ \t\r\n]/.test(head.text)) {
    await input.take(head.text.length);
    if (head.whole) return input;
    head = await headOf(input, QUICK_HEAD_BYTES);
  }
  if (!isNativeHead(head.lines)) {
    head = await headOf(input, HEAD_BYTES);
    if (JSON_ROWS.test(head.text)) return (await import('./json-lines.ts')).jsonRows(input, options);
    // A native first row may be longer than the head.
    if (head.lines.length === 0 && /^\d{14}-/.test(head.text)) head = await headOf(input, MAX_ROW_BYTES + 1);
    if (!isNativeHead(head.lines)) {
      const { tableRows } = await import('./table.ts');
      return tableRows(input, head.lines.length > 0 ? head.lines : [head.text], options);
    }
  }
  return input.handOver();
}

/** A file's first bytes, one to a character, and the lines that lie wholly in them. */
async function headOf(input: ByteReader, length: number): Promise<{ text: string; lines: string[]; whole: boolean }> {
  const text = (await input.peek(length)).toString('latin1');
  const whole = text.length < length;
  return { text, lines: text.split('\n').slice(0, whole ? undefined : -1), whole };
}

/**
 * Whether a file that starts with these lines can go to the kernel as it is. A "no" costs only speed, so any trace of
 * another program is one.
 */
function isNativeHead(lines: readonly string[]): boolean {
  let hasWholeRow = false;
  for (const line of lines) {
    const cells = line.replace(/\r$/, '').split('\t', 2 * COLUMNS);
    const date = cells[DATE] ?? '';
    if (cells.length > COLUMNS + NAMES - 1 || paddingOf(line) || cells.some((cell) => NO_VALUE.test(cell)))
      return false;
    if (QUOTED_BY_WRITERS.some((column) => cells[column]?.startsWith('"'))) return false;
    if (NATIVE_DATE.test(date)) {
      if (ROUNDED_DATE.test(date) || mayBeCut(cells) || cells[NAMES]?.includes(NO_BREAK_SPACE)) return false;
      hasWholeRow ||= cells.length === COLUMNS;
    } else if (HEADER.test(line) || DATE_WITH_MARKS.test(date) || (!hasWholeRow && cells.length === COLUMNS)) {
      return false;
    }
  }
  return hasWholeRow;
}

function mayBeCut(cells: readonly string[]): boolean {
  const last = cells.slice(0, NAMES + 1).findLast((cell) => cell !== '') ?? '';
  return last.length > CELL_CHARACTERS - 100 || /^(?:#|Err:|\[)/.test(cells[NAMES] ?? '');
}

/** The same text with no BOM, in UTF-8 if it was in UTF-16, and with lines that end in LF. Often the same reader. */
export async function plainText(stored: ByteReader): Promise<ByteReader> {
  const encoding = encodingOf(await stored.peek(64));
  const input = encoding === 'utf-8' ? stored : new ByteReader(asUtf8(stored, encoding));
  if ((await input.peek(3)).toString('hex') === 'efbbbf') await input.take(3);
  let head = await input.peek(QUICK_HEAD_BYTES);
  if (!head.includes(LF) && !head.includes(CR)) head = await input.peek(16 * QUICK_HEAD_BYTES);
  return endsLinesWithCr(head) ? new ByteReader(withLineFeeds(input)) : input;
}

async function* asUtf8(input: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of input) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

/** A stray CR inside a row does not make it a line end. */
function endsLinesWithCr(head: Buffer): boolean {
  if (!head.includes(CR)) return false;
  const text = head.toString('latin1');
  const bare = text.match(/\r(?![\r\n])/g)?.length ?? 0;
  return /\r"?\d{14}-T?\d/.test(text) || (!/\r\n/.test(text) && bare > 4 * (text.split('\n').length - 1));
}

async function* withLineFeeds(input: Chunks): Chunks {
  for await (const chunk of input) {
    const bytes = Buffer.from(chunk);
    for (let at = bytes.indexOf(CR); at >= 0; at = bytes.indexOf(CR, at + 1)) bytes[at] = LF;
    yield bytes;
  }
}

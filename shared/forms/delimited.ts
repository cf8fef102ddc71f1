// Splits a table into cells. Text is latin1 throughout, a byte to a character, so bytes that are not UTF-8 survive.
import { type Options, Parser } from 'csv-parse';
import { CsvError, parse } from 'csv-parse/sync';
import { type Chunks, LimitError } from '../base/bytes.ts';
import { BadFileError } from '../base/errors.ts';
import { MAX_ROW_BYTES } from '../base/limits.ts';
import { asBuffer } from './byte-reader.ts';
import { CUT_CELL, isFull, SPREADSHEET_ERROR, unpadded } from './cells.ts';

/** What lies past this many cells is not kept apart, so that a row of delimiters cannot fill memory. */
const MOST_CELLS = 2000;
/** How much text, from the line of the first quotation mark, shows how the file quotes. */
const QUOTING_SAMPLE = 256 * 1024;
/** A file that is joined from several may have a BOM at the start of any line. */
const BOMS = /(?<=^|\n)(?:\xef\xbb\xbf)+/g;

export interface Row {
  cells: string[];
  /** Where it ends, counted from 1. */
  line: number;
}

const CSV: Options = {
  encoding: 'latin1',
  record_delimiter: ['\r\n', '\n'],
  relax_column_count: true,
  ignore_last_delimiters: MOST_CELLS,
  max_record_size: MAX_ROW_BYTES,
};
/** Ways to quote, likeliest first: the standard one, R's and Spark's backslash, and spaces around the quotes. */
const QUOTINGS: Options[] = [{}, { escape: '\\' }, { trim: true }];

/** One line's cells, as well as they can be told without the lines around it. */
export function cellsOfLine(line: string, delimiter: string): string[] {
  const text = line.replace(BOMS, '').replace(/\r+$/, '');
  if (text.includes('"') && text.includes(delimiter)) {
    for (const quoting of QUOTINGS) {
      const cells = parsed(text, { ...quoting, delimiter });
      if (!(cells instanceof CsvError)) return cells[0] ?? [];
    }
  }
  return text.split(delimiter, MOST_CELLS);
}

/** The rows that these lines hold. A quoted cell may span several of them. */
export function firstRows(lines: readonly string[], delimiter: string): string[][] {
  const rows = parsed(lines.join('\n').replace(/\r$/, ''), { delimiter });
  return rows instanceof CsvError ? lines.map((line) => cellsOfLine(line, delimiter)) : rows;
}

/**
 * A table's rows after its first `skipLines` lines, some at a time. GDELT's own text has bare quotation marks, which a
 * CSV parser must not see, so lines are simply split until the first mark shows whether the file is quoted.
 */
export async function* tableRecords(input: Chunks, delimiter: string, skipLines: number): AsyncGenerator<Row[]> {
  let line = 0;
  const split = (block: string): Row[] => {
    const lines = block.split('\n').slice(0, -1);
    return lines.map((text) => ({ cells: text.replace(/\r+$/, '').split(delimiter, MOST_CELLS), line: ++line }));
  };
  const blocks = lineBlocks(input);
  let sample = '';
  while (sample.length < QUOTING_SAMPLE) {
    const next = await blocks.next();
    if (next.done) break;
    let block = next.value;
    for (; line < skipLines && block !== ''; line++) block = block.slice(block.indexOf('\n') + 1);
    if (sample === '') {
      const mark = block.indexOf('"');
      const plain = mark < 0 ? block.length : block.lastIndexOf('\n', mark) + 1;
      yield split(block.slice(0, plain));
      block = block.slice(plain);
    }
    sample += block;
  }
  if (sample === '') return;
  const quoting = quotingOf(sample.slice(0, QUOTING_SAMPLE), delimiter);
  const rest = async function* (): AsyncGenerator<string> {
    yield sample;
    yield* blocks;
  };
  if (quoting) yield* quotedRecords(rest(), quoting, line);
  else for await (const block of rest()) yield split(block);
}

/** Runs of whole lines, each ending in LF. */
export async function* lineBlocks(input: Chunks): AsyncGenerator<string> {
  let rest = '';
  for await (const chunk of input) {
    const text = asBuffer(chunk).toString('latin1');
    const first = text.indexOf('\n');
    if (rest.length + (first < 0 ? text.length : first) > MAX_ROW_BYTES) throw tooLong();
    const end = text.lastIndexOf('\n') + 1;
    if (end > 0) yield withoutBoms(rest + text.slice(0, end));
    rest = end > 0 ? text.slice(end) : rest + text;
  }
  // DOS ends a file with Ctrl-Z.
  if (rest !== '' && rest !== '\x1a') yield withoutBoms(`${rest}\n`);
}

/** Every line `unpadded`. Throws BadFileError where a piece is lost, since the tabs in it are lost too. */
export async function* unpaddedLines(input: Chunks): Chunks {
  let number = 0;
  for await (const block of lineBlocks(input)) {
    const lines = block.split('\n').slice(0, -1).map(unpadded);
    for (const line of lines) {
      number++;
      const pieces = line.split(';');
      if (pieces.some(isFull)) throw new BadFileError(`line ${number}: ${CUT_CELL}`);
      if (pieces.some((piece) => SPREADSHEET_ERROR.test(piece))) {
        throw new BadFileError(`line ${number}: a spreadsheet took part of it for a formula; use the original file`);
      }
    }
    yield Buffer.from(`${lines.join('\n')}\n`, 'latin1');
  }
}

function withoutBoms(block: string): string {
  return block.includes('\xef\xbb\xbf') ? block.replace(BOMS, '') : block;
}

/** How a table quotes, going by text that holds its first quotation mark; undefined if marks are only characters. */
function quotingOf(sample: string, delimiter: string): Options | undefined {
  const isWhole = sample.length < QUOTING_SAMPLE;
  const quoting = QUOTINGS.find((options) => {
    const result = parsed(sample, { ...options, delimiter });
    return !(result instanceof CsvError) || (result.code === 'CSV_QUOTE_NOT_CLOSED' && !isWhole);
  });
  // R leaves a backslash before a closing mark as it is, so no strict reading fits all that it writes.
  if (delimiter === '\t') return quoting && { ...quoting, delimiter, relax_quotes: true };
  // `="20230702153000"` keeps a spreadsheet from rounding DATE.
  return { ...quoting, delimiter, relax_quotes: !quoting && /="\d{14}"/.test(sample) };
}

function parsed(text: string, options: Options): string[][] | CsvError {
  try {
    return parse(Buffer.from(text, 'latin1'), { ...CSV, ...options });
  } catch (error) {
    if (error instanceof CsvError) return error;
    throw error;
  }
}

async function* quotedRecords(blocks: AsyncIterable<string>, quoting: Options, before: number): AsyncGenerator<Row[]> {
  const rows: Row[] = [];
  let line = before;
  const parser = new Parser({
    ...CSV,
    ...quoting,
    on_record: (cells, { lines }): null => {
      line = before + lines;
      rows.push({ cells, line });
      return null;
    },
  }).on('error', () => {});
  const feed = async (block?: string): Promise<Row[]> => {
    const error = await new Promise<Error | null | undefined>((resolve) => {
      if (block === undefined) parser.end(resolve);
      else parser.write(Buffer.from(block, 'latin1'), resolve);
    });
    if (!error) return rows.splice(0);
    const { code } = error as CsvError;
    if (code === 'CSV_MAX_RECORD_SIZE') throw tooLong();
    const fault = code === 'CSV_QUOTE_NOT_CLOSED' ? 'a quoted cell never ends' : 'a quotation mark is out of place';
    throw new BadFileError(`line ${line + 1}: ${fault}, so the file is cut or damaged; export it again`, {
      cause: error,
    });
  };
  try {
    for await (const block of blocks) yield await feed(block);
    yield await feed();
  } finally {
    parser.destroy();
  }
}

export function tooLong(): LimitError {
  return new LimitError(`a row is longer than ${MAX_ROW_BYTES / 1024 / 1024} MB, which is the limit`);
}

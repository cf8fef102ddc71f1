// Reads the files that a question's options name. `--aliases` and `--labels` have two columns, however a spreadsheet
// saved them, and `--query-file` is plain text.
import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { CsvError, parse } from 'csv-parse/sync';
import { BadFileError, UsageError } from '../base/errors.ts';
import { causeOf } from '../base/files.ts';
import { MAX_ALIASES, MAX_LABELS, MAX_OPTION_FILE_BYTES, MAX_QUERY_BYTES } from '../base/limits.ts';
import { printable, quoted, withCommas } from '../base/text.ts';
import { readQuery } from '../model/query.ts';
import type { Alias, Label } from '../model/question.ts';
import { ByteReader } from './byte-reader.ts';
import { isParquet, packingOf } from './packing.ts';
import { refusalOfBytes } from './refusals.ts';
import { plainText } from './text.ts';

const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_ROWS = 200;
/** A first row is a header when both of its cells are made of these words and numbers alone. */
const HEADING_WORD =
  /^(?:spelling|topic|alias|aliase|name|from|to|old|new|source|target|variant|canonical|original|replacement|replace|with|by|count|as|key|value|raw|merged|into|preferred|standard|normali[sz]ed|label|entity|term|find|synonym|theme|country|outlet|person|organi[sz]ation|column|company|subject|query|querie|search|keyword)s?$/i;

/** A kind of file with two columns, and the words that messages use for it. */
interface PairKind {
  one: string;
  many: string;
  key: string;
  value: string;
  values: string;
  most: number;
  /** Headings that say which column is which. Under them the two may come in either order, and among others. */
  roles: [key: RegExp, value: RegExp];
}

const ALIASES: PairKind = {
  one: 'alias',
  many: 'aliases',
  key: 'spelling',
  value: 'topic',
  values: 'topics',
  most: MAX_ALIASES,
  roles: [/^(?:spelling|alias|variant|from)(?:e?s)?$/i, /^(?:topics?|canonical|to|counts? as)$/i],
};
const LABELS: PairKind = {
  one: 'label',
  many: 'labels',
  key: 'name',
  value: 'query',
  values: 'queries',
  most: MAX_LABELS,
  roles: [/^(?:label|name|topic|subject|company)s?$/i, /^(?:query|queries|search|keywords|terms)$/i],
};

interface Row {
  cells: string[];
  line: number;
}

interface Pair {
  key: string;
  value: string;
  line: number;
}

export function readAliases(path: string): Promise<Alias[]> {
  return readText(path, MAX_OPTION_FILE_BYTES, 'CSV', (text) =>
    pairsIn(text, ALIASES).map(({ key, value }) => [key, value]),
  );
}

export function readLabels(path: string): Promise<Label[]> {
  // The limit leaves room for quotes, and for columns that are not read.
  return readText(path, 4 * MAX_QUERY_BYTES, 'CSV', (text) => {
    const lines = text.split('\n');
    return pairsIn(text, LABELS).map(({ key, value, line }) => {
      checkQuotes(value, lines[line - 1] ?? '', line);
      return { name: key, query: readQuery(value, `the label ${quoted(key)} on line ${line}`).text };
    });
  });
}

/** CSV takes away a cell's quotes. Where only a query of plain words has any, someone may have typed them for a phrase. */
function checkQuotes(query: string, text: string, line: number): void {
  const [, inQuotes] = /^[^"]*"([\p{L}\d'.&-]+(?: [\p{L}\d'.&-]+)+)"[^"]*$/u.exec(text) ?? [];
  if (inQuotes !== query || / (OR|AND) | -/.test(query)) return;
  throw new BadFileError(
    `line ${line} could mean a phrase or separate words, since CSV takes away a cell's quotes. Write ""${quoted(query)}"" for the phrase, or no quotes for the words`,
  );
}

export function readQueryFile(path: string): Promise<string> {
  return readText(path, MAX_QUERY_BYTES, 'text', (text) => readQuery(text, 'the query').text);
}

/** Gives a file's text to `use`. Throws UsageError with the file's name and the cause. */
async function readText<Result>(
  path: string,
  mostBytes: number,
  form: 'CSV' | 'text',
  use: (text: string) => Result,
): Promise<Result> {
  const file = new ByteReader(createReadStream(path));
  try {
    if (await packingOf(file)) throw new BadFileError(`it is a workbook or an archive; save it as ${form}`);
    if ((await isParquet(file)) || refusalOfBytes(await file.peek(1024))) {
      throw new BadFileError(`it is not a ${form} file; save it as ${form}`);
    }
    const bytes = await (await plainText(file)).peek(mostBytes + 1);
    if (bytes.length > mostBytes) throw new BadFileError(`it passes the limit of ${withCommas(mostBytes)} bytes`);
    if (isUtf8(bytes)) return use(bytes.toString());
    const line = bytes.toString().split('\ufffd', 1)[0]?.split('\n').length;
    throw new BadFileError(`line ${line} is not UTF-8; save the file as "${form} UTF-8"`);
  } catch (cause) {
    throw new UsageError(`${printable(path)}: ${causeOf(cause)}`, { cause });
  } finally {
    await file.close();
  }
}

function pairsIn(text: string, kind: PairKind): Pair[] {
  const rows = rowsOf(text, delimiterOf(text), kind.most + SAMPLE_ROWS);
  if (/^sep=/i.test(rows[0]?.cells[0] ?? '')) rows.shift();
  // A title may stand above a header. With no header, a lone cell is a row that has lost its second cell.
  const header = rows.findIndex(({ cells }) => cells.length > 1);
  const headings = rows[header]?.cells ?? [];
  const places = kind.roles.map((role) => headings.findIndex((cell) => role.test(cell)));
  const hasRoles = !places.includes(-1);
  const hasHeader = hasRoles || (header >= 0 && headings.every(isHeading));
  const width = hasRoles ? headings.length : 2;
  const found = new Map<string, Pair>();
  for (const { cells, line } of rows.slice(hasHeader ? header + 1 : 0)) {
    const [key, value] = hasRoles ? places.map((place) => cells[place]) : cells;
    if (!key || !value || cells.length > width) {
      const advice = cells.length > width ? '; quote a cell that holds the separator' : '';
      throw new BadFileError(`line ${line} is not two cells, a ${kind.key} and its ${kind.value}${advice}`);
    }
    const earlier = found.get(key) ?? { key, value, line };
    if (earlier.value !== value) {
      const both = `${quoted(earlier.value)} on line ${earlier.line} and ${quoted(value)} on line ${line}`;
      throw new BadFileError(`${quoted(key)} has two ${kind.values}: ${both}`);
    }
    found.set(key, earlier);
  }
  if (rows.length > kind.most + (hasHeader ? header + 1 : 0)) {
    throw new BadFileError(`it passes the limit of ${withCommas(kind.most)} ${kind.many}`);
  }
  if (found.size === 0) throw new BadFileError(`it holds no ${kind.one}`);
  return [...found.values()];
}

function isHeading(cell: string): boolean {
  const words = cell.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').match(/\p{L}+/gu);
  // pandas numbers its columns.
  return words ? words.every((word) => HEADING_WORD.test(word)) : /^[01]$/.test(cell);
}

/** The delimiter that cuts the most of the first rows in two. A comma loses a tie to a tab or `;`, as names hold commas. */
function delimiterOf(text: string): string {
  const pairsWith = (delimiter: string): number => {
    try {
      return rowsOf(text.slice(0, 1 << 20), delimiter, SAMPLE_ROWS).filter(({ cells }) => cells.length === 2).length;
    } catch {
      return 0;
    }
  };
  const pairs = DELIMITERS.map(pairsWith);
  const most = Math.max(...pairs);
  return most > 0 ? (DELIMITERS[pairs.indexOf(most)] as string) : (/[\t;]/.exec(text)?.[0] ?? ',');
}

/** The first `most` rows that are not blank, without the empty cells at their ends. */
function rowsOf(text: string, delimiter: string, most: number): Row[] {
  const rows: Row[] = [];
  const keep = (record: string[], { lines }: { lines: number }): string[] | null => {
    const cells = record.map((cell) => cell.replaceAll('\u00a0', ' ').trim());
    cells.length = cells.findLastIndex((cell) => cell !== '') + 1;
    if (cells.length > 0) rows.push({ cells, line: lines });
    return cells.length > 0 ? [] : null;
  };
  try {
    // Rows of uneven width make the parser build an error for each, so blank lines are skipped before that.
    const lenient = { relax_column_count: true, relax_quotes: true, skip_empty_lines: true, ltrim: delimiter !== '\t' };
    parse(text, { ...lenient, delimiter, record_delimiter: ['\r\n', '\n'], to: most, on_record: keep });
  } catch (cause) {
    if (!(cause instanceof CsvError)) throw cause;
    throw new BadFileError(`a quotation mark after line ${rows.at(-1)?.line ?? 0} is never closed`, { cause });
  }
  return rows;
}

// Reads `--aliases FILE`: two columns, a spelling and the topic that it counts as, however a spreadsheet saved them.
import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { CsvError, parse } from 'csv-parse/sync';
import { BadFileError, UsageError } from '../base/errors.ts';
import { causeOf } from '../base/files.ts';
import { printable, withCommas } from '../base/text.ts';
import { type Alias, MAX_ALIAS_BYTES, MAX_ALIASES } from '../model/question.ts';
import { ByteReader } from './byte-reader.ts';
import { isParquet, packingOf } from './packing.ts';
import { refusalOfBytes } from './refusals.ts';
import { plainText } from './text.ts';

/** Leaves room for quotes, padding and line ends. */
const MAX_FILE_BYTES = 2 * MAX_ALIAS_BYTES;
const DELIMITERS = ['\t', ';', ',', '|'];
const SAMPLE_ROWS = 200;
/** A first row is a header when both of its cells are made of these words and numbers alone. */
const HEADING_WORD =
  /^(?:spelling|topic|alias|aliase|name|from|to|old|new|source|target|variant|canonical|original|replacement|replace|with|by|count|as|key|value|raw|merged|into|preferred|standard|normali[sz]ed|label|entity|term|find|synonym|theme|country|outlet|person|organi[sz]ation|column)s?$/i;
/** Headings that say which column is which. Under them the two may come in either order, and among others. */
const ROLES = [/^(?:spelling|alias|variant|from)(?:e?s)?$/i, /^(?:topics?|canonical|to|counts? as)$/i];

interface Row {
  cells: string[];
  line: number;
}

/** A file's aliases, as the request's `aliases` takes them. Throws UsageError with the file's name and the cause. */
export async function readAliases(path: string): Promise<Alias[]> {
  const file = new ByteReader(createReadStream(path));
  try {
    return aliasesIn(await textOf(file));
  } catch (cause) {
    throw new UsageError(`${printable(path)}: ${causeOf(cause)}`, { cause });
  } finally {
    await file.close();
  }
}

async function textOf(file: ByteReader): Promise<string> {
  if (await packingOf(file)) throw new BadFileError('it is a workbook or an archive; save the aliases as CSV');
  if ((await isParquet(file)) || refusalOfBytes(await file.peek(1024)))
    throw new BadFileError('it is not a CSV file; save the aliases as CSV');
  const bytes = await (await plainText(file)).peek(MAX_FILE_BYTES + 1);
  if (bytes.length > MAX_FILE_BYTES)
    throw new BadFileError(`it passes the limit of ${withCommas(MAX_FILE_BYTES)} bytes`);
  if (isUtf8(bytes)) return bytes.toString();
  const line = bytes.toString().split('\ufffd', 1)[0]?.split('\n').length;
  throw new BadFileError(`line ${line} is not UTF-8; save the file as "CSV UTF-8"`);
}

function aliasesIn(text: string): Alias[] {
  const rows = rowsOf(text, delimiterOf(text), MAX_ALIASES + SAMPLE_ROWS);
  if (/^sep=/i.test(rows[0]?.cells[0] ?? '')) rows.shift();
  // A title may stand above a header. With no header, a lone cell is an alias that has lost its topic.
  const header = rows.findIndex(({ cells }) => cells.length > 1);
  const headings = rows[header]?.cells ?? [];
  const places = ROLES.map((role) => headings.findIndex((cell) => role.test(cell)));
  const hasRoles = !places.includes(-1);
  const hasHeader = hasRoles || (header >= 0 && headings.every(isHeading));
  const width = hasRoles ? headings.length : 2;
  const found = new Map<string, { topic: string; line: number }>();
  for (const { cells, line } of rows.slice(hasHeader ? header + 1 : 0)) {
    const [spelling, topic] = hasRoles ? places.map((place) => cells[place]) : cells;
    if (!spelling || !topic || cells.length > width) {
      const advice = cells.length > width ? '; quote a cell that holds the separator' : '';
      throw new BadFileError(`line ${line} is not two cells, a spelling and its topic${advice}`);
    }
    const earlier = found.get(spelling) ?? { topic, line };
    if (earlier.topic !== topic) {
      const both = `"${earlier.topic}" on line ${earlier.line} and "${topic}" on line ${line}`;
      throw new BadFileError(printable(`"${spelling}" has two topics: ${both}`));
    }
    found.set(spelling, earlier);
  }
  if (rows.length > MAX_ALIASES + (hasHeader ? header + 1 : 0)) {
    throw new BadFileError(`it passes the limit of ${withCommas(MAX_ALIASES)} aliases`);
  }
  if (found.size === 0) throw new BadFileError('it holds no alias');
  return [...found].map(([spelling, { topic }]) => [spelling, topic]);
}

function isHeading(cell: string): boolean {
  const words = cell.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').match(/\p{L}+/gu);
  // pandas numbers its columns.
  return words ? words.every((word) => HEADING_WORD.test(word)) : /^[01]$/.test(cell);
}

/** The one that cuts most of the first rows in two. Names hold commas more often than the others, so a tie goes to those. */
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

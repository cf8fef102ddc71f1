import { BadFileError } from '../base/errors.ts';
import { printable, some } from '../base/text.ts';
import { COLUMNS_USAGE } from '../model/column-names.ts';

/** A file that was never meant to be GKG 2. In a folder or a zip it is passed over; named, it is refused. */
export class NotGkgError extends BadFileError {}

export const WORKBOOK =
  'it is a spreadsheet workbook (.xlsx, .xls or .ods) or an office file; save it as CSV, with DATE as text';
export const JSON_FORMS = "JSON Lines or an array of objects, one for each article (in pandas, orient='records')";
const GKG_1 = 'it is GKG 1.0, which has no ALLNAMES, and in which one row stands for NUMARTS articles';
const MOST_LISTED = 40;
const USE_GKG = 'use the files named YYYYMMDDHHMMSS.gkg.csv.zip';

/** By their first bytes, in hexadecimal. */
const BINARY_KINDS: [RegExp, string][] = [
  [/^d0cf11e0/, WORKBOOK],
  [/^50415245/, 'it is an encrypted Parquet file; write it again without encryption'],
  [/^425a683.314159/, 'it is packed with bzip2; unpack it first'],
  [/^fd377a585a/, 'it is packed with xz; unpack it first'],
  [/^(?:377abcaf|526172211a)/, 'it is a 7z or RAR archive; unpack it first'],
  [/^.{514}7573746172(?:00|202000)/, 'it is a tar archive; unpack it first'],
  [/^(?:fffe0000|0000feff)/, 'it is UTF-32 text; save it as UTF-8'],
  [/^25504446/, 'it is a PDF, not a GKG file'],
];

/** Why a file with these first bytes cannot be a table at all, if they show it. */
export function refusalOfBytes(head: Buffer): NotGkgError | undefined {
  const hex = head.toString('hex', 0, 272);
  const cause = BINARY_KINDS.find(([magic]) => magic.test(hex))?.[1];
  return cause === undefined ? undefined : new NotGkgError(cause);
}

/** Why a file that starts with these lines is a document rather than a table, if it is. */
export function refusalOfDocument(lines: readonly string[]): BadFileError | undefined {
  const text = lines.slice(0, 200).join('\n').slice(0, 65_536).trimStart();
  if (/^<(?:[!?]|(?:html|head|body|h1|title|error|table|div)\b)/i.test(text)) {
    const says = /<(?:title|code|h1)>([^<]{1,80})</i.exec(text)?.[1];
    const kind = /<(?:!doctype html|html|head|body|h1|div)\b/i.test(text) ? 'an HTML page' : 'an XML document';
    const cause = `it is ${kind}${says ? ` (${excerpt(says.trim())})` : ''}, not a GKG file`;
    return new NotGkgError(`${cause}; if a server sent it in place of the segment, download it again`);
  }
  if (!/^(?:\{\s*["}]|\[\s*[[{\]])/.test(text)) return undefined;
  const ofGkg = /[{,]\s*"(?:(?:v2[._]?1)?allnames|gkgrecordid)"\s*:/i.test(text);
  return new (ofGkg ? BadFileError : NotGkgError)(
    `it is JSON, not a table; export the rows as CSV with a header, or as ${JSON_FORMS}`,
  );
}

/** What a file with no GKG 2 header and no GKG 2 row is instead. `tables` is its first rows, split in each likely way. */
export function refusalOfOther(lines: readonly string[], tables: readonly string[][]): NotGkgError {
  const cause = tables.map(otherTable).find((found) => found !== undefined);
  if (cause) return new NotGkgError(`${cause}; ${USE_GKG}`);
  const first = lines.find((line) => line.trim() !== '') ?? '';
  if (/^\d+ [0-9a-f]{32} http/.test(first)) return new NotGkgError(`it is GDELT's list of files; ${USE_GKG}`);
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they are what marks a file as binary
  if (lines.slice(0, 20).some((line) => /[\0-\x08\x0e-\x19]/.test(line))) {
    return new NotGkgError('it is binary data, not a GKG file');
  }
  const neither = 'it is not a GKG file: it has neither rows of 27 columns nor a header with DATE and ALLNAMES';
  const header = tables.filter(mayBeHeader).sort((a, b) => b.length - a.length)[0];
  return new NotGkgError(`${neither} (it starts ${excerpt(first)})${header ? `; ${adviceFor(header)}` : ''}`);
}

/** Whether a row may be a header whose headings we do not know. */
export function mayBeHeader(cells: readonly string[]): boolean {
  return cells.length > 1 && !cells.some((cell) => /\d{4}|,\d/.test(cell));
}

/** What to do about such a header. */
export function adviceFor(header: readonly string[]): string {
  if (isGkg1Header(header)) return `${GKG_1}; ${USE_GKG}`;
  return `to read it, give --columns ${COLUMNS_USAGE} (${columnList(header)})`;
}

/** A header's headings, fit for a message. */
export function columnList(cells: readonly string[]): string {
  return `its columns are ${some(cells.map(excerpt), MOST_LISTED)}`;
}

/** Whether a header has GKG 1.0's count of articles. The events table has a NumArticles too, beside its id. */
export function isGkg1Header(cells: readonly string[]): boolean {
  const has = (heading: RegExp): boolean => cells.some((cell) => heading.test(cell));
  return has(/^num_?art(?:s|icles)$/i) && !has(/^global_?event_?id$/i);
}

function otherTable(cells: readonly string[]): string | undefined {
  const has = (name: string): boolean => cells.some((cell) => cell.toLowerCase() === name);
  const shape = (widths: number[], first: RegExp, second: RegExp): boolean =>
    widths.includes(cells.length) && first.test(cells[0] ?? '') && second.test(cells[1] ?? '');
  if (has('counttype') || shape([15], /^\d{8}$/, /^\d+$/)) return 'it is a GKG 1.0 counts table, which has no ALLNAMES';
  if (isGkg1Header(cells) || shape([11], /^\d{8}$/, /^\d+$/)) return GKG_1;
  if (has('mentiontimedate') || shape([16], /^\d+$/, /^\d{14}$/)) return "it is GDELT's mentions table, not the GKG";
  if (has('globaleventid') || shape([57, 58, 61], /^\d+$/, /^\d{8}$/)) return "it is GDELT's events table, not the GKG";
  return undefined;
}

/** A little of a file's text (a byte to a character), fit for a message. */
export function excerpt(text: string): string {
  const shown = Buffer.from(text.slice(0, 40), 'latin1').toString();
  return `"${printable(shown.trimEnd())}${text.length > 40 ? '…' : ''}"`;
}

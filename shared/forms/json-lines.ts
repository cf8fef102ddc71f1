// JSON Lines, or a JSON array: an object for each article. Spark and BigQuery leave out a key whose value is null, so
// the file's header is every key that any line has, and is whole only at the end.
import { isUtf8 } from 'node:buffer';
import { Decompress } from 'fzstd';
import type { Chunks } from '../base/bytes.ts';
import { BadFileError, DamagedError, messageOf } from '../base/errors.ts';
import { ByteReader } from './byte-reader.ts';
import { lineBlocks } from './delimited.ts';
import { type Columns, checkHeader, columnsOfHeader, type HeaderOptions, type Key } from './header.ts';
import { Expansion } from './packing.ts';
import { adviceFor, NotGkgError } from './refusals.ts';
import { TypedRows } from './typed-rows.ts';

const MOST_KEYS = 2000;
/** A file whose first lines have none of the GKG's keys is some other JSON. */
const SEARCHED_LINES = 100;
/** Four bytes of zstd can stand for 128 KB, so this bounds what one step unpacks. */
const ZSTD_STEP_BYTES = 1024;

/** Every article has these, so a part of an export that lacks one was exported without it. */
const NEVER_NULL: readonly Key[] = ['id', 'date', 'outlet', 'url'];
/** Python writes these for a missing number, though JSON has no such words. A text is matched so as to be passed over. */
const NOT_FINITE = /("[^"\\]*(?:\\.[^"\\]*)*")|NaN|-?Infinity/g;

type Json = Record<string, unknown>;

export async function* jsonRows(input: ByteReader, options: HeaderOptions): Chunks {
  const start = (await input.peek(64 * 1024)).toString('latin1');
  if (/^\s*\{\s*"type":\s*"FeatureCollection"/.test(start)) {
    throw new NotGkgError(
      'it is GeoJSON, with a point for each place and no row for each article; export as CSV or Parquet',
    );
  }
  const isArray = /^\s*\[/.test(start);
  const table = new JsonTable(options);
  let line = 0;
  for await (const block of lineBlocks(isArray ? arrayAsLines(input) : input)) {
    for (const json of block.split('\n').slice(0, -1)) {
      line++;
      try {
        if (/[^ \t\r]/.test(json)) table.add(objectOf(json));
        else table.rows.endLine();
      } catch (error) {
        if (!(error instanceof BadFileError)) throw error;
        throw new (table.isGkg ? BadFileError : NotGkgError)(
          `${isArray ? 'object' : 'line'} ${line}: ${error.message}`,
        );
      }
      if (line === SEARCHED_LINES && !table.isGkg) table.check();
    }
    if (table.isGkg) yield table.rows.take();
  }
  table.check();
  table.rows.end();
}

const [QUOTE, BACKSLASH, COMMA, SPACE, LF, OPEN, CLOSE] = Buffer.from('"\\, \n{}');
/** `[` and `]` differ from `{` and `}` by this bit. */
const BRACKET_BIT = 0x20;

/** Each item of a JSON array on a line of its own. The array may be larger than memory. */
async function* arrayAsLines(input: Chunks): Chunks {
  let [depth, inText, isEscaped] = [0, false, false];
  for await (const chunk of input) {
    const bytes = Buffer.from(chunk);
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at] as number;
      if (inText) {
        inText = isEscaped || byte !== QUOTE;
        isEscaped = !isEscaped && byte === BACKSLASH;
      } else if (byte === QUOTE) inText = true;
      else if (byte === LF) bytes[at] = SPACE as number;
      else if (byte === COMMA && depth === 1) bytes[at] = LF as number;
      else if ((byte | BRACKET_BIT) === OPEN && depth++ === 0) bytes[at] = SPACE as number;
      else if ((byte | BRACKET_BIT) === CLOSE && --depth === 0) bytes[at] = LF as number;
    }
    yield bytes;
  }
  // An item that cannot be parsed, so that an array which is cut between two objects is refused as well.
  if (depth !== 0) yield Buffer.from('\n?');
}

/** Spark and DuckDB can pack JSON Lines with zstd. No other form is read from it, since its checksum is not verified. */
export async function* zstdJsonRows(stored: ByteReader, options: HeaderOptions): Chunks {
  const input = new ByteReader(unzstd(stored));
  if (!/^\s*[{[]/.test((await input.peek(64)).toString('latin1'))) {
    throw new NotGkgError('it is packed with zstd, and is not JSON Lines; unpack it first');
  }
  yield* jsonRows(input, options);
}

async function* unzstd(stored: ByteReader): Chunks {
  const expansion = new Expansion(stored);
  const blocks: Uint8Array[] = [];
  const zstd = new Decompress((block) => blocks.push(block));
  for (let last = false; !last; ) {
    const packed = await stored.take(ZSTD_STEP_BYTES);
    last = packed.length < ZSTD_STEP_BYTES;
    try {
      zstd.push(packed, last);
    } catch (cause) {
      throw new DamagedError(`the zstd file is cut or damaged (${messageOf(cause)}); write or copy it again`, {
        cause,
      });
    }
    for (const block of blocks.splice(0)) {
      expansion.add(block.length);
      yield block;
    }
  }
}

/** Its texts are a byte to a character, as a table's cells are. */
function objectOf(line: string): Json {
  const bytes = Buffer.from(line, 'latin1');
  if (!isUtf8(bytes)) throw new BadFileError('it is not UTF-8, as JSON must be; export it again');
  // An escape above 7F is a character, not a byte, so it is written out in UTF-8 first.
  const unescaped = line.replace(/\\\\|(?:\\u(?!00[0-7])[\da-fA-F]{4})+/g, (escapes) =>
    escapes === '\\\\' ? escapes : Buffer.from(JSON.parse(`"${escapes}"`)).toString('latin1'),
  );
  try {
    const value: unknown = JSON.parse(
      /NaN|Infinity/.test(line) ? unescaped.replace(NOT_FINITE, (_, text) => text ?? 'null') : unescaped,
    );
    if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Json;
  } catch {}
  throw new BadFileError('it is not one whole JSON object, so the file is cut or damaged; export it again');
}

class JsonTable {
  readonly rows: TypedRows;
  readonly #keys = new Set<string>();
  #headings: string[] = [];
  #columns: Columns | undefined;
  /** The keys under which a line has its DATE, and then each column that is read. */
  #read: (string | undefined)[] = [];

  constructor(private readonly options: HeaderOptions) {
    this.rows = new TypedRows(options);
  }

  get isGkg(): boolean {
    return this.#columns !== undefined;
  }

  add(object: Json): void {
    for (const key in object) this.#keys.add(key);
    if (this.#keys.size > MOST_KEYS)
      throw new BadFileError(`the file has more than ${MOST_KEYS} keys, which is the limit`);
    if (this.#keys.size > this.#headings.length) {
      this.#headings = [...this.#keys];
      this.#columns = columnsOfHeader(this.#headings, this.options.columns);
      // Until a key shows that this is the GKG, lines are read as if one had.
      const columns = this.#columns ?? columnsOfHeader([...this.#headings, 'GCAM'], this.options.columns);
      if (!columns) throw new BadFileError(adviceFor(this.#headings));
      this.#read = this.rows.use(columns).map((key) => this.#headings[columns[key]]);
    }
    this.rows.add(this.#read.map((heading) => (heading === undefined ? undefined : object[heading])));
  }

  check(): void {
    if (!this.#columns) throw new NotGkgError(`it is JSON without the GKG's keys; ${adviceFor(this.#headings)}`);
    const mayBeEmpty = (key: Key): boolean => this.options.isPart === true && !NEVER_NULL.includes(key);
    checkHeader(this.#headings, this.#columns, this.options, mayBeEmpty);
  }
}

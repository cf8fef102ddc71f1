// JSON Lines: an object for each article. Spark and BigQuery leave out a key whose value is null, so the file's header
// is every key that any line has, and is whole only at the end.
import { isUtf8 } from 'node:buffer';
import { Decompress } from 'fzstd';
import type { Chunks } from '../base/bytes.ts';
import { BadFileError, DamagedError, messageOf } from '../base/errors.ts';
import { ByteReader } from './byte-reader.ts';
import { lineBlocks } from './delimited.ts';
import { type Carried, type Columns, carriedOf, checkHeader, columnsOfHeader, type HeaderOptions } from './header.ts';
import { Expansion } from './packing.ts';
import { adviceFor, NotGkgError } from './refusals.ts';
import { TypedRows } from './typed-rows.ts';

const MOST_KEYS = 2000;
/** A file whose first lines have none of the GKG's keys is some other JSON. */
const SEARCHED_LINES = 100;
/** Four bytes of zstd can stand for 128 KB, so this bounds what one step unpacks. */
const ZSTD_STEP_BYTES = 1024;

type Json = Record<string, unknown>;

export async function* jsonRows(input: Chunks, options: HeaderOptions): Chunks {
  const table = new JsonTable(options);
  let line = 0;
  for await (const block of lineBlocks(input)) {
    for (const json of block.split('\n').slice(0, -1)) {
      line++;
      try {
        if (/[^ \t\r]/.test(json)) table.add(objectOf(json));
        else table.rows.endLine();
      } catch (error) {
        if (!(error instanceof BadFileError)) throw error;
        throw new (table.isGkg ? BadFileError : NotGkgError)(`line ${line}: ${error.message}`);
      }
      if (line === SEARCHED_LINES && !table.isGkg) table.check();
    }
    if (table.isGkg) yield table.rows.take();
  }
  table.check();
}

/** Spark and DuckDB can pack JSON Lines with zstd. No other form is read from it, since its checksum is not verified. */
export async function* zstdJsonRows(stored: ByteReader, options: HeaderOptions): Chunks {
  const input = new ByteReader(unzstd(stored));
  if (!/^\s*\{/.test((await input.peek(64)).toString('latin1'))) {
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
    const value: unknown = JSON.parse(unescaped);
    if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Json;
  } catch {}
  throw new BadFileError('it is not one whole JSON object, so the file is cut or damaged; export it again');
}

class JsonTable {
  readonly rows: TypedRows;
  readonly #keys = new Set<string>();
  #headings: string[] = [];
  #columns: Columns | undefined;
  #date = -1;
  #carried: Carried[] = [];

  constructor(private readonly options: HeaderOptions) {
    this.rows = new TypedRows(options.onWarning);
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
      const columns = (this.#columns ?? columnsOfHeader([...this.#headings, 'GCAM'], this.options.columns)) as Columns;
      this.#date = columns.date;
      this.#carried = carriedOf(columns, this.options);
      this.rows.use(this.#carried, this.#columns?.ofArticles);
    }
    const valueAt = (place: number): unknown => (place < 0 ? undefined : object[this.#headings[place] as string]);
    const values = this.#carried.map(({ from }) => valueAt(from));
    this.rows.add(valueAt(this.#date), values);
  }

  check(): void {
    if (!this.#columns) throw new NotGkgError(`it is JSON without the GKG's keys; ${adviceFor(this.#headings)}`);
    checkHeader(this.#headings, this.#columns, this.options);
  }
}

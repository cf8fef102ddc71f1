import { type Chunks, LimitError } from '../base/bytes.ts';
import { BadFileError, DamagedError } from '../base/errors.ts';
import { slotId, slotOfName } from '../model/slots.ts';
import { ByteReader, type Ranges } from './byte-reader.ts';
import { isExtraMember, isWorkbookMember, lastPart } from './file-names.ts';
import type { HeaderOptions } from './header.ts';
import { Expansion, isParquet, MAX_ARCHIVE_DEPTH, packingOf } from './packing.ts';
import { NotGkgError, WORKBOOK } from './refusals.ts';
import { textRows } from './text.ts';

/** How far a refused file is read on, in case a checksum shows that it was only damaged on the way. */
const SECOND_OPINION_BYTES = 32 * 1024 * 1024;
const NEWLINE = Uint8Array.of(0x0a);

interface ReadOptions extends HeaderOptions {
  /** The one member to read, of a zip. */
  member?: string;
  /** The same file, for a form that is not read from front to back. */
  ranges?: Ranges;
}

interface Place {
  expansion: Expansion;
  /** How many archives lie around these bytes. */
  depth: number;
  member?: string | undefined;
  ranges?: Ranges | undefined;
  options: HeaderOptions;
}

/**
 * A segment's stored bytes, in any accepted form, as native GKG text: tab-separated, with no header. Native text passes
 * through in the very chunks that it came in. Throws BadFileError for content that is refused.
 */
export function nativeRows(chunks: Chunks, { member, ranges, ...options }: ReadOptions = {}): Chunks {
  const input = new ByteReader(chunks);
  return rowsOf(input, { expansion: new Expansion(input), depth: 0, member, ranges, options });
}

async function* rowsOf(input: ByteReader, place: Place): Chunks {
  try {
    const packing = await packingOf(input);
    if (packing && place.depth === MAX_ARCHIVE_DEPTH) {
      throw new LimitError(`it has archives more than ${MAX_ARCHIVE_DEPTH} deep, which is the limit; unpack it first`);
    }
    if (packing === 'zip') yield* place.member === undefined ? zipRows(input, place) : memberRows(input, place);
    else if (packing === 'gzip') yield* gzipRows(input, place);
    else if (await isParquet(input)) yield* rowsOfParquet(input, place);
    else yield* await textRows(input, place.options);
    await input.drain();
  } catch (error) {
    const final = error instanceof LimitError || error instanceof DamagedError;
    if (error instanceof BadFileError && !final) await input.drain(SECOND_OPINION_BYTES);
    throw error;
  } finally {
    // What lies within an archive is closed by the code that unpacks it.
    if (place.depth === 0) await input.close();
  }
}

async function* rowsOfParquet(input: ByteReader, { ranges, options }: Place): Chunks {
  const { heldWhole, parquetRows } = await import('./parquet.ts');
  if (ranges) await input.close();
  yield* parquetRows(ranges ?? (await heldWhole(input)), options);
}

async function* gzipRows(input: ByteReader, { expansion, depth, options }: Place): Chunks {
  const { gunzip } = await import('./inflate.ts');
  const content = new ByteReader(gunzip(input, expansion));
  try {
    yield* rowsOf(content, { expansion, depth: depth + 1, options });
  } finally {
    await content.close();
  }
}

/** One member. The input may be just that member's part of the zip, so the directory is not awaited. */
async function* memberRows(input: ByteReader, { expansion, depth, member, options }: Place): Chunks {
  const { zipMembers } = await import('./zip.ts');
  for await (const { name, open } of zipMembers(input, expansion)) {
    if (name === member) return yield* rowsOf(open(), { expansion, depth: depth + 1, options });
  }
  throw new BadFileError(`the zip has no member ${member}`);
}

/** Every GKG member, each slot once. A zip that holds only other things is refused for the first of them. */
async function* zipRows(input: ByteReader, { expansion, depth, options }: Place): Chunks {
  const { zipMembers } = await import('./zip.ts');
  const slotsRead = new Set<string>();
  let hasRows = false;
  let unrelated: NotGkgError | undefined;
  for await (const { name, open } of zipMembers(input, expansion)) {
    if (isWorkbookMember(name) && !hasRows) {
      throw new NotGkgError(WORKBOOK);
    }
    const slot = slotOfName(lastPart(name));
    if (isExtraMember(name) || (slot && slotsRead.has(slotId(slot)))) continue;
    try {
      let first = true;
      for await (const chunk of rowsOf(open(), { expansion, depth: depth + 1, options })) {
        if (first && hasRows) yield NEWLINE;
        if (first && slot) slotsRead.add(slotId(slot));
        first = false;
        hasRows = true;
        yield chunk;
      }
    } catch (error) {
      if (!(error instanceof BadFileError) || error instanceof DamagedError) throw error;
      error.message = `member ${name}: ${error.message}`;
      if (slot || !(error instanceof NotGkgError)) throw slot ? new BadFileError(error.message) : error;
      unrelated ??= error;
    }
  }
  if (unrelated && !hasRows) throw unrelated;
}

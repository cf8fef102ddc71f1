import type { Chunks } from '../base/bytes.ts';
import { BadFileError, DamagedError } from '../base/errors.ts';
import type { ColumnNames } from '../model/column-names.ts';
import { slotOfName } from '../model/slots.ts';
import { ByteReader, type Ranges } from './byte-reader.ts';
import { isExtraMember, isOtherGdeltFile, isWorkbookMember, lastPart } from './file-names.ts';
import { Expansion, isParquet, MAX_ARCHIVE_DEPTH, packingOf } from './packing.ts';
import { NotGkgError } from './refusals.ts';
import { textRows } from './text.ts';

const HEAD_BYTES = 256 * 1024;

/**
 * Whether a file that was found, not named, is meant to be GKG 2. Reads only its head, which may be all that `chunks`
 * holds, and Parquet's footer through `ranges`. A damaged GKG file is one, so that it fails by name when it is counted
 * instead of being passed over.
 */
export async function looksLikeGkg(chunks: Chunks, columns?: ColumnNames, ranges?: Ranges): Promise<boolean> {
  const input = new ByteReader(chunks);
  try {
    return await isGkg(await input.take(HEAD_BYTES), 0, columns, ranges);
  } finally {
    await input.close();
  }
}

async function isGkg(head: Uint8Array, depth: number, columns?: ColumnNames, ranges?: Ranges): Promise<boolean> {
  const input = new ByteReader(once(head));
  try {
    if (await isParquet(input)) {
      const { checkParquet, heldWhole } = await import('./parquet.ts');
      await checkParquet(ranges && ranges.size > head.length ? ranges : await heldWhole(input), { columns });
      return true;
    }
    const packing = await packingOf(input);
    if (!packing)
      return !(await (await textRows(input, { columns }))[Symbol.asyncIterator]().next()).done || namesColumns(head);
    if (depth === MAX_ARCHIVE_DEPTH) return false;
    if (packing === 'zip') return await zipHoldsGkg(input, depth, columns);
    const { gunzip } = await import('./inflate.ts');
    return await isGkg(await unpackedHead(gunzip(input, new Expansion(input))), depth + 1, columns);
  } catch (error) {
    if (error instanceof BadFileError) return !(error instanceof NotGkgError);
    throw error;
  }
}

/** A header with no rows under it is an export that came out empty. */
function namesColumns(head: Uint8Array): boolean {
  return /allnames/i.test(Buffer.from(head).toString('latin1').replaceAll('\0', ''));
}

async function zipHoldsGkg(input: ByteReader, depth: number, columns?: ColumnNames): Promise<boolean> {
  const { zipMembers } = await import('./zip.ts');
  let unrelated = false;
  let ofGdelt = false;
  try {
    for await (const { name, open } of zipMembers(input, new Expansion(input))) {
      if (isWorkbookMember(name)) return false;
      if (isExtraMember(name)) continue;
      ofGdelt ||= isOtherGdeltFile(name);
      if (slotOfName(lastPart(name)) || (await isGkg(await unpackedHead(open()), depth + 1, columns))) return true;
      unrelated = true;
    }
    return false;
  } catch (error) {
    if (!(error instanceof BadFileError)) throw error;
    // The head has run out. GDELT's events sort before its GKG, so more may follow them.
    return ofGdelt || !unrelated;
  }
}

/** As much of a head as unpacks before the packed bytes run out. */
async function unpackedHead(content: Chunks): Promise<Uint8Array> {
  const parts: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of content) {
      parts.push(Buffer.from(chunk));
      length += chunk.length;
      if (length >= HEAD_BYTES) break;
    }
  } catch (error) {
    if (!(error instanceof DamagedError) || length === 0) throw error;
  }
  return Buffer.concat(parts, Math.min(length, HEAD_BYTES));
}

async function* once(bytes: Uint8Array): Chunks {
  yield bytes;
}

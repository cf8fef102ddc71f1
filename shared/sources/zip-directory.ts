// A zip with no slot in its name is treated as a folder: each member is a segment, read from its own part of the zip.
import yauzl from 'yauzl';
import { TransientError } from '../base/errors.ts';
import { isExtraMember, isOtherGdeltFile, isWorkbookMember, lastPart, memberName } from '../forms/file-names.ts';
import { slotId, slotOfName } from '../model/slots.ts';
import type { Segment } from './interface.ts';

/** The part of a zip that one member takes, from its header to the next member or to the end of the file. */
interface MemberPlace {
  start: number;
  size: number;
}

type Directory = Map<string, MemberPlace>;

const OPTIONS = { decodeStrings: false, validateEntrySizes: false };
/** How much of a directory is read at once: some 2,500 members. */
const WINDOW_BYTES = 256 * 1024;

/** A zip's members that are GKG, by their names or by `holdsGkg`, and the ids of the others. A workbook has neither. */
export async function membersOf(
  zip: Segment,
  directory: Directory,
  holdsGkg: (member: Segment) => Promise<boolean>,
): Promise<{ members: Segment[]; unrelated: string[] }> {
  const members: Segment[] = [];
  const unrelated: string[] = [];
  const places = [...directory].filter(([name]) => !isExtraMember(name));
  if (places.some(([name]) => isWorkbookMember(name))) return { members, unrelated };
  for (const [member, { start, size }] of places) {
    const slot = slotOfName(lastPart(member));
    const id = slot ? slotId(slot) : `${zip.location}#${member}`;
    const segment: Segment = { ...zip, id, ...(slot && { slot }), member, start, size, packed: true };
    if (slot || (!isOtherGdeltFile(member) && (await holdsGkg(segment)))) members.push(segment);
    else unrelated.push(id);
  }
  return { members, unrelated };
}

/** A zip's members by name, read through `range`. Undefined if its directory is unreadable or does not tell them apart. */
export async function zipDirectory(
  size: number,
  range: (start: number, length: number) => Promise<Buffer>,
): Promise<Directory | undefined> {
  let window: { start: number; bytes: Buffer } = { start: 0, bytes: Buffer.alloc(0) };
  async function bytesAt(position: number, length: number): Promise<Buffer> {
    if (position < window.start || position + length > window.start + window.bytes.length) {
      const start = Math.max(0, Math.min(position, size - WINDOW_BYTES));
      window = { start, bytes: await range(start, Math.min(WINDOW_BYTES, size - start)) };
    }
    return window.bytes.subarray(position - window.start).subarray(0, length);
  }
  class Reader extends yauzl.RandomAccessReader {
    override read(
      into: Buffer,
      at: number,
      length: number,
      position: number,
      done: (error: Error | null, read?: number) => void,
    ): void {
      bytesAt(position, length).then((bytes) => done(null, bytes.copy(into, at)), done);
    }
  }
  try {
    return await readDirectory(await yauzl.fromRandomAccessReaderPromise(new Reader(), size, OPTIONS), size);
  } catch (error) {
    if (error instanceof TransientError) throw error;
    return undefined;
  }
}

async function readDirectory(zip: yauzl.ZipFile, fileSize: number): Promise<Directory | undefined> {
  const entries = [];
  for await (const { fileNameRaw, relativeOffsetOfLocalHeader, compressedSize } of zip.eachEntry()) {
    entries.push({ name: memberName(fileNameRaw), start: relativeOffsetOfLocalHeader, packed: compressedSize });
  }
  entries.sort((a, b) => a.start - b.start);
  const directory: Directory = new Map();
  for (const [index, { name, start, packed }] of entries.entries()) {
    // Two bytes more, since a descriptor is known by the "PK" that follows it.
    const size = Math.min((entries[index + 1]?.start ?? fileSize) + 2, fileSize) - start;
    if (directory.has(name) || size <= packed) return undefined;
    directory.set(name, { start, size });
  }
  return (entries[0]?.start ?? 0) === 0 ? directory : undefined;
}

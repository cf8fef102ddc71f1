// Walks a zip from front to back, since one that arrives over a network cannot be read from its directory.
import { crc32 } from 'node:zlib';
import type { Chunks } from '../base/bytes.ts';
import { BadFileError, DamagedError } from '../base/errors.ts';
import { ByteReader } from './byte-reader.ts';
import { memberName } from './file-names.ts';
import { inflate } from './inflate.ts';
import type { Expansion } from './packing.ts';

const LOCAL_HEADER = 0x04034b50;
const DESCRIPTOR = 0x08074b50;
const DIRECTORY_ENTRY = 0x02014b50;
const ZIP64_END = 0x06064b50;
const ZIP64_LOCATOR = 0x07064b50;
const END = 0x06054b50;
const DESCRIPTOR_MARK = Buffer.from('PK\x07\x08');
const ENCRYPTED = 1;
const SIZES_FOLLOW = 8;
const STORED = 0;
const DEFLATED = 8;
const IN_ZIP64 = 0xffffffff;
/** What opening a member counts as, so that millions of empty ones pass the expansion limit too. */
const MEMBER_BYTES = 4096;
const SCAN_BYTES = 64 * 1024;

interface Sums {
  crc: number;
  packed: number;
  size: number;
}

interface Header extends Sums {
  name: Buffer;
  flags: number;
  method: number;
}

export interface Member {
  name: string;
  /** The unpacked bytes. Their end comes only once the CRC and the sizes are found right. */
  open(): ByteReader;
}

const damaged = (fault: string): DamagedError => new DamagedError(`the zip is damaged (${fault}); download it again`);
const cut = (): DamagedError => new DamagedError('the zip is cut short; download it again');

/** Each member in turn. What the caller leaves unread of one is passed over. */
export async function* zipMembers(input: ByteReader, expansion: Expansion): AsyncGenerator<Member> {
  // A member's name has no CRC, yet decides whether it is read. The directory's copy vouches for it.
  let unlisted = 0;
  for (;;) {
    const signature = (await exactly(input, 4)).readUInt32LE();
    if (signature === LOCAL_HEADER) {
      const header = await readHeader(input);
      expansion.add(MEMBER_BYTES);
      const content = new ByteReader(unpack(input, header, expansion));
      let opened = false;
      try {
        const open = (): ByteReader => {
          opened = true;
          return content;
        };
        yield { name: memberName(header.name), open };
        if (opened || header.flags & SIZES_FOLLOW) await content.drain();
        else await new ByteReader(slice(input, header.packed)).drain();
      } finally {
        await content.close();
      }
      unlisted += 1 + crc32(memberName(header.name));
    } else if (signature === DIRECTORY_ENTRY) {
      const entry = await exactly(input, 42);
      unlisted -= 1 + crc32(memberName(await exactly(input, entry.readUInt16LE(24))));
      await exactly(input, entry.readUInt16LE(26) + entry.readUInt16LE(28));
    } else if (signature === ZIP64_END) {
      await new ByteReader(slice(input, Number((await exactly(input, 8)).readBigUInt64LE()))).drain();
    } else if (signature === ZIP64_LOCATOR) {
      await exactly(input, 16);
    } else if (signature === END) {
      await exactly(input, (await exactly(input, 18)).readUInt16LE(16));
      if (unlisted !== 0) throw damaged('its directory does not match its members');
      // `cat *.zip` puts another zip here.
      if (!(await skipPadding(input))) return;
    } else if (signature !== DESCRIPTOR) {
      // A descriptor's mark alone opens a zip that was meant to be split and fitted in one part.
      throw damaged('a header is missing');
    }
  }
}

async function readHeader(input: ByteReader): Promise<Header> {
  const fixed = await exactly(input, 26);
  const header: Header = {
    flags: fixed.readUInt16LE(2),
    method: fixed.readUInt16LE(4),
    crc: fixed.readUInt32LE(10),
    packed: fixed.readUInt32LE(14),
    size: fixed.readUInt32LE(18),
    name: await exactly(input, fixed.readUInt16LE(22)),
  };
  const extra = await exactly(input, fixed.readUInt16LE(24));
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    const fields = (['size', 'packed'] as const).filter((field) => header[field] === IN_ZIP64);
    const both = extra.readUInt16LE(at + 2) >= 16;
    for (const field of fields) {
      const place = at + 4 + (both ? (field === 'size' ? 0 : 8) : 0);
      if (place + 8 <= extra.length) header[field] = Number(extra.readBigUInt64LE(place));
    }
  }
  return header;
}

async function* unpack(input: ByteReader, header: Header, expansion: Expansion): Chunks {
  if (header.flags & ENCRYPTED) throw new BadFileError('the zip is encrypted; unpack it first');
  if (header.method !== STORED && header.method !== DEFLATED) {
    throw new BadFileError(`the zip is packed by method ${header.method}, not deflate; unpack it first`);
  }
  const found: Sums = { crc: 0, packed: 0, size: 0 };
  const sizesFollow = (header.flags & SIZES_FOLLOW) !== 0;
  const onUsed = (bytes: number): void => {
    found.packed += bytes;
  };
  let content = sizesFollow ? untilDescriptor(input, found) : slice(input, header.packed);
  if (header.method === DEFLATED && (sizesFollow || header.packed > 0)) {
    content = inflate(input, { format: 'zip', expansion, onUsed });
  }
  for await (const chunk of content) {
    found.crc = crc32(chunk, found.crc);
    found.size += chunk.length;
    if (header.method === STORED) onUsed(chunk.length);
    yield chunk;
  }
  if (sizesFollow) {
    const following = await input.peek(26);
    const length = descriptorLength(following, found);
    if (length === undefined) throw following.length < 26 ? cut() : damaged('a member fails its CRC or size check');
    await input.take(length);
  } else if (found.crc !== header.crc) throw damaged('a member fails its CRC check');
  else if (found.size !== header.size || found.packed !== header.packed) throw damaged('a member has the wrong size');
}

/** Writers differ on whether a descriptor has a mark and on how wide its sizes are, so go by what fits. */
function descriptorLength(bytes: Buffer, { crc, packed, size }: Sums): number | undefined {
  for (const start of [4, 0]) {
    for (const width of [4, 8]) {
      const end = start + 4 + 2 * width;
      if (bytes.toString('latin1', end, end + 2) !== 'PK' || bytes.readUInt32LE(start) !== crc) continue;
      const sizeAt = (at: number): number => (width === 4 ? bytes.readUInt32LE(at) : Number(bytes.readBigUInt64LE(at)));
      if (sizeAt(start + 4) === packed && sizeAt(start + 4 + width) === size) return end;
    }
  }
  return undefined;
}

/** A stored member of unstated size ends at the descriptor that matches all before it. The caller keeps `found`. */
async function* untilDescriptor(input: ByteReader, found: Sums): Chunks {
  for (;;) {
    const following = await input.peek(26);
    if (following.length < 26) throw cut();
    if (following.readUInt32LE() === DESCRIPTOR && descriptorLength(following, found) !== undefined) return;
    const ahead = await input.peek(SCAN_BYTES);
    const mark = ahead.indexOf(DESCRIPTOR_MARK, 1);
    yield* slice(input, mark > 0 ? mark : ahead.length - DESCRIPTOR_MARK.length);
  }
}

async function* slice(input: ByteReader, length: number): Chunks {
  for (let left = length; left > 0; ) {
    const chunk = await input.next();
    if (!chunk) throw cut();
    const part = chunk.subarray(0, left);
    input.unread(chunk.subarray(part.length));
    left -= part.length;
    yield part;
  }
}

async function exactly(input: ByteReader, length: number): Promise<Buffer> {
  const bytes = await input.take(length);
  if (bytes.length < length) throw cut();
  return bytes;
}

/** Passes over NULs and white space, and says whether anything follows. */
async function skipPadding(input: ByteReader): Promise<boolean> {
  for await (const chunk of input) {
    const at = chunk.findIndex((byte) => byte > 0x20);
    if (at < 0) continue;
    input.unread(chunk.subarray(at));
    return true;
  }
  return false;
}

import { closeSync, openSync, readSync } from 'node:fs';
import { shown } from '../../base/files.ts';
import { MAX_EXPANSION } from '../../base/limits.ts';
import { plural, some } from '../../base/text.ts';
import type { Listing, Segment } from '../interface.ts';

const ZIP_SIZE_AT = 22;

/** Leaves out each plain file that is shorter than its slot's packed copy says, as after an interrupted unzip. */
export function withoutCutFiles(listed: Segment[]): Listing {
  const packed = new Map(
    listed
      .filter((file) => file.via === 'file' && file.slot && file.packed && !file.member)
      .map((file) => [file.id, file]),
  );
  const cut = new Set(
    listed.filter(
      (file) => !file.packed && packed.has(file.id) && file.size < unpackedSize(packed.get(file.id) as Segment),
    ),
  );
  if (cut.size === 0) return { segments: listed, notes: [] };
  const names = some(
    [...cut].map(({ location }) => shown(location)),
    3,
  );
  const note = `read the packed copy instead of ${plural(cut.size, 'file that is', 'files that are')} shorter than it unpacks to: ${names}`;
  return { segments: listed.filter((file) => !cut.has(file)), notes: [note] };
}

/** What a zip's first header or a gzip's trailer states, or 0 when that is not there or cannot be believed. */
function unpackedSize({ location, size }: Segment): number {
  const [head, tail] = [Buffer.alloc(ZIP_SIZE_AT + 4), Buffer.alloc(22)];
  try {
    const file = openSync(location, 'r');
    readSync(file, head, 0, head.length, 0);
    readSync(file, tail, 0, tail.length, Math.max(0, size - tail.length));
    closeSync(file);
  } catch {
    return 0;
  }
  const wholeZip = head.toString('latin1', 0, 4) === 'PK\x03\x04' && tail.toString('latin1', 0, 4) === 'PK\x05\x06';
  const stated = wholeZip
    ? head.readUInt32LE(ZIP_SIZE_AT)
    : head.readUInt16BE(0) === 0x1f8b
      ? tail.readUInt32LE(18)
      : 0;
  // The last bytes of a cut gzip are no size, and neither is zip64's mark.
  return stated <= size * MAX_EXPANSION && stated !== 0xffff_ffff ? stated : 0;
}

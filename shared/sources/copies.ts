// The same rows can lie in an INPUT in several forms, such as a zip beside its unpacked file. They are counted once.
import { createHash } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { basename, dirname, join, normalize } from 'node:path';
import { type Chunks, LimitError } from '../base/bytes.ts';
import { BadFileError, DamagedError, TransientError } from '../base/errors.ts';
import { shown } from '../base/files.ts';
import { MAX_EXPANSION } from '../base/limits.ts';
import { plural, some } from '../base/text.ts';
import { lastPart } from '../forms/file-names.ts';
import { nativeRows } from '../forms/native.ts';
import { withRetries } from '../http/retry.ts';
import { safeUrl } from '../http/urls.ts';
import { FIELDS, PLAIN } from '../model/question.ts';
import { isOnDisk, type Listing, type Segment, type Sources } from './interface.ts';
import { readRange } from './local/read.ts';

type Open = (segment: Segment) => Chunks;

/** Of one listing, keeps a single form of each file. */
export async function withoutCopies(listed: Segment[], open: Open, backoffMs: number): Promise<Listing> {
  const whole = withoutCutFiles(listed);
  const { segments, notes } = await withoutPackedCopies(whole.segments, (segment) =>
    digestOf(segment, open, backoffMs),
  );
  return { segments, notes: [...notes, ...whole.notes] };
}

/** Of several INPUTs' segments, as an unquoted glob gives them, also keeps one of those that are links to one file. */
export function withoutCopiesAcrossInputs(listed: Segment[], { open, settings }: Sources): Promise<Listing> {
  const realPaths = new Set<string>();
  const isNew = (segment: Segment): boolean => {
    if (segment.slot || !isOnDisk(segment)) return true;
    const real = JSON.stringify([realpathSync.native(segment.location), segment.member]);
    return !realPaths.has(real) && Boolean(realPaths.add(real));
  };
  return withoutCopies(listed.filter(isNew), open, settings.backoffMs);
}

/**
 * Leaves out each packed file with no timestamp that lies beside its own unpacked copy. Names only suggest the pair:
 * both are read, since to drop a file that merely shares a name would lose its rows.
 */
async function withoutPackedCopies(
  listed: Segment[],
  digest: (segment: Segment) => Promise<string | undefined>,
): Promise<Listing> {
  const unnamed = listed.filter((segment) => !segment.slot);
  const unpacked = unnamed.filter(({ packed }) => !packed);
  // Spelled as `join` would, which makes `s3:/` of `s3://`.
  const byPlace = new Map(unpacked.map((file) => [normalize(file.location).toLowerCase(), file]));
  const copies = new Set<Segment>();
  for (const segment of unnamed.filter(({ packed }) => packed)) {
    const places = unpackedPlaces(segment).map((place) => place.toLowerCase());
    for (const twin of new Set(places.map((place) => byPlace.get(place)))) {
      const [own, twins] = twin ? await Promise.all([digest(segment), digest(twin)]) : [];
      if (own !== undefined && own === twins) copies.add(segment);
    }
    // A zip and a gzip of one file are copies of each other, too.
    if (!copies.has(segment) && places[0] !== undefined && !byPlace.has(places[0])) byPlace.set(places[0], segment);
  }
  if (copies.size === 0) return { segments: listed, notes: [] };
  const names = [...copies].map((copy) => (isOnDisk(copy) ? shown(copy.id) : copy.id));
  const note = `left out ${plural(copies.size, 'packed copy', 'packed copies')} of rows that are counted once: ${some(names, 3)}`;
  return { segments: listed.filter((segment) => !copies.has(segment)), notes: [note] };
}

/** Where unpacking tools put a packed file's content: beside it, or in a folder of its name. */
function unpackedPlaces({ location, member }: Segment): string[] {
  const folder = dirname(location);
  const stem = basename(location).replace(/\.(?:zip|gz)$/i, '');
  const names = member === undefined ? [stem, `${stem}.csv`] : [member, lastPart(member), join(stem, member), stem];
  return names.map((name) => join(folder, name));
}

/**
 * A digest of a file's rows, by the first field that it has: an export need not have names. A file that is refused or
 * gone is nobody's copy. It stays listed, and fails by name.
 */
async function digestOf(segment: Segment, open: Open, backoffMs: number): Promise<string | undefined> {
  for (const field of FIELDS) {
    const attempt = async (): Promise<string> => {
      const hash = createHash('sha256');
      for await (const chunk of nativeRows(open(segment), { ...segment, question: { ...PLAIN, field } }))
        hash.update(chunk);
      return hash.digest('hex');
    };
    try {
      return await withRetries(backoffMs, attempt);
    } catch (cause) {
      // It may be readable by the time that it is counted, and would then be counted twice.
      if (cause instanceof TransientError)
        throw new TransientError(`${safeUrl(segment.location)}: ${cause.message}`, { cause });
      if (!(cause instanceof BadFileError) || cause instanceof DamagedError || cause instanceof LimitError) break;
    }
  }
  return undefined;
}

const ZIP_SIZE_AT = 22;

/** Leaves out each plain file that is shorter than its slot's packed copy says, as after an interrupted unzip. */
function withoutCutFiles(listed: Segment[]): Listing {
  const packed = new Map(
    listed.filter((file) => isOnDisk(file) && file.slot && file.packed && !file.member).map((file) => [file.id, file]),
  );
  const cut = new Set(
    listed.filter(
      (file) => !file.packed && packed.has(file.id) && file.size < unpackedSize(packed.get(file.id) as Segment),
    ),
  );
  if (cut.size === 0) return { segments: listed, notes: [] };
  const names = [...cut].map(({ location }) => shown(location));
  const note = `read the packed copy instead of ${plural(cut.size, 'file that is', 'files that are')} shorter than it unpacks to: ${some(names, 3)}`;
  return { segments: listed.filter((file) => !cut.has(file)), notes: [note] };
}

/** What a zip's first header or a gzip's trailer states, or 0 when that is not there or cannot be believed. */
function unpackedSize({ location, size }: Segment): number {
  const [head, tail] = [readRange(location, 0, ZIP_SIZE_AT + 4), readRange(location, Math.max(0, size - 22), 22)];
  if (head.length < ZIP_SIZE_AT + 4 || tail.length < 22) return 0;
  const wholeZip = head.toString('latin1', 0, 4) === 'PK\x03\x04' && tail.toString('latin1', 0, 4) === 'PK\x05\x06';
  const stated = wholeZip
    ? head.readUInt32LE(ZIP_SIZE_AT)
    : head.readUInt16BE(0) === 0x1f8b
      ? tail.readUInt32LE(18)
      : 0;
  // The last bytes of a cut gzip are no size, and neither is zip64's mark.
  return stated <= size * MAX_EXPANSION && stated !== 0xffff_ffff ? stated : 0;
}

import { realpathSync } from 'node:fs';
import { basename, dirname, join, normalize } from 'node:path';
import type { Chunks } from '../base/bytes.ts';
import { TransientError } from '../base/errors.ts';
import { shown } from '../base/files.ts';
import { plural, some } from '../base/text.ts';
import { lastPart } from '../forms/file-names.ts';
import { nativeRows } from '../forms/native.ts';
import { withRetries } from '../http/retry.ts';
import { safeUrl } from '../http/urls.ts';
import type { Listing, Segment, Sources } from './interface.ts';
import { withoutCutFiles } from './local/unpacked.ts';

interface Reading {
  open(segment: Segment): Chunks;
  backoffMs: number;
}

/**
 * Leaves out each packed file with no timestamp that lies beside its own unpacked copy. Names only suggest the pair:
 * both are read, since to drop a file that merely shares a name would lose its rows.
 */
export async function withoutCopies(
  listed: Segment[],
  reading: Reading,
  shown: (id: string) => string = String,
): Promise<Listing> {
  const unnamed = listed.filter((segment) => !segment.slot);
  const unpacked = unnamed.filter(({ packed }) => !packed);
  // Spelled as `join` would, which makes `s3:/` of `s3://`.
  const byPlace = new Map(unpacked.map((file) => [normalize(file.location).toLowerCase(), file]));
  const copies = new Set<Segment>();
  for (const segment of unnamed.filter(({ packed }) => packed)) {
    const places = unpackedPlaces(segment).map((place) => place.toLowerCase());
    for (const twin of new Set(places.map((place) => byPlace.get(place)))) {
      if (twin && (await sameRows([segment, twin], reading))) copies.add(segment);
    }
    // A zip and a gzip of one file are copies of each other, too.
    if (!copies.has(segment) && places[0] !== undefined && !byPlace.has(places[0])) byPlace.set(places[0], segment);
  }
  if (copies.size === 0) return { segments: listed, notes: [] };
  const names = some(
    [...copies].map(({ id }) => shown(id)),
    3,
  );
  const note = `left out ${plural(copies.size, 'packed copy', 'packed copies')} of rows that are counted once: ${names}`;
  return { segments: listed.filter((segment) => !copies.has(segment)), notes: [note] };
}

/** Where unpacking tools put a packed file's content: beside it, or in a folder of its name. */
function unpackedPlaces({ location, member }: Segment): string[] {
  const folder = dirname(location);
  const stem = basename(location).replace(/\.(?:zip|gz)$/i, '');
  const names = member === undefined ? [stem, `${stem}.csv`] : [member, lastPart(member), join(stem, member), stem];
  return names.map((name) => join(folder, name));
}

async function sameRows(pair: Segment[], reading: Reading): Promise<boolean> {
  const [first, second] = await Promise.all(pair.map((segment) => digestOf(segment, reading)));
  return first !== undefined && first === second;
}

/** A file that is refused or gone is nobody's copy. It stays listed, and fails by name. */
async function digestOf(segment: Segment, { open, backoffMs }: Reading): Promise<string | undefined> {
  const { createHash } = await import('node:crypto');
  const attempt = async (): Promise<string> => {
    const hash = createHash('sha256');
    for await (const chunk of nativeRows(open(segment), segment)) hash.update(chunk);
    return hash.digest('hex');
  };
  return withRetries(backoffMs, attempt).catch((cause) => {
    // It may be readable by the time that it is counted, and would then be counted twice.
    if (!(cause instanceof TransientError)) return undefined;
    throw new TransientError(`${safeUrl(segment.location)}: ${cause.message}`, { cause });
  });
}

/** Each listing has left out its own copies. This finds those in different INPUTs, as an unquoted glob gives them. */
export async function withoutCopiesAcrossInputs(listed: Segment[], { open, settings }: Sources): Promise<Listing> {
  const realPaths = new Set<string>();
  const isNew = ({ slot, via, location, member }: Segment): boolean => {
    if (slot || via !== 'file') return true;
    const real = JSON.stringify([realpathSync.native(location), member]);
    return !realPaths.has(real) && Boolean(realPaths.add(real));
  };
  const whole = withoutCutFiles(listed.filter(isNew));
  const { segments, notes } = await withoutCopies(whole.segments, { open, backoffMs: settings.backoffMs }, shown);
  return { segments, notes: [...whole.notes, ...notes] };
}

// The same rows can lie in an INPUT in several forms, such as a zip or a Parquet export beside its text. They are
// counted once.
import { realpathSync } from 'node:fs';
import { basename, dirname, join, normalize } from 'node:path';
import { type Chunks, digest, LimitError } from '../base/bytes.ts';
import { BadFileError, DamagedError, TransientError } from '../base/errors.ts';
import { shown } from '../base/files.ts';
import { MAX_EXPANSION } from '../base/limits.ts';
import { plural, some } from '../base/text.ts';
import { NATIVE_DATE } from '../forms/cells.ts';
import { lastPart } from '../forms/file-names.ts';
import { nativeRows } from '../forms/native.ts';
import { withRetries } from '../http/retry.ts';
import { safeUrl } from '../http/urls.ts';
import { DATE, NAMES, OUTLET } from '../model/columns.ts';
import { GKG_COLUMNS } from '../model/fields.ts';
import { hasRanges, isOnDisk, type Listing, rangeOf, type Segment, type Sources } from './interface.ts';
import { readRange } from './local/read.ts';

type Open = (segment: Segment) => Chunks;

/** Of one listing, keeps a single form of each file. */
export async function withoutCopies(listed: Segment[], open: Open, backoffMs: number): Promise<Listing> {
  const whole = withoutCutFiles(withoutExportedSegments(listed));
  const { segments, notes } = await withoutOtherForms(whole.segments, (segment) => digestOf(segment, open, backoffMs));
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

/** The endings by which one file's forms differ. */
const PACKING = /\.(?:zip|gz)$/i;
const FORMS = /(?:\.(?:csv|tsv|txt|jsonl?|ndjson|parquet|snappy|zstd?|gz|zip))+$/i;
const EXPORT = /\.(?:jsonl?|ndjson|parquet)\b[^/\\]*$/i;
/** A file is compared with no more than these, since thousands of zips may each hold a member of one name. */
const MOST_FORMS = 8;
/** Two files are compared by the first of these columns that has any text. */
const COMPARED = ['names', 'persons', 'organizations', 'themes', 'locations', 'outlet'] as const;

/** Leaves out each export that is named for a segment which is also there as GDELT's text, and so has every column. */
function withoutExportedSegments(listed: Segment[]): Segment[] {
  const isExport = (file: Segment): boolean => EXPORT.test(file.member ?? file.location);
  if (!listed.some(isExport)) return listed;
  const asText = new Set(listed.filter((file) => file.slot && file.size > 0 && !isExport(file)).map(({ id }) => id));
  return listed.filter((file) => !(asText.has(file.id) && isExport(file)));
}

/**
 * Leaves out each file with no timestamp that lies beside another form of itself. Text is kept before an export, and a
 * plain file before a packed one. Names only suggest the pair: both are read, since to drop a file that merely shares a
 * name would lose its rows.
 */
async function withoutOtherForms(
  listed: Segment[],
  read: (segment: Segment) => Promise<Digest | undefined>,
): Promise<Listing> {
  const nameOf = (file: Segment): string => file.member ?? file.location;
  const rank = (file: Segment): number => 2 * Number(EXPORT.test(nameOf(file))) + Number(file.packed);
  const digests = new Map<Segment, Promise<Digest | undefined>>();
  const digestOnce = (file: Segment): Promise<Digest | undefined> =>
    digests.get(file) ?? (digests.set(file, read(file)).get(file) as Promise<Digest | undefined>);
  const kept = new Map<string, Segment[]>();
  const [copies, namesakes] = [new Set<Segment>(), new Set<Segment>()];
  for (const file of listed.filter(({ slot }) => !slot).sort((a, b) => rank(a) - rank(b))) {
    const stems = placesOf(file).map((place) => place.toLowerCase().replace(FORMS, ''));
    for (const twin of new Set(stems.flatMap((stem) => kept.get(stem) ?? []))) {
      if (isSame(await digestOnce(file), await digestOnce(twin))) copies.add(file);
      else if (rank(file) >= 2 && rank(twin) < 2) namesakes.add(file);
    }
    const [stem = ''] = stems;
    if (!copies.has(file)) kept.set(stem, [...(kept.get(stem) ?? []), file].slice(0, MOST_FORMS));
  }
  const noteOn = (files: Segment[], what: (count: number) => string): string[] => {
    const names = files.map((file) => (isOnDisk(file) ? shown(file.id) : safeUrl(file.id)));
    return files.length > 0 ? [`${what(files.length)}: ${some(names, 3)}`] : [];
  };
  const notes = [
    ...noteOn([...copies], (count) => `left out ${plural(count, 'copy', 'copies')} of rows that are counted once`),
    ...noteOn(
      [...namesakes].filter((file) => !copies.has(file)),
      (count) =>
        `counted ${plural(count, 'export')} as well as a file of the same name whose rows differ, so a row that is in both counts twice`,
    ),
  ];
  return { segments: copies.size > 0 ? listed.filter((file) => !copies.has(file)) : listed, notes };
}

/** Where a file lies, or where unpacking tools put a zip's member: beside the zip, or in a folder of its name. */
function placesOf({ location, member }: Segment): string[] {
  // Spelled as `join` would, which makes `s3:/` of `s3://`.
  if (member === undefined) return [normalize(location)];
  const stem = basename(location).replace(PACKING, '');
  return [member, lastPart(member), join(stem, member), stem].map((name) => join(dirname(location), name));
}

function isSame(a: Digest | undefined, b: Digest | undefined): boolean {
  return a !== undefined && a.topics === b?.topics && (!a.outlets || !b.outlets || a.outlets === b.outlets);
}

/**
 * A digest of a file's rows, by the first of `COMPARED` that it has: an export need not have names. A file that is refused or
 * gone is nobody's copy. It stays listed, and fails by name.
 */
async function digestOf(segment: Segment, open: Open, backoffMs: number): Promise<Digest | undefined> {
  const ranges = hasRanges(segment)
    ? { size: segment.size, read: (start: number, length: number) => rangeOf(open, segment, start, length) }
    : undefined;
  for (const column of COMPARED) {
    const rows = (): Chunks => nativeRows(open(segment), { ...segment, ranges, needs: { [column]: 'the comparison' } });
    try {
      const found = await withRetries(backoffMs, () => digestOfRows(rows(), GKG_COLUMNS[column].index));
      if (found) return found;
    } catch (cause) {
      // It may be readable by the time that it is counted, and would then be counted twice.
      if (cause instanceof TransientError)
        throw new TransientError(`${safeUrl(segment.location)}: ${cause.message}`, { cause });
      if (!(cause instanceof BadFileError) || cause instanceof DamagedError || cause instanceof LimitError) break;
    }
  }
  return undefined;
}

/** What every form of the same rows has in common. `outlets` is 0 for a file without that column. */
interface Digest {
  topics: bigint;
  outlets: bigint;
}

/** Sums, since an export may order its rows anew and leave out the offsets. Undefined if no row has a topic. */
async function digestOfRows(rows: Chunks, column: number): Promise<Digest | undefined> {
  const { lineBlocks } = await import('../forms/delimited.ts');
  const hashOf = (text: string): bigint => BigInt(`0x${digest(text, 16)}`);
  const sums = { topics: 0n, outlets: 0n };
  let hasTopics = false;
  for await (const block of lineBlocks(rows)) {
    for (const line of block.split(/\r?\n/)) {
      const cells = line.split('\t', NAMES + 1);
      if (!NATIVE_DATE.test(cells[DATE] ?? '')) continue;
      const topics = (cells[column] ?? '').replace(/,\d+(?=;|$)/g, '').replace(/;$/, '');
      hasTopics ||= topics !== '';
      sums.topics += hashOf(`${cells[DATE]} ${topics}`);
      if (cells[OUTLET]) sums.outlets += hashOf(`${cells[OUTLET]} ${topics}`);
    }
  }
  return hasTopics ? sums : undefined;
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

// Turns the keys under a prefix into segments.

import { Readable } from 'node:stream';
import pMap from 'p-map';
import { BadFileError, MissingError } from '../../base/errors.ts';
import { isExtraMember, isOtherGdeltFile, lastPart } from '../../forms/file-names.ts';
import { tableFileOf } from '../../model/articles.ts';
import { slotId, slotOfName } from '../../model/slots.ts';
import { detached, isPackedName, isWanted, isWantedFile, PassedOver } from '../choosing.ts';
import type { Listing, ListQuery, Segment } from '../interface.ts';
import type { Bucket } from './bucket.ts';
import { type KeyRange, LISTING_LANES, type ListedObject, listKeys } from './key-listing.ts';

const SNIFF_BYTES = 256 * 1024;

interface PrefixRequest {
  bucket: Bucket;
  /** What follows the bucket in the INPUT: a folder, a key, or the start of a name. */
  path: string;
  input: string;
  query: ListQuery;
  /** The folder, if any, that holds only timestamped keys, so that a listing can start and end by date. */
  datedFolder: string | undefined;
}

export async function listPrefix(request: PrefixRequest): Promise<Listing> {
  const { bucket, query, datedFolder } = request;
  const prefix = await resolve(request);
  if (typeof prefix !== 'string') {
    const segment = { ...segmentOf(prefix, request), named: true };
    const members = segment.slot || query.countedWhole?.has(segment.id) ? undefined : await zipMembers(bucket, segment);
    const found = members ?? [segment];
    return { segments: found.filter(({ slot }) => !slot || isWanted(slot, query, found.length === 1)), notes: [] };
  }

  const folder = prefix.slice(0, prefix.lastIndexOf('/') + 1);
  const range = folder === datedFolder ? datesOf(folder, query) : {};
  const segments: Segment[] = [];
  const unknown: Segment[] = [];
  const passedOver = new PassedOver();
  let hasGkg = range.after !== undefined || range.upTo !== undefined;

  function onObject(object: ListedObject): void {
    if (isExtraMember(object.key.slice(folder.length) || '/')) return;
    const segment = segmentOf(object, request);
    const ofTable = tableFileOf(object.key);
    if (segment.slot || ofTable) {
      hasGkg = true;
      if (segment.slot ? isWanted(segment.slot, query) : ofTable && isWantedFile(ofTable, query))
        segments.push(segment);
    } else if (object.size === 0 || isOtherGdeltFile(object.key)) passedOver.add(segment.location);
    else unknown.push(segment);
  }

  // A directory bucket lists its keys in no order.
  const now = bucket.name.endsWith('--x-s3') ? undefined : query.now;
  await listKeys(range, { fetchPage: (cursor) => bucket.page(prefix, cursor), onObject, now });
  const zips = new Map<Segment, Segment[]>();
  const sift = async (segment: Segment): Promise<void> => {
    const members = await zipMembers(bucket, segment);
    if (members) zips.set(segment, members);
    else if (await holdsGkg(bucket, segment)) segments.push(segment);
    else passedOver.add(segment.location);
  };
  await pMap(unknown, sift, { concurrency: LISTING_LANES });
  const doubled = doubledNames(zips.size > 0 ? [...segments, ...[...zips.values()].flat()] : []);
  for (const [zip, members] of zips) {
    hasGkg = true;
    // A store's count of a whole zip stands, unless the zip shares rows with another key.
    if (query.countedWhole?.has(zip.id) && !members.some((member) => doubled.has(nameOf(member)))) segments.push(zip);
    else for (const member of members) if (!member.slot || isWanted(member.slot, query)) segments.push(member);
  }
  segments.sort((a, b) => (a.location < b.location ? -1 : Number(a.location > b.location)));
  return { segments, notes: passedOver.notes(), ...(hasGkg || segments.length > 0 ? {} : { empty: true }) };
}

/** The prefix to list, or the one object that was named. `gkg` means `gkg/` when that exists, and not `gkg-old/`. */
async function resolve({ bucket, path, datedFolder }: PrefixRequest): Promise<string | ListedObject> {
  if (path === '' || path.endsWith('/')) return path;
  if (`${path}/` === datedFolder) return datedFolder;
  try {
    if ((await bucket.page(`${path}/`, {}, 1)).objects.length > 0) return `${path}/`;
    const [first] = (await bucket.page(path, {}, 1)).objects;
    return first?.key === path ? first : path;
  } catch (error) {
    // One may be allowed to read a key and not to list its bucket.
    const named = error instanceof BadFileError && (await bucket.head(path).catch(() => undefined));
    if (named) return named;
    throw error;
  }
}

function datesOf(folder: string, { from, to }: ListQuery): KeyRange {
  return {
    after: from && folder + from.replaceAll('-', ''),
    upTo: to && `${folder}${to.replaceAll('-', '')}235959`,
  };
}

function segmentOf({ key, size, etag }: ListedObject, { bucket, input, query: { columns } }: PrefixRequest): Segment {
  // One copy serves both strings.
  const both = detached(`${etag}s3://${bucket.name}/${key}`);
  const [version, location] = [both.slice(0, etag.length), both.slice(etag.length)];
  const slot = slotOfName(lastPart(location));
  const { region, anonymous } = bucket.access;
  const id = slot ? slotId(slot) : location;
  // One literal, since a property that is added later costs each of 400,000 segments a second allocation.
  return { id, slot, via: 's3', location, size, version, packed: isPackedName(key), input, columns, region, anonymous };
}

const keyOf = (bucket: Bucket, { location }: Segment): string => location.slice(`s3://${bucket.name}/`.length);
const nameOf = ({ id, slot, location, member }: Segment): string => (slot ? id : lastPart(member ?? location));

/** The slots, or the names of files with none, that occur more than once. */
function doubledNames(segments: Segment[]): Set<string> {
  const seen = new Set<string>();
  return new Set(segments.map(nameOf).filter((name) => seen.has(name) || !seen.add(name)));
}

/** The segments in a zip. Undefined for any other object, and for a zip of one file with no slot, which is read whole. */
async function zipMembers(bucket: Bucket, zip: Segment): Promise<Segment[] | undefined> {
  if (!/\.zip$/i.test(zip.location)) return undefined;
  const { membersOf, zipDirectory } = await import('../zip-directory.ts');
  const directory = await zipDirectory(zip.size, (start, length) => bucket.range(keyOf(bucket, zip), start, length));
  if (!directory) return undefined;
  const { members } = await membersOf(zip, directory, (member) => holdsGkg(bucket, member));
  return members.length > 1 || members[0]?.slot ? members : undefined;
}

/** An object that cannot be read might be GKG, so it is listed, and fails by name when it is counted. */
async function holdsGkg(bucket: Bucket, segment: Segment): Promise<boolean> {
  const { looksLikeGkg } = await import('../../forms/recognise.ts');
  const { start = 0, size, columns } = segment;
  try {
    const read = (at: number, length: number): Promise<Buffer> =>
      bucket.range(keyOf(bucket, segment), start + at, length);
    return await looksLikeGkg(Readable.from([await read(0, Math.min(size, SNIFF_BYTES))]), columns, { size, read });
  } catch (error) {
    return !(error instanceof MissingError);
  }
}

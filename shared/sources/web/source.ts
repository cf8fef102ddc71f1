// One file at an http or https URL. The `gdelt` source reads the zips on GDELT's server through this too.
import { createHash, randomUUID } from 'node:crypto';
import { unescape as percentDecode } from 'node:querystring';
import type { Body, Chunks, OpenOptions } from '../../base/bytes.ts';
import { BadFileError, ChangedError, TransientError, UsageError } from '../../base/errors.ts';
import { withCommas } from '../../base/text.ts';
import { ByteReader } from '../../forms/byte-reader.ts';
import { lastPart } from '../../forms/file-names.ts';
import { atLeast, byteRange, type Reply, startBody, statusError, type Watch, watched } from '../../http/exchange.ts';
import { backingOffTogether, withRetries } from '../../http/retry.ts';
import { safeUrl, staysOnHost } from '../../http/urls.ts';
import { contentLength, type WebRequest, webRequest } from '../../http/web-request.ts';
import { slotId, slotOfName } from '../../model/slots.ts';
import { isPackedName, isThere, isWanted, listingError } from '../choosing.ts';
import { isCapped, type Listing, type ListQuery, type Segment, type Source, type SourceContext } from '../interface.ts';

export function webSource(context: SourceContext): Source {
  return {
    list: (input, query) => listUrl(input, query, context),
    open: (segment, options) => download(segment, context, options),
    exists: (segment) => isOnServer(segment, context),
  };
}

async function listUrl(input: string, query: ListQuery, context: SourceContext): Promise<Listing> {
  const shown = safeUrl(input);
  if (!/^https?:\/\//i.test(input) || !URL.canParse(input)) throw new UsageError(`${shown} is not a valid URL`);
  const url = new URL(input);
  const name = percentDecode(lastPart(url.pathname));
  const slot = slotOfName(name);
  if (slot && !isWanted(slot, query, true)) return { segments: [], notes: [] };

  const place = { via: isOnServerHost(url, context) ? 'feed' : 'web', location: url.href } as const;
  const found = await probe(place, context).catch((cause) => {
    throw listingError(cause, (message) => `${shown}: ${message}`);
  });
  const segment: Segment = {
    id: slot ? slotId(slot) : shown,
    ...(slot && { slot }),
    ...place,
    size: found.size ?? 0,
    // Nothing would show a change, so no two runs may take it for the same file.
    version: found.version ?? UNVERSIONED + randomUUID(),
    packed: isPackedName(name),
    input: shown,
    named: true,
    ...(query.columns && { columns: query.columns }),
  };
  return { segments: [segment], notes: [] };
}

function isOnServerHost(url: URL, { serverUrl }: SourceContext): boolean {
  return URL.canParse(serverUrl) && (new URL(serverUrl).host === url.host || staysOnHost(url, new URL(serverUrl)));
}

type Place = Pick<Segment, 'via' | 'location' | 'mirror'>;

export const isOnServer = (place: Place, context: SourceContext): Promise<boolean> =>
  isThere(place as Segment, probe(place, context));

/** Starts the version of a file whose server gives neither an ETag nor a modification time. */
const UNVERSIONED = 'unversioned-';

/** A zip's first header, with a segment's name. */
const ZIP_HEAD_BYTES = 128;

interface Probe {
  size: number | undefined;
  version: string | undefined;
}

/** The files whose mirror has failed. Later attempts go straight to their own location. */
const mirrorFailed = new WeakSet<Place>();

/** Asks the file's mirror, if it has one. Any answer but the file or a 404 sends us to the file's own location. */
async function requestFile(
  place: Place,
  request: Partial<WebRequest>,
  watch: Watch,
  context: SourceContext,
): Promise<Reply> {
  const ask = (url: string): Promise<Reply> =>
    webRequest({ ...request, url: new URL(url), tallyAs: `source.${place.via}` }, watch);
  if (place.mirror && !mirrorFailed.has(place)) {
    const reply = await ask(place.mirror).catch(() => undefined);
    if (reply && (reply.status < 300 || reply.status === 404)) return reply;
    reply?.discard();
    mirrorFailed.add(place);
  }
  return isCapped(place) ? backingOffTogether(context, watch, () => ask(place.location)) : ask(place.location);
}

/** A server weakens its ETag when it compresses, which it may do for one request and not the next. */
const versionOf = (headers: Reply['headers']): string | undefined =>
  headers.etag?.replace(/^W\//, '') || headers['last-modified'] || undefined;

function download(segment: Segment, context: SourceContext, options: OpenOptions = {}): Body {
  return startBody(
    async (watch) => {
      const range = segment.start === undefined ? undefined : byteRange(segment.start, segment.size);
      const reply = await requestFile(segment, { range, keepAlive: true }, watch, context);
      try {
        if (range && reply.status === 200)
          throw new BadFileError('its server cannot send a part of it; download it first');
        if (reply.status !== (range ? 206 : 200)) throw statusError(reply);
        return segment.named ? checkedAgainstProbe(reply, segment) : checkedAgainstList(reply, segment, options);
      } catch (error) {
        reply.discard();
        throw error;
      }
    },
    context,
    options,
  );
}

/** The MD5 of the last attempt at a segment, where it differed from the list. */
const unlistedMd5 = new WeakMap<Segment, string>();

/**
 * A download that differs from the list is tried again, since a CDN can serve a stale or garbled copy. But the list can
 * also be wrong: when the same zip of the right segment comes twice, it is left to its reader to check by its CRC.
 */
async function* checkedAgainstList({ chunks }: Reply, segment: Segment, { warn }: OpenOptions): Chunks {
  const { id, size, version } = segment;
  const input = new ByteReader(chunks);
  const checksItself = opensZipOf(id, await input.peek(ZIP_HEAD_BYTES));
  const hash = createHash('md5');
  let received = 0;
  for await (const chunk of input.handOver()) {
    received += chunk.length;
    if (received > size && !checksItself) break;
    hash.update(chunk);
    yield chunk;
  }
  const md5 = hash.digest('hex');
  if (received === size && md5 === version) return;
  const sent = received > size && !checksItself ? `more than ${withCommas(size)}` : withCommas(received);
  const mismatch =
    received === size
      ? `the download's MD5 is ${md5}, where the list gives ${version}`
      : `the server sent ${sent} bytes, where the list gives a size of ${withCommas(size)}`;
  const cameTwice = unlistedMd5.get(segment) === md5;
  unlistedMd5.set(segment, md5);
  if (!checksItself || !cameTwice) throw new TransientError(mismatch);
  warn?.(`${mismatch}. The zip is whole and passes its own CRC, so it is counted`);
}

/** Whether these bytes begin a zip whose first member is this segment, not encrypted, and stored or deflated. */
function opensZipOf(id: string, head: Buffer): boolean {
  if (head.length < 30 || head.toString('latin1', 0, 4) !== 'PK\x03\x04') return false;
  const [flags, method, nameBytes] = [head.readUInt16LE(6), head.readUInt16LE(8), head.readUInt16LE(26)];
  const slot = slotOfName(head.toString('latin1', 30, 30 + nameBytes));
  return (flags & 1) === 0 && (method === 0 || method === 8) && slot !== undefined && slotId(slot) === id;
}

function checkedAgainstProbe({ headers, chunks }: Reply, { size, version }: Segment): Chunks {
  const length = contentLength(headers);
  const resized = size > 0 && (length ?? size) !== size;
  if (!version.startsWith(UNVERSIONED) && (resized || (versionOf(headers) ?? version) !== version)) {
    throw new ChangedError('it changed after it was listed');
  }
  return length === undefined ? atLeast(chunks, size) : chunks;
}

/** A URL's size and version, without its body. Throws MissingError when it is not there. */
function probe(place: Place, context: SourceContext): Promise<Probe> {
  const ask = (request: Partial<WebRequest>): Promise<Reply> =>
    watched(async (watch) => {
      const reply = await requestFile(place, request, watch, context);
      reply.discard();
      return reply;
    }, context);

  async function attempt(): Promise<Probe> {
    let reply = await ask({ method: 'HEAD' });
    // A signed link allows only GET, and some servers have no HEAD.
    if ([400, 401, 403, 405, 501].includes(reply.status)) reply = await ask({ range: 'bytes=0-0' });
    const { status, headers } = reply;
    if (status === 200) return { size: contentLength(headers), version: versionOf(headers) };
    if (status !== 206 && status !== 416) throw statusError(reply);
    const total = /\/(\d+)$/.exec(headers['content-range'] ?? '')?.[1];
    return { size: total === undefined ? undefined : Number(total), version: versionOf(headers) };
  }

  return withRetries(context.backoffMs, attempt);
}

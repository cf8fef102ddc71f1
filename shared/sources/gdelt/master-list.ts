// GDELT's master lists: a line of `size md5 url` for every file, in nearly the order of their times. The English one is
// 129 MB, and a recent day is in its last 100 KB, so only as much of its end is fetched as is safe.
import type { Chunks } from '../../base/bytes.ts';
import { addDays, DAY_MS, type Day, dayOfStamp } from '../../base/days.ts';
import { InputError, KnownError, UsageError } from '../../base/errors.ts';
import { atLeast, startBody, statusError } from '../../http/exchange.ts';
import { withRetries } from '../../http/retry.ts';
import { safeUrl } from '../../http/urls.ts';
import { webRequest } from '../../http/web-request.ts';
import { type Feed, SLOTS_A_DAY, slotOfName } from '../../model/slots.ts';
import { detached, listingError } from '../choosing.ts';
import type { SourceContext } from '../interface.ts';

export const LIST_NAME: Record<Feed, string> = {
  english: 'masterfilelist.txt',
  translation: 'masterfilelist-translation.txt',
};

/** Three files a slot, and up to 125 bytes a line. */
const BYTES_A_DAY = SLOTS_A_DAY * 3 * 125;
const GROWTH = 4;
/** Longer than any outage so far: the longest lasted 18 days. */
const LONG_LEAD = 30 * SLOTS_A_DAY;

interface ListRequest {
  feed: Feed;
  from: Day;
  /** The last stamp to keep. */
  last: string;
  now: Date;
  live?: boolean;
}

export interface MasterList extends ParsedList {
  /** The folder behind the CDN, if the list came from there. */
  mirror?: URL;
}

/** The server cannot serve the tail that was asked for. */
class NoTail extends Error {}

export function folderAt(url: string, variable = 'GDELT_BASE_URL'): URL {
  if (!/^https?:\/\/[^?#]+$/i.test(url) || !URL.canParse(url)) {
    throw new UsageError(`${variable} must be the http or https URL of a folder; got ${safeUrl(url)}`);
  }
  return new URL(url.replace(/\/?$/, '/'));
}

/** A live listing gives the bucket behind the CDN one try, and goes back to the CDN on any failure. */
export async function readMasterList(request: ListRequest, context: SourceContext): Promise<MasterList> {
  const { feed, from, last, now, live } = request;
  const server = folderAt(context.serverUrl);
  const scope: ListScope = { feed, host: server.host, first: `${from.replaceAll('-', '')}000000`, last };
  const days = Math.max(0, Math.ceil((now.getTime() - Date.parse(from)) / DAY_MS));
  const firstBytes = (days + 2) * BYTES_A_DAY;
  if (live && context.liveUrl) {
    const mirror = folderAt(context.liveUrl, 'GDELT_LIVE_URL');
    const url = new URL(LIST_NAME[feed], mirror);
    try {
      const list = await readEnough(from, firstBytes, (bytes) => readTail(url, bytes, scope, context));
      if (list.files > 0) return { ...list, mirror };
    } catch (error) {
      if (!(error instanceof KnownError)) throw error;
    }
  }
  const url = new URL(LIST_NAME[feed], server);
  const list = await readEnough(from, firstBytes, (bytes) =>
    withRetries(context.backoffMs, () => readTail(url, bytes, scope, context)),
  ).catch((cause) => {
    throw listingError(cause, (message) => `cannot read GDELT's list ${safeUrl(url.href)}: ${message}`);
  });
  if (list.files === 0 && list.junk > 0) {
    throw new InputError(`${safeUrl(url.href)} is not GDELT's list: no line of it names a file on that server`);
  }
  return list;
}

/**
 * Reads ever longer tails, until one is sure to hold every line of `from` and later. Late lines are appended out of
 * order, so old stamps alone prove nothing: the tail must open with a day's worth of segments that lead up to `from`.
 * After an outage no segment leads up to it, and a month's worth will do.
 */
async function readEnough(from: Day, firstBytes: number, read: (bytes?: number) => Promise<Tail>): Promise<Tail> {
  try {
    for (let bytes = firstBytes; ; bytes *= GROWTH) {
      const tail = await read(bytes);
      const leadsUp = dayOfStamp(tail.leadEnd) === addDays(from, -1);
      if (tail.whole || tail.lead >= (leadsUp ? SLOTS_A_DAY : LONG_LEAD)) return tail;
    }
  } catch (error) {
    if (error instanceof NoTail) return read();
    throw error;
  }
}

type Tail = ParsedList & { whole: boolean };

async function readTail(url: URL, bytes: number | undefined, scope: ListScope, context: SourceContext): Promise<Tail> {
  const range = bytes === undefined ? undefined : `bytes=-${bytes}`;
  let start = 0;
  const body = startBody(async (watch) => {
    const reply = await webRequest({ url, range, tallyAs: 'source.feed' }, watch);
    if (reply.status === 200) return reply.chunks;
    if (bytes === undefined || ![206, 400, 416, 501].includes(reply.status)) throw statusError(reply);
    const [first, last, total] =
      /^bytes (\d+)-(\d+)\/(\d+)$/.exec(reply.headers['content-range'] ?? '')?.slice(1) ?? [];
    start = Number(first);
    const isTail = start === Math.max(0, Number(total) - bytes) && Number(last) + 1 === Number(total);
    if (reply.status !== 206 || !isTail || reply.headers['content-encoding']) throw new NoTail();
    const chunks = atLeast(reply.chunks, Number(total) - start);
    return start > 0 ? afterFirstLine(chunks) : chunks;
  }, context);
  const list = await parseList(body, scope);
  return { ...list, whole: start === 0 };
}

/** A tail begins inside a line. */
async function* afterFirstLine(chunks: Chunks): Chunks {
  let found = false;
  for await (const chunk of chunks) {
    const start: number = found ? 0 : chunk.indexOf(0x0a) + 1;
    found ||= start > 0;
    if (found) yield chunk.subarray(start);
  }
}

const GDELT_HOST = 'data.gdeltproject.org';
/** Real lines are under 130 bytes. */
export const MAX_LINE_BYTES = 1024;

const LINE =
  /^[ \t]*(\d{1,15})[ \t]+([\da-f]{32})[ \t]+https?:\/\/([^/\s]+)\/(?:\S*\/)?(\d{14})([\w.]*\.zip)[ \t\r]*$/i;
export const ZIP_SUFFIX: Record<Feed, string> = { english: '.gkg.csv.zip', translation: '.translation.gkg.csv.zip' };

interface ListScope {
  feed: Feed;
  /** The configured host, with its port. A line that names neither this nor GDELT's own is junk. */
  host: string;
  /** The first and last stamps to keep. */
  first: string;
  last: string;
}

export interface ParsedList {
  /** By stamp. Of two lines for one slot, the later wins. */
  entries: Map<string, { size: number; md5: string }>;
  junk: number;
  /** Lines that name a file of any kind. */
  files: number;
  /** How many of the feed's segments are listed before the first that is stamped `first` or later. */
  lead: number;
  /** The latest stamp in that lead. */
  leadEnd: string;
  /** The days before `first` that have a line after the lead. GDELT added such a line late. */
  lateDays: Set<Day>;
  /** The feed's latest stamp, kept or not. */
  newest: string;
}

export async function parseList(chunks: Chunks, scope: ListScope): Promise<ParsedList> {
  const list: ParsedList = {
    entries: new Map(),
    junk: 0,
    files: 0,
    lead: 0,
    leadEnd: '',
    lateDays: new Set(),
    newest: '',
  };
  let rest = '';
  for await (const chunk of chunks) {
    const lines = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length).toString('latin1').split('\n');
    lines[0] = rest + lines[0];
    // One byte past the limit is enough to know that the line is junk.
    rest = (lines.pop() ?? '').slice(0, MAX_LINE_BYTES + 1);
    for (const line of lines) addLine(list, line, scope);
  }
  addLine(list, rest, scope);
  return list;
}

function addLine(list: ParsedList, line: string, { feed, host, first, last }: ListScope): void {
  const fields =
    line.length > MAX_LINE_BYTES ? null : LINE.exec(line.startsWith('\xef\xbb\xbf') ? line.slice(3) : line);
  if (!fields) {
    if (line.length > MAX_LINE_BYTES || !/^[ \t\r]*$/.test(line)) list.junk++;
    return;
  }
  const [, size, md5 = '', listedHost = '', stamp = '', suffix] = fields;
  if (listedHost !== GDELT_HOST && listedHost.toLowerCase() !== host) {
    list.junk++;
    return;
  }
  list.files++;
  if (suffix !== ZIP_SUFFIX[feed]) return;
  if (stamp > list.newest) list.newest = stamp;
  if (list.newest < first) {
    list.lead++;
    list.leadEnd = list.newest;
  } else if (stamp < first && slotOfName(stamp)) list.lateDays.add(dayOfStamp(stamp));
  if (stamp < first || stamp > last) return;
  if (slotOfName(stamp)) list.entries.set(detached(stamp), { size: Number(size), md5: detached(md5.toLowerCase()) });
  else list.junk++;
}

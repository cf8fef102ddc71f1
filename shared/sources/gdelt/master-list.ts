// Fetches as little of a master list as is safe. The English one is 129 MB, and a recent day is in its last 100 KB.

import type { Chunks } from '../../base/bytes.ts';
import { DAY_MS, type Day } from '../../base/days.ts';
import { InputError } from '../../base/errors.ts';
import { atLeast, startBody, statusError } from '../../http/exchange.ts';
import { withRetries } from '../../http/retry.ts';
import { safeUrl } from '../../http/urls.ts';
import { webRequest } from '../../http/web-request.ts';
import { type Feed, SLOTS_A_DAY } from '../../model/slots.ts';
import { listingError } from '../choosing.ts';
import type { SourceSettings } from '../interface.ts';
import { type ListScope, type ParsedList, parseList } from './list-parser.ts';

export const LIST_NAME: Record<Feed, string> = {
  english: 'masterfilelist.txt',
  translation: 'masterfilelist-translation.txt',
};

/** Three files a slot, and up to 125 bytes a line. */
const BYTES_A_DAY = SLOTS_A_DAY * 3 * 125;
/** Lines can be out of order, so a tail is trusted only when it opens with a day's worth of earlier segments. */
const SAFE_LEAD = SLOTS_A_DAY;
const GROWTH = 4;

export interface ListRequest {
  base: URL;
  feed: Feed;
  from: Day;
  /** The last stamp to keep. */
  last: string;
  now: Date;
}

/** The server cannot serve the tail that was asked for. */
class NoTail extends Error {}

export async function readMasterList(request: ListRequest, settings: SourceSettings): Promise<ParsedList> {
  const { base, feed, from, last, now } = request;
  const url = new URL(LIST_NAME[feed], base);
  const scope: ListScope = { feed, host: base.host, first: `${from.replaceAll('-', '')}000000`, last };
  const read = (tailBytes?: number): Promise<Tail> =>
    withRetries(settings.backoffMs, () => readTail(url, tailBytes, scope, settings));

  async function readEnough(): Promise<ParsedList> {
    const days = Math.max(0, Math.ceil((now.getTime() - Date.parse(from)) / DAY_MS));
    try {
      for (let bytes = (days + 2) * BYTES_A_DAY; ; bytes *= GROWTH) {
        const tail = await read(bytes);
        if (tail.whole || tail.lead >= SAFE_LEAD) return tail;
      }
    } catch (error) {
      if (error instanceof NoTail) return read();
      throw error;
    }
  }

  const list = await readEnough().catch((cause) => {
    throw listingError(cause, (message) => `cannot read GDELT's list ${safeUrl(url.href)}: ${message}`);
  });
  if (list.files === 0 && list.junk > 0) {
    throw new InputError(`${safeUrl(url.href)} is not GDELT's list: no line of it names a file on that server`);
  }
  return list;
}

type Tail = ParsedList & { whole: boolean };

async function readTail(
  url: URL,
  bytes: number | undefined,
  scope: ListScope,
  settings: SourceSettings,
): Promise<Tail> {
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
  }, settings);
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

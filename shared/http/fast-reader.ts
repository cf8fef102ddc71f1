// A GET from S3 with no stream, no HTTP parser on the body and no allocation for each read. The SDK spends more CPU on
// those than the kernel spends on counting.

import { cutError, type Reply, type Watch } from './exchange.ts';
import { type Connection, connect, destroy, type HttpRequest, release, takeIdle } from './pool.ts';
import { SlabQueue } from './slabs.ts';

/**
 * Gives a plain 200 answer with its body. Gives undefined for anything else that happens before the body, a failure to
 * connect included: the caller then asks again through the SDK.
 */
export async function fastGet(request: HttpRequest, watch: Watch, onRequest: () => void): Promise<Reply | undefined> {
  const text = requestText(request);
  if (text === undefined || !isAllowed(request)) return undefined;
  watch.signal.throwIfAborted();
  onRequest();
  const kept = takeIdle(request, watch.idle);
  let outcome = kept ? await exchange(kept, text, watch) : 'unanswered';
  // The server may have closed a kept connection just as we took it.
  if (outcome === 'unanswered') {
    watch.signal.throwIfAborted();
    outcome = await exchange(connect(request, watch.idle), text, watch);
  }
  return typeof outcome === 'string' ? undefined : outcome;
}

function isAllowed({ secure }: HttpRequest): boolean {
  const { env } = process;
  const proxy = secure ? env.https_proxy || env.HTTPS_PROXY : env.http_proxy || env.HTTP_PROXY;
  return !proxy && env.GDELT_TOPICS_FAST_READER?.toLowerCase() !== 'off';
}

function requestText({ path, headers }: HttpRequest): string | undefined {
  const lines = [`GET ${path} HTTP/1.1`, ...Object.entries(headers).map(([name, value]) => `${name}: ${value}`)];
  const plain = /^\/\S*$/.test(path) && lines.every((line) => /^[\x20-\x7e]+$/.test(line));
  return plain ? `${lines.join('\r\n')}\r\n\r\n` : undefined;
}

type Outcome = Reply | 'unanswered' | 'unexpected';

/** Sends the request and settles when the head has come. */
function exchange(connection: Connection, text: string, watch: Watch): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    let received = Buffer.alloc(0);
    const onAbort = (): void => {
      destroy(connection);
      reject(watch.signal.reason);
    };
    const settle = (outcome: Outcome): void => {
      watch.signal.removeEventListener('abort', onAbort);
      resolve(outcome);
    };
    watch.signal.addEventListener('abort', onAbort);
    connection.receiver = {
      data(bytes, length) {
        watch.progressed();
        const fresh = bytes.subarray(0, length);
        const all = received.length === 0 ? fresh : Buffer.concat([received, fresh]);
        const head = parseHead(all);
        if (head === 'incomplete') received = Buffer.from(all);
        else if (head !== 'unexpected' && head.status === 200 && head.plainLength !== undefined) {
          settle(receiveBody(connection, head, all.subarray(head.bytes), watch));
        } else {
          destroy(connection);
          settle('unexpected');
        }
      },
      closed: () => settle(received.length === 0 ? 'unanswered' : 'unexpected'),
    };
    connection.socket.write(text, 'latin1');
  });
}

function receiveBody(connection: Connection, head: ResponseHead, first: Buffer, watch: Watch): Reply {
  const total = head.plainLength ?? 0;
  const queue = new SlabQueue(connection.socket, watch.buffer);
  let left = total;

  function data(bytes: Buffer, length: number): void {
    watch.progressed();
    const surplus = length > left;
    queue.write(bytes, 0, surplus ? left : length);
    left = surplus ? 0 : left - length;
    if (left > 0) return;
    if (head.keepAlive && !surplus) release(connection);
    else destroy(connection);
    queue.complete();
  }

  function fail(error: unknown): void {
    watch.signal.removeEventListener('abort', onAbort);
    // Once the body is in, the connection may be another request's.
    if (left > 0) destroy(connection);
    queue.fail(error);
  }

  const onAbort = (): void => fail(watch.signal.reason);
  watch.signal.addEventListener('abort', onAbort);
  connection.receiver = { data, closed: (cause) => fail(cutError(total - left, total, cause)) };
  data(first, first.length);
  const discard = (): void => fail(new Error('the reply was discarded'));
  return { status: head.status, headers: head.headers, chunks: queue, discard };
}

/** S3's heads are about 500 bytes. This is also the limit of Node's own parser. */
export const MAX_HEAD_BYTES = 16 * 1024;

interface ResponseHead {
  status: number;
  headers: Record<string, string | undefined>;
  /** The head's own length, its blank line included. */
  bytes: number;
  /** The body's length, when it is sent as it is, under one Content-Length. */
  plainLength: number | undefined;
  keepAlive: boolean;
}

const STATUS_LINE = /^HTTP\/1\.([01]) ([2-5]\d\d)(?: [\t\x20-\x7e]*)?$/;
const FIELD_LINE = /^([\w!#$%&'*+.^`|~-]+):([\t\x20-\x7e]*)$/;

/**
 * Parses the start of a response. It accepts only the plainest HTTP/1, since whatever it calls `unexpected` is asked
 * for again through Node's parser: no interim status, folded line, bare line feed or byte outside ASCII.
 */
export function parseHead(received: Buffer): ResponseHead | 'incomplete' | 'unexpected' {
  const start = received.subarray(0, MAX_HEAD_BYTES);
  const end = start.indexOf('\r\n\r\n');
  if (end < 0) {
    const hopeless = !'HTTP/1.'.startsWith(start.toString('latin1', 0, 7)) || start.includes('\n\n');
    return hopeless || start.length === MAX_HEAD_BYTES ? 'unexpected' : 'incomplete';
  }
  const [statusLine = '', ...fieldLines] = start.toString('latin1', 0, end).split('\r\n');
  const [, minorVersion, status] = STATUS_LINE.exec(statusLine) ?? [];
  if (status === undefined) return 'unexpected';

  const headers: ResponseHead['headers'] = Object.create(null);
  for (const line of fieldLines) {
    const [, field, value] = FIELD_LINE.exec(line) ?? [];
    if (field === undefined || value === undefined) return 'unexpected';
    const name = field.toLowerCase();
    headers[name] = name in headers ? `${headers[name]}, ${value.trim()}` : value.trim();
  }

  const length = headers['content-length'] ?? '';
  const plain = /^\d{1,15}$/.test(length) && !('transfer-encoding' in headers) && !('content-encoding' in headers);
  return {
    status: Number(status),
    headers,
    bytes: end + 4,
    plainLength: plain ? Number(length) : undefined,
    keepAlive: minorVersion === '1' && !/\bclose\b/i.test(headers.connection ?? ''),
  };
}

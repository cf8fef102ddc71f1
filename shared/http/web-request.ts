// A request to a web server, through undici. Only the sources that read the web load this file.
import { unescape as percentDecode } from 'node:querystring';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import manifest from '../../package.json' with { type: 'json' };
import { type Chunks, checkExpansion } from '../base/bytes.ts';
import { BadFileError, KnownError, TransientError } from '../base/errors.ts';
import { tally } from '../base/tally.ts';
import { printable } from '../base/text.ts';
import { connectionError, cutError, type Reply, streamChunks, type Watch } from './exchange.ts';
import { SlabQueue } from './slabs.ts';
import { staysOnHost } from './urls.ts';

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
/** The most memory that a download may take before its turn to be read. Most of GDELT's zips fit. */
const AHEAD_BYTES = 16 * 2 ** 20;

const AGENT_OPTIONS = {
  // An agent serves one request at a time, so a reader never has more connections than requests.
  connections: 1,
  // `startBody` keeps the only timer. Certificates are checked even under NODE_TLS_REJECT_UNAUTHORIZED.
  connect: { timeout: 0, rejectUnauthorized: true },
  headersTimeout: 0,
  bodyTimeout: 0,
  // A connection that sat in a frozen Lambda may be dead without a sign.
  keepAliveMaxTimeout: 4000,
  proxyTunnel: false,
};

export interface WebRequest {
  url: URL;
  method?: 'GET' | 'HEAD';
  range?: string | undefined;
  /** Keeps the connection for a next request, once the body has been read. */
  keepAlive?: boolean;
  /** The name that each request is tallied under. */
  tallyAs: string;
}

/** One attempt at a URL, following redirects while they stay on its host. The reply may have any other status. */
export async function webRequest(request: WebRequest, watch: Watch): Promise<Reply> {
  let { url } = request;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    tally(request.tallyAs);
    const reply = await send(url, request, watch).catch((cause) => Promise.reject(connectionError(cause)));
    const { location } = reply.headers;
    if (!REDIRECTS.includes(reply.status) || location === undefined) return reply;
    reply.discard();
    url = redirected(url, location);
  }
  throw new BadFileError(`the server redirected more than ${MAX_REDIRECTS} times`);
}

async function send(url: URL, request: WebRequest, watch: Watch): Promise<Reply> {
  const { signal, idleAgents } = watch;
  // A function's bundle gives a CommonJS package no named exports.
  const { EnvHttpProxyAgent } = (await import('undici')).default;
  signal.throwIfAborted();
  const agent = idleAgents.pop() ?? new EnvHttpProxyAgent(AGENT_OPTIONS);
  const discard = (): void => void agent.destroy();
  signal.addEventListener('abort', discard);
  const response = await agent.request({
    origin: url.origin,
    path: url.pathname + url.search,
    method: request.method ?? 'GET',
    headers: headersOf(request),
  });
  watch.progressed();
  const headers = Object.fromEntries(Object.entries(response.headers).map(([name, value]) => [name, String(value)]));
  const length = declaredLength(headers);
  const content = isIdentity(headers)
    ? inSlabs(response.body, length, watch)
    : decoded(streamChunks(response.body, length, watch), headers['content-encoding'] as string);
  async function* chunks(): Chunks {
    yield* content;
    if (!request.keepAlive || signal.aborted) return;
    signal.removeEventListener('abort', discard);
    idleAgents.push(agent);
  }
  return { status: response.statusCode, headers, chunks: chunks(), discard };
}

/** Gathers TLS's small records, since each chunk costs a call to zlib and to the kernel. */
function inSlabs(body: Readable, length: number | undefined, watch: Watch): Chunks {
  const queue = new SlabQueue(body, undefined, AHEAD_BYTES);
  let received = 0;
  body.on('data', (bytes: Buffer) => {
    watch.progressed();
    received += bytes.length;
    queue.write(bytes, 0, bytes.length);
  });
  body.on('end', () => queue.complete()).on('error', (cause) => queue.fail(cutError(received, length, cause)));
  return queue;
}

function headersOf({ url: { username, password }, range }: WebRequest): Record<string, string> {
  const login = Buffer.from(percentDecode(`${username}:${password}`)).toString('base64');
  return {
    'user-agent': `${manifest.name}/${manifest.version}`,
    'accept-encoding': 'identity',
    ...(range && { range }),
    ...((username || password) && { authorization: `Basic ${login}` }),
  };
}

function redirected(from: URL, location: string): URL {
  if (!URL.canParse(location, from.href))
    throw new BadFileError('the server redirected to something that is not a URL');
  const to = new URL(location, from);
  if (staysOnHost(from, to)) return to;
  throw new BadFileError(`the server redirected to ${to.protocol}//${to.host}, and only ${from.origin} is followed`);
}

const isIdentity = (headers: Reply['headers']): boolean => /^(identity)?$/i.test(headers['content-encoding'] ?? '');

const declaredLength = ({ 'content-length': length }: Reply['headers']): number | undefined =>
  length === undefined ? undefined : Number(length);

/** The length of the content, when the head gives it. */
export const contentLength = (headers: Reply['headers']): number | undefined =>
  isIdentity(headers) ? declaredLength(headers) : undefined;

/** We ask for no encoding, but some servers gzip regardless. */
async function* decoded(chunks: Chunks, encoding: string): Chunks {
  if (!/^(x-)?gzip$/i.test(encoding)) {
    throw new BadFileError(`the server used an encoding that was not asked for: ${printable(encoding)}`);
  }
  const gunzip = createGunzip();
  let expanded = 0;
  try {
    for await (const chunk of pipeline(Readable.from(chunks, { objectMode: false }), gunzip, () => {})) {
      expanded += chunk.length;
      checkExpansion(expanded, gunzip.bytesWritten);
      yield chunk;
    }
  } catch (cause) {
    throw cause instanceof KnownError ? cause : new TransientError("the server's gzip is cut or damaged", { cause });
  }
}

import { unescape as percentDecode } from 'node:querystring';
import manifest from '../../package.json' with { type: 'json' };
import { BadFileError } from '../base/errors.ts';
import { tally } from '../base/tally.ts';
import type { HttpRequest, Reply, Watch } from './exchange.ts';
import { fastGet } from './fast-reader.ts';
import { standardRequest } from './standard-reader.ts';
import { staysOnHost } from './urls.ts';

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface WebRequest {
  url: URL;
  method?: 'GET' | 'HEAD';
  range?: string | undefined;
  /** A segment's body, which the fast reader may take. */
  segment?: boolean;
  /** The name that each request is tallied under. */
  tallyAs: string;
}

/** One attempt at a URL, following redirects while they stay on its host. The reply may have any other status. */
export async function webRequest(request: WebRequest, watch: Watch): Promise<Reply> {
  const { method = 'GET', segment, tallyAs } = request;
  let { url } = request;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const hop = httpRequest(url, request);
    // A refusal that the fast reader has heard is not asked for again: that would ignore its Retry-After.
    const fast = segment && redirects === 0 ? await fastGet(hop, watch, () => tally(tallyAs)) : undefined;
    if (!fast) tally(tallyAs);
    const reply = fast ?? (await standardRequest(method, hop, watch));
    const { location } = reply.headers;
    if (!REDIRECTS.includes(reply.status) || location === undefined) {
      if (segment && reply.status === 200) tally(fast ? 'source.fast' : 'source.standard');
      return reply;
    }
    reply.discard();
    url = redirected(url, location);
  }
  throw new BadFileError(`the server redirected more than ${MAX_REDIRECTS} times`);
}

function redirected(from: URL, location: string): URL {
  if (!URL.canParse(location, from.href))
    throw new BadFileError('the server redirected to something that is not a URL');
  const to = new URL(location, from);
  if (staysOnHost(from, to)) return to;
  throw new BadFileError(`the server redirected to ${to.protocol}//${to.host}, and only ${from.origin} is followed`);
}

function httpRequest(url: URL, { url: { username, password }, range }: WebRequest): HttpRequest {
  const secure = url.protocol === 'https:';
  const headers: HttpRequest['headers'] = {
    host: url.host,
    'user-agent': `${manifest.name}/${manifest.version}`,
    'accept-encoding': 'identity',
  };
  if (range !== undefined) headers.range = range;
  if (username || password) {
    headers.authorization = `Basic ${Buffer.from(percentDecode(`${username}:${password}`)).toString('base64')}`;
  }
  const port = Number(url.port || (secure ? 443 : 80));
  return { secure, hostname: url.hostname.replace(/^\[|\]$/g, ''), port, path: url.pathname + url.search, headers };
}

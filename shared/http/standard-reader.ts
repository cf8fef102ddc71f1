import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { type Chunks, checkExpansion } from '../base/bytes.ts';
import { BadFileError, KnownError, TransientError } from '../base/errors.ts';
import { printable } from '../base/text.ts';
import { connectionError, cutError, type HttpRequest, type Reply, type Watch } from './exchange.ts';
import { destroy, takeIdle } from './pool.ts';

/**
 * A request through Node's own client. It keeps no connection, and replaces one that the fast reader has kept, so that
 * a reader never holds two.
 */
export function standardRequest(method: 'GET' | 'HEAD', request: HttpRequest, watch: Watch): Promise<Reply> {
  const { secure, hostname, port, path, headers } = request;
  const kept = takeIdle(request, watch.idle);
  if (kept) destroy(kept);
  const client = secure ? https : http;
  // Node 24 reads HTTPS_PROXY and NO_PROXY from `proxyEnv`. Node 20 ignores it.
  const agentOptions = { keepAlive: false, rejectUnauthorized: true, proxyEnv: process.env };
  return new Promise((resolve, reject) => {
    watch.signal.throwIfAborted();
    const sent = client.request({ method, hostname, port, path, headers, agent: new client.Agent(agentOptions) });
    const discard = (): void => void sent.destroy();
    watch.signal.addEventListener('abort', discard);
    sent.on('error', (error) => reject(connectionError(error)));
    sent.on('response', (response) => {
      watch.progressed();
      const fields = response.headers as Reply['headers'];
      const chunks = decoded(streamChunks(response, declaredLength(fields), watch), fields['content-encoding']);
      resolve({ status: response.statusCode ?? 0, headers: fields, chunks, discard });
    });
    sent.end();
  });
}

function declaredLength(headers: Reply['headers']): number | undefined {
  return headers['content-length'] === undefined ? undefined : Number(headers['content-length']);
}

/** The length of the content, when the head gives it. */
export function contentLength(headers: Reply['headers']): number | undefined {
  return isIdentity(headers['content-encoding']) ? declaredLength(headers) : undefined;
}

const isIdentity = (encoding: string | undefined): boolean => !encoding || encoding.toLowerCase() === 'identity';

/** A response's bytes, with a broken connection as a TransientError. */
export function streamChunks(stream: IncomingMessage, length: number | undefined, watch: Watch): Chunks {
  // A failure before anyone reads is kept by the stream, and thrown by its iterator.
  stream.on('error', () => {});
  return (async function* () {
    let received = 0;
    try {
      for await (const chunk of stream) {
        received += chunk.length;
        watch.progressed();
        yield chunk;
      }
    } catch (cause) {
      throw cutError(received, length, cause);
    }
  })();
}

/** We ask for no encoding, but some servers gzip regardless. */
async function* decoded(chunks: Chunks, encoding = ''): AsyncGenerator<Uint8Array> {
  if (isIdentity(encoding)) return yield* chunks;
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

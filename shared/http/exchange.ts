// What every download shares: the timer that notices a stall, and the errors that a failure becomes.
import type { Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import type { Body, Chunks, OpenOptions } from '../base/bytes.ts';
import { BadFileError, codeOf, KnownError, MissingError, messageOf, TransientError } from '../base/errors.ts';
import { printable, withCommas } from '../base/text.ts';
import type { Connection } from './pool.ts';

export interface Reply {
  status: number;
  /** Names are in lower case. */
  headers: Record<string, string | undefined>;
  chunks: Chunks;
  /** Gives up the connection, for a reply whose body is not wanted. */
  discard(): void;
}

/** What all the requests of one set of sources share. */
export interface Transport {
  /** How long a connection may stay silent. */
  stallMs: number;
  /** The connections to S3 that are kept open for a next request. */
  idle: Set<Connection>;
  /** The same for web servers. */
  idleAgents: Dispatcher[];
}

/** What a request is given, so that it can be ended and can show that it is alive. */
export interface Watch extends Omit<Transport, 'stallMs'> {
  /** Fires on a stall, on the caller's signal, and when the body is closed. */
  signal: AbortSignal;
  progressed(): void;
  /** The reader's own memory, which is free only while it waits for a chunk. */
  buffer: Uint8Array | undefined;
}

/** Silence is measured in a timer's ticks. A long computation of ours then counts as one tick, and is no stall. */
const STALL_TICKS = 4;
const CLOSED = new Error('the body was closed');

/**
 * Starts `attempt` now, and gives its bytes and its failure to whoever iterates. Silence counts as a stall only while
 * the reader is waiting, so a body that was opened early can stand unread for any time.
 */
export function startBody(
  attempt: (watch: Watch) => Promise<Chunks>,
  { stallMs, idle, idleAgents }: Transport,
  { signal, buffer }: OpenOptions = {},
): Body {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  let waiting = false;
  let quietTicks = 0;

  function progressed(): void {
    quietTicks = 0;
  }

  function tick(): void {
    quietTicks = waiting ? quietTicks + 1 : 0;
    if (quietTicks > STALL_TICKS) end(new TransientError(`the connection was silent for ${stallMs / 1000} s`));
  }

  function end(reason: unknown): void {
    clearInterval(timer);
    signal?.removeEventListener('abort', onAbort);
    controller.abort(reason);
  }

  const onAbort = (): void => end(signal?.reason);
  const started = new Promise<Chunks>((resolve, reject) => {
    signal?.throwIfAborted();
    signal?.addEventListener('abort', onAbort);
    // Not every wait heeds a signal: the SDK's search for credentials does not.
    controller.signal.addEventListener('abort', () => reject(controller.signal.reason));
    attempt({ signal: controller.signal, progressed, buffer, idle, idleAgents }).then(resolve, reject);
  });
  started.catch(() => {});

  async function* read(): AsyncGenerator<Uint8Array> {
    try {
      waiting = true;
      timer = setInterval(tick, stallMs / STALL_TICKS).unref();
      for await (const chunk of await started) {
        controller.signal.throwIfAborted();
        waiting = false;
        yield chunk;
        waiting = true;
        progressed();
      }
      controller.signal.throwIfAborted();
    } catch (error) {
      throw controller.signal.aborted ? controller.signal.reason : error;
    } finally {
      end(CLOSED);
    }
  }

  const chunks = read();
  return { [Symbol.asyncIterator]: () => chunks, close: () => end(CLOSED) };
}

/** Runs one request under the same stall timer, for a caller that wants a value and not a body. */
export async function watched<Value>(attempt: (watch: Watch) => Promise<Value>, transport: Transport): Promise<Value> {
  let value: Value | undefined;
  const body = startBody(async (watch) => {
    value = await attempt(watch);
    return NO_CHUNKS;
  }, transport);
  await body[Symbol.asyncIterator]().next();
  return value as Value;
}

export const byteRange = (start: number, length: number): string => `bytes=${start}-${start + length - 1}`;

const NO_CHUNKS: Chunks = { async *[Symbol.asyncIterator]() {} };

export function cutError(received: number, total: number | undefined, cause?: unknown): TransientError {
  const share = total === undefined ? withCommas(received) : `${withCommas(received)} of ${withCommas(total)}`;
  return new TransientError(`the download was cut after ${share} bytes`, { cause });
}

/** A response's bytes, with a broken connection as a TransientError. */
export function streamChunks(stream: Readable, length: number | undefined, watch: Watch): Chunks {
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

/** For a body whose length is known from elsewhere: one that ends with its connection can be cut without a sign. */
export async function* atLeast(chunks: Chunks, length: number): Chunks {
  let received = 0;
  for await (const chunk of chunks) {
    received += chunk.length;
    yield chunk;
  }
  if (received < length) throw cutError(received, length);
}

/** A request that got no answer. Only a certificate that fails its check is final. */
export function connectionError(cause: unknown): KnownError {
  if (cause instanceof KnownError) return cause;
  const code = codeOf(cause) ?? '';
  // A failure to reach each of a host's addresses has a code but no message.
  const detail = printable(messageOf(cause).trim() || code);
  if (/CERT|SIGNATURE|INVALID_CA/.test(code)) {
    return new BadFileError(`the server's certificate is not trusted (${detail})`, { cause });
  }
  return new TransientError(`the connection failed (${detail})`, { cause });
}

export function statusError({ status, headers }: Pick<Reply, 'status' | 'headers'>, detail?: string): KnownError {
  const message = `the server answered ${status}${detail ? ` (${printable(detail)})` : ''}`;
  if (status === 404 || status === 410) return new MissingError(message);
  if (status !== 408 && status !== 429 && status < 500) return new BadFileError(message);
  return new TransientError(message, { retryAfterMs: retryAfterMs(headers) });
}

/** Retry-After is seconds or a date. A date is set against the server's own clock, since ours may be wrong. */
function retryAfterMs(headers: Reply['headers']): number | undefined {
  const value = headers['retry-after'] ?? '';
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * 1000;
  const until = value.endsWith('GMT') ? Date.parse(value) : Number.NaN;
  return Number.isNaN(until) ? undefined : Math.max(0, until - (Date.parse(headers.date ?? '') || Date.now()));
}

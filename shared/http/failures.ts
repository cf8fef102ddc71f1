import type { Chunks } from '../base/bytes.ts';
import { BadFileError, codeOf, KnownError, MissingError, messageOf, TransientError } from '../base/errors.ts';
import { printable } from '../base/safe.ts';
import { withCommas } from '../base/text.ts';
import type { Reply } from './exchange.ts';

export function cutError(received: number, total: number | undefined, cause?: unknown): TransientError {
  const share = total === undefined ? withCommas(received) : `${withCommas(received)} of ${withCommas(total)}`;
  return new TransientError(`the download was cut after ${share} bytes`, { cause });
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

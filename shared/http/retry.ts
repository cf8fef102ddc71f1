import { setTimeout as sleep } from 'node:timers/promises';
import { TransientError } from '../base/errors.ts';
import { plural } from '../base/text.ts';
import { type Reply, statusError, type Watch } from './exchange.ts';

export const ATTEMPTS = 5;
/** A longer Retry-After than this ends the attempts, rather than have a function wait at our expense. */
const LONGEST_WAIT_MS = 120_000;

const askedMs = (error: Error): number => (error instanceof TransientError && error.retryAfterMs) || 0;

export const asksTooLong = (error: Error): boolean => askedMs(error) > LONGEST_WAIT_MS;

/** How long to wait after `attempts` have failed, the last with `error`, or undefined when it is time to give up. */
export function retryWaitMs(error: Error, attempts: number, backoffMs: number): number | undefined {
  if (attempts >= ATTEMPTS || asksTooLong(error)) return undefined;
  return askedMs(error) + backoffMs * 2 ** (attempts - 1) * (0.5 + Math.random());
}

export function lastCause(error: Error, attempts: number): string {
  const wait = asksTooLong(error) ? `, and asks for a wait of ${Math.ceil(askedMs(error) / 1000)} s` : '';
  return `${error.message}${wait} (${plural(attempts, 'attempt')})`;
}

/** Repeats a request after a TransientError. Counting a segment has its own loop, which also takes back its rows. */
export async function withRetries<Value>(backoffMs: number, attempt: () => Promise<Value>): Promise<Value> {
  for (let attempts = 1; ; attempts++) {
    try {
      return await attempt();
    } catch (cause) {
      if (!(cause instanceof TransientError)) throw cause;
      const waitMs = retryWaitMs(cause, attempts, backoffMs);
      if (waitMs === undefined) throw new TransientError(lastCause(cause, attempts), { cause });
      await sleep(waitMs);
    }
  }
}

/** Memory that threads share: the time at which requests may go on, and how many pauses there have been in a row. */
export type Pause = BigInt64Array;
const [UNTIL, IN_A_ROW] = [0, 1];
export const newPause = (): Pause => new BigInt64Array(new SharedArrayBuffer(16));

/** Waits out the pause, and then sends. A 429 or a 503 starts a pause for everyone, twice as long as the one before. */
export async function backingOffTogether(
  { pause, backoffMs, stallMs }: { pause: Pause; backoffMs: number; stallMs: number },
  watch: Watch,
  send: () => Promise<Reply>,
): Promise<Reply> {
  const leftMs = (): number => Number(Atomics.load(pause, UNTIL)) - Date.now();
  while (leftMs() > 0) {
    // The random part keeps the readers from all coming back at once. This wait is ours, and so is no stall.
    await sleep(Math.min(leftMs() + backoffMs * Math.random(), stallMs / 2), undefined, { signal: watch.signal });
    watch.progressed();
  }
  const reply = await send();
  if (reply.status === 429 || reply.status === 503) {
    // Requests that were under way together are refused together, and count as one refusal.
    if (leftMs() <= 0) Atomics.add(pause, IN_A_ROW, 1n);
    const inARow = Math.min(Number(Atomics.load(pause, IN_A_ROW)), ATTEMPTS - 1);
    const waitMs = retryWaitMs(statusError(reply), inARow, backoffMs) ?? 0;
    if (waitMs > leftMs()) Atomics.store(pause, UNTIL, BigInt(Math.floor(Date.now() + waitMs)));
  } else if (leftMs() <= 0) Atomics.store(pause, IN_A_ROW, 0n);
  return reply;
}

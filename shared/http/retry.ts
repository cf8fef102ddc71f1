import { setTimeout as sleep } from 'node:timers/promises';
import { TransientError } from '../base/errors.ts';
import { plural } from '../base/text.ts';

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

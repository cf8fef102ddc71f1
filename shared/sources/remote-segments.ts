// What the remote sources share when they list and probe segments.
import { BadFileError, InputError, KnownError, MissingError, TransientError } from '../base/errors.ts';
import { safeUrl } from '../http/urls.ts';
import type { Segment } from './interface.ts';

/** A copy that stands alone. V8's substrings keep the whole of their parent alive: here, a page of a listing. */
export function detached(text: string): string {
  return Buffer.from(text).toString();
}

/** A listing's failure, with `describe` naming the INPUT. One that may pass stays transient, so that AWS retries it. */
export function listingError(cause: unknown, describe: (message: string) => string): unknown {
  if (!(cause instanceof KnownError)) return cause;
  return new (cause instanceof TransientError ? TransientError : InputError)(describe(cause.message), { cause });
}

/** Only a 404 is a no. A refusal is left for `count`, which fails the segment by name and does not call it a gap. */
export async function isThere({ location }: Segment, probe: Promise<unknown>): Promise<boolean> {
  try {
    await probe;
    return true;
  } catch (cause) {
    if (cause instanceof MissingError) return false;
    if (cause instanceof BadFileError) return true;
    if (!(cause instanceof TransientError)) throw cause;
    throw new TransientError(`cannot tell whether ${safeUrl(location)} is there: ${cause.message}`, { cause });
  }
}

// Each class sets `name` itself: Step Functions retries by name, and a minifier renames classes.
import { withCommas } from './text.ts';

/** An error whose message is all that a user needs. It is printed on one line, with no stack trace. */
export class KnownError extends Error {
  override name = 'KnownError';
}

/** A bad option or execution input. Exit status 2. */
export class UsageError extends KnownError {
  override name = 'UsageError';
}

/** An INPUT that cannot be listed: a missing path, an empty folder, a bucket that refuses us. */
export class InputError extends KnownError {
  override name = 'InputError';
}

/** A local INPUT that does not exist. */
export class AbsentInputError extends InputError {}

/** A file whose content we refuse. Reading it again would not help. The message is the cause, without the file's name. */
export class BadFileError extends KnownError {
  override name = 'BadFileError';
}

/** An archive that is cut or fails its checksum. Final on a disk; worth another try over a network. */
export class DamagedError extends BadFileError {
  override name = 'DamagedError';
}

/** A read that may work next time: a cut or stalled body, a wrong MD5, a 5xx answer. */
export class TransientError extends KnownError {
  override name = 'TransientError';
  /** How long the server asked us to wait. */
  readonly retryAfterMs: number | undefined;

  constructor(message: string, options: ErrorOptions & { retryAfterMs?: number } = {}) {
    super(message, options);
    this.retryAfterMs = options.retryAfterMs;
  }
}

/** A listed segment that is not there: a 404, or a deleted file. */
export class MissingError extends KnownError {
  override name = 'MissingError';
}

/** A segment that is no longer the version that was listed. */
export class ChangedError extends KnownError {
  override name = 'ChangedError';
}

/** A store that is absent, damaged, or of a newer format. */
export class StoreError extends KnownError {
  override name = 'StoreError';
}

/** A step stopped with work left, and kept what it had finished. Running it again does the rest. */
export class WorkLeftError extends KnownError {
  override name = 'WorkLeftError';
}

/** A run that left work undone. The message is the run's cause. */
export class RunFailedError extends KnownError {
  override name = 'RunFailedError';
}

/** Throws UsageError, such as `2,001 labels pass the limit of 2,000`. */
export function checkLimit(count: number, limit: number, what: string): void {
  if (count > limit) throw new UsageError(`${withCommas(count)} ${what} pass the limit of ${withCommas(limit)}`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a Node system error, such as ENOENT. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

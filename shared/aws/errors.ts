import { codeOf, KnownError, messageOf, StoreError, TransientError } from '../base/errors.ts';

const NO_CREDENTIALS = new Set(['CredentialsProviderError', 'TokenProviderError']);
const BAD_CREDENTIALS = new Set([
  'ExpiredToken',
  'ExpiredTokenException',
  'InvalidAccessKeyId',
  'InvalidClientTokenId',
  'InvalidSignatureException',
  'SignatureDoesNotMatch',
  'UnrecognizedClientException',
]);
/** DynamoDB throttles, and S3 gives up on a slow upload, with status 400. */
const TRANSIENT = new Set([
  'ProvisionedThroughputExceededException',
  'RequestLimitExceeded',
  'RequestTimeout',
  'Throttling',
  'ThrottlingException',
  'TimeoutError',
]);

export function nameOf(error: unknown): string {
  return error instanceof Error ? error.name : '';
}

/** The HTTP status of an SDK error, or undefined when no answer came. */
export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

/**
 * Turns what the SDK threw, after its own retries, into the domain's error, which the state machine retries or not by
 * name. `doing` completes "cannot …".
 */
export function explain(error: unknown, doing: string): KnownError {
  if (error instanceof KnownError) return error;
  const name = nameOf(error);
  const status = statusOf(error);
  const options = { cause: error };
  if (NO_CREDENTIALS.has(name)) {
    const advice = 'Run `aws configure` or `aws sso login`, or set AWS_PROFILE';
    return new KnownError(`found no usable AWS credentials (${messageOf(error)}). ${advice}`, options);
  }
  if (BAD_CREDENTIALS.has(name)) {
    return new KnownError(`AWS refused the credentials (${name}). Sign in again, or check AWS_PROFILE`, options);
  }
  const detail = [name === 'Error' ? '' : name, messageOf(error) || codeOf(error)].filter(Boolean).join(': ');
  const refused = status !== undefined && status >= 300 && status < 500 && status !== 429 && !TRANSIENT.has(name);
  return new (refused ? StoreError : TransientError)(`cannot ${doing}: ${detail}`, options);
}

/** Awaits an SDK call, and throws `explain`'s error if it fails. */
export function explained<Result>(doing: string, call: Promise<Result>): Promise<Result> {
  return call.catch((error: unknown) => Promise.reject(explain(error, doing)));
}

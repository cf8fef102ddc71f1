// How a source reaches a bucket: in which region, with or without credentials, and what the SDK's errors mean.
import type { S3Client, S3ServiceException } from '@aws-sdk/client-s3';
import { createS3Client } from '../../aws/clients.ts';
import { BadFileError, KnownError, messageOf, TransientError } from '../../base/errors.ts';
import { printable } from '../../base/text.ts';
import { connectionError, statusError } from '../../http/exchange.ts';

export interface Access {
  /** Absent until a bucket has named its own: the configured region is tried first. */
  region?: string | undefined;
  anonymous?: boolean | undefined;
}

/** S3 sends these with a 4xx status, though the same request can succeed. */
const TRANSIENT_CODES = ['RequestTimeout', 'RequestTimeTooSkewed', 'SlowDown'];

export type Call = <Output>(access: Access, send: (client: S3Client) => Promise<Output>) => Promise<Output>;

/** Gives a function that makes one attempt at a call, and corrects `access` in place when S3 shows it to be wrong. */
export function s3Caller(): Call {
  const clients = new Map<string, S3Client>();

  function clientFor({ region, anonymous = false }: Access): S3Client {
    const key = `${region} ${anonymous}`;
    let client = clients.get(key);
    if (!client) {
      // Sources keep their own stall timer and retries: the SDK's would time a body that is waiting its turn.
      client = createS3Client({ region, anonymous, stallMs: 0, maxAttempts: 1 });
      clients.set(key, client);
    }
    return client;
  }

  return async (access, send) => {
    for (let corrections = 0; ; corrections++) {
      const tried = { ...access };
      try {
        return await send(clientFor(tried));
      } catch (error) {
        const correction = corrections < 2 ? correctionFor(error, tried) : undefined;
        if (!correction) throw domainError(error);
        Object.assign(access, correction);
      }
    }
  };
}

function correctionFor(error: unknown, tried: Access): Access | undefined {
  if (isCredentialsError(error)) return tried.anonymous || !hasNoCredentials(error) ? undefined : { anonymous: true };
  // The redirect names the region, which saves needing s3:GetBucketLocation.
  const { $response, Region } = error as S3ServiceException & { Region?: string };
  const region = $response?.headers['x-amz-bucket-region'] ?? Region ?? '';
  const misdirected = [301, 307, 400].includes($response?.statusCode ?? 0);
  return misdirected && region !== tried.region && /^[a-z\d-]+$/.test(region) ? { region } : undefined;
}

const isCredentialsError = (error: unknown): boolean => /ProviderError$/.test((error as Error | undefined)?.name ?? '');

/** Credentials that are set up but fail, such as an expired SSO session, are the user's to mend. */
const hasNoCredentials = (error: unknown): boolean => /from any providers/.test(messageOf(error));

function domainError(error: unknown): KnownError {
  if (error instanceof KnownError) return error;
  if (isCredentialsError(error)) {
    return new BadFileError(`the AWS credentials failed (${printable(messageOf(error))})`, { cause: error });
  }
  const { $response, name } = error as S3ServiceException;
  // A 200 that fails is a page of the listing that was cut.
  if (!$response || $response.statusCode < 300) return connectionError(error);
  const code = /^(Unknown|Error|\d)/.test(name) ? undefined : name;
  const refusal = statusError({ status: $response.statusCode, headers: $response.headers }, code);
  return TRANSIENT_CODES.includes(name) ? new TransientError(refusal.message, { cause: error }) : refusal;
}

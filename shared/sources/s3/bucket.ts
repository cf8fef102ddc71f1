// How a source reaches a bucket: its calls, in which region, with or without credentials, and what their errors mean.
import { HeadObjectCommand, type S3Client, type S3ServiceException } from '@aws-sdk/client-s3';
import { createS3Client } from '../../aws/clients.ts';
import { BadFileError, KnownError, messageOf, TransientError } from '../../base/errors.ts';
import { tally } from '../../base/tally.ts';
import { printable } from '../../base/text.ts';
import { byteRange, connectionError, statusError, type Watch, watched } from '../../http/exchange.ts';
import { withRetries } from '../../http/retry.ts';
import type { SourceContext } from '../interface.ts';
import { getObject } from './get-object.ts';
import type { Cursor, ListedObject, Page } from './key-listing.ts';
import { bareEtag, listPage } from './list-page.ts';

/** The calls that a listing or a probe makes, each with its retries. */
export interface Bucket {
  readonly name: string;
  readonly access: Access;
  page(prefix: string, cursor: Cursor, most?: number): Promise<Page>;
  /** Throws MissingError when the key is not there. */
  head(key: string): Promise<ListedObject>;
  range(key: string, start: number, length: number): Promise<Buffer>;
}

export function openBucket(name: string, access: Access, call: Call, context: SourceContext): Bucket {
  const ask = <Output>(send: (client: S3Client, watch: Watch) => Promise<Output>): Promise<Output> =>
    withRetries(context.backoffMs, () => watched((watch) => call(access, (client) => send(client, watch)), context));

  return {
    name,
    access,

    page: (prefix, { after, token }, most) =>
      ask((client, { signal }) => {
        const input = { Bucket: name, Prefix: prefix, StartAfter: after, ContinuationToken: token, MaxKeys: most };
        return listPage(client, input, signal);
      }),

    head: (key) =>
      ask(async (client, { signal }) => {
        tally('source.HeadObject');
        const found = await client.send(new HeadObjectCommand({ Bucket: name, Key: key }), { abortSignal: signal });
        return { key, size: found.ContentLength ?? 0, etag: bareEtag(found.ETag) };
      }),

    range: (key, start, length) =>
      ask(async (client, watch) => {
        const { chunks } = await getObject(client, { Bucket: name, Key: key, Range: byteRange(start, length) }, watch);
        const parts: Uint8Array[] = [];
        let received = 0;
        for await (const chunk of chunks) {
          parts.push(chunk);
          received += chunk.length;
          if (received > length) break;
        }
        return Buffer.concat(parts, Math.min(received, length));
      }),
  };
}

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

import { HeadObjectCommand, ListObjectsV2Command, type S3Client } from '@aws-sdk/client-s3';
import { TransientError } from '../../base/errors.ts';
import { tally } from '../../base/tally.ts';
import { type Watch, watched } from '../../http/exchange.ts';
import { withRetries } from '../../http/retry.ts';
import type { SourceSettings } from '../interface.ts';
import type { Access, Call } from './access.ts';
import { getObject } from './get-object.ts';
import type { Cursor, ListedObject, Page } from './key-listing.ts';
import { takePlainObjects } from './list-page.ts';

/** The calls that a listing or a probe makes, each with its retries. */
export interface Bucket {
  readonly name: string;
  readonly access: Access;
  page(prefix: string, cursor: Cursor, most?: number): Promise<Page>;
  /** Throws MissingError when the key is not there. */
  head(key: string): Promise<ListedObject>;
  range(key: string, start: number, length: number): Promise<Buffer>;
}

export const bareEtag = (etag: string | undefined): string => etag?.replaceAll('"', '') ?? '';

export const byteRange = (start: number, length: number): string => `bytes=${start}-${start + length - 1}`;

export function openBucket(name: string, access: Access, call: Call, settings: SourceSettings): Bucket {
  const ask = <Output>(send: (client: S3Client, watch: Watch) => Promise<Output>): Promise<Output> =>
    withRetries(settings.backoffMs, () => watched((watch) => call(access, (client) => send(client, watch)), settings));

  return {
    name,
    access,

    page: (prefix, { after, token }, most) =>
      ask(async (client, { signal }) => {
        tally('source.ListObjectsV2');
        const input = { Bucket: name, Prefix: prefix, StartAfter: after, ContinuationToken: token, MaxKeys: most };
        const command = new ListObjectsV2Command(input);
        const plain = takePlainObjects(command);
        const page = await client.send(command, { abortSignal: signal });
        // The SDK reads any other 200, such as a portal's page, as an empty bucket.
        if (page.IsTruncated === undefined || (page.IsTruncated && !page.NextContinuationToken)) {
          throw new TransientError('the answer is not a whole page of a listing');
        }
        const parsed = (page.Contents ?? []).map(({ Key = '', Size = 0, ETag }) => ({
          key: Key,
          size: Size,
          etag: bareEtag(ETag),
        }));
        return { objects: [...plain, ...parsed], next: page.IsTruncated ? page.NextContinuationToken : undefined };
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

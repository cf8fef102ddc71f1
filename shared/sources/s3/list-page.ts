// One page of a bucket's keys. The SDK's XML parser would take half of `plan`'s CPU time over the archive, so ordinary
// entries are read here. The SDK reads the rest of the page, from the first entry that is not ordinary.
import { buffer } from 'node:stream/consumers';
import { ListObjectsV2Command, type ListObjectsV2CommandInput, type S3Client } from '@aws-sdk/client-s3';
import { TransientError } from '../../base/errors.ts';
import { tally } from '../../base/tally.ts';
import type { ListedObject, Page } from './key-listing.ts';

export const bareEtag = (etag: string | undefined): string => etag?.replaceAll('"', '') ?? '';

/** An entry as S3 writes it, if XML has nothing to escape in its key. */
const PLAIN_ENTRY =
  /<Contents><Key>([\w./=-]+)<\/Key><LastModified>[^<]*<\/LastModified><ETag>&quot;([\w-]+)&quot;<\/ETag>(?:<Checksum\w+>\w*<\/Checksum\w+>)*<Size>(\d+)<\/Size>(?:<Owner>.*?<\/Owner>)?<StorageClass>\w*<\/StorageClass><\/Contents>/y;

/** The plain entries that a page begins with, and the page without them. */
function takePlainEntries(xml: string): { objects: ListedObject[]; rest: string } {
  const objects: ListedObject[] = [];
  const start = Math.max(0, xml.indexOf('<Contents>'));
  let end = start;
  PLAIN_ENTRY.lastIndex = start;
  for (let entry = PLAIN_ENTRY.exec(xml); entry; entry = PLAIN_ENTRY.exec(xml)) {
    objects.push({ key: entry[1] as string, etag: entry[2] as string, size: Number(entry[3]) });
    end = PLAIN_ENTRY.lastIndex;
  }
  return { objects, rest: xml.slice(0, start) + xml.slice(end) };
}

export async function listPage(client: S3Client, input: ListObjectsV2CommandInput, signal: AbortSignal): Promise<Page> {
  const command = new ListObjectsV2Command(input);
  let plain: ListedObject[] = [];
  command.middlewareStack.add(
    (next) => async (args) => {
      const answer = await next(args);
      const response = answer.response as { statusCode: number; body: AsyncIterable<Uint8Array> | Uint8Array };
      if (response.statusCode !== 200) return answer;
      const { objects, rest } = takePlainEntries(String(await buffer(response.body as AsyncIterable<Uint8Array>)));
      [plain, response.body] = [objects, Buffer.from(rest)];
      return answer;
    },
    // This step lies between the SDK's transport and its parser.
    { step: 'deserialize', priority: 'low' },
  );
  tally('source.ListObjectsV2');
  const { IsTruncated, NextContinuationToken, Contents = [] } = await client.send(command, { abortSignal: signal });
  // The SDK reads any other 200, such as a portal's page, as an empty bucket.
  if (IsTruncated === undefined || (IsTruncated && !NextContinuationToken)) {
    throw new TransientError('the answer is not a whole page of a listing');
  }
  const others = Contents.map(({ Key = '', Size = 0, ETag }) => ({ key: Key, size: Size, etag: bareEtag(ETag) }));
  return { objects: [...plain, ...others], next: IsTruncated ? NextContinuationToken : undefined };
}

// The SDK's XML parser takes a third of `plan`'s time over a whole archive. A page of plain keys is read here instead.
import { text } from 'node:stream/consumers';
import type { ListObjectsV2Command } from '@aws-sdk/client-s3';
import type { ListedObject } from './key-listing.ts';

const CONTENTS = /<Contents>.*?<\/Contents>/gs;
/** Only text that XML leaves as it is. */
const KEY = /<Key>([\w./=+@,-]+)<\/Key>/;
const ETAG = /<ETag>(?:&quot;|&#34;|")([\w-]+)(?:&quot;|&#34;|")<\/ETag>/;
const SIZE = /<Size>(\d+)<\/Size>/;

/**
 * Takes a page's objects out of its XML before the SDK parses the rest, and adds them to the list that it returns.
 * A page with any other kind of entry is left whole for the SDK, and the list stays empty.
 */
export function takePlainObjects(command: ListObjectsV2Command): ListedObject[] {
  const taken: ListedObject[] = [];
  command.middlewareStack.add(
    (next) => async (args) => {
      const result = await next(args);
      const response = result.response as { statusCode: number; body: NodeJS.ReadableStream | Uint8Array };
      if (response.statusCode !== 200 || response.body instanceof Uint8Array) return result;
      const xml = await text(response.body);
      const objects = Array.from(xml.matchAll(CONTENTS), ([entry]) => plainObject(entry));
      const plain = objects.every((object) => object !== undefined);
      if (plain) taken.push(...objects);
      response.body = Buffer.from(plain ? xml.replace(CONTENTS, '') : xml);
      return result;
    },
    // Nearer to the wire than the SDK's own parser.
    { step: 'deserialize', priority: 'low' },
  );
  return taken;
}

function plainObject(entry: string): ListedObject | undefined {
  const [key, etag, size] = [KEY.exec(entry)?.[1], ETAG.exec(entry)?.[1], SIZE.exec(entry)?.[1]];
  return key && etag && size ? { key, size: Number(size), etag } : undefined;
}

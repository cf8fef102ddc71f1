import { Readable } from 'node:stream';
import {
  DeleteObjectCommand,
  DeleteObjectsCommand,
  GetObjectCommand,
  HeadObjectCommand,
  PutObjectCommand,
  type PutObjectCommandInput,
  paginateListObjectsV2,
  type S3Client,
} from '@aws-sdk/client-s3';
import { explain, explained, nameOf, statusOf } from '../../aws/errors.ts';
import type { Chunks } from '../../base/bytes.ts';
import { StoreError, TransientError } from '../../base/errors.ts';
import { tally } from '../../base/tally.ts';
import type { ByteRange, Content, KeyRange, Objects } from '../backend.ts';

const KEYS_A_DELETE = 1000;
/** S3's parts must have 5 MiB at least, but for the last. */
const PART_BYTES = 8 * 2 ** 20;
/** The SDK retries a request, but not a body that is cut. */
const BODY_ATTEMPTS = 3;
/** The answers to a conditional write that lost: the object has changed, is being written, or is gone. */
const LOST = new Set(['PreconditionFailed', 'ConditionalRequestConflict', 'NoSuchKey']);

function contentType(key: string): string {
  if (key.endsWith('.json')) return 'application/json';
  return key.endsWith('.html') ? 'text/html; charset=utf-8' : 'application/octet-stream';
}

/** A store's objects, under `root` in a bucket. An object's version is its ETag. */
export function s3Objects(s3: S3Client, Bucket: string, root = ''): Objects {
  const locate = (key: string): string => `s3://${Bucket}/${root}${key}`;
  const at = (key: string) => ({ Bucket, Key: root + key });

  async function get(key: string, range?: ByteRange): Promise<Buffer | undefined> {
    // HTTP has no empty range: S3 would ignore the header and send everything.
    if (range && range.end <= range.start) return (await version(key)) === undefined ? undefined : Buffer.alloc(0);
    const Range = range && `bytes=${range.start}-${range.end - 1}`;
    for (let attempt = 1; ; attempt++) {
      let answered = false;
      try {
        tally('s3.GetObject');
        const { Body } = await s3.send(new GetObjectCommand({ ...at(key), Range }));
        answered = true;
        const bytes = (await Body?.transformToByteArray()) ?? new Uint8Array();
        return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
      } catch (error) {
        if (nameOf(error) === 'NoSuchKey') return undefined;
        if (statusOf(error) === 416) return Buffer.alloc(0);
        if (!answered || attempt === BODY_ATTEMPTS) throw explain(error, `read ${locate(key)}`);
      }
    }
  }

  async function version(key: string): Promise<string | undefined> {
    tally('s3.HeadObject');
    try {
      return (await s3.send(new HeadObjectCommand(at(key)))).ETag;
    } catch (error) {
      if (statusOf(error) === 404) return undefined;
      throw explain(error, `read ${locate(key)}`);
    }
  }

  async function versions({ prefix, from = '', before }: KeyRange): Promise<Map<string, string>> {
    const found = new Map<string, string>();
    // StartAfter leaves out the key that it names, so begin a little earlier.
    const listing = { Bucket, Prefix: root + prefix, StartAfter: from ? root + from.slice(0, -1) : undefined };
    try {
      for await (const page of paginateListObjectsV2({ client: s3 }, listing)) {
        tally('s3.ListObjectsV2');
        for (const { Key = '', ETag = '' } of page.Contents ?? []) {
          const key = Key.slice(root.length);
          if (before !== undefined && key >= before) return found;
          if (key >= from) found.set(key, ETag);
        }
      }
    } catch (error) {
      throw explain(error, `list ${locate(prefix)}`);
    }
    return found;
  }

  /** Gives the version written. */
  async function write(key: string, body: Content, condition: object = {}): Promise<string> {
    const object = { ...at(key), ContentType: contentType(key), ...condition };
    if (typeof body !== 'string' && !(body instanceof Uint8Array)) return upload(key, object, body);
    const Body = typeof body === 'string' ? Buffer.from(body) : body;
    tally('s3.PutObject');
    const { ETag = '' } = await s3.send(new PutObjectCommand({ ...object, Body })).catch((error: unknown) => {
      throw writeError(error, key);
    });
    return ETag;
  }

  /** A stream goes a part at a time, so that memory stays flat and the SDK can retry a part. */
  async function upload(key: string, object: PutObjectCommandInput, chunks: Chunks): Promise<string> {
    const { Upload } = await import('@aws-sdk/lib-storage');
    // A chunk is only lent, and the upload keeps it until its part is full.
    async function* copies(): Chunks {
      for await (const chunk of chunks) yield Buffer.from(chunk);
    }
    const Body = Readable.from(copies(), { highWaterMark: 1 });
    const parts = new Upload({ client: s3, params: { ...object, Body }, partSize: PART_BYTES, queueSize: 1 });
    // An upload of several parts is also billed for its start and its end.
    parts.on('httpUploadProgress', ({ part }) => tally('s3.PutObject', part === 2 ? 3 : 1));
    const { ETag = '' } = await parts.done().catch((error: unknown) => {
      // A stream that we left unread ends with an AbortError. Any other error of the stream is the cause.
      throw Body.errored && Body.errored.name !== 'AbortError' ? Body.errored : writeError(error, key);
    });
    return ETag;
  }

  const writeError = (error: unknown, key: string): unknown =>
    LOST.has(nameOf(error)) ? error : explain(error, `write ${locate(key)}`);

  async function put(key: string, body: Content): Promise<void> {
    if ((await unlessLost(write(key, body))) !== undefined) return;
    throw new TransientError(`cannot write ${locate(key)}: another write to it was under way`);
  }

  function rewrite(key: string, body: Content, seen?: string): Promise<string | undefined> {
    return unlessLost(write(key, body, seen === undefined ? { IfNoneMatch: '*' } : { IfMatch: seen }));
  }

  async function replace(key: string, body: Uint8Array | string | undefined, seen?: string): Promise<boolean> {
    if (body !== undefined) return (await rewrite(key, body, seen)) !== undefined;
    if (seen === undefined) return (await version(key)) === undefined;
    tally('s3.DeleteObject');
    const deleting = unlessLost(s3.send(new DeleteObjectCommand({ ...at(key), IfMatch: seen })));
    return (await explained(`write ${locate(key)}`, deleting)) !== undefined;
  }

  async function remove(keys: readonly string[]): Promise<void> {
    for (let start = 0; start < keys.length; start += KEYS_A_DELETE) {
      const Objects = keys.slice(start, start + KEYS_A_DELETE).map((key) => ({ Key: root + key }));
      tally('s3.DeleteObjects');
      const command = new DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } });
      // The answer is 200 even when no key was deleted.
      const [failed] = (await explained(`delete from ${locate('')}`, s3.send(command))).Errors ?? [];
      if (failed) {
        const Failure = failed.Code === 'AccessDenied' ? StoreError : TransientError;
        throw new Failure(`cannot delete s3://${Bucket}/${failed.Key}: ${failed.Code}: ${failed.Message}`);
      }
    }
  }

  const keys: Objects['keys'] = async (prefix, range) => [...(await versions({ prefix, ...range })).keys()];
  return { locate, get, put, keys, version, versions, replace, rewrite, remove };
}

/** Undefined when the condition of a write or a delete did not hold. */
async function unlessLost<Answer>(call: Promise<Answer>): Promise<Answer | undefined> {
  try {
    return await call;
  } catch (error) {
    if (LOST.has(nameOf(error))) return undefined;
    throw error;
  }
}

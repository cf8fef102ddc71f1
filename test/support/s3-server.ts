// A loopback stand-in for S3, path style: ListObjectsV2, and GET, HEAD, PUT and DELETE of an object. It reads a
// signature's region but does not verify it. Point AWS_ENDPOINT_URL_S3 at its `origin`.
import { createHash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import {
  type Answer,
  type FaultyServer,
  type Recorded,
  ranged,
  type ServerOptions,
  startFaultyServer,
} from './faulty-server.ts';

export interface BucketOptions {
  /** A request signed for another region is redirected. */
  region?: string;
  /** Answers unsigned requests. */
  public?: boolean;
  /** False refuses ListObjectsV2, as a policy without s3:ListBucket does. */
  listable?: boolean;
}

export interface Bucket {
  put(key: string, content: Uint8Array | string): void;
  delete(key: string): void;
  get(key: string): Uint8Array | undefined;
}

export interface S3Server extends FaultyServer {
  /** Creates a bucket. For a fault in its listing, name the path `/BUCKET/`. */
  bucket(name: string, options?: BucketOptions): Bucket;
}

interface Stored extends BucketOptions {
  objects: Map<string, { body: Uint8Array; etag: string }>;
  /** The keys in S3's order, which is by UTF-8 bytes. Dropped on every write. */
  sorted?: Buffer[];
}

const escaped = (text: string): string => text.replace(/[<>&"\r\n]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const tag = (name: string, content: unknown): string => `<${name}>${content}</${name}>`;

export function s3Error(status: number, code: string, headers: Record<string, string> = {}): Answer {
  return { status, headers, body: tag('Error', tag('Code', code) + tag('Message', code)) };
}

export async function startS3Server(options: ServerOptions & { pageSize?: number } = {}): Promise<S3Server> {
  const buckets = new Map<string, Stored>();
  /** Each multipart upload's parts, by its id. */
  const uploads: Buffer[][] = [];
  const etags = new WeakMap<Uint8Array, string>();

  function put(bucket: Stored, key: string, body: Uint8Array): string {
    const etag = etags.get(body) ?? `"${createHash('md5').update(body).digest('hex')}"`;
    etags.set(body, etag);
    bucket.objects.set(key, { body, etag });
    bucket.sorted = undefined;
    return etag;
  }

  function remove(bucket: Stored, key: string): void {
    bucket.objects.delete(key);
    bucket.sorted = undefined;
  }

  const server = await startFaultyServer(async (request, stream) => {
    const { method, headers } = request;
    const [, name = '', ...parts] = request.path.split('/');
    const key = parts.join('/');
    const bucket = buckets.get(name);
    if (!bucket) return s3Error(404, 'NoSuchBucket');
    const refusal = refuse(bucket, request);
    if (refusal) return refusal;
    if (key === '') {
      return bucket.listable === false ? s3Error(403, 'AccessDenied') : list(bucket, request.query, options.pageSize);
    }
    const sent = method === 'PUT' || method === 'POST' ? await buffer(stream) : undefined;
    const uploadId = request.query.get('uploadId');
    if (request.query.has('uploads')) {
      return { status: 200, body: tag('InitiateMultipartUploadResult', tag('UploadId', uploads.push([]) - 1)) };
    }
    const uploadedParts = uploadId === null ? undefined : uploads[Number(uploadId)];
    if (uploadedParts && sent && method === 'PUT') {
      uploadedParts[Number(request.query.get('partNumber')) - 1] = sent;
      return { status: 200, headers: { etag: '"part"' } };
    }
    if (uploadedParts && method === 'DELETE') return { status: 204 };
    const uploaded = uploadedParts ? Buffer.concat(uploadedParts.splice(0)) : sent;
    const object = bucket.objects.get(key);
    const stale = headers['if-match'] !== undefined && headers['if-match'] !== object?.etag;
    if (stale || (headers['if-none-match'] === '*' && object)) return s3Error(412, 'PreconditionFailed');
    if (uploaded && uploadedParts) {
      return { status: 200, body: tag('CompleteMultipartUploadResult', tag('ETag', put(bucket, key, uploaded))) };
    }
    if (uploaded) return { status: 200, headers: { etag: put(bucket, key, uploaded) } };
    if (method === 'DELETE') {
      remove(bucket, key);
      return { status: 204 };
    }
    if (!object) return bucket.listable === false ? s3Error(403, 'AccessDenied') : s3Error(404, 'NoSuchKey');
    return ranged(object.body, headers.range, { etag: object.etag });
  }, options);

  return {
    ...server,
    bucket(name, bucketOptions = {}) {
      const bucket: Stored = { ...bucketOptions, objects: new Map() };
      buckets.set(name, bucket);
      return {
        put: (key, content) => void put(bucket, key, typeof content === 'string' ? Buffer.from(content) : content),
        delete: (key) => remove(bucket, key),
        get: (key) => bucket.objects.get(key)?.body,
      };
    },
  };
}

function refuse({ region = 'us-east-1', public: open }: Stored, { headers }: Recorded): Answer | undefined {
  const signedFor = /Credential=[^/]*\/\d+\/([^/]+)\//.exec(headers.authorization ?? '')?.[1];
  if (signedFor === undefined) return open ? undefined : s3Error(403, 'AccessDenied');
  return signedFor === region ? undefined : s3Error(301, 'PermanentRedirect', { 'x-amz-bucket-region': region });
}

function list(bucket: Stored, query: URLSearchParams, pageSize = 1000): Answer {
  bucket.sorted ??= [...bucket.objects.keys()].map((key) => Buffer.from(key)).sort(Buffer.compare);
  const prefix = query.get('prefix') ?? '';
  const token = query.get('continuation-token');
  const after = token === null ? Buffer.from(query.get('start-after') ?? '') : Buffer.from(token, 'hex');
  const most = Math.min(pageSize, Number(query.get('max-keys') ?? pageSize));
  const prefixBytes = Buffer.from(prefix);
  const start = firstWhere(bucket.sorted, (key) => key.compare(after) > 0 && key.compare(prefixBytes) >= 0);
  const found = bucket.sorted
    .slice(start, start + most + 1)
    .map(String)
    .filter((key) => key.startsWith(prefix));
  const keys = found.slice(0, most);
  const contents = keys.map((key) => {
    const { body, etag = '' } = bucket.objects.get(key) ?? {};
    const fields = [tag('Key', escaped(key)), tag('LastModified', '2019-04-16T00:00:00.000Z')];
    fields.push(
      tag('ETag', etag.replaceAll('"', '&quot;')),
      tag('Size', body?.length),
      tag('StorageClass', 'STANDARD'),
    );
    return tag('Contents', fields.join(''));
  });
  const truncated = found.length > most;
  const next = truncated ? tag('NextContinuationToken', Buffer.from(keys.at(-1) ?? '').toString('hex')) : '';
  const head = tag('KeyCount', keys.length) + tag('IsTruncated', truncated) + next;
  return { status: 200, body: tag('ListBucketResult', head + contents.join('')) };
}

function firstWhere(keys: Buffer[], passes: (key: Buffer) => boolean): number {
  let [low, high] = [0, keys.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(keys[middle] as Buffer)) high = middle;
    else low = middle + 1;
  }
  return low;
}

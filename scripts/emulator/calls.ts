import type { IncomingMessage } from 'node:http';

/** moto's one account. */
export const ACCOUNT = '123456789012';

/** A request to AWS, as IAM and the bill see it. */
export interface Call {
  /** As `tally` names it: `s3.PutObject`, `dynamodb.Query`. */
  operation: string;
  /** Undefined for an unsigned request. */
  accessKey: string | undefined;
  /** The IAM actions that it needs on each of `resources`. */
  actions: string[];
  resources: string[];
  /** An S3 key, or a ledger item's `kind/key`. */
  key: string;
  /** What an S3 listing asks for. */
  prefix?: string;
  /** What a PutEvents call sends. */
  events?: { Source: string; DetailType: string; Detail: string }[];
}

const S3_ACTIONS: Record<string, string> = {
  GetObject: 's3:GetObject',
  HeadObject: 's3:GetObject',
  PutObject: 's3:PutObject',
  CreateMultipartUpload: 's3:PutObject',
  UploadPart: 's3:PutObject',
  CompleteMultipartUpload: 's3:PutObject',
  DeleteObject: 's3:DeleteObject',
  DeleteObjects: 's3:DeleteObject',
  ListObjectsV2: 's3:ListBucket',
  HeadBucket: 's3:ListBucket',
};
const OBJECT_OPERATIONS: Record<string, string> = {
  GET: 'GetObject',
  HEAD: 'HeadObject',
  PUT: 'PutObject',
  DELETE: 'DeleteObject',
};
const UPLOAD_OPERATIONS: Record<string, string> = {
  PUT: 'UploadPart',
  POST: 'CompleteMultipartUpload',
  DELETE: 'AbortMultipartUpload',
};

export function describeCall(request: IncomingMessage, body: Buffer): Call {
  const credential = /Credential=([^/]+)\/\d+\/([^/]+)\/([^/]+)\//.exec(request.headers.authorization ?? '');
  const [, accessKey, region = '', service = 's3'] = credential ?? [];
  const call = service === 's3' ? describeS3(request, body) : describeJson(service, region, request, body);
  return { ...call, accessKey };
}

type Described = Omit<Call, 'accessKey'>;

function describeS3({ method = '', url = '', headers }: IncomingMessage, body: Buffer): Described {
  const [path = '', search] = url.split('?');
  const query = new URLSearchParams(search);
  const [, bucket, ...parts] = decodeURIComponent(path).split('/');
  const key = parts.join('/');
  let name = (key ? OBJECT_OPERATIONS[method] : undefined) ?? `${method} ${search}`;
  if (!key && method === 'HEAD') name = 'HeadBucket';
  if (query.has('list-type')) name = 'ListObjectsV2';
  if (query.has('uploads')) name = 'CreateMultipartUpload';
  if (query.has('uploadId')) name = UPLOAD_OPERATIONS[method] ?? name;
  if (query.has('delete')) name = 'DeleteObjects';
  const keys =
    name === 'DeleteObjects' ? [...`${body}`.matchAll(/<Key>(.*?)<\/Key>/g)].map((match) => match[1]) : [key];
  // A write on an ETag's condition also needs the right to read the object.
  const actions = [S3_ACTIONS[name] ?? `s3:${name}`, ...(headers['if-match'] ? ['s3:GetObject'] : [])];
  const resources = keys.map((each) => `arn:aws:s3:::${bucket}${each ? `/${each}` : ''}`);
  return { operation: `s3.${name}`, actions, resources, key, prefix: query.get('prefix') ?? undefined };
}

function describeJson(service: string, region: string, { headers, url }: IncomingMessage, body: Buffer): Described {
  const name = `${headers['x-amz-target'] ?? url}`.split('.').at(-1);
  const described = { operation: `${service}.${name}`, actions: [`${service}:${name}`] };
  if (name === 'PutEvents') {
    const resources = [`arn:aws:events:${region}:${ACCOUNT}:event-bus/default`];
    return { ...described, resources, key: '', events: JSON.parse(`${body}`).Entries };
  }
  if (service !== 'dynamodb') return { ...described, resources: ['*'], key: '' };
  const { TableName, RequestItems = {}, Item, Key = Item } = JSON.parse(`${body}`);
  const tables: string[] = TableName ? [TableName] : Object.keys(RequestItems);
  const resources = tables.map((table) => `arn:aws:dynamodb:${region}:${ACCOUNT}:table/${table}`);
  return { ...described, resources, key: Key ? `${Key.pk?.S}/${Key.sk?.S}` : '' };
}

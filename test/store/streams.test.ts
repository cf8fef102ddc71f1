import { randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createS3Client } from '../../shared/aws/clients.ts';
import { startTally } from '../../shared/base/tally.ts';
import { s3Objects } from '../../shared/store/aws/objects.ts';
import { FolderObjects } from '../../shared/store/folder/objects.ts';
import { tempFolder } from '../support/files.ts';

const MIB = 2 ** 20;

/** Reuses one chunk's memory, as a stream may. */
async function* streamOf(bytes, error) {
  const chunk = Buffer.alloc(700_001);
  for (let at = 0; at < bytes.length; at += chunk.length) yield chunk.subarray(0, bytes.copy(chunk, 0, at));
  if (error) throw error;
}

/** A bucket that holds one object, which it takes whole or in parts. */
async function bucket() {
  const seen = { calls: [], connections: 0, parts: [] };
  const server = createServer(async (request, response) => {
    const [query, body] = [new URL(request.url, 'http://s3').searchParams, await buffer(request)];
    const part = query.get('partNumber');
    seen.calls.push(part ? `part ${part}` : request.method);
    if (request.headers['if-match'] === '"stale"') {
      return response.writeHead(412).end('<Error><Code>PreconditionFailed</Code></Error>');
    }
    if (part) seen.parts[part - 1] = body;
    else if (request.method === 'PUT') seen.object = body;
    else if (query.has('uploadId') && request.method === 'POST') seen.object = Buffer.concat(seen.parts);
    response.writeHead(200, { etag: '"1"' }).end(request.method === 'POST' ? '<R><UploadId>1</UploadId></R>' : '');
  }).on('connection', () => seen.connections++);
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  vi.stubEnv('AWS_ENDPOINT_URL_S3', `http://127.0.0.1:${server.address().port}`);
  const client = createS3Client({ anonymous: true, region: 'us-east-1' });
  onTestFinished(() => {
    vi.unstubAllEnvs();
    client.destroy();
    server.close();
  });
  return { seen, objects: s3Objects(client, 'results') };
}

test.each([
  [0, ['PUT']],
  [MIB, ['PUT']],
  [17 * MIB, ['POST', 'part 1', 'part 2', 'part 3', 'POST']],
])('a stream of %i bytes reaches S3 whole, on the connection of the call before', async (size, calls) => {
  const [{ seen, objects }, bytes] = [await bucket(), randomBytes(size)];
  await objects.get('key');
  const tallied = startTally();
  await objects.put('key', streamOf(bytes));
  expect(tallied()).toEqual({ 's3.PutObject': calls.length });
  expect([seen.calls, seen.connections, seen.object.equals(bytes)]).toEqual([['GET', ...calls], 1, true]);
});

test('a stream that fails leaves nothing, on S3 or in a folder, and its own error is thrown', async () => {
  const [{ seen, objects }, folder] = [await bucket(), new FolderObjects(tempFolder(), false)];
  const [bytes, error] = [randomBytes(9 * MIB), new Error('cut')];
  for (const store of [objects, folder]) await expect(store.put('key', streamOf(bytes, error))).rejects.toBe(error);
  expect([seen.calls, await folder.keys('')]).toEqual([['POST', 'part 1', 'DELETE'], []]);
  await folder.put('key', streamOf(bytes));
  expect((await folder.get('key')).equals(bytes)).toBe(true);
});

test.each([
  [MIB, ['PUT']],
  [9 * MIB, ['POST', 'part 1', 'part 2', 'POST', 'DELETE']],
])('a stream of %i bytes does not replace an object that has changed', async (size, calls) => {
  const { seen, objects } = await bucket();
  expect(await objects.rewrite('key', streamOf(Buffer.alloc(size)), '"stale"')).toBeUndefined();
  expect([seen.calls, seen.object]).toEqual([calls, undefined]);
});

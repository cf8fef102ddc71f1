// Lets the SDK resolve the endpoint and sign a GetObject, then sends the signed request through the fast reader.
import type { IncomingMessage } from 'node:http';
import { GetObjectCommand, type GetObjectCommandInput, type S3Client } from '@aws-sdk/client-s3';
import type { Chunks } from '../../base/bytes.ts';
import { tally } from '../../base/tally.ts';
import { streamChunks, type Watch } from '../../http/exchange.ts';
import { fastGet } from '../../http/fast-reader.ts';
import type { HttpRequest } from '../../http/pool.ts';

interface ObjectReply {
  etag: string | undefined;
  length: number | undefined;
  chunks: Chunks;
  fast: boolean;
}

/** The parts of the SDK's HttpRequest that we use. */
interface SignedRequest {
  protocol: string;
  hostname: string;
  port?: number;
  path: string;
  query?: Record<string, string>;
  headers: Record<string, string>;
}

/** Gets an object, or a range of it, by the fast reader if it will have it, and otherwise by the SDK's stream. */
export async function getObject(client: S3Client, input: GetObjectCommandInput, watch: Watch): Promise<ObjectReply> {
  const command = new GetObjectCommand(input);
  let fastReply: ObjectReply | undefined;
  command.middlewareStack.add(
    (next) => async (args) => {
      const reply = input.Range ? undefined : await fastGet(httpRequest(args.request as SignedRequest), watch, sent);
      if (!reply) {
        sent();
        return next(args);
      }
      const { headers, chunks } = reply;
      fastReply = { etag: headers.etag, length: Number(headers['content-length']), chunks, fast: true };
      return { response: { statusCode: 200, headers }, output: { $metadata: {} } };
    },
    // Signing comes before this step, and the SDK's own transport after it.
    { step: 'deserialize', priority: 'high' },
  );
  const { ETag: etag, ContentLength: length, Body } = await client.send(command, { abortSignal: watch.signal });
  watch.progressed();
  return fastReply ?? { etag, length, chunks: streamChunks(Body as IncomingMessage, length, watch), fast: false };
}

const sent = (): void => tally('source.GetObject');

function httpRequest({ protocol, hostname, port, path, query, headers }: SignedRequest): HttpRequest {
  const secure = protocol === 'https:';
  const search = new URLSearchParams(query).toString();
  return {
    secure,
    hostname: hostname.replace(/^\[|\]$/g, ''),
    port: port ?? (secure ? 443 : 80),
    path: search ? `${path}?${search}` : path,
    headers,
  };
}

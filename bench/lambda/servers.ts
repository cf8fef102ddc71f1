import { readFile } from 'node:fs/promises';
import type { Day } from '../../shared/base/days.ts';
import type { FaultyServer } from '../../test/support/faulty-server.ts';
import { type GdeltServer, startGdeltServer } from '../../test/support/gdelt-server.ts';
import { type S3Server, startS3Server } from '../../test/support/s3-server.ts';
import { makeCertificate } from '../../test/support/tls.ts';
import { type Input, pathsOf } from '../day/cache.ts';
import { slotStamp } from '../day/generate.ts';
import type { Env } from '../process.ts';
import { startDynamoServer } from './dynamo-server.ts';

const BUCKET = 'generated-gdelt';
const FOLDER = 'v2/gkg/';
const keyOf = (day: Day, slot: number): string => `${FOLDER}${slotStamp(day, slot)}.gkg.csv`;

/** S3, DynamoDB and GDELT's feed, over TLS on loopback. They run in the benchmark's process, and handlers in their own. */
export interface Servers {
  s3: S3Server;
  dynamo: FaultyServer;
  feed: GdeltServer;
  ca: Buffer;
  /** Points a handler at them. */
  env: Env;
  /** Serves `segments` from the public bucket under the names of `day`. Their rows keep their own DATE. */
  putDay(day: Day, segments: readonly Buffer[]): void;
  urlOf(day: Day, slot: number): string;
  close(): Promise<void>;
}

export async function startServers(): Promise<Servers> {
  const tls = makeCertificate();
  const [s3, dynamo, feed] = await Promise.all([
    startS3Server({ tls }),
    startDynamoServer({ tls }),
    startGdeltServer({ tls }),
  ]);
  const bucket = s3.bucket(BUCKET, { public: true });
  return {
    s3,
    dynamo,
    feed,
    ca: tls.cert,
    env: {
      NODE_EXTRA_CA_CERTS: tls.certFile,
      AWS_ENDPOINT_URL_S3: s3.origin,
      AWS_ENDPOINT_URL_DYNAMODB: dynamo.origin,
      AWS_ENDPOINT_URL_EVENTBRIDGE: dynamo.origin,
      GDELT_BASE_URL: feed.url,
      GDELT_BUCKET: `s3://${BUCKET}/${FOLDER}`,
    },
    putDay(day, segments) {
      for (const [slot, text] of segments.entries()) bucket.put(keyOf(day, slot), text);
    },
    urlOf: (day, slot) => `${s3.origin}/${BUCKET}/${keyOf(day, slot)}`,
    async close() {
      await Promise.all([s3, dynamo, feed].map((server) => server.close()));
      tls.remove();
    },
  };
}

export async function readSegments(input: Input): Promise<Buffer[]> {
  return Promise.all((await pathsOf(input)).map((path) => readFile(path)));
}

/** A segment of `day` with next to no work in it. */
export function oneRowOf(day: Day): Buffer {
  return Buffer.from(`1\t${slotStamp(day, 0)}\t1\toutlet.example${'\t'.repeat(20)}A Name,1\t\t\t\n`);
}

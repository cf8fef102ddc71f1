import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';

const STALL_MS = 30_000;

export interface ClientConfig {
  region: string | undefined;
  requestHandler: { connectionTimeout: number; socketTimeout: number; httpsAgent: object };
}

/** What every client but S3's is built from. The SDK's default is to wait on a silent connection for ever. */
export function clientConfig(region: string | undefined): ClientConfig {
  // Node 24 reads HTTPS_PROXY and NO_PROXY from `proxyEnv`.
  const httpsAgent = { keepAlive: true, proxyEnv: process.env };
  return { region, requestHandler: { connectionTimeout: STALL_MS, socketTimeout: STALL_MS, httpsAgent } };
}

export const DEFAULT_REGION = 'us-east-1';
/** S3's first byte can take 10 s. */
const DEFAULT_STALL_MS = 30_000;

export interface S3ClientOptions {
  /** Defaults to the configured region, then to us-east-1. */
  region?: string;
  /** Sends unsigned requests, and never looks for credentials. */
  anonymous?: boolean;
  /** How long a connection may stay silent. 0 is for a caller that keeps its own timer. */
  stallMs?: number;
  /** Tries at one call, the first included. */
  maxAttempts?: number;
}

const UNSIGNED: S3ClientConfig = {
  credentials: { accessKeyId: 'anonymous', secretAccessKey: 'anonymous' },
  signer: { sign: async (request) => request },
};

export function createS3Client(options: S3ClientOptions = {}): S3Client {
  const { region, anonymous, stallMs = DEFAULT_STALL_MS, maxAttempts } = options;
  // Node 24 reads HTTPS_PROXY and NO_PROXY from this. Node 20 ignores it.
  const agent = { keepAlive: true, rejectUnauthorized: true, proxyEnv: process.env };
  return new S3Client({
    region: region ?? configuredRegion(),
    // An emulator has no host name for each bucket.
    forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL),
    // Without socketTimeout, a stalled body hangs for ever.
    requestHandler: { connectionTimeout: stallMs, socketTimeout: stallMs, httpsAgent: agent },
    // TLS already guards the bytes in transit, and the SDK's CRC would cost more CPU than the scan.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    ...(maxAttempts === undefined ? {} : { maxAttempts }),
    ...(anonymous ? UNSIGNED : {}),
  });
}

function configuredRegion(): string | (() => Promise<string>) {
  if (process.env.AWS_REGION) return process.env.AWS_REGION;
  // A default client is the only public way to the SDK's own search of the profile files.
  const found = new S3Client({}).config.region().catch(() => process.env.AWS_DEFAULT_REGION || DEFAULT_REGION);
  return () => found;
}

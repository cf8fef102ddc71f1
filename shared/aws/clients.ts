// How every AWS client is set up.
import { S3Client, type S3ClientConfig } from '@aws-sdk/client-s3';

export const DEFAULT_REGION = 'us-east-1';
/** How long a connection may stay silent. S3's first byte can take 10 s, and the SDK by itself waits for ever. */
const STALL_MS = 30_000;

const UNSIGNED: S3ClientConfig = {
  credentials: { accessKeyId: 'anonymous', secretAccessKey: 'anonymous' },
  signer: { sign: async (request) => request },
};

export function clientConfig(
  region: string | undefined,
  stallMs = STALL_MS,
): { region: string | undefined; requestHandler: Record<string, unknown> } {
  // Node 24 reads HTTPS_PROXY and NO_PROXY from `proxyEnv`. Node 20 ignores it.
  const httpsAgent = { keepAlive: true, rejectUnauthorized: true, proxyEnv: process.env };
  return { region, requestHandler: { connectionTimeout: stallMs, socketTimeout: stallMs, httpsAgent } };
}

/** The region of the user's AWS settings, or us-east-1. */
export async function configuredRegion(): Promise<string> {
  const { AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  // A default client is the only public way to the SDK's own search of the profile files.
  return AWS_REGION || new S3Client({}).config.region().catch(() => AWS_DEFAULT_REGION || DEFAULT_REGION);
}

interface S3ClientOptions {
  /** Defaults to the configured region. */
  region?: string;
  /** Sends unsigned requests, and never looks for credentials. */
  anonymous?: boolean;
  /** 0 is for a caller that keeps its own timer. */
  stallMs?: number;
  /** Tries at one call, the first included. */
  maxAttempts?: number;
}

export function createS3Client({ region, anonymous, stallMs, maxAttempts }: S3ClientOptions = {}): S3Client {
  const found = region ?? configuredRegion();
  return new S3Client({
    ...clientConfig(region, stallMs),
    region: async () => found,
    maxAttempts,
    // An emulator has no host name for each bucket.
    forcePathStyle: Boolean(process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL),
    // With `Expect`, the SDK opens a new connection for every PUT over 2 MB.
    expectContinueHeader: false,
    // TLS already guards the bytes in transit, and the SDK's CRC would cost more CPU than the scan.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    ...(anonymous ? UNSIGNED : {}),
  });
}

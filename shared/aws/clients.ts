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

// AWS on loopback: moto for CloudFormation, Step Functions, S3 and DynamoDB, and our own host for Lambda.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import http, { type IncomingMessage, type RequestListener, type Server, type ServerResponse } from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { loopbackEnv } from '../loopback.ts';
import { emulatorPrograms } from './environment.ts';
import { Gateway } from './gateway.ts';
import { LambdaHost } from './lambda-host.ts';
import type { Job } from './sandbox.ts';

export interface EnteredState {
  execution: string;
  name: string;
  inputBytes: number;
}

export interface Emulator {
  /** The environment that points `sls`, the SDK and the command line at it. */
  env: Record<string, string>;
  lambda: LambdaHost;
  gateway: Gateway;
  /** Every state entered, Map children's included. */
  states: EnteredState[];
  /** Ends every function, and empties the account. */
  reset(): Promise<void>;
}

type Handler = (request: IncomingMessage, response: ServerResponse) => Promise<unknown>;

/** A caller that was killed mid-request is ordinary here. */
const listener =
  (handle: Handler): RequestListener =>
  (request, response) =>
    void handle(request, response).catch(() => response.destroy());

async function listen(server: Server, scheme = 'http'): Promise<string> {
  // Node's five seconds would close a warm function's connections between two of its calls.
  server.keepAliveTimeout = 120_000;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `${scheme}://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/**
 * Functions reach it over TLS, as they reach AWS, with `certificate`. Other clients use plain HTTP. moto and the
 * functions end when this process does.
 */
export async function startEmulator(certificate: { key: Buffer; cert: Buffer; certFile: string }): Promise<Emulator> {
  const { python, node } = emulatorPrograms();
  const states: EnteredState[] = [];
  const serve = listener((request, response) => gateway.serve(request, response));
  const plain = http.createServer(serve);
  const secure = https.createServer({ key: certificate.key, cert: certificate.cert }, serve);
  const host = http.createServer(
    listener(async (request, response) => {
      const message = await json(request);
      if (request.url === '/state') states.push(message as EnteredState);
      response.end(JSON.stringify(request.url === '/invoke' ? await lambda.invoke(message as Job) : {}));
    }),
  );
  const env = loopbackEnv(await listen(plain));
  const functionEnv = { ...loopbackEnv(await listen(secure, 'https')), NODE_EXTRA_CA_CERTS: certificate.certFile };
  const lambda = new LambdaHost(node, functionEnv);

  const codeFolder = mkdtempSync(join(tmpdir(), 'gdelt-topics-lambda-'));
  const script = fileURLToPath(new URL('moto_server.py', import.meta.url));
  const moto = spawn(python, [script, await listen(host), codeFolder], {
    env: loopbackEnv(),
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const [port] = await Promise.race([once(moto.stdout, 'data'), once(moto, 'exit').then(() => [])]);
  if (port === undefined) throw new Error('moto did not start: its message is above');
  const gateway = new Gateway(Number(`${port}`), lambda);

  async function reset(): Promise<void> {
    lambda.killAll();
    const { ok, status } = await fetch(`http://127.0.0.1:${Number(`${port}`)}/moto-api/reset`, { method: 'POST' });
    if (!ok) throw new Error(`moto answered ${status} to a reset`);
    for (const log of [lambda.invocations, gateway.calls, states]) log.length = 0;
  }

  return { env, lambda, gateway, states, reset };
}

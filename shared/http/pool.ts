// The fast reader's connections.
import net from 'node:net';
import tls from 'node:tls';

export interface HttpRequest {
  secure: boolean;
  /** An IPv6 address has no brackets here. */
  hostname: string;
  port: number;
  /** With the query string, and already escaped: a signed path must be sent as it was signed. */
  path: string;
  /** Includes `host`. */
  headers: Record<string, string>;
}

/** Servers close idle connections after 5 s or more, and one that sat in a frozen Lambda may be dead without a sign. */
const MAX_IDLE_MS = 4000;

/**
 * Decrypting is the largest part of `count`'s time, and AES-128 takes a fifth less than AES-256. TLS 1.3 requires every
 * server to have it. One that refuses these is asked again through the SDK.
 */
const AES_128 = 'TLS_AES_128_GCM_SHA256:ECDHE-ECDSA-AES128-GCM-SHA256:ECDHE-RSA-AES128-GCM-SHA256';

/** Every socket reads into this. Sharing is safe because a receiver copies the bytes out before it returns. */
const landing = Buffer.allocUnsafeSlow(128 * 1024);

interface Receiver {
  /** The first `length` bytes of `bytes` are new, and last only for this call. */
  data(bytes: Buffer, length: number): void;
  closed(error: Error | undefined): void;
}

export interface Connection {
  readonly socket: net.Socket;
  readonly origin: string;
  /** Absent while the connection is idle. */
  receiver: Receiver | undefined;
  /** Where it waits between requests. */
  readonly idle: Set<Connection>;
  idleSince: number;
}

let secureContext: tls.SecureContext | undefined;

const originOf = ({ secure, hostname, port }: HttpRequest): string => `${secure} ${hostname} ${port}`;

export function connect(request: HttpRequest, idle: Set<Connection>): Connection {
  const { secure, hostname: host, port } = request;
  const callback = (length: number): boolean => {
    if (connection.receiver) connection.receiver.data(landing, length);
    else destroy(connection);
    return true;
  };
  const options = { host, port, onread: { buffer: landing, callback } };
  const socket = secure ? tls.connect({ ...options, ...verified(host) }) : net.connect(options);
  const connection: Connection = { socket, origin: originOf(request), receiver: undefined, idle, idleSince: 0 };
  const closed = (error?: Error): void => {
    const { receiver } = connection;
    destroy(connection);
    receiver?.closed(error);
  };
  socket.setNoDelay(true);
  socket.on('error', closed);
  socket.on('end', closed);
  socket.on('close', () => closed());
  return connection;
}

function verified(host: string): tls.ConnectionOptions {
  secureContext ??= tls.createSecureContext({ ciphers: AES_128 });
  // Stated, so that NODE_TLS_REJECT_UNAUTHORIZED cannot turn it off.
  return { secureContext, rejectUnauthorized: true, servername: net.isIP(host) ? undefined : host };
}

export function takeIdle(request: HttpRequest, idle: Set<Connection>): Connection | undefined {
  const origin = originOf(request);
  for (const connection of idle) {
    if (Date.now() - connection.idleSince > MAX_IDLE_MS) destroy(connection);
    else if (connection.origin === origin) {
      idle.delete(connection);
      connection.socket.ref();
      return connection;
    }
  }
  return undefined;
}

/** Keeps a connection for the next request. It goes on reading, to notice a close, but lets the process exit. */
export function release(connection: Connection): void {
  connection.receiver = undefined;
  connection.idleSince = Date.now();
  connection.socket.resume().unref();
  connection.idle.add(connection);
}

export function destroy(connection: Connection): void {
  connection.receiver = undefined;
  connection.idle.delete(connection);
  connection.socket.destroy();
}

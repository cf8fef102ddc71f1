// The fast reader against a bare socket, which can send what an HTTP server would not.
import { once } from 'node:events';
import net from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { TransientError } from '../../shared/base/errors.ts';
import { startBody } from '../../shared/http/exchange.ts';
import { fastGet } from '../../shared/http/fast-reader.ts';
import { SLAB_BYTES, SlabQueue } from '../../shared/http/slabs.ts';
import { bytesOf, noise, setEnv } from '../sources/support.ts';

const DECLINED = new Error('left to the standard path');
const NOISE = noise('body', 5 * SLAB_BYTES);
const response = (body, more = '') =>
  Buffer.concat([Buffer.from(`HTTP/1.1 200 OK\r\n${more}Content-Length: ${body.length}\r\n\r\n`), Buffer.from(body)]);

/** `answer` is given the socket of each request, and how many came before it. */
async function bareServer(answer) {
  const sockets = [];
  const transport = { stallMs: 30_000, idle: new Set() };
  let requests = 0;
  const server = net.createServer({ noDelay: true }, (socket) => {
    sockets.push(socket);
    socket.on('error', () => {}).on('data', () => answer(socket, requests++));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const request = {
    secure: false,
    hostname: '127.0.0.1',
    port: server.address().port,
    path: '/',
    headers: { host: 'a' },
  };
  const open = (changes = {}, options = {}) =>
    startBody(
      async (watch) => (await fastGet({ ...request, ...changes }, watch, () => {}))?.chunks ?? Promise.reject(DECLINED),
      { ...transport, ...options },
      options,
    );
  return { sockets, open, get: async (changes) => String(await bytesOf(open(changes))) };
}

test('gives the exact body or a failure, wherever the response is split or cut', async () => {
  let answer = (_socket) => {};
  const { open } = await bareServer((socket) => answer(socket));
  const place = fc.oneof(fc.nat(60), fc.nat(NOISE.length));
  const plan = [place, fc.array(place, { maxLength: 4 }), fc.option(place, { freq: 2 }), fc.boolean()];
  await fc.assert(
    fc.asyncProperty(...plan, async (length, splits, cutAt, ownBuffer) => {
      const whole = response(NOISE.subarray(0, length));
      const sent = whole.subarray(0, cutAt ?? undefined);
      answer = async (socket) => {
        const bounds = [0, ...splits.toSorted((a, b) => a - b)];
        for (const [index, start] of bounds.entries()) {
          socket.write(sent.subarray(start, bounds[index + 1]));
          await nextTurn();
        }
        if (sent.length < whole.length) socket.end();
      };
      const buffer = ownBuffer ? new Uint8Array(2 * SLAB_BYTES) : undefined;
      const outcome = await bytesOf(open({}, { buffer })).catch((error) => error);
      if (sent.length === whole.length) expect(NOISE.subarray(0, length).equals(outcome)).toBe(true);
      else if (sent.length < whole.length - length) expect(outcome).toBe(DECLINED);
      else expect(outcome).toBeInstanceOf(TransientError);
    }),
  );
});

test("writes to the reader's buffer only while the reader waits", async () => {
  const writes = fc.array(fc.tuple(fc.nat(SLAB_BYTES), fc.nat(2)), { maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(writes, writes, async (first, second) => {
      const buffer = Buffer.alloc(SLAB_BYTES);
      const sendTo = async (queue, steps) => {
        let at = 0;
        for (const [length, turns] of steps) {
          queue.write(NOISE, at, at + length);
          at += length;
          for (let turn = 0; turn < turns; turn++) await nextTurn();
        }
        queue.complete();
        return NOISE.subarray(0, at);
      };
      // As in a piece, the next body arrives while this one is scanned.
      const queues = [first, second].map(() => new SlabQueue({ pause() {}, resume() {} }, buffer));
      const sending = [first, second].map((steps, index) => sendTo(queues[index], steps));
      for (const [index, queue] of queues.entries()) {
        const copies = [];
        for await (const chunk of queue) {
          await nextTurn();
          copies.push(Buffer.from(chunk));
        }
        expect(Buffer.concat(copies).equals(await sending[index])).toBe(true);
      }
    }),
  );
});

test('stops taking a body that nobody reads', async () => {
  const body = Buffer.alloc(48 * 1024 * 1024);
  const { sockets, open } = await bareServer((socket) => socket.write(response(body)));
  const unread = open();
  await expect.poll(() => sockets[0]?.writableLength, { timeout: 60_000 }).toBeGreaterThan(0);
  await sleep(200);
  expect(sockets[0].writableLength).toBeGreaterThan(0);
  let received = 0;
  for await (const chunk of unread) received += chunk.length;
  expect(received).toBe(body.length);
});

test.each([
  ['keeps a connection alive', (socket, index) => socket.write(response(`${index}`)), 1],
  [
    'drops a connection that is to close',
    (socket, index) => socket.write(response(`${index}`, 'Connection: close\r\n')),
    2,
  ],
  [
    'drops a connection that sent too much',
    (socket, index) => socket.write(`${response(`${index}`)}${response('x')}`),
    2,
  ],
  ['replaces a connection that the server closed', (socket, index) => socket.end(response(`${index}`)), 2],
])('%s', async (_name, answer, connections) => {
  const { sockets, get } = await bareServer(answer);
  expect([await get(), (await get()).replace('2', '1')]).toEqual(['0', '1']);
  expect(sockets).toHaveLength(connections);
});

test('is not stalled by a body that is slow and steady', async () => {
  const { open } = await bareServer(async (socket) => {
    for (const byte of response('slow')) {
      socket.write(Uint8Array.of(byte));
      await sleep(10);
    }
  });
  expect(String(await bytesOf(open({}, { stallMs: 200 })))).toBe('slow');
});

test.each([
  ['a proxy', { http_proxy: 'http://127.0.0.1:9' }, {}],
  ['being turned off', { GDELT_TOPICS_FAST_READER: 'off' }, {}],
  ['a line break in a header', {}, { headers: { host: 'a\r\nb: c' } }],
  ['a space in the path', {}, { path: '/a b' }],
])('declines without connecting, given %s', async (_name, variables, changes) => {
  setEnv(variables);
  const { sockets, get } = await bareServer((socket) => socket.write(response('')));
  await expect(get(changes)).rejects.toBe(DECLINED);
  expect(sockets).toHaveLength(0);
});

import { expect, test } from 'vitest';
import { ranged, startFaultyServer } from '../support/faulty-server.ts';
import { oracleResults } from '../support/oracle.ts';
import { closing, DAY, gdelt, list, setEnv, stampsFrom, textOf, top } from './support.ts';

const [STAMP] = stampsFrom(DAY, 1);
const BODY = Buffer.from(textOf(STAMP));
const TAGGED = { etag: '"1"' };

async function urlOf(answer) {
  setEnv({ GDELT_TOPICS_BACKOFF_MS: '1' });
  return `${(await closing(startFaultyServer(answer))).origin}/saved.csv`;
}

test.each([
  [
    'allows only GET',
    ({ method, headers }) => (method === 'GET' ? ranged(BODY, headers.range, TAGGED) : { status: 403 }),
  ],
  ['has no HEAD and no ranges', ({ method }) => (method === 'GET' ? { status: 200, body: BODY } : { status: 405 })],
  ['weakens its ETag', ({ method }) => ranged(BODY, undefined, { etag: method === 'GET' ? 'W/"1"' : '"1"' })],
])('reads a URL whose server %s', async (_name, answer) => {
  expect((await top(await urlOf(answer))).results).toEqual(oracleResults([BODY]));
});

test("sends a URL's password, and shows it nowhere", async () => {
  const expected = `Basic ${btoa('me:p@ss')}`;
  const url = await urlOf(({ headers }) => (headers.authorization === expected ? ranged(BODY) : { status: 401 }));
  expect((await top(url.replace('//', '//me:p%40ss@'))).results).toEqual(oracleResults([BODY]));
  await expect(top(url.replace('//', '//me:wrong@'))).rejects.toHaveProperty(
    'message',
    `${url}: the server answered 401`,
  );
});

test.each([
  ['an ETag', TAGGED, 1],
  ['a modification time', { 'last-modified': 'Sun, 02 Jul 2023 00:00:00 GMT' }, 1],
  ['neither, so that every run reads it', {}, 2],
])('versions a URL that has %s', async (_name, headers, versions) => {
  const url = await urlOf(() => ranged(BODY, undefined, headers));
  const listings = [await list(url), await list(url)];
  expect(new Set(listings.map(({ segments }) => segments[0].version)).size).toBe(versions);
});

test.each([
  ['is absent', { status: 404 }, 'the server answered 404'],
  ['is a web page', { status: 200, body: '<!DOCTYPE html><html><body>Hello</body></html>' }, 'HTML'],
  ['comes in an unknown encoding', { status: 200, headers: { 'content-encoding': 'br' }, body: 'x' }, 'encoding'],
])('refuses a URL that %s, by name', async (_name, answer, cause) => {
  const url = await urlOf(() => answer);
  await expect(top(url)).rejects.toThrow(new RegExp(`^${url}: .*${cause}`));
});

test("holds a URL on GDELT's server to the feed's cap, and counts it once beside the feed", async () => {
  const server = await gdelt();
  const url = server.url + server.putSegment(STAMP, BODY).name;
  expect((await list(url)).segments).toMatchObject([{ id: STAMP, via: 'feed' }]);
  expect((await top([url, 'gdelt'])).results).toEqual(oracleResults([BODY]));
});

test('goes through the proxy that the environment names', async () => {
  const proxy = await closing(startFaultyServer(() => ranged(BODY, undefined, TAGGED)));
  const url = await urlOf(() => ({ status: 403 }));
  setEnv({ http_proxy: proxy.origin, no_proxy: '' });
  expect((await top(url)).results).toEqual(oracleResults([BODY]));
  expect(proxy.requests.map(({ path }) => path)).toEqual([url, url]);
});

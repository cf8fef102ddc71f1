// Every fault, for every kind of source, and for a bucket on both read paths.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { ChangedError, TransientError } from '../../shared/base/errors.ts';
import { ATTEMPTS } from '../../shared/http/retry.ts';
import { runOnLaptop } from '../../shared/laptop/runner.ts';
import { createSources } from '../../shared/sources/all-sources.ts';
import { tempFolder } from '../support/files.ts';
import { md5Of, zipSegment } from '../support/gdelt-server.ts';
import { oracleResults } from '../support/oracle.ts';
import { s3Error } from '../support/s3-server.ts';
import { withIdleCounter } from '../support/world.ts';
import {
  bytesOf,
  DAY,
  gdelt,
  list,
  QUICK_STALL,
  requestsFor,
  s3,
  setEnv,
  sources,
  stampsFrom,
  textOf,
  top,
} from './support.ts';

const STAMPS = stampsFrom(DAY, 3);
const VICTIM = STAMPS[1];

function segmentsOf(victimRows) {
  const texts = STAMPS.map((stamp) => Buffer.from(textOf(stamp, stamp === VICTIM ? victimRows : 2)));
  return { texts, zips: STAMPS.map((stamp, index) => zipSegment(stamp, texts[index])), results: oracleResults(texts) };
}
const SMALL = segmentsOf(2);
// Half of the second segment is more than a chunk, so rows of a failed attempt reach the counter.
const LARGE = segmentsOf(260);
const WITHOUT_VICTIM = oracleResults(SMALL.texts.toSpliced(1, 1));

/** Each starts a server, and gives the INPUT that lists its segments and a way to put one there. */
const KINDS = {
  async feed() {
    const server = await gdelt();
    return { server, input: 'gdelt', suffix: '.gkg.csv.zip', put: server.put };
  },
  async bucket() {
    const server = await s3();
    return { server, input: 's3://mine', suffix: '.gkg.csv', put: server.bucket('mine').put };
  },
  async url() {
    const server = await gdelt();
    const input = STAMPS.map((stamp) => `${server.url}${stamp}.gkg.csv`);
    return { server, input, suffix: '.gkg.csv', put: server.put };
  },
};

/** The second segment's answers are spoiled by `faults`, in turn. */
async function start(kind, faults = [], { texts, zips } = SMALL) {
  if (faults.includes('stall') || faults.includes('silence')) setEnv(QUICK_STALL);
  const { server, input, suffix, put } = await KINDS[kind]();
  const files = kind === 'feed' ? zips : texts;
  for (const [index, stamp] of STAMPS.entries()) put(stamp + suffix, files[index]);
  const name = VICTIM + suffix;
  for (const fault of faults) server.fault(name, fault, 1, 'GET');
  const asked = () => requestsFor(server, name).filter(({ method }) => method === 'GET');
  return { server, input, name, put, asked, size: Buffer.concat(files).length };
}
// An attempt can take two requests, one on each path.
const always = (fault) => Array(3 * ATTEMPTS).fill(fault);

describe.each([
  ['fast', ['bucket']],
  ['standard', Object.keys(KINDS)],
])('the %s path', (path, kinds) => {
  const among = (...wanted) => wanted.filter((kind) => kinds.includes(kind));
  beforeEach(() => void vi.stubEnv('GDELT_TOPICS_FAST_READER', path === 'fast' ? '' : 'off'));

  describe.each(kinds)('from a %s', (kind) => {
    test('reads sound segments, each with one request', async () => {
      const { input, asked, size } = await start(kind);
      const { results, tallies, bytesRead } = await top(input);
      expect(results).toEqual(SMALL.results);
      expect([bytesRead, asked().length]).toEqual([size, 1]);
      expect(tallies[`source.${path}`]).toBe(kind === 'bucket' ? 3 : undefined);
    });

    test.each([
      ['no answer', ['silence', 'reset', 'garbage', 'until-close']],
      ['errors', [s3Error(500, 'InternalError'), s3Error(503, 'SlowDown'), { status: 429 }, 'chunked', 'chunked']],
    ])('is exact after %s, and with no length given', async (_name, faults) => {
      const { input } = await start(kind, faults);
      expect(await top(input)).toMatchObject({ results: SMALL.results, failures: [] });
    });

    test('takes back the rows of bodies that stall and are cut', async () => {
      const { input, size } = await start(kind, ['stall', 'cut', 'cut-until-close', 'cut-until-close'], LARGE);
      const { results, bytesRead } = await top(input);
      expect(bytesRead).toBeGreaterThan(size);
      expect(results).toEqual(LARGE.results);
    });
  });

  describe.each(among('feed', 'bucket'))('from a %s', (kind) => {
    test.each([
      ['cut', 'cut', /the download was cut after [\d,]+ of [\d,]+ bytes \(5 attempts\)/],
      ['reset', 'reset', /the connection failed .* \(5 attempts\)/],
      ['refused', s3Error(403, 'AccessDenied'), /the server answered 403/],
    ])('names a segment that is always %s, and counts none of it', async (_name, fault, cause) => {
      const { input, name } = await start(kind, always(fault));
      const { results, failures, days } = await top(input);
      expect(failures).toMatchObject([
        { location: expect.stringContaining(name), cause: expect.stringMatching(cause) },
      ]);
      expect(results).toEqual(WITHOUT_VICTIM);
      expect(days[0].segments.gaps).toEqual([{ segment: VICTIM, reason: 'unreadable' }]);
    });

    test('takes a 404 for a gap', async () => {
      const { input } = await start(kind, always(s3Error(404, 'NoSuchKey')));
      const { results, failures, days } = await top(input);
      expect([results, failures]).toEqual([WITHOUT_VICTIM, []]);
      expect(days[0].segments.gaps).toEqual([{ segment: VICTIM, reason: 'missing' }]);
    });
  });

  test.each(among('bucket', 'url'))('gives no byte from a %s whose file changes after the listing', async (kind) => {
    const { input, name, put } = await start(kind);
    const { segments } = await list(kind === 'url' ? input[1] : input);
    put(name, Buffer.from(String(SMALL.texts[1]).replace('Everyone', 'Somebody')));
    const body = sources().open(segments.find(({ id }) => id === VICTIM));
    await expect(body[Symbol.asyncIterator]().next()).rejects.toThrow(ChangedError);
  });

  test('lets a body that was opened early stand unread for longer than a stall', async () => {
    const { input } = await start('bucket', [], LARGE);
    const { segments } = await list(input);
    const body = sources({ stallMs: 400 }).open(segments[1]);
    await sleep(600);
    expect(LARGE.texts[1].equals(await bytesOf(body))).toBe(true);
  });

  test.each(among('feed', 'bucket'))("ends a stalled read of a %s on the caller's signal", async (kind) => {
    const { server, input, name } = await start(kind, [], LARGE);
    server.fault(name, 'stall');
    const { segments } = await list(input, { from: DAY });
    const stop = new AbortController();
    const reading = async () => {
      for await (const _ of sources().open(segments[1], { signal: stop.signal })) stop.abort(new Error('deadline'));
    };
    await expect(reading()).rejects.toThrow('deadline');
  });

  test('gives up the connection of a body that is closed half read', async () => {
    const { server, input, name } = await start('bucket', [], LARGE);
    server.fault(name, 'stall');
    const body = sources().open((await list(input)).segments[1]);
    await body[Symbol.asyncIterator]().next();
    expect(server.stats.underWay).toBe(1);
    body.close();
    await expect.poll(() => server.stats.underWay, { timeout: 20_000 }).toBe(0);
  });
});

describe("GDELT's server", () => {
  test("checks the feed's zip against its list, though it is gzipped unasked", async () => {
    const wrong = ['corrupt', { status: 200, body: '<html>Try later</html>' }, { status: 200, body: SMALL.zips[0] }];
    const { input } = await start('feed', [...wrong, 'gzip', 'gzip'], LARGE);
    expect(await top(input)).toMatchObject({ results: LARGE.results, failures: [] });
  });

  test.each([
    ['MD5', { md5: md5Of('other') }, /the download's MD5 is \w+, where the list gives/],
    ['size', { size: 12 }, /where the list gives a size of 12/],
    ['larger size', { size: 1e7 }, /where the list gives a size of 10,000,000/],
  ])(
    'counts a sound zip whose listed %s is wrong, with a warning, and leaves it alone afterwards',
    async (_name, listed, cause) => {
      const { input, name, put, asked } = await start('feed');
      put(name, SMALL.zips[1], listed);
      const folder = tempFolder();
      const run = () =>
        withIdleCounter((counter) =>
          runOnLaptop({ folder, request: { source: [input], from: DAY, to: DAY }, workers: 1, counter }),
        );
      const { status, warnings } = await run();
      expect([status, warnings.find((line) => line.includes(name))]).toEqual([
        'succeeded',
        expect.stringMatching(cause),
      ]);
      expect(JSON.parse(readFileSync(join(folder, 'top10.json'), 'utf8'))).toEqual(SMALL.results);
      await run();
      expect(asked().length).toBe(2);
    },
  );

  test.each([
    ['MD5', SMALL.zips[0], { md5: md5Of('other') }, /the download's MD5 is \w+, where the list gives/],
    ['size', SMALL.zips[0], { size: 12 }, /where the list gives a size of 12/],
    ['CRC', Buffer.from(SMALL.zips[1]).fill(0x55, 14, 18), {}, /CRC/],
    ['CRC, like its listed size,', Buffer.from(SMALL.zips[1]).fill(0x55, 14, 18), { size: 12 }, /CRC/],
    ['end', SMALL.zips[1].subarray(0, -10), { size: 12 }, /cut short/],
    ['method', Buffer.from(SMALL.zips[1]).fill(0x55, 8, 9), { md5: md5Of(SMALL.zips[1]) }, /MD5/],
  ])('fails a zip whose %s is always wrong, after every attempt', async (_name, zip, listed, cause) => {
    const { input, name, put, asked } = await start('feed');
    put(name, zip, listed);
    const { results, failures } = await top(input);
    expect(failures).toMatchObject([{ segment: VICTIM, cause: expect.stringMatching(cause) }]);
    expect([results, asked().length]).toEqual([WITHOUT_VICTIM, ATTEMPTS]);
  });

  test('waits for a Retry-After, and longer after each failure', async () => {
    const busy = { status: 503 };
    const { input, asked } = await start('feed', [
      { status: 429, headers: { 'retry-after': '0.3' } },
      busy,
      busy,
      busy,
    ]);
    setEnv({ GDELT_TOPICS_BACKOFF_MS: '20' });
    expect((await top(input)).results).toEqual(SMALL.results);
    const times = asked().map(({ at }) => at);
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(300);
    // Eight times the first wait, less the jitter.
    expect(times[4] - times[3]).toBeGreaterThanOrEqual(75);
  });

  test("asks nothing more of a server that wants an hour, by the server's own clock", async () => {
    const headers = { 'retry-after': 'Sun, 02 Jul 2023 01:00:00 GMT', date: 'Sun, 02 Jul 2023 00:00:00 GMT' };
    const { server, input, name } = await start('feed', [{ status: 503, headers }]);
    // With more connections, the next segment would have been asked for before the refusal came.
    const { failures } = await top(input, { connections: 1 });
    expect(failures.map(({ segment }) => segment)).toEqual(STAMPS.slice(1));
    expect(server.requests.slice(2)).toMatchObject([{ path: expect.stringContaining(name) }]);
  });

  test.each([429, 503])('that answers %i to one reader is left alone by the others too', async (status) => {
    const { server, input, asked } = await start('feed', [{ status, headers: { 'retry-after': '0.5' } }]);
    const { segments } = await list(input, { from: DAY });
    const refused = sources();
    // A thread gets a clone of the settings. Its stall timer is shorter than the pause.
    const other = createSources({ ...structuredClone(refused.settings), stallMs: 300 });
    await expect(bytesOf(refused.open(segments[1]))).rejects.toThrow(`answered ${status}`);
    expect(await bytesOf(other.open(segments[2]))).toEqual(Buffer.from(SMALL.zips[2]));
    expect(server.requests.at(-1).at - asked()[0].at).toBeGreaterThanOrEqual(500);
    await other.close();
  });

  test('is read over one connection, segment after segment', async () => {
    const { server, input } = await start('feed');
    const { segments } = await list(input, { from: DAY });
    const [reader, before] = [sources(), server.stats.connections];
    for (const segment of segments) await bytesOf(reader.open(segment));
    expect(server.stats.connections - before).toBe(1);
  });

  test('sends a zip whole though it was opened ahead of its turn and nobody reads it', async () => {
    const { server, input, name, put } = await start('feed');
    const zip = Buffer.alloc(15 * 2 ** 20);
    put(name, zip);
    const body = sources().open((await list(input, { from: DAY })).segments[1]);
    const sent = () => requestsFor(server, name)[0]?.status === 200 && server.stats.underWay === 0;
    await expect.poll(sent, { timeout: 20_000 }).toBe(true);
    expect(zip.equals(await bytesOf(body))).toBe(true);
  });

  test.each(['until-close', 'cut-until-close', 'cut'])('may close (%s) while the reader is busy', async (fault) => {
    const { input } = await start('feed', [fault], LARGE);
    const body = sources().open((await list(input, { from: DAY })).segments[1]);
    async function* slowly() {
      for await (const chunk of body) yield await sleep(10, chunk);
    }
    const reading = expect(bytesOf(slowly()).then(md5Of));
    if (fault === 'until-close') await reading.resolves.toBe(md5Of(LARGE.zips[1]));
    else await reading.rejects.toThrow(TransientError);
  });
});

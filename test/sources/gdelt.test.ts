import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { InputError, UsageError } from '../../shared/base/errors.ts';
import { hasRealData, realData } from '../support/files.ts';
import { listLine, startGdeltServer } from '../support/gdelt-server.ts';
import { oracleResults } from '../support/oracle.ts';
import {
  closing,
  DAY,
  gdelt,
  idsOf,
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

const LIST = 'masterfilelist.txt';
const ONE_DAY = { from: DAY, to: DAY };
const linesOf = (stamps) =>
  stamps.flatMap((stamp) =>
    ['export.CSV', 'mentions.CSV', 'gkg.csv'].map((kind) => listLine(`${stamp}.${kind}.zip`, 5e6)),
  );
const listBytes = (server) => requestsFor(server, LIST).reduce((sum, { bytes }) => sum + bytes, 0);

/** Twenty days of lines, to the morning after DAY. */
const HISTORY = linesOf(stampsFrom('2023-06-13', 20 * 96 + 20));
const MORNING_AFTER = { ...ONE_DAY, now: new Date('2023-07-03T05:00:00Z') };

async function listing(lines, options) {
  const server = await gdelt(options);
  server.lines.english.push(...lines);
  return server;
}

describe('the feed', () => {
  test('asks for a range, and nothing of the server, when it has no first day', async () => {
    const server = await gdelt();
    await expect(list('gdelt', { to: DAY })).rejects.toThrow(UsageError);
    expect(server.requests).toEqual([]);
  });

  test("reads only the list's tail for a recent day", async () => {
    const server = await listing(HISTORY);
    const listed = await list('gdelt', MORNING_AFTER);
    expect([idsOf(listed), listed.notes]).toEqual([stampsFrom(DAY, 96), []]);
    expect(listBytes(server)).toBeLessThan(150_000);
  });

  test.each([
    ['the server ignores ranges', HISTORY, { ignoreRange: true }],
    ['junk fills the tail', [...HISTORY, ...Array(3000).fill('x'.repeat(100))]],
    ['older lines were added last', [...HISTORY, ...linesOf(stampsFrom('2020-01-01', 90))]],
    ['the list is shorter than the tail', HISTORY.slice(-400)],
  ])('finds the whole day when %s', async (_name, lines, options) => {
    await listing(lines, options);
    expect(idsOf(await list('gdelt', MORNING_AFTER))).toEqual(stampsFrom(DAY, 96));
  });

  test.each([
    ['cut', 'cut'],
    ['stalled', 'stall'],
    ['cut with no sign', 'cut-until-close'],
    ['gzipped in its range', 'gzip'],
    ['sent from the wrong place', { status: 206, headers: { 'content-range': 'bytes 0-0/900000' }, body: '1' }],
    ['busy', { status: 503 }],
  ])('finds the whole day after its list is %s', async (_name, fault) => {
    const server = await listing(HISTORY);
    if (fault === 'stall') setEnv(QUICK_STALL);
    server.fault(LIST, fault, 1);
    expect(idsOf(await list('gdelt', MORNING_AFTER))).toEqual(stampsFrom(DAY, 96));
  });

  test.each([
    ['is gone', { status: 404 }, /cannot read GDELT's list http.*masterfilelist.txt: the server answered 404/],
    ['is always cut', 'cut', /masterfilelist.txt: the download was cut .* \(5 attempts\)/],
    ["is a portal's page", { status: 200, body: '<html>Sign in</html>' }, /masterfilelist.txt is not GDELT's list/],
  ])('fails when its list %s', async (_name, fault, message) => {
    (await listing(HISTORY.slice(-400))).fault(LIST, fault);
    await expect(list('gdelt', ONE_DAY)).rejects.toThrow(message);
  });

  test.each([
    ['2023-07-02T11:29:59Z', '20230702094500'],
    ['2023-07-02T11:30:00Z', '20230702100000'],
    ['2023-07-03T01:00:00Z', '20230702233000'],
    ['2023-07-02T01:29:00Z', undefined],
  ])('leaves the newest 90 minutes alone: at %s it ends with %s', async (time, last) => {
    await listing(HISTORY.slice(-400));
    expect(idsOf(await list('gdelt', { ...ONE_DAY, now: new Date(time) })).at(-1)).toBe(last);
  });

  test('says when the list has stopped growing', async () => {
    await listing(linesOf(stampsFrom(DAY, 4)));
    expect((await list('gdelt', ONE_DAY)).notes).toEqual([
      `${LIST} has no segment after 2023-07-02T00:45Z: the feed may have stopped`,
    ]);
  });

  test.skipIf(!hasRealData)("lists both feeds from GDELT's own lines", async () => {
    const server = await gdelt();
    const real = readFileSync(realData('lists', 'masterfilelist-excerpt.txt'));
    for (const name of [LIST, 'masterfilelist-translation.txt']) server.files.set(name, real);
    const { segments } = await list('gdelt', { from: '2018-01-01', feeds: ['english', 'translation'] });
    const names = String(real).match(/[\w.]+gkg\.csv\.zip/g);
    expect(segments.map(({ location }) => location).sort()).toEqual(names.map((name) => server.url + name).sort());
    expect(segments[0]).toMatchObject({ size: 5000723, version: 'a6c15cd46928fbbadf3017c792d5c08c' });
  });

  test('follows a redirect on its host, and neither a redirect nor a line that leaves it', async () => {
    const [server, other] = [await gdelt(), await closing(startGdeltServer())];
    const [moved, away, looping, foreign] = stampsFrom(DAY, 4);
    const redirect = (stamp, location) => {
      const { name, zip } = server.putSegment(stamp, textOf(stamp));
      server.fault(`/${name}`, { status: 302, headers: { location: location(name) } });
      for (const host of [server, other]) host.files.set(`new-${name}`, zip);
    };
    redirect(moved, (name) => `new-${name}`);
    redirect(away, (name) => `${other.url}new-${name}`);
    redirect(looping, (name) => name);
    other.putSegment(foreign, textOf(foreign));
    server.lines.english.push(other.lines.english[0].replace(/http.*\//, other.url));

    const { results, failures, warnings } = await top('gdelt');
    expect(results).toEqual(oracleResults([textOf(moved)]));
    expect(failures.map(({ cause }) => cause)).toEqual([
      `the server redirected to ${other.origin}, and only ${server.origin} is followed`,
      'the server redirected more than 5 times',
    ]);
    expect(warnings).toContain(`skipped 1 junk line in ${LIST}`);
    expect(other.stats.connections).toBe(0);
  });

  test.each([
    ['is there', undefined, true],
    ['answers 404', { status: 404 }, false],
    ['is refused, which is no gap', { status: 403 }, true],
    [
      'cannot be reached',
      'reset',
      expect.stringMatching(/cannot tell whether http.*20230702000000.gkg.csv.zip is there/),
    ],
  ])('probes a segment that %s', async (_name, fault, outcome) => {
    const server = await gdelt();
    const { name } = server.putSegment('20230702000000', '');
    const [segment] = (await list('gdelt', ONE_DAY)).segments;
    if (fault) server.fault(name, fault);
    expect(
      await sources()
        .exists(segment)
        .catch(({ message }) => message),
    ).toEqual(outcome);
  });
});

describe('the public bucket', () => {
  const PUBLIC = { publicBucket: 's3://gdelt-open-data/v2/gkg' };
  const viaOf = ({ segments }) => Object.fromEntries(segments.map(({ id, via }) => [id, via]));
  const all = (stamps, via) => Object.fromEntries(stamps.map((stamp) => [stamp, via]));

  async function publicData(inBucket, inFeed) {
    const [server, feed] = [await s3(), await listing(linesOf(inFeed))];
    const bucket = server.bucket('gdelt-open-data', { public: true });
    for (const stamp of inBucket) bucket.put(`v2/gkg/${stamp}.gkg.csv`, 'rows');
    return { server, feed, bucket };
  }

  test('serves the days that it holds in full, unsigned, with no word to the feed', async () => {
    const stamps = stampsFrom('2019-04-13', 3 * 96);
    const { server, feed } = await publicData(stamps, stamps);
    const listed = await list('gdelt', { from: '2019-04-14', to: '2019-04-14' }, PUBLIC);
    expect(viaOf(listed)).toEqual(all(stamps.slice(96, 192), 's3'));
    expect([feed.requests, server.requests.map(({ headers }) => headers.authorization)]).toEqual([[], [undefined]]);
  });

  test('leaves to the feed each slot that it lacks, and no other', async () => {
    const stamps = stampsFrom('2019-04-15', 3 * 96);
    const held = stamps.slice(0, 150).toSpliced(7, 1);
    await publicData(held, stamps);
    const listed = await list('gdelt', { from: '2019-04-15' }, PUBLIC);
    expect(idsOf(listed).sort()).toEqual(stamps);
    expect(viaOf(listed)).toEqual({ ...all(stamps, 'feed'), ...all(held, 's3') });
  });

  test("gives way to the feed's zip where its object is empty", async () => {
    const { bucket, feed } = await publicData([], []);
    const stamp = '20190415000000';
    bucket.put(`v2/gkg/${stamp}.gkg.csv`, '');
    feed.putSegment(stamp, textOf(stamp));
    setEnv({ GDELT_BUCKET: PUBLIC.publicBucket });
    expect((await top('gdelt', { from: '2019-04-15' })).results).toEqual(oracleResults([textOf(stamp)]));
  });

  test('when it is gone, fails a backfill and not a recent day', async () => {
    await s3();
    await listing(linesOf(stampsFrom(DAY, 96)));
    await expect(list('gdelt', { from: '2019-04-01' }, PUBLIC)).rejects.toThrow(InputError);
    const { segments, notes } = await list('gdelt', ONE_DAY, PUBLIC);
    expect([segments.length, notes]).toEqual([
      96,
      [expect.stringMatching(/NoSuchBucket.*reading the live feed alone/)],
    ]);
  });

  test.skipIf(!hasRealData)('lists its real keys, each once, in ranges side by side', async () => {
    const real = readFileSync(realData('lists', 's3-keys-first-10000.txt'), 'utf8').match(/\d{14}/g);
    const server = await s3({ pageSize: 50, delayMs: 5 });
    const bucket = server.bucket('gdelt-open-data', { public: true });
    const stamps = real.slice(0, 1500);
    const rows = Buffer.from('rows');
    for (const stamp of stamps) bucket.put(`v2/gkg/${stamp}.gkg.csv`, rows);
    expect(idsOf(await list(PUBLIC.publicBucket, { now: new Date('2015-03-10') }))).toEqual(stamps);
    expect(server.stats.peakRequests).toBeGreaterThan(1);
  });
});

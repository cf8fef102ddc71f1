import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { addDays, dayOf } from '../../shared/base/days.ts';
import { SERVER_CONNECTIONS } from '../../shared/base/limits.ts';
import { folderStore } from '../../shared/store/folder/folder-store.ts';
import { cli } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';
import { LISTED_BASE, md5Of, zipSegment } from '../support/gdelt-server.ts';
import { oracleResults } from '../support/oracle.ts';
import { hasOpenssl, makeCertificate } from '../support/tls.ts';
import { bytesOf, DAY, gdelt, requestsFor, s3, setEnv, sources, stampsFrom, textOf } from './support.ts';

const NEXT_DAY = addDays(DAY, 1);
const resultsOf = (ids) => oracleResults(ids.map((id) => textOf(id)));
const stored = (folder, key) => JSON.parse(readFileSync(join(folder, key), 'utf8'));

async function json(args, env) {
  const outcome = await cli([...args, '--format', 'json'], { env });
  return { ...outcome, results: outcome.stdout && JSON.parse(outcome.stdout) };
}

function serve(server, ids, options) {
  return ids.map((id) => server.putSegment(id, textOf(id), options).name);
}

test('top is exact through every passing fault and every gap, and names what it could not read', async () => {
  const server = await gdelt();
  const faults = [
    'cut',
    'stall',
    'corrupt',
    'reset',
    'garbage',
    'chunked',
    { status: 503 },
    { status: 200, body: '<html>' },
  ];
  const [missing, empty, unlisted, wrongMd5, wrongCrc, ...sound] = stampsFrom(DAY, 5 + faults.length);
  for (const [index, name] of serve(server, sound).entries()) server.fault(name, faults[index], 1);
  serve(server, [missing], { served: false });
  serve(server, [unlisted], { listed: false });
  server.put(`${wrongMd5}.gkg.csv.zip`, zipSegment(unlisted, textOf(unlisted)), { md5: md5Of('other') });
  server.putSegment(empty, '');
  server.put(`${wrongCrc}.gkg.csv.zip`, zipSegment(wrongCrc, textOf(wrongCrc)).fill(0x55, 14, 18));
  server.lines.english.push(LISTED_BASE, LISTED_BASE);

  const { status, results, stderr } = await json(['top', 'gdelt', '--from', DAY], { GDELT_TOPICS_STALL_MS: '400' });
  expect([status, results]).toEqual([3, resultsOf(sound)]);
  expect(stderr).toMatch(new RegExp(`${wrongMd5}.gkg.csv.zip: .*MD5.*\n.*${wrongCrc}.gkg.csv.zip: .*CRC`));
  expect(stderr).toContain(`partial: ${DAY} (8 of 96 segments)`);
  expect(stderr).toContain('skipped 2 junk lines');
  const agents = new Set(server.requests.map(({ headers }) => headers['user-agent']));
  expect([...agents]).toEqual([expect.stringMatching(/^gdelt-topics\/\d/)]);
});

test('run tells gaps from failures, fills a gap once it appears, and keeps a segment that vanishes', async () => {
  const [server, store] = [await gdelt(), tempFolder()];
  const run = (...more) => json(['run', 'gdelt', '--from', DAY, '--store', store, ...more]);
  const [sound, late, empty] = stampsFrom(DAY, 3);
  const nextDay = stampsFrom(NEXT_DAY, 2);
  const [soundName, , brokenName] = serve(server, [sound, ...nextDay]);
  const { name: lateName, zip: lateZip } = server.putSegment(late, textOf(late), { served: false });
  server.putSegment(empty, '');
  server.fault(brokenName, 'cut');

  const failed = await run();
  expect([failed.status, failed.results]).toEqual([3, resultsOf([sound])]);
  expect(failed.stderr).toContain(`${brokenName}: the download was cut`);
  const gaps = [
    { segment: late, reason: 'missing' },
    { segment: empty, reason: 'empty' },
  ];
  expect(stored(store, `days/${DAY}.json`)).toMatchObject({
    partial: true,
    segments: { counted: 1, expected: 96, unlisted: 93, gaps },
  });

  server.clearFaults();
  server.requests.length = 0;
  expect(await run()).toMatchObject({ status: 0, results: resultsOf([sound, ...nextDay]) });
  expect([...requestsFor(server, lateName), ...requestsFor(server, soundName)]).toMatchObject([{ method: 'HEAD' }]);

  server.files.set(lateName, lateZip);
  const everything = resultsOf([sound, late, ...nextDay]);
  expect(await run()).toMatchObject({ status: 0, results: everything });

  server.files.delete(soundName);
  expect((await run('--force')).stderr).toContain(`1 counted segment has vanished (${sound})`);
  expect(stored(store, 'top10.json')).toEqual(everything);
  expect(stored(store, `days/${DAY}.json`).segments.gaps).toEqual(gaps.slice(1));
});

test('one run spans the change from bucket to feed, in both feeds, and the store remembers them', async () => {
  const [server, feed, store] = [await s3(), await gdelt(), tempFolder()];
  const bucket = server.bucket('gdelt-open-data', { public: true });
  const english = stampsFrom('2019-04-15T23:30Z', 4).concat(stampsFrom('2019-04-17', 2));
  const translated = ['20190415000000.translation', '20190417000000.translation'];
  for (const stamp of english.slice(0, 3)) bucket.put(`v2/gkg/${stamp}.gkg.csv`, textOf(stamp));
  const names = serve(feed, [...english, translated[0]]);
  server.fault(`${english[1]}.gkg.csv`, 'cut', 1);
  const run = (...more) =>
    json(['run', 'gdelt', '--from', '2019-04-15', '--store', store, ...more], {
      GDELT_BUCKET: 's3://gdelt-open-data/v2/gkg',
    });

  expect(await run('--feed', 'both')).toMatchObject({ status: 0, results: resultsOf([...english, translated[0]]) });
  expect(names.filter((name) => requestsFor(feed, name).length > 0)).toEqual(names.slice(3));
  serve(feed, [translated[1]]);
  expect(await run()).toMatchObject({ status: 0, results: resultsOf([...english, ...translated]) });
  expect(stored(store, 'days/2019-04-17.json').segments).toMatchObject({ counted: 3, expected: 192 });
});

test('an object that changes after the listing fails its unit, and the next run counts the new one', async () => {
  const [server, store] = [await s3(), tempFolder()];
  const [stamp, other] = stampsFrom(DAY, 2);
  const bucket = server.bucket('mine', { region: 'ap-south-1' });
  const key = `${stamp}.gkg.csv`;
  bucket.put(key, textOf(stamp));
  server.fault(key, { status: 200, headers: { etag: `"${md5Of(textOf(other))}"` }, body: textOf(other) });
  const run = () => json(['run', 's3://mine', '--store', store]);

  expect(await run()).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(`${key}: it changed after it was listed`),
  });
  server.clearFaults();
  bucket.put(key, textOf(other));
  expect(await run()).toMatchObject({ status: 0, results: resultsOf([other]) });
});

test("many workers keep within the cap on connections to GDELT's server", async () => {
  const server = await gdelt({ delayMs: 40 });
  const days = Array.from({ length: 6 }, (_, index) => stampsFrom(addDays(DAY, index), 8));
  serve(server, days.flat());
  const { results } = await json(['top', 'gdelt', '--from', DAY, '--workers', '8']);
  expect(results).toEqual(resultsOf(days.flat()));
  expect(server.stats.peakConnections).toBeLessThanOrEqual(SERVER_CONNECTIONS);
});

test.each([
  ['top', 1],
  ['top', 12],
  ['run', 12],
])('%s reads over as many connections as --connections %i says', async (command, connections) => {
  const server = await gdelt({ delayMs: 100 });
  const stamps = stampsFrom(DAY, connections + 4);
  serve(server, stamps);
  const options = [
    '--workers',
    '1',
    '--connections',
    `${connections}`,
    ...(command === 'run' ? ['--store', tempFolder()] : []),
  ];
  const { results } = await json([command, 'gdelt', '--from', DAY, '--to', DAY, ...options]);
  expect([results, server.stats.peakConnections]).toEqual([resultsOf(stamps), connections]);
});

test('yesterday is a UTC day, in a time zone where the date is another', async () => {
  const server = await gdelt();
  const today = dayOf(Date.now());
  const stamps = [-2, -1, 0].flatMap((days) => stampsFrom(addDays(today, days), 1));
  serve(server, stamps);
  const TZ = new Date().getUTCHours() < 11 ? 'Etc/GMT+12' : 'Etc/GMT-14';
  const { results } = await json(['top', 'gdelt', '--from', 'yesterday', '--to', 'yesterday'], { TZ });
  // Midnight may pass while the command starts.
  const allowed = [today, dayOf(Date.now())].map((day) => resultsOf(stampsFrom(addDays(day, -1), 1)));
  expect(allowed).toContainEqual(results);
});

test('a signature reaches the server, and no message, result or ledger entry', async () => {
  const [server, store] = [await gdelt(), tempFolder()];
  const [stamp] = stampsFrom(DAY, 1);
  for (const name of ['sound.csv', 'broken.csv']) server.files.set(name, Buffer.from(textOf(stamp)));
  server.fault('broken.csv', 'cut');
  const urls = ['sound.csv', 'broken.csv'].map((name) => `${server.url}${name}?X-Amz-Signature=SECRET&key=SECRET`);

  const { status, stdout, stderr } = await json(['run', ...urls, '--store', store]);
  expect([status, stderr]).toEqual([3, expect.stringContaining('broken.csv')]);
  expect(server.requests.filter(({ query }) => query.get('X-Amz-Signature') !== 'SECRET')).toEqual([]);
  const files = readdirSync(store, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  // A batch must hold the whole URL, since `count` reads it from there.
  const kept = files.filter(({ parentPath }) => !parentPath.startsWith(join(store, 'plans')));
  const texts = kept.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1'));
  expect(texts.join()).toContain('sound.csv');
  expect([stdout, stderr, ...texts].filter((text) => text.includes('SECRET'))).toEqual([]);
});

describe.skipIf(!hasOpenssl)('over TLS', () => {
  function certificate(names) {
    const made = makeCertificate(names);
    onTestFinished(made.remove);
    return made;
  }

  test('a step up from http is followed, and a bucket is read on the fast path', async () => {
    const tls = certificate();
    const [secure, bucketServer, plain] = [await gdelt({ tls }), await s3({ tls }), await gdelt()];
    const [zipped, ...inBucket] = stampsFrom(DAY, 6);
    for (const name of [...serve(secure, [zipped]), 'masterfilelist.txt']) {
      plain.fault(name, { status: 301, headers: { location: secure.url + name } });
    }
    const bucket = bucketServer.bucket('mine');
    const texts = inBucket.map((stamp) => textOf(stamp, 150));
    for (const [index, stamp] of inBucket.entries()) bucket.put(`${stamp}.gkg.csv`, texts[index]);
    bucketServer.fault(`${inBucket[1]}.gkg.csv`, 'cut', 1);
    const store = tempFolder();

    const args = ['run', 'gdelt', 's3://mine', '--from', DAY, '--store', store];
    const { results } = await json(args, { NODE_EXTRA_CA_CERTS: tls.certFile });
    expect(results).toEqual(oracleResults([textOf(zipped), ...texts]));
    const work = await folderStore(store).ledger.work(1);
    const { requests } = work.find(({ usage }) => usage.step === 'count').usage;
    expect([requests['source.fast'] >= inBucket.length, requests['source.standard']]).toEqual([true, undefined]);
  });

  test('a trusted certificate for another name is refused', async () => {
    const tls = certificate('DNS:other.example');
    await gdelt({ tls });
    const { status, stderr } = await cli(['top', 'gdelt', '--from', DAY], {
      env: { NODE_EXTRA_CA_CERTS: tls.certFile },
    });
    expect([status, stderr]).toEqual([1, expect.stringContaining("the server's certificate is not trusted")]);
  });

  test.each(['', 'off'])(
    'an untrusted server is sent no request, whatever Node is told (fast reader "%s")',
    async (fast) => {
      const tls = certificate();
      const [feed, bucket] = [await gdelt({ tls }), await s3({ tls })];
      setEnv({ NODE_TLS_REJECT_UNAUTHORIZED: '0', GDELT_TOPICS_FAST_READER: fast });
      for (const place of [
        { via: 'feed', location: `${feed.url}a.zip` },
        { via: 's3', location: 's3://mine/a.csv' },
      ]) {
        await expect(bytesOf(sources().open(place))).rejects.toThrow("the server's certificate is not trusted");
      }
      expect([...feed.requests, ...bucket.requests]).toEqual([]);
    },
  );
});

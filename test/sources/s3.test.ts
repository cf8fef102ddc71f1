import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { LISTING_LANES, listKeys } from '../../shared/sources/s3/key-listing.ts';
import { tempFolder } from '../support/files.ts';
import { zipSegment } from '../support/gdelt-server.ts';
import { oracleResults } from '../support/oracle.ts';
import { s3Error } from '../support/s3-server.ts';
import { DAY, idsOf, list, NOW, QUICK_STALL, s3, setEnv, sources, stampsFrom, textOf, top } from './support.ts';

const [A, B, C] = stampsFrom(DAY, 3);

async function bucketOf(objects, options, serverOptions) {
  const server = await s3(serverOptions);
  const bucket = server.bucket('mine', options);
  for (const [key, content] of Object.entries(objects)) bucket.put(key, content);
  return { server, bucket };
}

describe("a user's bucket", () => {
  const TREE = { [`gkg/${A}.gkg.csv`]: 'a', [`gkg/deep/${B}.gkg.csv`]: 'b', [`gkg-old/${C}.gkg.csv`]: 'c' };

  test.each([
    ['s3://mine', [C, A, B]],
    ['s3://mine/gkg/', [A, B]],
    ['s3://mine/gkg', [A, B]],
    ['s3://mine/gkg/2023', [A]],
    [`s3://mine/gkg/${A}.gkg.csv`, [A]],
    ['s3://mine/none/', []],
  ])('lists %s', async (input, ids) => {
    await bucketOf(TREE, {}, { pageSize: 2 });
    const listing = await list(input);
    expect([idsOf(listing), listing.empty ?? false]).toEqual([ids, ids.length === 0]);
  });

  test('counts each segment once, whatever its key, and passes over the rest', async () => {
    await bucketOf({
      [`${A}.gkg.csv`]: textOf(A),
      [`${A}.gkg.csv.zip`]: zipSegment(A, textOf(A)),
      [`${A}.translation.gkg.csv`]: textOf(C),
      [`${A}.export.CSV`]: 'events',
      'my saves/a+b &é?#%41.csv.gz': gzipSync(textOf(B)),
      'my saves/': '',
      'notes.txt': 'Nothing to count',
      '.hidden': textOf(C),
    });
    const { results, warnings } = await top('s3://mine');
    expect(results).toEqual(oracleResults([textOf(A), textOf(B)]));
    expect(warnings).toEqual([
      `passed over 2 files that are not GKG 2: s3://mine/${A}.export.CSV, s3://mine/notes.txt`,
    ]);
  });

  test('leaves out a gzip beside its own unpacked file, though a read is cut, and keeps one of other rows', async () => {
    const { server } = await bucketOf({
      'saves/a.csv': textOf(A),
      'saves/a.csv.gz': gzipSync(textOf(A)),
      'saves/b.csv': textOf(B),
      'saves/b.csv.gz': gzipSync(textOf(C)),
    });
    // The first read of it only looks at its head.
    server.fault('a.csv', 'chunked', 1);
    server.fault('a.csv', 'cut', 2);
    const { results, warnings } = await top('s3://mine');
    expect(results).toEqual(oracleResults([A, B, C].map((stamp) => textOf(stamp))));
    expect(warnings).toEqual([expect.stringMatching(/left out 1 copy.*: s3:\/\/mine\/saves\/a.csv.gz$/)]);
  });

  test('is read in its own region, after one redirect', async () => {
    const { server } = await bucketOf({ [`${A}.gkg.csv`]: textOf(A) }, { region: 'eu-west-2' });
    const { results, tallies } = await top('s3://mine');
    expect([results, tallies['source.fast']]).toEqual([oracleResults([textOf(A)]), 1]);
    expect(server.requests.map(({ status }) => status)).toEqual([301, 200, 200]);
  });

  test('gives a named key to one who may not list', async () => {
    await bucketOf({ 'a.csv': textOf(A) }, { listable: false });
    expect((await top('s3://mine/a.csv')).results).toEqual(oracleResults([textOf(A)]));
    await expect(list('s3://mine/')).rejects.toThrow(/cannot list s3:\/\/mine\/: .*403.*s3:ListBucket/);
  });

  test('is read without credentials when there are none and it is public', async () => {
    const { server } = await bucketOf({ [`${A}.gkg.csv`]: textOf(A) }, { public: true });
    server.bucket('private');
    const none = `${tempFolder()}/none`;
    const unset = Object.keys(process.env).filter((name) => /^AWS_(?!E|REGION)/.test(name));
    setEnv(Object.fromEntries(unset.map((name) => [name, undefined])));
    setEnv({ AWS_CONFIG_FILE: none, AWS_SHARED_CREDENTIALS_FILE: none });
    expect((await top('s3://mine')).results).toEqual(oracleResults([textOf(A)]));
    await expect(list('s3://private')).rejects.toThrow('no AWS credentials were found, and the bucket is not public');
  });

  test.each([
    ['cut', 'cut'],
    ['stalled', 'stall'],
    ['cut with no sign', 'cut-until-close'],
    ['throttled', s3Error(503, 'SlowDown')],
    ["replaced by a portal's page", { status: 200, body: '<html><body>Sign in</body></html>' }],
  ])('lists every key after a page is %s', async (_name, fault) => {
    const { server } = await bucketOf(TREE, {}, { pageSize: 2 });
    if (fault === 'stall') setEnv(QUICK_STALL);
    server.fault('/mine/', fault, 2);
    expect(idsOf(await list('s3://mine'))).toEqual([C, A, B]);
  });

  test.each([
    ['s3://absent/gkg', /cannot list s3:\/\/absent\/gkg: the server answered 404 \(NoSuchBucket\)/],
    ['s3://', /is not of the form s3:\/\/bucket\/prefix/],
    ['s3://mine/gkg/*.csv', /holds no GKG segment.*S3 has no wildcards/],
  ])('explains why %s gives nothing', async (input, message) => {
    await bucketOf(TREE);
    await expect(top(input)).rejects.toThrow(message);
  });

  test('is probed for a key', async () => {
    const { bucket } = await bucketOf(TREE);
    const { segments } = await list('s3://mine/gkg');
    bucket.delete(`gkg/${A}.gkg.csv`);
    expect(await Promise.all(segments.map(sources().exists))).toEqual([false, true]);
  });
});

describe('listing ranges side by side', () => {
  const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));

  /** `keys` are sorted. Pages come in rounds, as they would if each took the same time. */
  async function listed(keys, pageSize, range = {}) {
    const outcome = { keys: [], pages: 0, rounds: 0, mostAtOnce: 0 };
    let round = [];
    const fetchPage = async ({ after = '', token }) => {
      if (round.length === 0) {
        setImmediate(() => {
          outcome.rounds++;
          outcome.mostAtOnce = Math.max(outcome.mostAtOnce, round.length);
          for (const answer of round) answer();
          round = [];
        });
      }
      await new Promise((resolve) => round.push(resolve));
      outcome.pages++;
      const start = token ? Number(token) : keys.findLastIndex((key) => byBytes(key, after) <= 0) + 1;
      const end = start + pageSize;
      return {
        objects: keys.slice(start, end).map((key) => ({ key })),
        next: end < keys.length ? `${end}` : undefined,
      };
    };
    await listKeys(range, { fetchPage, onObject: ({ key }) => outcome.keys.push(key), now: NOW });
    return outcome;
  }

  test('gives every key of the range exactly once', async () => {
    const stamps = stampsFrom('2023-06-25', 900);
    const key = fc
      .tuple(
        fc.constantFrom('', '', '', '2023/', 'a/', '\uff5e/', '😀/'),
        fc.constantFrom(...stamps, 'notes', '99999999999999'),
        fc.constantFrom('', '.gkg.csv'),
      )
      .map((parts) => parts.join(''));
    const bound = fc.option(key, { nil: undefined, freq: 2 });
    const keys = fc.uniqueArray(key, { maxLength: 80, size: 'max' });
    await fc.assert(
      fc.asyncProperty(keys, fc.integer({ min: 1, max: 4 }), bound, bound, async (all, pageSize, after, upTo) => {
        all.sort(byBytes);
        const inside = all.filter((one) => (!after || byBytes(one, after) > 0) && (!upTo || byBytes(one, upTo) <= 0));
        expect((await listed(all, pageSize, { after, upTo })).keys.sort(byBytes)).toEqual(inside);
      }),
    );
  });

  test("takes 150 pages of the archive's shape in a quarter of the rounds, with few pages wasted", async () => {
    // A key a day and ten to a page, which spans what 1,000 segments do.
    const keys = Array.from(
      { length: 1500 },
      (_, day) => stampsFrom(new Date(Date.UTC(2015, 1, 19 + day)).toJSON(), 1)[0],
    );
    const { pages, rounds, mostAtOnce, ...found } = await listed(keys, 10);
    expect([found.keys.sort(), mostAtOnce]).toEqual([keys, LISTING_LANES]);
    expect(rounds).toBeLessThan(150 / 4);
    expect(pages).toBeLessThan(150 * 1.3);
  });
});

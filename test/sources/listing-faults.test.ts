// What a run does when an INPUT cannot be listed.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runOnLaptop } from '../../shared/laptop/runner.ts';
import { tempFolder } from '../support/files.ts';
import { oracleResults } from '../support/oracle.ts';
import { s3Error } from '../support/s3-server.ts';
import { DAY, gdelt, list, NOW, s3, setEnv, textOf } from './support.ts';

const PUBLIC = 's3://gdelt-open-data/v2/gkg';

test.each([
  ['503', s3Error(503, 'SlowDown'), 'TransientError'],
  ['silence', 'silence', 'TransientError'],
  ['403', s3Error(403, 'AccessDenied'), 'InputError'],
])('a listing that always meets %s fails with the error that says whether to retry', async (_, fault, name) => {
  const [store, feed] = [await s3(), await gdelt()];
  if (fault === 'silence') setEnv({ GDELT_TOPICS_STALL_MS: '40' });
  for (const server of [store, feed]) server.fault('', fault);
  const listings = [
    list('s3://mine/'),
    list('gdelt', { from: DAY }),
    list('gdelt', { from: '2016-01-01' }, { publicBucket: PUBLIC }),
    list(`${feed.url}saved.csv`),
  ];
  const errors = await Promise.all(listings.map((listing) => listing.catch((error) => error)));
  expect(errors.map((error) => error.name)).toEqual(Array(4).fill(name));
  expect(errors[0].message).toContain('cannot list s3://mine/');
});

test.each([
  [403, 'AccessDenied'],
  [404, 'NoSuchBucket'],
])('a daily run keeps the days of a public bucket that answers %i, and counts the new ones', async (status, code) => {
  const [server, feed, folder] = [await s3(), await gdelt(), tempFolder()];
  setEnv({ GDELT_BUCKET: PUBLIC });
  const [old, recent] = ['20160101000000', '20230704234500'];
  server.bucket('gdelt-open-data', { public: true }).put(`v2/gkg/${old}.gkg.csv`, textOf(old));
  const { name } = feed.putSegment(old, textOf(old));
  feed.putSegment(recent, textOf(recent));
  const run = (request) => runOnLaptop({ folder, request, workers: 1, now: () => NOW });
  await run({ from: '2016-01-01', to: '2016-01-01' });

  server.fault('', s3Error(status, code));
  for (const request of [{}, { prune: true }]) {
    const warnings = [expect.stringMatching(`${code}.*reading the live feed alone`)];
    expect(await run(request)).toMatchObject({ status: 'succeeded', warnings });
    const results = JSON.parse(readFileSync(join(folder, 'top10.json'), 'utf8'));
    expect(results).toEqual(oracleResults([textOf(old), textOf(recent)]));
  }
  expect(feed.requests.filter(({ path }) => path.endsWith(name))).toEqual([]);
  server.clearFaults();
  expect(await run({})).toMatchObject({ warnings: [], did: { segments: 0 } });
});

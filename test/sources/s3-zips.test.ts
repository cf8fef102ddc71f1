// In a bucket as in a folder, a zip with no slot in its name is a folder of segments.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { runOnLaptop } from '../../shared/laptop/runner.ts';
import { tempFolder } from '../support/files.ts';
import { oracleResults } from '../support/oracle.ts';
import { s3Error } from '../support/s3-server.ts';
import { DAY, idsOf, list, NOW, s3, stampsFrom, textOf, top } from './support.ts';

const STAMPS = stampsFrom(DAY, 3);
const TEXTS = STAMPS.map((stamp) => Buffer.from(textOf(stamp)));
const zipOf = (names) =>
  zipSync({ 'README.txt': Buffer.from('Notes'), ...Object.fromEntries(names.map((name, at) => [name, TEXTS[at]])) });
const SLOT_NAMES = STAMPS.map((stamp) => `${stamp}.gkg.csv`);

test.each([
  ['with timestamps', SLOT_NAMES],
  ['with none', ['a.csv', 'b.csv', 'c.csv']],
])('a zip beside some of its own members, %s, is counted once', async (_, names) => {
  const bucket = (await s3()).bucket('mine');
  bucket.put('gkg/all.zip', zipOf(names));
  for (const at of [0, 2]) bucket.put(`gkg/${names[at]}`, TEXTS[at]);
  for (const input of ['s3://mine/gkg/', ['s3://mine/gkg/all.zip', `s3://mine/gkg/${names[0]}`]]) {
    expect(await top(input)).toMatchObject({ results: oracleResults(TEXTS), failures: [] });
  }
});

test('a directory of thousands of members takes a few requests, and the range chooses among them', async () => {
  const server = await s3();
  const files = stampsFrom('2023-06-01', 40 * 96).map((stamp) => [`gdelt/gkg/${stamp}.gkg.csv`, new Uint8Array()]);
  server.bucket('mine').put('all.zip', zipSync(Object.fromEntries(files), { level: 0 }));
  expect(idsOf(await list('s3://mine/', { from: DAY, to: DAY }))).toEqual(stampsFrom(DAY, 96));
  expect(server.requests.length).toBeLessThan(6);
  server.fault('all.zip', s3Error(503, 'SlowDown'));
  await expect(list('s3://mine/')).rejects.toMatchObject({ name: 'TransientError' });
});

test('a store that counted a zip as one segment keeps that count, and prune mends it once it is doubled', async () => {
  const [bucket, folder] = [(await s3()).bucket('mine'), tempFolder()];
  const run = (more) =>
    runOnLaptop({ folder, request: { source: ['s3://mine/'], ...more }, workers: 1, now: () => NOW });
  const results = () => JSON.parse(readFileSync(join(folder, 'top10.json'), 'utf8'));
  // A zip of one file with no slot is counted whole, as the first release counted every zip.
  bucket.put('all.zip', zipSync({ 'a.csv': TEXTS[0] }));
  await run();
  bucket.put('all.zip', zipOf(SLOT_NAMES));
  expect(await run()).toMatchObject({ status: 'succeeded', warnings: [], did: { segments: 1 } });
  expect(results()).toEqual(oracleResults(TEXTS));

  bucket.put(SLOT_NAMES[0], TEXTS[0]);
  expect((await run()).cause).toMatch(/all\.zip.*prune/);
  expect(results()).toEqual(oracleResults(TEXTS));
  expect((await run({ prune: true })).warnings).toEqual([expect.stringMatching(/Dropping .*all\.zip/)]);
  expect(results()).toEqual(oracleResults(TEXTS));
});

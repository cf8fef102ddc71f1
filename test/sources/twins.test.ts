// The tests that read GDELT's real lists, on generated lists of the same shape.
import { expect, test } from 'vitest';
import { parseList } from '../../shared/sources/gdelt/master-list.ts';
import { listLine, md5Of } from '../support/gdelt-server.ts';
import { DAY, gdelt, idsOf, list, s3, stampsFrom } from './support.ts';

const STAMPS = stampsFrom(DAY, 16);
const NAMES = ['', '.translation'].flatMap((feed) =>
  STAMPS.flatMap((stamp) => ['export.CSV', 'mentions.CSV', 'gkg.csv'].map((kind) => `${stamp}${feed}.${kind}.zip`)),
);
const LIST = Buffer.from(NAMES.map((name, at) => `${listLine(name, 5e6 + at)}\n`).join(''));

test.each([
  ['english', 2],
  ['translation', 50],
])("a list of every table and both feeds gives the %s feed's segments", async (feed, first) => {
  const { junk, entries } = await parseList([LIST], { feed, host: 'localhost', first: STAMPS[0], last: STAMPS.at(-1) });
  expect([junk, [...entries.keys()]]).toEqual([0, STAMPS]);
  expect(entries.get(STAMPS[0])).toEqual({ size: 5e6 + first, md5: md5Of(NAMES[first]) });
});

test('both feeds are listed from such a list', async () => {
  const server = await gdelt();
  for (const name of ['masterfilelist.txt', 'masterfilelist-translation.txt']) server.files.set(name, LIST);
  const { segments } = await list('gdelt', { from: DAY, feeds: ['english', 'translation'] });
  const wanted = NAMES.filter((name) => name.includes('.gkg.')).map((name) => server.url + name);
  expect(segments.map(({ location }) => location).sort()).toEqual(wanted.sort());
  expect(segments[0]).toMatchObject({ size: 5e6 + 2, version: md5Of(NAMES[2]) });
});

test("the public bucket's keys, with gaps, are each listed once, in ranges side by side", async () => {
  const server = await s3({ pageSize: 50, delayMs: 5 });
  const bucket = server.bucket('gdelt-open-data', { public: true });
  const stamps = stampsFrom('2015-02-18', 1600)
    .slice(92)
    .filter((_, at) => at % 37 !== 5);
  for (const stamp of stamps) bucket.put(`v2/gkg/${stamp}.gkg.csv`, Buffer.from('rows'));
  expect(idsOf(await list('s3://gdelt-open-data/v2/gkg', { now: new Date('2015-03-10') }))).toEqual(stamps);
  expect(server.stats.peakRequests).toBeGreaterThan(1);
});

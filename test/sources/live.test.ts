import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { HOUR_MS } from '../../shared/base/days.ts';
import { sourceSettings } from '../../shared/sources/interface.ts';
import { listLast } from '../../shared/sources/last.ts';
import { tempFolder } from '../support/files.ts';
import { listLine, startGdeltServer } from '../support/gdelt-server.ts';
import { segmentText } from '../support/rows.ts';
import { bytesOf, closing, DAY, gdelt, idsOf, list, requestsFor, setEnv, sources, stampsFrom } from './support.ts';

const LIST = 'masterfilelist.txt';
const linesOf = (stamps) =>
  stamps.flatMap((stamp) =>
    ['export.CSV', 'mentions.CSV', 'gkg.csv'].map((kind) => listLine(`${stamp}.${kind}.zip`, 5e6)),
  );
const listBytes = (server) => requestsFor(server, LIST).reduce((sum, { bytes }) => sum + bytes, 0);
/** The sixty days before DAY. */
const PAST = stampsFrom('2023-05-03', 60 * 96);
const HISTORY = linesOf(PAST);
/** The last of these is stamped 03:00, ten minutes from now. */
const TODAY = stampsFrom(DAY, 13);
const now = new Date('2023-07-02T02:50:00Z');
const LIVE = { from: DAY, now, live: true };

async function feed(today = TODAY) {
  const cdn = await gdelt({ caches404: true });
  const bucket = await closing(startGdeltServer({ sameFilesAs: cdn }));
  setEnv({ GDELT_LIVE_URL: bucket.url });
  cdn.lines.english.push(...HISTORY);
  for (const stamp of today) cdn.putSegment(stamp, stamp);
  return { cdn, bucket };
}

describe('a live listing', () => {
  test('reaches stamps in the future, from a short tail behind the CDN', async () => {
    const { cdn, bucket } = await feed();
    cdn.putSegment('20990101000000', 'a mistake');
    const listed = await list('gdelt', LIVE);
    expect([idsOf(listed), listed.notes]).toEqual([TODAY, []]);
    await bytesOf(sources().open(listed.segments[0]));
    expect([cdn.requests, requestsFor(bucket, LIST).length]).toEqual([[], 1]);
    expect(listBytes(bucket)).toBeLessThan(150_000);
  });

  test('leaves out a listed file until it is there', async () => {
    const { cdn } = await feed(TODAY.slice(0, -1));
    const late = cdn.putSegment(TODAY.at(-1), 'late', { served: false });
    const listed = await list('gdelt', LIVE);
    expect([idsOf(listed), listed.notes]).toEqual([TODAY.slice(0, -1), []]);
    late.serve();
    expect(idsOf(await list('gdelt', LIVE))).toEqual(TODAY);
  });

  test.each([true, false])('keeps what a store has counted, without asking for it (live: %s)', async (live) => {
    const { cdn, bucket } = await feed();
    expect(idsOf(await list('gdelt', { ...LIVE, live, counted: () => true }))).toEqual(TODAY);
    expect([...cdn.requests, ...bucket.requests]).toHaveLength(1);
  });

  test('looks behind a long run of late lines', async () => {
    const { cdn } = await feed();
    cdn.lines.english.push(...linesOf(stampsFrom('2020-01-01', 500)));
    expect(idsOf(await list('gdelt', LIVE))).toEqual(TODAY);
  });

  test.each([[{ status: 403 }], [{ status: 404 }], [{ status: 200, body: 'Sign in' }], ['reset']])(
    'goes back to the CDN when the bucket answers %j',
    async (fault) => {
      const { bucket } = await feed();
      bucket.fault('', fault);
      expect([idsOf(await list('gdelt', LIVE)), bucket.requests.length]).toEqual([TODAY, 1]);
    },
  );

  test.each([[{ status: 403 }], ['reset']])('takes a segment from the CDN after %j', async (fault) => {
    const { cdn, bucket } = await feed();
    bucket.fault('.zip', fault);
    const { segments } = await list('gdelt', LIVE);
    expect(segments).toHaveLength(TODAY.length);
    expect(await bytesOf(sources().open(segments[0]))).toEqual(Buffer.from(cdn.files.get(`${TODAY[0]}.gkg.csv.zip`)));
  });

  test('goes behind the CDN only when no server is named', () => {
    const named = 'http://127.0.0.1:9/';
    const settings = [
      sourceSettings({}),
      sourceSettings({ GDELT_BASE_URL: named }),
      sourceSettings({}, { serverUrl: named }),
    ];
    expect(settings.map(({ liveUrl }) => liveUrl && new URL(liveUrl).host)).toEqual([
      'storage.googleapis.com',
      undefined,
      undefined,
    ]);
  });
});

describe('a daily listing', () => {
  const DAILY = { from: '2023-05-03', neededFrom: '2023-06-29', to: '2023-07-01', now };
  const OLD = '20230510120000';

  test('reads little of the list, however many days are stored', async () => {
    const { cdn } = await feed();
    const listed = await list('gdelt', { ...DAILY, missing: [OLD] });
    expect([idsOf(listed), listed.listedFrom]).toEqual([PAST.slice(-3 * 96), '2023-06-29']);
    expect(listBytes(cdn)).toBeLessThan(500_000);
  });

  test.each([
    ['gained a late line', true, []],
    ['has a file that was missing', false, [OLD]],
  ])('reaches back to a day that %s', async (_, isListed, missing) => {
    (await feed()).cdn.putSegment(OLD, 'late', { listed: isListed });
    const listed = await list('gdelt', { ...DAILY, missing });
    expect([idsOf(listed), listed.listedFrom]).toEqual([PAST.slice(7 * 96), '2023-05-10']);
  });
});

describe('the last span', () => {
  async function last(inputs, hours, time = now) {
    const { after, listings } = await listLast(sources(), inputs, hours * HOUR_MS, { feeds: ['english'], now: time });
    return [after, [...listings.values()].flatMap(idsOf)];
  }

  test.each([
    ['an hour', 1, now, '20230702020000', TODAY.slice(-4)],
    ['across midnight', 3.5, now, '20230701233000', [PAST.at(-1), ...TODAY]],
    ['that stopped a month ago', 1, new Date('2023-08-02'), '20230702020000', TODAY.slice(-4)],
  ])('of gdelt, %s', async (_, hours, time, after, ids) => {
    await feed();
    expect(await last(['gdelt'], hours, time)).toEqual([after, ids]);
  });

  test('of a folder goes by the stamps, and by the rows of a file that has none', async () => {
    const rows = (...dates) => segmentText(dates.map((date) => ({ date, names: ['Ann Lee'] })));
    const folder = tempFolder({
      ...Object.fromEntries(TODAY.map((stamp) => [`${stamp}.gkg.csv`, rows(stamp)])),
      'new.csv': rows('20230702033000', '20230101000000'),
      'old.csv': rows('20230101000000'),
    });
    expect(await last([folder], 1)).toEqual(['20230702023000', [...TODAY.slice(-2), join(folder, 'new.csv')]]);
  });

  test('is refused for a pipe, and for an INPUT with no segment', async () => {
    await expect(last(['-'], 1)).rejects.toThrow(/cannot read a pipe/);
    await expect(last([tempFolder()], 1)).rejects.toThrow(/found no GKG segment in /);
  });
});

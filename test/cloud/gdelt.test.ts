// The deployed machine on its default source: a stand-in for GDELT's bucket, and a loopback feed that misbehaves.
import { afterAll, beforeEach, describe, expect, test } from 'vitest';
import { addDays, dayOf } from '../../shared/base/days.ts';
import { SLOTS_A_DAY } from '../../shared/model/slots.ts';
import { LISTED_BASE, md5Of, startGdeltServer, zipSegment } from '../support/gdelt-server.ts';
import { awayFromMidnight, gate, metricsIn, until, useCloud, watchedBy } from './harness.ts';
import { expectCleanCount, segment, stampOn } from './segments.ts';

const cloud = await useCloud({ GDELT_TOPICS_STALL_MS: '8000' });
const feed = await startGdeltServer({ tls: cloud.certificate, delayMs: 20 });
afterAll(feed.close);
const bucket = await cloud.bucket('open-data', { anonymous: true });
const stack = await cloud.deploy({ gdeltBaseUrl: feed.url, gdeltBucket: 's3://open-data/v2/gkg/', connections: 3 });

const zipName = (stamp) => `${stamp}.gkg.csv.zip`;
const zipsRead = () => feed.requests.filter(({ method, path }) => method === 'GET' && path.endsWith('.zip'));
const dayFile = async (day) => JSON.parse(await stack.read(`days/${day}.json`));

/** What a clean count would read, by stamp. */
let texts = {};
function serve(day, slot, options) {
  const stamp = stampOn(day, slot);
  feed.putSegment(stamp, segment(stamp), options);
  if (options?.served !== false) texts[stamp] = segment(stamp);
  return stamp;
}

beforeEach(async () => {
  await Promise.all([stack.reset(), bucket.empty()]);
  texts = {};
  feed.files.clear();
  feed.clearFaults();
  feed.dropConnections();
  feed.lines.english.length = 0;
  feed.requests.length = 0;
  feed.stats.peakConnections = 0;
});

test('one run spans the change from the bucket to the feed, and counts each segment once', async () => {
  const whole = Array.from({ length: SLOTS_A_DAY }, (_, slot) => serve('2019-04-15', slot));
  const [early, late] = [serve('2019-04-16', 0), serve('2019-04-16', 60)];
  const after = serve('2019-04-17', 0);
  await bucket.put(Object.fromEntries([...whole, early].map((stamp) => [`v2/gkg/${stamp}.gkg.csv`, texts[stamp]])));

  const { segmentsRead, calls, states } = await stack.succeed({ from: '2019-04-15', to: '2019-04-17' });
  await expectCleanCount(stack, texts);
  expect(segmentsRead).toHaveLength(SLOTS_A_DAY + 1);
  expect(
    zipsRead()
      .map(({ path }) => path.split('/').at(-1))
      .sort(),
  ).toEqual([late, after].map(zipName));
  expect(calls.filter(({ resources, accessKey }) => resources[0].includes('open-data') && accessKey)).toEqual([]);
  // The Map takes the bucket's batches, and then the feed's.
  expect(states.filter(({ name }) => name === 'CountBatches')).toHaveLength(2);
  expect([(await dayFile('2019-04-15')).partial, (await dayFile('2019-04-16')).partial]).toEqual([false, true]);
  expect(zipsRead()[0].headers['user-agent']).toMatch(/^gdelt-topics/);
});

test('faults that pass are retried, gaps are recorded, and a late file is counted once it appears', async () => {
  const day = '2024-05-01';
  const passing = ['cut', 'stall', 'corrupt', 'reset', 'garbage', 'chunked', 'cut-until-close', { status: 500 }];
  passing.push({ status: 429, headers: { 'retry-after': '1' } });
  for (const [slot, fault] of passing.entries()) feed.fault(zipName(serve(day, slot)), fault, 1);
  feed.lines.english.push(LISTED_BASE, 'not a line');
  const missing = serve(day, 20, { served: false });
  const empty = stampOn(day, 21);
  feed.putSegment(empty, '');
  feed.fault('masterfilelist.txt', 'cut', 1);

  const range = { from: day, to: day };
  await stack.succeed(range);
  await expectCleanCount(stack, texts);
  expect((await dayFile(day)).segments).toMatchObject({
    counted: passing.length,
    unlisted: SLOTS_A_DAY - passing.length - 2,
    gaps: [
      { segment: missing, reason: 'missing' },
      { segment: empty, reason: 'empty' },
    ],
  });
  expect((await stack.store.ledger.run(1)).warnings.join()).toContain('2 junk lines');

  serve(day, 20, { listed: false });
  await stack.succeed(range);
  await expectCleanCount(stack, texts);
  expect((await dayFile(day)).segments.gaps).toEqual([{ segment: empty, reason: 'empty' }]);

  // A 404 for a segment that was counted is no gap: the day keeps it.
  feed.files.delete(zipName(missing));
  await stack.succeed({ ...range, force: true });
  await expectCleanCount(stack, texts);
  expect((await stack.store.ledger.run(3)).warnings.join()).toContain(`vanished (${missing})`);
});

test('faults that last fail the run by name, the good day is published, and exclude publishes the rest', async () => {
  const good = serve('2024-05-01', 0);
  const cut = serve('2024-05-02', 0);
  feed.fault(zipName(cut), 'cut');
  // A sound zip that differs from its listing is counted only if it holds the segment asked for.
  const [wrongMd5, wrongSize] = [stampOn('2024-05-03'), stampOn('2024-05-04')];
  feed.put(zipName(wrongMd5), zipSegment(good, texts[good]), { md5: md5Of('another file') });
  feed.put(zipName(wrongSize), zipSegment(good, texts[good]), { size: 10 });
  const wrongCrc = stampOn('2024-05-05');
  const zip = Buffer.from(zipSegment(wrongCrc, segment(wrongCrc)));
  zip[14] ^= 1;
  feed.put(zipName(wrongCrc), zip);
  const redirected = serve('2024-05-06', 0);
  const elsewhere = feed.url.replace('127.0.0.1', 'localhost') + zipName(good);
  feed.fault(zipName(redirected), { status: 302, headers: { location: elsewhere } });
  const beside = serve('2024-05-06', 1);
  const bad = [cut, wrongMd5, wrongSize, wrongCrc, redirected];

  const range = { from: '2024-05-01', to: '2024-05-06' };
  const { status, error, cause } = await stack.run(range);
  expect([status, error]).toEqual(['FAILED', 'RunFailedError']);
  for (const stamp of bad) expect(cause).toContain(feed.url + zipName(stamp));
  expect(feed.requests.filter(({ headers }) => headers.host.startsWith('localhost'))).toEqual([]);
  await expectCleanCount(stack, [texts[good]]);

  const exclude = JSON.parse(/"exclude": (\[.*?\])/.exec(JSON.parse(cause).errorMessage)[1]);
  expect(exclude).toEqual(bad);
  await stack.succeed({ ...range, exclude });
  await expectCleanCount(stack, [texts[good], texts[beside]]);
  expect((await dayFile('2024-05-06')).segments.gaps).toEqual([{ segment: redirected, reason: 'excluded' }]);
});

test.each([
  ['the deploy parameter', {}, 3],
  ["the execution's input", { connections: 5 }, 5],
])("%s caps the connections to GDELT's server, over the whole fan-out", async (_, input, cap) => {
  const days = cap + 3;
  for (let day = 0; day < days; day++) for (let slot = 0; slot < 4; slot++) serve(addDays('2024-05-01', day), slot);
  // Each batch waits with its connection open, until as many have come as the Map lets in.
  const held = gate();
  const waiting = new Set();
  cloud.gateway.beforeCall = ({ caller, operation }) => {
    if (caller?.step !== 'count' || operation !== 's3.PutObject') return undefined;
    waiting.add(caller);
    return held.pass();
  };
  const seen = stack.watch();
  const range = { from: '2024-05-01', to: '2024-05-10' };
  const execution = stack.succeed({ ...range, ...input, batchSeconds: 1, concurrency: 1000 });
  await Promise.race([until(() => waiting.size >= cap), execution]);
  expect(seen().of('count')).toHaveLength(cap);
  held.open();
  expect((await execution).of('count')).toHaveLength(days);
  expect(feed.stats.peakConnections).toBeGreaterThan(1);
  expect(feed.stats.peakConnections).toBeLessThanOrEqual(cap);
  await expectCleanCount(stack, texts);
});

test("the rule's own input counts recent and missed days, revisits stored ones, and never backfills", async () => {
  await awayFromMidnight();
  const input = JSON.parse(stack.template.Resources.ScheduleRule.Properties.Targets[0].Input);
  const ago = (days) => addDays(dayOf(Date.now()), -days);
  const [unasked, stored, missed] = [serve(ago(40), 0), serve(ago(30), 0), serve(ago(6), 0)];
  for (const days of [3, 2, 1]) serve(ago(days), 0);
  delete texts[unasked];
  delete texts[serve(ago(0), 0)];
  const { [missed]: _, ...withoutMissed } = texts;

  expect(metricsIn((await stack.succeed({ from: ago(30), to: ago(30) })).invocations)).toEqual([]);
  const daily = await stack.succeed(input);
  await expectCleanCount(stack, withoutMissed);

  // The alarms watch what the function really reports.
  for (const id of ['NoSuccessAlarm', 'StaleResultsAlarm']) {
    expect(watchedBy(stack.template.Resources[id], daily.invocations)).toEqual([1]);
  }

  // As if the last good run were a week old, and GDELT had since listed a corrected old file.
  await stack.store.ledger.update('store', 'settings', (settings) => ({ ...settings, dailyFrom: ago(7) }));
  texts[stored] = segment(stored, 1);
  const revised = feed.putSegment(stored, texts[stored]);
  feed.requests.length = 0;
  await stack.succeed(input);
  expect(
    zipsRead()
      .map(({ path }) => path.split('/').at(-1))
      .sort(),
    // `plan` looks into a tiny file that has changed, to see whether it has become empty.
  ).toEqual([revised.name, revised.name, zipName(missed)]);
  await expectCleanCount(stack, texts);
});

test('a frozen feed leaves runs succeeding, and reports a metric that raises the stale alarm', async () => {
  await awayFromMidnight();
  serve(addDays(dayOf(Date.now()), -3), 0);
  const alarm = stack.template.Resources.StaleResultsAlarm;
  const [behind] = watchedBy(alarm, (await stack.succeed({})).invocations);
  expect(behind).toBeGreaterThanOrEqual(alarm.Properties.Threshold);
});

test("the machine retries a plan that met a 503 from GDELT's list", async () => {
  serve('2024-05-01', 0);
  cloud.lambda.beforeInvoke = () => {
    feed.fault('masterfilelist.txt', { status: 503 });
    cloud.lambda.beforeInvoke = () => void feed.clearFaults();
  };
  const { results } = await stack.succeed({ from: '2024-05-01', to: '2024-05-01' });
  expect(results('plan')).toEqual(['TransientError', 'ok']);
  await expectCleanCount(stack, texts);
});

describe('a signed URL', () => {
  const SECRET = 'c2VjcmV0LXNpZ25hdHVyZQ';
  const start = ['start', `${feed.url}mine.csv?X-Amz-Signature=${SECRET}`, '--columns', 'date=when,names=who'];
  const keysWithSecret = async () => {
    const keys = await stack.store.objects.keys('');
    const contents = await Promise.all(keys.map(stack.read));
    return keys.filter((_, index) => contents[index].includes(SECRET));
  };
  beforeEach(() =>
    feed.put('mine.csv', Buffer.from('when,who\n20240501000000,"Ada Lovelace,10"\n'), { listed: false }),
  );

  test('is read by the columns that start names, and its signature is gone from the store when the run ends', async () => {
    const { status, stderr } = await stack.cli([...start, '--wait']);
    expect(status, stderr).toBe(0);
    expect(await stack.read('top10.json')).toContain('Ada Lovelace');
    expect(await keysWithSecret()).toEqual([]);
  });

  test('loses its signature when the run is stopped', async () => {
    const held = gate();
    cloud.lambda.beforeInvoke = ({ step }) => (step === 'count' ? held.pass() : undefined);
    const seen = stack.watch();
    expect(await stack.cli(start)).toMatchObject({ status: 0 });
    await held.reached;
    expect(await keysWithSecret()).toHaveLength(1);
    expect(await stack.cli(['stop'])).toMatchObject({ status: 0 });
    const left = await keysWithSecret();
    held.open();
    await until(() => seen().results('count')[0]);
    expect(left).toEqual([]);
  });
});

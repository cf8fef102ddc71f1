import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { addDays } from '../../shared/base/days.ts';
import { TransientError, UsageError } from '../../shared/base/errors.ts';
import { watch } from '../../shared/pipeline/live/watch.ts';
import { plan } from '../../shared/pipeline/plan/plan.ts';
import { sources } from '../sources/support.ts';
import { failing, interrupted, publishedBytes, world } from '../support/world.ts';
import { inTable, KEEP } from '../table/support.ts';
import { DAY, followed, LIVE, rowsAt, slotStamp, timeOf } from './feed.ts';

const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);
const times = (count, ...names) => Array(count).fill(names);

describe('a live run', () => {
  test('counts a segment before its time, publishes today.json, and with nothing new ends after its plan', async () => {
    const w = await followed();
    w.appear(1);
    await w.live();
    w.appear(2);
    expect(await w.live()).toMatchObject({ status: 'succeeded', newestSegment: slotStamp(2), did: { segments: 1 } });
    expect(w.today()).toMatchObject({
      ...w.day(DAY),
      newestSegment: slotStamp(2),
      partial: true,
      segments: { counted: 2, expected: 96 },
      rising: null,
    });
    expect(w.today().result[0]).toMatchObject({ topic: 'Common', count: 2 });
    const idle = await w.live();
    expect([idle.status, idle.newestSegment, idle.bill.steps.publish.calls]).toEqual(['succeeded', slotStamp(2), 0]);
    expect([await w.keys('plans/'), await w.keys('top10'), await w.store.ledger.runs(9)]).toEqual([[], [], []]);
    expect(await w.store.ledger.settings()).toMatchObject({ format: 3 });
  });

  test('leaves a listed file that is not there yet for the next run', async () => {
    const w = await followed();
    const late = w.appear(1, undefined, { served: false });
    w.appear(2);
    expect(await w.live()).toMatchObject({ status: 'succeeded', warnings: [] });
    late.serve();
    expect((await w.live()).did.segments).toBe(1);
    expect(w.today().segments).toMatchObject({ counted: 2, gaps: [] });
  });

  test.each([0, 1])(
    'goes on past a damaged file after %i earlier runs, and tries only that one again',
    async (earlier) => {
      const w = await followed();
      w.appear(1);
      if (earlier) await w.live(KEEP);
      const bad = w.appear(2);
      w.feed.files.set(bad.name, Buffer.from(bad.zip).fill(0, 40, 60));
      w.appear(3);
      const failed = { status: 'failed', cause: expect.stringContaining(bad.name) };
      expect(await w.live(KEEP)).toMatchObject(failed);
      expect(w.today()).toMatchObject({ newestSegment: slotStamp(3), segments: { counted: 2 } });
      w.feed.requests.length = 0;
      expect(await w.live()).toMatchObject(failed);
      expect(w.feed.requests.filter(({ path }) => path.endsWith('.zip') && !path.endsWith(bad.name))).toEqual([]);
      bad.serve();
      expect((await w.live()).status).toBe('succeeded');
      const whole = await w.atOnce(KEEP);
      expect([w.day(DAY), await inTable(w)]).toEqual([whole.day(DAY), await inTable(whole)]);
    },
  );

  test('of a question that reads the table finds its headlines there', async () => {
    const w = await followed();
    w.appear(1);
    await w.live(KEEP);
    const other = Object.assign(world(), { time: w.time });
    await other.run({ source: [join(w.folder, 'articles')], live: true, tone: true });
    expect(JSON.parse(other.text('today.json')).result[0]).toMatchObject({ topic: 'Common', stories: 1 });
  });

  test('warns once the feed has stopped for three hours', async () => {
    const w = await followed();
    w.appear(1);
    w.time = timeOf(14);
    expect((await w.live()).warnings).toEqual([expect.stringContaining('the feed may have stopped')]);
  });

  test('writes today.json again if the run before died, if it is damaged, and on a new day', async () => {
    const w = await followed();
    w.appear(1);
    const died = await w.begin(LIVE);
    await died.count().then(died.reduce);
    await w.live();
    const sound = w.text('today.json');
    writeFileSync(join(w.folder, 'today.json'), sound.replace('Common', 'Cannon'));
    await w.live();
    expect(w.text('today.json')).toBe(sound);
    w.time = timeOf(96);
    await w.live();
    expect(w.today()).toMatchObject({ date: addDays(DAY, 1), newestSegment: null, partial: true, result: [] });
  });

  test.each(['from', 'force', 'prune'])('refuses the option %s', async (option) => {
    await expect(world().run({ live: true, [option]: option === 'from' ? DAY : true })).rejects.toThrow(
      `cannot take the option ${option}`,
    );
  });

  test("takes on none of a backfill's work, and its day stays out of top10.json until it is over", async () => {
    const w = await followed();
    for (const slot of [-500, -96, 1]) w.appear(slot);
    const backfill = await w.begin({ source: ['gdelt'], from: '2023-06-20', to: '2023-06-30' });
    await backfill.count();
    expect((await w.live()).did).toMatchObject({ segments: 2, days: 2 });
    expect((await backfill.reduce().then(backfill.publish)).status).toBe('succeeded');
    const published = () => ['top10.json', 'rising.json'].map((key) => JSON.parse(w.text(key)).at(-1).data);
    expect(published()).toEqual(['2023-07-01', '2023-07-01']);
    expect(await w.nightly()).toMatchObject({ status: 'succeeded', warnings: [], did: { segments: 0 } });
    expect(published()).toEqual(['2023-07-01', '2023-07-01']);
    w.time = timeOf(96 + 8);
    await w.nightly();
    expect(published()).toEqual([DAY, DAY]);
  });

  test('leaves the days that it missed to the first daily run', async () => {
    const w = await followed();
    w.appear(1);
    await w.live();
    for (const day of range(1, 7)) w.appear(96 * day);
    await w.live();
    await w.nightly();
    expect(w.results().map(({ data }) => data)).toEqual(range(0, 5).map((day) => addDays(DAY, day)));
  });

  test('makes the same calls to a store of 35 days as to one of 70', async () => {
    const callsWith = async (days) => {
      const w = await followed();
      for (const day of range(-days, 0)) w.appear(96 * day, rowsAt(96 * day, [['Common']]));
      w.appear(1);
      await w.run({ source: ['gdelt'], from: '2023-01-01', to: '2023-07-01' });
      await w.live();
      w.appear(2);
      const [calls, { objects }] = [[], w.store];
      // A folder's ledger reads each record as a file, so these are the records too.
      const get = objects.get.bind(objects);
      objects.get = (key, bytes) => calls.push(`file ${key}`) && get(key, bytes);
      await (await w.begin(LIVE, undefined, failing(w.store, calls))).finish();
      return calls.map((call) => call.replace(/\.[\da-f]{8,}|\.\d+\.json/g, '')).sort();
    };
    expect(await callsWith(70)).toEqual(await callsWith(35));
  });
});

test('a day of live runs downloads each segment once, and leaves little more than one run does', async () => {
  const w = await followed();
  for (const hour of range(0, 24)) {
    for (const slot of range(4 * hour, 4 * hour + 4)) {
      const names = range(0, 150).map((n) => `Name ${(slot * 7919 + n * 104729).toString(36)} ${n ** 5 % (slot + 97)}`);
      w.appear(slot, rowsAt(slot, [names, ['Common']], { url: `u${slot}` }));
    }
    await w.live(KEEP);
  }
  w.time = timeOf(96 + 8);
  expect((await w.live()).range.from).toBe(addDays(DAY, 1));
  w.time = timeOf(96 + 9);
  expect(await w.nightly()).toMatchObject({ status: 'succeeded', did: { segments: 0 } });
  expect(w.downloads()).toBe(96);
  const once = await w.atOnce(KEEP);
  expect(publishedBytes(w.folder)).toEqual(publishedBytes(once.folder));
  expect(await w.keys('articles/')).toEqual(await once.keys('articles/'));
  expect([(await w.keys('partials/')).length, (await w.store.ledger.liveRuns(99)).length]).toEqual([1, 16]);
  expect(await inTable(w)).toEqual(await inTable(once));
});

describe('overlapping runs', () => {
  test('never both add one segment, and neither fails', async () => {
    const w = await followed();
    w.appear(1);
    await w.live(KEEP);
    w.appear(2);
    const slow = await w.begin(
      LIVE,
      undefined,
      interrupted(w.store, /^put partials/, async () => {
        w.appear(3);
        await w.live();
      }),
    );
    expect((await slow.finish()).status).toBe('succeeded');
    expect([w.today().rows.read, (await inTable(w)).length]).toEqual([3, 3]);
  });

  test('a slow force recounts, though segments were added meanwhile, and loses none of them', async () => {
    const w = await followed();
    w.appear(1);
    await w.live(KEEP);
    const forced = await w.begin({ source: ['gdelt'], from: DAY, force: true });
    w.appear(2);
    const live = await w.begin(LIVE);
    await live.count();
    expect(await forced.finish()).toMatchObject({ status: 'succeeded', did: { segments: 2 } });
    expect((await live.reduce().then(live.publish)).status).toBe('succeeded');
    expect([w.today().rows.read, (await inTable(w)).length]).toEqual([2, 2]);
  });
});

test('a question that reads the table adds only its new files', async () => {
  const w = await followed();
  const asked = await followed(w.feed);
  const question = { source: [join(w.folder, 'articles')], outlet: ['0.example'] };
  for (const slot of [1, 2, 3]) {
    w.appear(slot, `${rowsAt(slot, [['Common'], ['Other']])}cut\n`);
    await w.live(KEEP);
    asked.time = w.time;
    expect(await asked.live(question)).toMatchObject({ status: 'succeeded', did: { segments: 1 } });
  }
  expect(w.downloads()).toBe(3);
  expect(asked.day(DAY)).toEqual((await w.atOnce({ outlet: question.outlet })).day(DAY));
});

test.each([
  [{}, 4],
  [{ connections: 16 }, 16],
  [{ connections: 16, concurrency: 8 }, 8],
])("with %j, %i batches read GDELT's server at once", async (request, expected) => {
  const w = await followed();
  w.appear(1);
  const context = { store: w.store, sources: sources(), now: () => w.time };
  expect(await plan(context, { request: { ...LIVE, ...request } })).toMatchObject({
    feedConcurrency: expected,
    lone: true,
  });
});

describe('rising topics', () => {
  async function risingFeed() {
    const w = await followed();
    w.appear(-96, rowsAt(-96, times(400, 'Common')));
    w.appear(1, rowsAt(1, times(20, 'Storm')));
    await w.live();
    expect(w.today().rising).toBeNull();
    w.appear(2, rowsAt(2, times(30, 'Common')));
    const told = [];
    const begin = async (announceLive = async ({ rising }) => void told.push(rising.map(({ topic }) => topic))) => {
      const run = await w.begin(LIVE);
      run.context.announceLive = announceLive;
      return run;
    };
    return { w, told, begin };
  }

  test('wait for enough articles, and are each told once, even by overlapping runs', async () => {
    const { w, told, begin } = await risingFeed();
    const other = await begin();
    await (
      await begin(async ({ rising }) => {
        told.push(rising.map(({ topic }) => topic));
        await other.finish();
      })
    ).finish();
    w.appear(3, rowsAt(3, times(15, 'Flood', 'Storm')));
    await (await begin()).finish();
    expect(told).toEqual([['Storm'], ['Flood']]);
    expect(w.today().rising.map(({ topic }) => topic)).toEqual(['Storm', 'Flood']);
  });

  test('are told by the next run if an event could not be sent', async () => {
    const { w, told, begin } = await risingFeed();
    await expect((await begin(() => Promise.reject(new TransientError('503')))).finish()).rejects.toThrow('503');
    w.time = timeOf(3);
    await (await begin()).finish();
    expect(told).toEqual([['Storm']]);
  });
});

test('a watch makes the daily run once it is due, outlives an outage, and ends on a mistake', async () => {
  const w = await followed();
  const [made, errors] = [[], []];
  w.appear(-96);
  const run = async (kind) => {
    if (made.push(kind) === 2) throw new TransientError('503');
    if (made.length === 6) throw new UsageError('wrong');
    await (kind === 'live' ? w.live() : w.nightly());
    w.time = timeOf(4 * made.length);
  };
  const watching = watch({
    store: w.store,
    run,
    onError: (error) => errors.push(error),
    now: () => w.time,
    everyMs: 0,
  });
  await expect(watching).rejects.toThrow('wrong');
  expect([made, errors.length]).toEqual([['live', 'live', 'live', 'daily', 'live', 'live'], 1]);
});

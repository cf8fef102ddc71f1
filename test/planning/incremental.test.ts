import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { DAY_MS } from '../../shared/base/days.ts';
import { GRACE_MS } from '../../shared/pipeline/publish/sweep.ts';
import { segmentText } from '../support/rows.ts';
import { segment, world } from '../support/world.ts';

const THREE_DAYS = {
  ...segment('20230701000000', 'Ann', 'Ann', 'Bo'),
  ...segment('20230702000000', 'Bo', 'Cy'),
  ...segment('20230702001500', 'Cy', 'Di'),
  ...segment('20230703000000', 'Di'),
};
const rowsOn = (date, ...names) => segmentText(names.map((name) => ({ date, names: [name] })));

async function counted(files = THREE_DAYS) {
  const w = world(files);
  expect(await w.run()).toMatchObject({ status: 'succeeded' });
  w.expectClean();
  return w;
}

test("a day's file holds its ranking, its rows and its completeness", async () => {
  const w = await counted({
    ...THREE_DAYS,
    '20230702003000.gkg.csv': '',
    '20230702004500.gkg.csv': `${rowsOn('20230702004500', 'Cy', 'Cy')}cut\n${rowsOn('x', 'No')}`,
  });
  expect(w.day('2023-07-02')).toEqual({
    format: 1,
    date: '2023-07-02',
    rules: { top: 10, count: 'articles', ties: false, minOutlets: 1 },
    partial: true,
    segments: { counted: 3, expected: 96, unlisted: 92, gaps: [{ segment: '20230702003000', reason: 'empty' }] },
    rows: { read: 6, skipped: { tooFewColumns: 1, badDate: 1 } },
    result: [
      { topic: 'Cy', count: 4, share: 0.666667 },
      { topic: 'Bo', count: 1, share: 0.166667 },
      { topic: 'Di', count: 1, share: 0.166667 },
    ],
  });
  expect((await w.run()).did.segments).toBe(0);
});

describe('a later run', () => {
  test('reads nothing when nothing changed', async () => {
    expect((await (await counted()).run()).did).toEqual({ units: 0, segments: 0, bytes: 0, days: 0 });
  });

  test.each([
    ['a new segment', segment('20230702003000', 'Eve'), { units: 1, segments: 1, days: 1 }],
    ['a changed segment', segment('20230701000000', 'Ann', 'Eve', 'Bo'), { units: 1, segments: 1, days: 1 }],
    [
      'a segment with rows of another day',
      { '20230703000000.gkg.csv': rowsOn('20230701120000', 'Eve') },
      { units: 1, days: 2 },
    ],
  ])('recounts only the unit of %s', async (_, change, did) => {
    const w = await counted();
    w.write(change);
    expect((await w.run()).did).toMatchObject(did);
    w.expectClean();
  });

  test('removes a day that all its rows have left', async () => {
    const w = await counted({ ...THREE_DAYS, 'extra.csv': rowsOn('20200101000000', 'Old') });
    w.write({ 'extra.csv': rowsOn('20230701000000', 'New') });
    await w.run();
    w.expectClean();
    expect(await w.keys('days/2020')).toEqual([]);
  });

  test('over a few days leaves the other days alone', async () => {
    const w = await counted();
    w.write(segment('20230703000000', 'Eve'));
    expect((await w.run({ from: '2023-07-03', force: true })).did.segments).toBe(1);
    w.expectClean();
  });

  test('with force recounts everything in range', async () => {
    expect((await (await counted()).run({ force: true, to: '2023-07-02' })).did).toMatchObject({
      units: 2,
      segments: 3,
    });
  });

  test('adds a file that is named alone to the rest of its day', async () => {
    const w = await counted();
    w.write(segment('20230702003000', 'Eve'));
    expect(await w.run({ source: [join(w.source, '20230702003000.gkg.csv')] })).toMatchObject({ status: 'succeeded' });
    w.expectClean();
  });

  test('counts nothing twice when the source folder has moved', async () => {
    const w = await counted();
    const before = w.results();
    renameSync(w.source, `${w.source}-moved`);
    expect(await w.run({ source: [`${w.source}-moved`] })).toMatchObject({ status: 'succeeded', did: { segments: 0 } });
    expect(w.results()).toEqual(before);
  });

  test('writes a deleted day file again', async () => {
    const w = await counted();
    await w.store.objects.remove(['days/2023-07-02.json']);
    expect((await w.run()).did.segments).toBe(0);
    w.expectClean();
  });
});

describe('ranking options', () => {
  test.each([{ top: 1 }, { top: 1, ties: true }, { count: 'mentions' }, { stoplist: ['Cy'] }, { minOutlets: 2 }])(
    '%j re-ranks every day with no rescan, and is kept',
    async (rules) => {
      const w = await counted({
        ...THREE_DAYS,
        '20230704000000.gkg.csv': segmentText([{ date: '20230704000000', names: ['A', 'B', 'B'] }]),
      });
      expect((await w.run({ ...rules, from: '2023-07-03' })).did).toMatchObject({ segments: 0, days: 4 });
      w.expectClean(rules);
      w.write(segment('20230705000000', 'Cy', 'Eve'));
      await w.run();
      w.expectClean(rules);
    },
  );

  test('the default stop list drops page furniture, and none keeps it', async () => {
    const w = world(segment('20230701000000', 'Type ParentCategory', 'Ann'));
    await w.run();
    w.expectClean({ stoplist: ['Type ParentCategory'] });
    await w.run({ stoplist: 'none' });
    w.expectClean();
  });

  test("a deployment's apply when they change, and do not undo a run's own", async () => {
    const w = world(segment('20230709000000', 'Ann', 'Bo', 'Cy', 'Di'));
    const lengths = [];
    for (const run of [
      () => w.daily({ top: 3 }),
      () => w.run({ top: 1 }, { defaults: { top: 3 } }),
      () => w.daily({ top: 3 }),
      () => w.daily({ top: 2 }),
    ]) {
      await run();
      lengths.push(w.results()[0].result.length);
    }
    expect(lengths).toEqual([3, 1, 1, 2]);
  });

  test('a store remembers its feeds', async () => {
    const w = world({ ...segment('20230701000000', 'Ann'), ...segment('20230701000000.translation', 'Bo') });
    await w.run({ feed: 'both' });
    w.write(segment('20230702000000.translation', 'Cy'));
    await w.run();
    w.expectClean();
    expect(w.day('2023-07-01').segments).toMatchObject({ counted: 2, expected: 192 });
  });
});

describe('a segment that vanishes', () => {
  test.each(['20230702001500', '20230703000000'])('(%s) leaves its day as it was, until prune', async (stamp) => {
    const w = await counted();
    const before = w.results();
    w.remove(`${stamp}.gkg.csv`);
    for (const request of [{}, {}, { force: true }]) {
      expect(await w.run(request)).toMatchObject({ status: 'succeeded', warnings: [expect.stringContaining(stamp)] });
      expect(w.results()).toEqual(before);
    }
    expect(await w.run({ prune: true })).toMatchObject({
      status: 'succeeded',
      warnings: [expect.stringMatching(`Dropping .*${stamp}`)],
    });
    w.expectClean();
  });

  test('and comes back is no longer spoken of', async () => {
    const w = await counted();
    renameSync(join(w.source, '20230703000000.gkg.csv'), join(w.source, '..', 'away'));
    await w.run();
    renameSync(join(w.source, '..', 'away'), join(w.source, '20230703000000.gkg.csv'));
    expect(await w.run()).toMatchObject({ warnings: [], did: { segments: 0 } });
  });

  test.each([
    ['20230702001500.gkg.csv', '20230702003000.gkg.csv'],
    ['20230702001500.gkg.csv', 'renamed.csv'],
    ['20230703000000.gkg.csv', '20230704000000.gkg.csv'],
    ['extra.csv', 'renamed.csv'],
    ['extra.csv', '20230701001500.gkg.csv'],
  ])('as %s is renamed %s holds the day and fails, naming prune', async (from, to) => {
    const w = await counted({ ...THREE_DAYS, 'extra.csv': rowsOn('20230701060000', 'Eve') });
    const before = w.results();
    renameSync(join(w.source, from), join(w.source, to));
    for (const request of [{}, {}]) {
      expect(await w.run(request)).toMatchObject({ status: 'failed', cause: expect.stringContaining('prune') });
      expect(w.results()).toEqual(before);
    }
    await w.run({ top: 1 });
    w.expectClean({ top: 1 });
    expect(await w.run({ prune: true, top: 10 })).toMatchObject({ status: 'succeeded' });
    w.expectClean();
  });
});

describe('the daily run', () => {
  const days = (...numbers) =>
    Object.assign({}, ...numbers.map((day) => segment(`202307${String(day).padStart(2, '0')}000000`, 'Ann')));
  const dates = (w) => w.results().map(({ data }) => Number(data.slice(8)));

  test('covers recent whole days, and never starts a backfill', async () => {
    const w = world(days(1, 2, 6, 7, 8, 9, 10));
    await w.daily();
    expect(dates(w)).toEqual([7, 8, 9]);
  });

  test('revisits the stored days, but not those between', async () => {
    const w = world(days(1, 2, 9));
    await w.run({ to: '2023-07-01' });
    w.write(segment('20230701000000', 'Revised'));
    await w.daily();
    expect(dates(w)).toEqual([1, 9]);
    expect(w.day('2023-07-01').result[0].topic).toBe('Revised');
  });

  test('covers the days missed since the last good run', async () => {
    const w = world({ ...days(9, 10, 12, 19, 24), '20230711000000.gkg.csv': '<html>Bad gateway</html>' });
    await w.daily();
    w.time = new Date(w.time.getTime() + 10 * DAY_MS);
    expect((await w.daily()).status).toBe('failed');
    w.write(days(11));
    w.time = new Date(w.time.getTime() + 5 * DAY_MS);
    expect((await w.daily()).status).toBe('succeeded');
    w.expectClean();
  });
});

test('superseded partials and old plans go once nothing has pointed to them for long enough', async () => {
  const w = await counted({ ...THREE_DAYS, 'extra.csv': rowsOn('20230701060000', 'Eve') });
  const stored = async () => [(await w.keys('partials/')).length, (await w.keys('counts/')).length];
  const later = (ms) => {
    w.time = new Date(w.time.getTime() + ms);
    return w.run();
  };
  w.write(segment('20230701000000', 'Revised'));
  await later(10 * GRACE_MS);
  await later(GRACE_MS - 1);
  expect(await stored()).toEqual([5, 2]);
  await later(2);
  expect(await stored()).toEqual([4, 1]);
  expect([await w.keys('plans/00000002'), await w.store.ledger.work(2)]).toEqual([[], []]);
  await w.run({ count: 'mentions' });
  w.expectClean({ count: 'mentions' });
});

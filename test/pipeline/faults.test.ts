import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { topOnLaptop } from '../../shared/laptop/top.ts';
import { count } from '../../shared/pipeline/count/count.ts';
import { FolderObjects } from '../../shared/store/folder/objects.ts';
import { segmentText } from '../support/rows.ts';
import { publishedBytes, segment, world } from '../support/world.ts';

const TWO_DAYS = {
  ...segment('20230701000000', 'Ann'),
  ...segment('20230702000000', 'Bo'),
  ...segment('20230702001500', 'Cy'),
};
const CORRUPT = { '20230702001500.gkg.csv': '<html><body>503</body></html>' };

describe('a corrupt segment', () => {
  test('fails the run by name, while the good days are published and the next run does only what is left', async () => {
    const w = world({ ...TWO_DAYS, ...CORRUPT });
    const { status, cause, onlyUnreadable } = await w.run();
    expect([status, onlyUnreadable]).toEqual(['failed', true]);
    expect(cause).toMatch(/20230702001500\.gkg\.csv: .*HTML.*--exclude 20230702001500/s);
    expect(w.results().map(({ data }) => data)).toEqual(['2023-07-01']);
    w.write(segment('20230702001500', 'Cy'));
    expect(await w.run()).toMatchObject({ status: 'succeeded', did: { units: 1, segments: 2 } });
    w.expectClean();
  });

  test("leaves its day's last good result, which still follows new ranking options", async () => {
    const w = world(TWO_DAYS);
    await w.run();
    w.write(CORRUPT);
    expect((await w.run({ top: 1 })).status).toBe('failed');
    expect(w.day('2023-07-02')).toMatchObject({ rows: { read: 2 }, result: [{ topic: 'Bo' }] });
  });

  test('can be excluded until it changes, and its day is then partial', async () => {
    const w = world({ ...TWO_DAYS, ...CORRUPT });
    expect((await w.run({ exclude: ['20230702001500.gkg.csv.zip'] })).status).toBe('succeeded');
    expect(w.day('2023-07-02').segments.gaps).toEqual([{ segment: '20230702001500', reason: 'excluded' }]);
    expect(await w.run()).toMatchObject({ status: 'succeeded', did: { segments: 0 } });
    w.write(segment('20230702001500', 'Cy'));
    await w.run();
    w.expectClean();
  });

  test('leaves none of its rows, however many were read before the fault', async () => {
    const rows = segmentText(Array(3000).fill({ date: '20230702001500', names: ['x'.repeat(2000)] }));
    const w = world({ ...TWO_DAYS, '20230702001500.gkg.csv': rows + 'cut\n'.repeat(4000) });
    const { days, failures } = await topOnLaptop({ source: [w.source] }, { workers: 1 });
    expect(failures).toMatchObject([
      { segment: '20230702001500', cause: expect.stringContaining('4,000 rows of 7,000') },
    ]);
    expect(days[1]).toMatchObject({ rows: { read: 1 }, result: [{ topic: 'Bo', count: 1 }] });
  });
});

test('strict fails on a skipped row, counted now or before', async () => {
  const w = world({ 'a.csv': `${segmentText([{}, {}])}cut\n` });
  expect((await w.run({ strict: true })).cause).toMatch(/a\.csv: 1 row of 3 rows .* strict/);
  expect((await w.run()).status).toBe('succeeded');
  expect((await w.run({ strict: true })).cause).toMatch(/2023-07-02 were skipped/);
});

test('a segment that changes between the listing and the read is never stored under the old fingerprint', async () => {
  const w = world(TWO_DAYS);
  const run = await w.begin();
  w.write(segment('20230701000000', 'Eve'));
  expect((await run.finish()).cause).toMatch(/20230701000000\.gkg\.csv: .*changed/);
  await w.run();
  w.expectClean();
});

test('a counted segment that goes between the listing and the read does not shrink its day', async () => {
  const w = world(TWO_DAYS);
  await w.run();
  const before = w.results();
  const run = await w.begin({ force: true });
  w.remove('20230702001500.gkg.csv');
  expect((await run.finish()).warnings).toEqual([expect.stringContaining('vanished')]);
  expect(w.results()).toEqual(before);
});

test('a damaged partial fails the run by name, and force mends it', async () => {
  const w = world(TWO_DAYS);
  await w.run();
  writeFileSync(join(w.folder, (await w.keys('partials/2023-07-02'))[0]), 'damaged');
  expect((await w.run({ top: 1 })).cause).toMatch(/partials.2023-07-02.* is damaged.*force/);
  expect((await w.run({ force: true })).status).toBe('succeeded');
  w.expectClean({ top: 1 });
});

describe('a run that stops', () => {
  test.each([
    ['after plan', [], 3],
    ['between count and reduce', ['count'], 0],
    ['before publish', ['count', 'reduce'], 0],
  ])('%s is finished by the next', async (_, steps, segments) => {
    const w = world(TWO_DAYS);
    const dead = await w.begin();
    for (const step of steps) await dead[step]();
    expect(await w.run()).toMatchObject({ status: 'succeeded', did: { segments } });
    w.expectClean();
  });

  test.each([
    ['count', /2 units were not counted.*2023-07-01\.english/],
    ['reduce', /2 days were not ranked: 2023-07-01, 2023-07-02/],
  ])('with its %s undone is failed by publish', async (skipped, cause) => {
    const run = await world(TWO_DAYS).begin();
    for (const step of ['count', 'reduce']) if (step !== skipped) await run[step]();
    expect(await run.publish()).toMatchObject({ status: 'failed', cause: expect.stringMatching(cause) });
  });

  test('near its deadline keeps the units that it finished', async () => {
    const w = world(TWO_DAYS);
    const run = await w.begin();
    const deadline = new AbortController();
    const { sources } = run.context;
    const open = (listed, options) => {
      if (listed.id === '20230701000000') deadline.abort();
      return sources.open(listed, options);
    };
    const hurried = { ...run.context, signal: deadline.signal, sources: { ...sources, open } };
    await expect(count(hurried, { run: run.run, batch: 0 })).rejects.toMatchObject({ name: 'WorkLeftError' });
    expect(await count(run.context, { run: run.run, batch: 0 })).toBe(1);
    expect((await run.finish()).did).toMatchObject({ units: 2, segments: 3 });
    w.expectClean();
  });

  test('keeps its number when plan is retried', async () => {
    const w = world(TWO_DAYS);
    const runs = [await w.begin({}, 'one'), await w.begin({}, 'one'), await w.begin({}, 'two')];
    expect(runs.map(({ run }) => run)).toEqual([1, 1, 2]);
  });
});

describe('overlapping runs', () => {
  test('an older one that finishes last rolls nothing back', async () => {
    const w = world(TWO_DAYS);
    const older = await w.begin({ top: 5 });
    w.write(segment('20230702001500', 'Eve', 'Eve'));
    await w.run({ top: 1 });
    expect((await older.finish()).status).toBe('succeeded');
    w.expectClean({ top: 1 });
  });

  test('end with the newest result, however their reads and writes interleave', async () => {
    const loose = (name) => ({ 'loose.csv': segmentText([{ date: `2023070${name.length}000000`, names: [name] }]) });
    const changed = { ...segment('20230702003000', 'Eve', 'Eve'), ...loose('Wxyz') };
    const clean = world({ ...TWO_DAYS, ...changed });
    await clean.run({ top: 2 });
    const property = fc.asyncProperty(fc.scheduler(), fc.boolean(), async (scheduler, countsFirst) => {
      const w = world({ ...TWO_DAYS, ...loose('Xyz') });
      const older = await w.begin();
      if (countsFirst) await older.count();
      w.write(changed);
      const newer = await w.begin({ top: 2 });
      // Each call on the store waits for its turn, and is then made on the real folder.
      const real = new FolderObjects(w.folder, false);
      for (const method of ['get', 'put', 'keys', 'replace']) {
        w.store.objects[method] = (...args) =>
          scheduler.schedule(Promise.resolve(), method).then(() => real[method](...args));
      }
      const [, last] = await scheduler.waitFor(Promise.all([older.finish(), newer.finish()]));
      expect(last).toMatchObject({ status: 'succeeded' });
      expect(publishedBytes(w.folder)).toEqual(publishedBytes(clean.folder));
    });
    await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 30) });
  });
});

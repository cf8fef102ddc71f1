// A crowd of small files with no timestamps is counted in bundles, and behaves as single files do.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { top } from '../../shared/library.ts';
import { segmentText } from '../support/rows.ts';
import { world } from '../support/world.ts';

const file = (index, name = `Name ${index % 7}`) => ({
  [`part-${index}.csv`]: segmentText([{ date: `2023070${1 + Math.floor(index / 300)}120000`, names: [name] }]),
});
const files = (length) => Object.assign({}, ...Array.from({ length }, (_, index) => file(index)));

test('600 files cost two units and three partials, and each day knows its own files', async () => {
  const w = world(files(600));
  expect((await w.run()).did).toMatchObject({ units: 2, segments: 600 });
  expect(await w.keys('partials/')).toHaveLength(3);
  w.expectClean();
  expect(w.day('2023-07-02').segments).toMatchObject({ counted: 300, expected: 300 });
  expect((await top(w.source, { workers: 1 })).days).toMatchObject(
    [w.day('2023-07-01'), w.day('2023-07-02')].map(({ segments, result }) => ({ segments, result })),
  );
  expect((await w.run()).did).toMatchObject({ segments: 0 });
});

test('a bundled file can change, be named alone, be excluded and vanish', async () => {
  const w = world(files(500));
  await w.run();
  w.write({ ...file(5, 'Changed'), ...file(500) });
  expect((await w.run()).did).toMatchObject({ units: 2 });
  w.expectClean();

  w.write(file(6, 'Alone'));
  expect(await w.run({ source: [join(w.source, 'part-6.csv')], prune: true })).toMatchObject({ status: 'succeeded' });
  w.expectClean();

  await w.run({ exclude: ['part-400.csv'] });
  expect(w.day('2023-07-01').partial).toBe(false);
  expect(w.day('2023-07-02')).toMatchObject({ partial: true, segments: { counted: 200, expected: 201 } });

  const before = w.results();
  w.remove('part-7.csv');
  expect((await w.run()).warnings.join()).toMatch(/1 counted segment has vanished .*part-7/);
  expect(w.results()).toEqual(before);
  await w.run({ prune: true, force: true });
  w.expectClean();
});

test('overlapping runs that bundle different listings never publish a file twice', async () => {
  const w = world(files(500));
  const first = await w.begin();
  w.write({ 'a.csv': segmentText([{ date: '20230701120000', names: ['Late'] }]) });
  const second = await w.begin();
  await first.finish();
  const before = w.results();
  expect((await second.finish()).cause).toMatch(/Overlapping runs both counted some files .* --prune/);
  expect(w.results()).toEqual(before);
  expect(await w.run({ prune: true })).toMatchObject({ status: 'succeeded' });
  w.expectClean();
});

import { expect, test } from 'vitest';
import { addDays } from '../../shared/base/days.ts';
import { announcementOf } from '../../shared/pipeline/publish/announcement.ts';
import { segmentText } from '../support/rows.ts';
import { segment, world } from '../support/world.ts';

/** Runs, and gives what was announced. */
async function announced(w, request = {}, announce = undefined) {
  const told = [];
  const run = await w.begin(request);
  run.context.announce = announce ?? (async (announcement) => void told.push(announcement));
  await run.finish();
  return told;
}

test('a run announces the days that changed, and nothing if none did', async () => {
  const w = world({ ...segment('20230701000000', 'Ann'), 'loose.csv': segmentText([{ names: ['Bo'] }]) });
  const [first] = await announced(w);
  expect(first).toMatchObject({ run: 1, changedDays: 2, from: '2023-07-01', to: '2023-07-02', complete: false });
  for (const key of [...Object.values(first.keys), first.days[0].key]) expect(await w.keys(key)).toEqual([key]);
  expect([await announced(w), await announced(w, { force: true })]).toEqual([[], []]);
  w.remove('loose.csv');
  expect(await announced(w, { prune: true })).toMatchObject([{ days: [{ date: '2023-07-02', removed: true }] }]);
});

test('a run that dies after writing its results leaves its announcement to the next', async () => {
  const w = world(segment('20230701000000', 'Ann'));
  await expect(announced(w, {}, () => Promise.reject(new Error('died')))).rejects.toThrow('died');
  w.expectClean();
  expect(await announced(w)).toMatchObject([{ run: 2, days: [{ date: '2023-07-01' }] }]);
});

test('an announcement of the whole archive stays small, and holds the newest days', () => {
  const days = Array.from({ length: 4000 }, (_, n) => ({ date: addDays('2015-02-19', n), partial: n === 0 }));
  const announcement = announcementOf(1, {}, [], days);
  expect(announcement).toMatchObject({ changedDays: 4000, from: '2015-02-19', complete: false });
  expect(announcement.days.at(-1)).toMatchObject({ date: days.at(-1).date, complete: true });
  expect(JSON.stringify(announcement).length).toBeLessThan(10_000);
});

import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { addDays } from '../../shared/base/days.ts';
import { readDayFiles } from '../../shared/counts/day-results.ts';
import { readDayCopies } from '../../shared/pipeline/day-copies.ts';
import { DAYS_WORTH_COPYING } from '../../shared/planning/batches.ts';
import { readManifest } from '../../shared/planning/manifest.ts';
import { segment, world } from '../support/world.ts';

test("a copy stands in for a day's file only while the file has the same bytes", async () => {
  const days = Array.from({ length: DAYS_WORTH_COPYING }, (_, n) => addDays('2023-06-01', n));
  const place = world(Object.assign({}, ...days.map((day) => segment(`${day.replaceAll('-', '')}000000`, 'Ann'))));
  await place.run();
  place.write(segment('20230603000000', 'Bo'));
  await place.run();
  place.expectClean();

  const { objects } = place.store;
  await objects.remove(['summary.json.gz']);
  const asS3 = (key) => [key, `"${createHash('md5').update(place.text(key)).digest('hex')}"`];
  const copies = await readDayCopies(objects, 1, await readManifest(place.store, 1));
  const fetched = [];
  const watched = { locate: (key) => key, get: (key) => fetched.push(key) && objects.get(key) };
  const files = await readDayFiles(watched, new Map((await place.keys('days/')).map(asS3)), copies);
  expect(fetched).toEqual(['summary.json.gz', 'days/2023-06-03.json']);
  expect(Object.values(files).map(({ day }) => day)).toEqual(days.map(place.day));
});

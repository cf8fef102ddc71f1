// A new account may allow 10 functions at once, of 512 MB each. The segments here are tiny: the benchmark measures the
// functions' peaks on days of the real size.
import { expect, test } from 'vitest';
import { addDays, dayOf } from '../../shared/base/days.ts';
import { awayFromMidnight, useCloud } from './harness.ts';
import { daysOfSegments, expectCleanCount, keyOf, segment, stampOn } from './segments.ts';

const cloud = await useCloud();
const source = await cloud.bucket('segments');
const stack = await cloud.deploy({ source: 's3://segments/gkg/', maxMemory: 512 });

test('with maxMemory=512, a year and then a daily run are exact, and no function runs out of memory', async () => {
  expect(stack.settings.memoryMb).toEqual({ plan: 512, count: 256, reduce: 512, publish: 512 });
  cloud.lambda.quota = 10;
  const year = Array.from({ length: 365 }, (_, n) => addDays('2023-01-01', n));
  const files = Object.fromEntries(year.map((day) => [keyOf(day), segment(stampOn(day))]));
  await source.put(files);
  const backfill = await stack.succeed({ from: year[0], to: year.at(-1), batchSeconds: 600 });

  await awayFromMidnight();
  const yesterday = daysOfSegments(addDays(dayOf(new Date()), -1), 1);
  await source.put(yesterday);
  const daily = await stack.succeed({});
  expect([...backfill.invocations, ...daily.invocations].filter(({ result }) => result !== 'ok')).toEqual([]);
  await expectCleanCount(stack, { ...files, ...yesterday });
});

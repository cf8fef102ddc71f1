// A new account may allow 10 functions at once, of 512 MB each. The benchmark measures the functions' peaks on whole
// days and years of the real size.
import { expect, test } from 'vitest';
import { DayGenerator } from '../../bench/day/generate.ts';
import { readAsset } from '../../shared/base/assets.ts';
import { parseStoplist } from '../../shared/model/stoplist.ts';
import { useCloud } from './harness.ts';
import { expectCleanCount, keyOf } from './segments.ts';

const cloud = await useCloud();
const source = await cloud.bucket('segments');
const stack = await cloud.deploy({ source: 's3://segments/gkg/', maxMemory: 512, keepArticles: true });

test('with maxMemory=512, three generated segments of the real size are counted and kept within each size', async () => {
  const sizes = { plan: 512, count: 256, reduce: 512, publish: 512 };
  expect(stack.settings.memoryMb).toEqual(sizes);
  cloud.lambda.quota = 10;
  const generator = new DayGenerator();
  // The generator's day is 2016-01-01. The last file is named for the next, so that `reduce` has two partials to merge.
  const keys = [keyOf('2016-01-01', 0), keyOf('2016-01-01', 1), keyOf('2016-01-02', 0)];
  const files = Object.fromEntries(keys.map((key) => [key, generator.nextSegment()]));
  await source.put(files);

  const { output, invocations, of } = await stack.succeed({ from: '2016-01-01', to: '2016-01-02' });
  expect(output.did.bytes).toBeGreaterThan(30e6);
  expect(invocations.filter(({ result }) => result !== 'ok')).toEqual([]);
  for (const [step, memoryMb] of Object.entries(sizes)) {
    expect(of(step).length, step).toBeGreaterThan(0);
    for (const { peakMb } of of(step)) expect(peakMb, step).toBeLessThanOrEqual(memoryMb);
  }
  await expectCleanCount(stack, files, { stoplist: parseStoplist(readAsset('stoplist.txt')) });
});

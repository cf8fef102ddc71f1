import { expect, test } from 'vitest';
import { stampOf } from '../../shared/base/days.ts';
import { SLOT_MS } from '../../shared/model/slots.ts';
import { plan } from '../../shared/pipeline/plan/plan.ts';
import { readBatch } from '../../shared/planning/manifest.ts';
import { folderStore } from '../../shared/store/folder/folder-store.ts';
import { tempFolder } from '../support/files.ts';

const SEGMENTS = 400_000;
const PAYLOAD_BYTES = 256 * 1024;

test('a plan of 400,000 segments, in the smallest batches, keeps every payload under the limit', async () => {
  const segments = Array.from({ length: SEGMENTS }, (_, index) => {
    const stamp = stampOf(Date.parse('2015-02-19') + index * SLOT_MS);
    const place = { via: 's3', location: `s3://generated/${stamp}.gkg.csv`, input: 's3://generated' };
    return { id: stamp, slot: { stamp, feed: 'english' }, ...place, size: 25e6, version: stamp, packed: false };
  });
  const sources = { identify: (input) => input, list: async () => ({ segments, notes: [] }) };
  const store = folderStore(tempFolder(), { durable: false });
  const request = { source: ['s3://generated'], batchSeconds: 1, concurrency: 1000 };
  const output = await plan({ store, sources, now: () => new Date() }, { request });

  const children = JSON.parse(await store.objects.get(output.childrenKey));
  const batches = children.flatMap((child) => child.batches);
  // A call answers with the number of units or days that it did.
  const mapOutputs = [batches.length, output.groups].map((length) => Array(length).fill(99_999));
  expect(JSON.stringify([output, children, mapOutputs]).length).toBeLessThan(PAYLOAD_BYTES);
  const ids = new Set();
  for (const batch of batches) {
    for (const unit of (await readBatch(store, output.run, batch)).units)
      for (const { id } of unit.segments) ids.add(id);
  }
  expect(ids.size).toBe(SEGMENTS);
  expect(await store.objects.keys('plans/00000001/batch')).toHaveLength(Math.ceil(batches.length / 16));
});

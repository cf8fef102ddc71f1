import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Crew, ownLane, workerLane } from '../../shared/laptop/crew.ts';
import { createSources } from '../../shared/sources/all-sources.ts';
import { sourceSettings } from '../../shared/sources/interface.ts';
import { FolderObjects } from '../../shared/store/folder/objects.ts';
import { tempFolder } from '../support/files.ts';
import { segmentText } from '../support/rows.ts';

const sources = createSources(sourceSettings({}));
const settingsFor = (folder) => ({
  folder,
  durable: false,
  sources: sources.settings,
  bytesRead: new BigInt64Array(new SharedArrayBuffer(8)),
});

/** A unit of eight segments. Named as zips, they weigh enough to be worth sharing. */
async function job(fillerBytes) {
  const text = segmentText([{ filler: 'x'.repeat(fillerBytes), names: ['Ann'] }]);
  const folder = tempFolder(
    Object.fromEntries(Array.from({ length: 8 }, (_, hour) => [`202307020${hour}0000.gkg.csv.zip`, text])),
  );
  const { segments } = await sources.list(folder, { feeds: ['english'], now: new Date() });
  return { segments, cursor: new Int32Array(new SharedArrayBuffer(4)), strict: false, oneOff: false, compress: true };
}

test.each([
  ['a lone large unit is shared', [1e6], [2]],
  ['a lone small unit is not', [10], [1]],
  ['a unit for each lane is not', [1e6, 1e6], [1, 1]],
])('%s', async (_, sizes, pieces) => {
  const settings = settingsFor(tempFolder());
  const crew = new Crew([0, 1].map(() => ownLane(new FolderObjects(settings.folder, false), sources, settings)));
  const jobs = await Promise.all(sizes.map(job));
  const results = await Promise.all(jobs.map((one) => crew.countPieces(one)));
  expect(results.map((unit) => unit.filter(({ partials }) => partials.length > 0).length)).toEqual(pieces);
  for (const unit of results) expect(unit.reduce((sum, { read }) => sum + read.segments, 0)).toBe(8);
});

test("a worker thread counts, reports its bytes, and passes on a system error's code", async () => {
  const folder = tempFolder({ file: '' });
  const settings = settingsFor(folder);
  const [good, blocked] = [workerLane(settings), workerLane(settingsFor(join(folder, 'file')))];
  onTestFinished(async () => void (await Promise.all([good.close(), blocked.close()])));
  const { read, partials } = await good.work(await job(10));
  expect([partials.length, read.segments, read.bytes]).toEqual([1, 8, Number(settings.bytesRead[0])]);
  await expect(blocked.work(await job(10))).rejects.toMatchObject({ code: 'ENOTDIR' });
});

// Two runs that feed the same days from different INPUTs, each stopped where the other can cross it.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { segmentText } from '../support/rows.ts';
import { segment, world } from '../support/world.ts';

const inFolder = (folder, ...segments) =>
  Object.fromEntries(segments.flatMap(Object.entries).map(([name, text]) => [`${folder}/${name}`, text]));

test('the run that counts a day first does not fail for what the other counts after its reduce', async () => {
  const w = world({
    ...inFolder('old', segment('20230701000000', 'Ann')),
    ...inFolder('d', segment('20230701001500', 'Bo')),
    'd/export.csv': segmentText([{ date: '20230701120000', names: ['Cy'] }]),
    ...inFolder('e', segment('20230701003000', 'Di')),
  });
  const on = (folder) => ({ source: [join(w.source, folder)] });
  // A run died before its reduce, so both runs find the day stale.
  await (await w.begin(on('old'))).count();
  const [older, newer] = [await w.begin(on('d')), await w.begin(on('e'))];
  await newer.count();
  await newer.reduce();
  await older.count();
  expect(await newer.publish()).toMatchObject({ status: 'succeeded' });
  await older.reduce();
  // Each run adds its own segment to the unit, so neither is overtaken.
  expect((await older.publish()).status).toBe('succeeded');
  w.expectClean();
});

test('when each run counts one of two days first, each names the other day, and running both again is exact', async () => {
  const w = world({
    ...inFolder('d', segment('20230701000000', 'Ann'), segment('20230702000000', 'Bo')),
    ...inFolder('e', segment('20230701001500', 'Cy'), segment('20230702001500', 'Di')),
  });
  const requests = ['d', 'e'].map((folder) => ({ source: [join(w.source, folder)] }));
  const [older, newer] = [await w.begin(requests[0]), await w.begin(requests[1])];
  const { ledger } = w.store;
  const replace = ledger.replace.bind(ledger);
  ledger.replace = async (...args) => {
    const written = await replace(...args);
    ledger.replace = replace;
    await newer.count();
    return written;
  };
  const causes = [(await older.finish()).cause, (await newer.reduce().then(newer.publish)).cause];
  const days = causes.map((cause) => /^1 unit was not counted, because another run.*: (2023-07-0\d)/.exec(cause)[1]);
  expect(days.sort()).toEqual(['2023-07-01', '2023-07-02']);
  for (const request of requests) expect((await w.run(request)).status).toBe('succeeded');
  w.expectClean();
});

import type { ChildProcess } from 'node:child_process';
import { cpSync, watch } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { count } from '../../shared/pipeline/count/count.ts';
import { name, rules } from '../support/arbitraries.ts';
import { cli } from '../support/cli.ts';
import { tempFolder } from '../support/files.ts';
import { segmentText } from '../support/rows.ts';
import { countOnIdleCounter, publishedBytes, segment, world } from '../support/world.ts';

const STAMPS = ['20230701000000', '20230701234500', '20230702000000', '20230702120000', '20230703000000'];

test('results equal the oracle, and are the same bytes, for any batching, order, pieces and history', async () => {
  const fields = fc.record({
    date: fc.constantFrom(...STAMPS),
    outlet: fc.constantFrom(...'abcdef'),
    names: fc.array(
      name.filter((text) => /^[ -[]*$|^[\w ,]*$/.test(text)),
      { maxLength: 5 },
    ),
  });
  const names = fc.constantFrom(...STAMPS.map((stamp) => `${stamp}.gkg.csv`), 'loose.csv');
  const files = fc.dictionary(names, fc.array(fields, { minLength: 1, maxLength: 8 }).map(segmentText), { minKeys: 1 });
  const how = fc.record({
    batchSeconds: fc.integer({ min: 1, max: 3 }),
    pieces: fc.integer({ min: 1, max: 3 }),
    backwards: fc.boolean(),
  });
  const property = fc.asyncProperty(
    files,
    files,
    rules,
    how,
    async (before, changes, chosen, { batchSeconds, pieces, backwards }) => {
      const plain = world({ ...before, ...changes });
      await (await plain.begin(chosen)).finish();
      plain.expectClean(chosen);

      const w = world(before);
      await (await w.begin()).finish();
      w.write(changes);
      const steps = await w.begin({ ...chosen, batchSeconds });
      const tools = { objects: w.store.objects, sources: steps.context.sources };
      const countPieces = (job) => Promise.all(Array.from({ length: pieces }, () => countOnIdleCounter(job, tools)));
      const batches = Array.from({ length: steps.planned.batches }, (_, batch) => batch);
      for (const batch of backwards ? batches.reverse() : batches)
        await count({ ...steps.context, countPieces }, { run: steps.run, batch });
      expect((await steps.finish()).status).toBe('succeeded');
      expect(publishedBytes(w.folder)).toEqual(publishedBytes(plain.folder));
    },
  );
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 25) });
});

test('a run that is killed at seeded points, and run again, always ends with the same bytes', async () => {
  const w = world(Object.assign({}, ...STAMPS.map((stamp) => segment(stamp, 'Ann', stamp))));
  await w.run();
  w.write({
    ...segment('20230702001500', 'Bo', 'Bo'),
    ...segment('20230704000000', 'Cy'),
    'loose.csv': segmentText([{ names: ['Di'] }]),
  });

  /** Every write to a store passes through its scratch folder, so its changes are a clock that load does not move. */
  async function runFrom(start, killAt) {
    const folder = tempFolder();
    cpSync(start, folder, { recursive: true });
    let changes = 0;
    let child: ChildProcess;
    const watcher = watch(join(folder, '.scratch'), () => ++changes === killAt && child.kill('SIGKILL'));
    const { signal } = await cli(['run', w.source, '--store', folder, '--top', '2', '--workers', '2'], {
      started: (started) => {
        child = started;
      },
    });
    watcher.close();
    return { folder, signal, changes };
  }

  const clean = await runFrom(w.folder, -1);
  const signals = [];
  for (const point of fc.sample(fc.integer({ min: 1, max: clean.changes }), {
    numRuns: Number(process.env.RUNS ?? 8),
    unbiased: true,
  })) {
    const killed = await runFrom(w.folder, point);
    signals.push(killed.signal);
    expect((await w.run({ top: 2 }, { folder: killed.folder })).status).toBe('succeeded');
    expect(publishedBytes(killed.folder)).toEqual(publishedBytes(clean.folder));
  }
  expect(signals).toContain('SIGKILL');
});

import { cpSync, rmSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { StoreError, TransientError } from '../../shared/base/errors.ts';
import { Counter } from '../../shared/engine/counter.ts';
import { segmentText } from '../support/rows.ts';
import { failing, publishedBytes, world } from '../support/world.ts';

/** As the state machine: a step is tried again or not, and a Map goes on past a child that failed. */
async function execute(w, request, retries) {
  const attempt = (step) => step().catch(() => (retries ? step() : undefined));
  const run = await attempt(() => w.begin(request, 'execution'));
  if (!run) return undefined;
  await attempt(run.count);
  await attempt(run.reduce);
  return attempt(run.publish);
}

const names = fc.uniqueArray(fc.constantFrom(...'ABCDEFGHIJKL'), { minLength: 3, maxLength: 4 });
const rowsOf = (date, lists) => segmentText(lists.map((list) => ({ date, names: ['Common', ...list] })));

test('whichever call to the store or the ledger fails, the run is exact or it fails, and the next is exact', async () => {
  const lists = fc.array(names, { minLength: 2, maxLength: 2 });
  const property = fc.asyncProperty(lists, lists, fc.infiniteStream(fc.nat(3)), async (first, second, choices) => {
    const w = world({
      '20230701000000.gkg.csv': rowsOf('20230701000000', first),
      'loose.csv': rowsOf('20230703000000', [['A']]),
    });
    // A table of six names, so that a few rows spill it.
    w.counters = [new Counter(6)];
    const real = w.store;
    await execute(w, {});
    // The run under test recounts a day, empties another, changes a rule, and cleans up after the first.
    w.write({
      '20230701001500.gkg.csv': rowsOf('20230701001500', [...second, [...'MNOP']]),
      'loose.csv': rowsOf('20230701000000', [['B']]),
    });
    w.time = new Date('2023-07-20');
    const request = { top: 20 };
    const before = `${w.folder}-before`;
    cpSync(w.folder, before, { recursive: true });

    const calls = [];
    w.store = failing(real, calls);
    await execute(w, request);
    w.expectClean(request);
    const exact = publishedBytes(w.folder);
    expect(calls.filter((call) => call.startsWith('put partials/')).length, 'partials, with spills').toBeGreaterThan(2);

    for (const [at, call] of calls.entries()) {
      // A read has no effect to come before or after.
      for (const after of /^(put|replace|rewrite|remove)/.test(call) ? [false, true] : [false]) {
        rmSync(w.folder, { recursive: true });
        cpSync(before, w.folder, { recursive: true });
        const choice = choices.next().value;
        // Only a transient error could be taken for the source's, which is what a spill must not do.
        const error =
          choice === 0 && !call.includes('partials/') ? new StoreError('refused') : new TransientError('503');
        const [made, where] = [[], `${after ? 'after' : 'before'} call ${at}, ${call}`];
        w.store = failing(real, made, { at, after, error });
        const ended = await execute(w, request, choice > 1);
        expect(made.length, where).toBeGreaterThan(at);
        if (ended?.status === 'succeeded') expect(publishedBytes(w.folder), where).toEqual(exact);
        w.store = real;
        expect(await (await w.begin(request)).finish(), where).toMatchObject({ status: 'succeeded' });
        expect(publishedBytes(w.folder), where).toEqual(exact);
      }
    }
  });
  await fc.assert(property, { numRuns: Number(process.env.RUNS ?? 1), endOnFailure: true });
});

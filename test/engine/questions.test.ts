import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Counter } from '../../shared/engine/counter.ts';
import { count } from '../../shared/pipeline/count/count.ts';
import { countPiece } from '../../shared/pipeline/count/piece.ts';
import { question, tidySegment } from '../support/arbitraries.ts';
import { oracleResults } from '../support/oracle.ts';
import { world } from '../support/world.ts';

const counters = [new Counter(4), new Counter(), new Counter(9)];
const NAMES = ['20230702000000.gkg.csv', '20230702001500.gkg.csv', '20230702003000.gkg.csv', 'loose.csv'];

test('a store answers any question as the oracle does, for any number of workers, with spills', async () => {
  const files = fc.array(tidySegment, { minLength: 1, maxLength: NAMES.length });
  const rules = fc.record({ top: fc.constant(8), count: fc.constantFrom('articles', 'mentions') });
  const property = fc.asyncProperty(
    files,
    question,
    rules,
    fc.integer({ min: 1, max: 3 }),
    async (all, asked, chosen, workers) => {
      const w = world(Object.fromEntries(all.map((bytes, index) => [NAMES[index], bytes])));
      const steps = await w.begin({ ...asked, ...chosen });
      const tools = { objects: w.store.objects, sources: steps.context.sources };
      const countPieces = (job) =>
        Promise.all(counters.slice(0, workers).map((counter) => countPiece(job, { ...tools, counter })));
      for (let batch = 0; batch < steps.planned.batches; batch++)
        await count({ ...steps.context, countPieces }, { run: steps.run, batch });
      expect((await steps.finish()).status).toBe('succeeded');
      expect(w.results()).toEqual(oracleResults(all, chosen, asked));
    },
  );
  await fc.assert(property, { numRuns: 15 });
});

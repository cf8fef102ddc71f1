import { readdirSync, readFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Counter } from '../../shared/engine/counter.ts';
import { runOnLaptop } from '../../shared/laptop/runner.ts';
import { count } from '../../shared/pipeline/count/count.ts';
import { countPiece } from '../../shared/pipeline/count/piece.ts';
import { plan } from '../../shared/pipeline/plan/plan.ts';
import { publish } from '../../shared/pipeline/publish/publish.ts';
import { reduce } from '../../shared/pipeline/reduce.ts';
import { createSources } from '../../shared/sources/all-sources.ts';
import { sourceSettings } from '../../shared/sources/interface.ts';
import { folderStore } from '../../shared/store/folder/folder-store.ts';
import { createStore } from '../../shared/store/store.ts';
import { tempFolder, writeFiles } from './files.ts';
import { oracleResults } from './oracle.ts';
import { segmentText } from './rows.ts';

/** A segment's name and text: `segment('20230702153000', 'Ann', 'Bo')` has a row for each name. */
export const segment = (stamp, ...names) => ({
  [`${stamp}.gkg.csv`]: segmentText(names.map((name) => ({ date: stamp.slice(0, 14), names: [name] }))),
});

/** Counters that are free. Making one takes longer than counting a test's rows. */
const idleCounters = [];

/** Lends `use` a counter that no other call is using. */
export async function withIdleCounter(use, counters = idleCounters) {
  const counter = counters.pop() ?? new Counter();
  try {
    return await use(counter);
  } finally {
    counters.push(counter);
  }
}

export const countOnIdleCounter = (job, tools, counters = undefined) =>
  withIdleCounter((counter) => countPiece(job, { ...tools, counter }), counters);

/** A source folder and a store, with a clock that the test moves. */
export function world(files = {}) {
  const root = tempFolder();
  const [source, folder] = [join(root, 'source'), join(root, 'store')];
  let edits = 0;
  const self = {
    source,
    folder,
    /** A test can set its own, such as one with a small table. */
    counters: undefined,
    time: new Date('2023-07-10T02:00:00Z'),
    store: folderStore(folder, { durable: false }),
    write(changed) {
      writeFiles(source, changed);
      // Two writes within one tick of the file system's clock must still differ.
      for (const name of Object.keys(changed)) utimesSync(join(source, name), 1e9, 1e9 + ++edits);
    },
    remove: (name) => rmSync(join(source, name)),
    run: (request = {}, options = {}) =>
      withIdleCounter((counter) =>
        runOnLaptop({
          folder,
          request: { source: [source], ...request },
          workers: 1,
          now: () => self.time,
          counter,
          ...options,
        }),
      ),
    daily: (defaults = {}) => self.run({}, { request: {}, defaults: { source: [source], ...defaults } }),
    text: (key) => readFileSync(join(folder, key), 'utf8'),
    results: () => JSON.parse(self.text('top10.json')),
    day: (date) => JSON.parse(self.text(`days/${date}.json`)),
    keys: (prefix) => self.store.objects.keys(prefix),

    /** Checks `top10.json` against the oracle's count of what the source holds now. */
    expectClean(rules = {}) {
      const paths = readdirSync(source, { recursive: true }).map((name) => join(source, name));
      const files = paths.filter((path) => statSync(path).isFile()).map((path) => readFileSync(path));
      expect(self.results()).toEqual(oracleResults(files, rules));
    },

    /** Plans a run, and leaves its other steps to the test. */
    async begin(request = {}, execution = undefined, store = self.store) {
      const context = { store, sources: createSources(sourceSettings(process.env)), now: () => self.time };
      const { run } = await plan(context, { request: { source: [source], ...request }, execution });
      const { planned } = await self.store.ledger.run(run);
      const countPieces = async (job) => [
        await countOnIdleCounter(job, { objects: context.store.objects, sources: context.sources }, self.counters),
      ];
      const steps = {
        run,
        planned,
        context,
        async count() {
          for (let batch = 0; batch < planned.batches; batch++)
            await count({ countPieces, ...context }, { run, batch });
        },
        async reduce() {
          for (let group = 0; group < planned.groups; group++) await reduce(context, { run, group });
        },
        publish: () => publish(context, { run }),
        finish: () => steps.count().then(steps.reduce).then(steps.publish),
      };
      return steps;
    },
  };
  self.write(files);
  return self;
}

/** The real store, with `around(call, make)` making each call to its objects or its ledger. `call` is such as `get KEY`. */
export function intercepted({ objects, ledger }, around) {
  const wrap = (target) =>
    new Proxy(target, {
      get: (_, method) =>
        method === 'locate'
          ? target.locate.bind(target)
          : (...args) => around(`${method} ${args[0]?.prefix ?? args[0]}`, () => target[method](...args)),
    });
  return createStore(wrap(objects), wrap(ledger.table));
}

/** The real store, but that call number `fault.at` throws, before or after it takes effect. */
export const failing = (store, calls, fault = {}) =>
  intercepted(store, async (call, make) => {
    const fails = calls.push(call) - 1 === fault.at;
    if (fails && !fault.after) throw fault.error;
    const answer = await make();
    if (fails) throw fault.error;
    return answer;
  });

/** The real store, but that `meanwhile` runs just before the first call that matches `pattern`. */
export function interrupted(store, pattern, meanwhile) {
  let due = true;
  return intercepted(store, async (call, make) => {
    if (due && pattern.test(call)) {
      due = false;
      await meanwhile();
    }
    return make();
  });
}

/** Every published byte of a store, but for its report, which names the run. */
export function publishedBytes(folder) {
  const keys = [
    'top10.json',
    ...readdirSync(join(folder, 'days'))
      .sort()
      .map((name) => `days/${name}`),
  ];
  return Object.fromEntries(keys.map((key) => [key, readFileSync(join(folder, key), 'utf8')]));
}

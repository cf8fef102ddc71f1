import { expect, test } from 'vitest';
import { addDays } from '../../shared/base/days.ts';
import { reduce } from '../../shared/pipeline/reduce.ts';
import { DAYS_A_GROUP } from '../../shared/planning/batches.ts';
import { segmentText } from '../support/rows.ts';
import { failing, segment, world } from '../support/world.ts';

const stamp = (n) => `${addDays('2023-01-01', n).replaceAll('-', '')}000000`;
const rowsOn = (...days) => segmentText(days.map((n) => ({ date: stamp(n), names: ['Stray'] })));
const LAST = DAYS_A_GROUP + 2;

test('a group reads its own part of the ledger, and finds every unit that has rows in its days', async () => {
  const w = world(Object.assign({}, ...Array.from({ length: LAST + 1 }, (_, n) => segment(stamp(n), 'Ann'))));
  w.write({ [`${stamp(1)}.gkg.csv`]: rowsOn(1, LAST, LAST + 9), 'loose.csv': rowsOn(2, LAST) });
  const run = await w.begin();
  await run.count();
  const { table } = w.store.ledger;
  const { get, list } = table;
  const read = [];
  table.get = (kind, key) => read.push(`${kind} ${key}`) && get(kind, key);
  table.list = async (kind, query) => {
    const items = await list(kind, query);
    read.push(...items.map(({ key }) => `${kind} ${key}`));
    return items;
  };
  await reduce(run.context, { run: run.run, group: 0 });
  read.length = 0;
  await reduce(run.context, { run: run.run, group: 1 });
  // Its three days' units, and the two that strayed in.
  expect(read.filter((item) => /^(unit|day)/.test(item))).toHaveLength(5);
  const calls = [];
  run.context.store = failing(w.store, calls);
  expect((await run.publish()).status).toBe('succeeded');
  w.expectClean();
  // Each group hands its day files over in one object, and the days' records are read once.
  expect(calls.filter((call) => /^(get days\/|list day)/.test(call))).toEqual(['list day']);

  // A run's only group reads just the days that have changed.
  w.write(segment(stamp(30), 'Bo'));
  const small = await w.begin();
  await small.count();
  read.length = 0;
  await small.reduce();
  expect(new Set(read.filter((item) => /^(unit|day)/.test(item)))).toEqual(
    new Set(['unit 2023-01-31.english', 'day 2023-01-31']),
  );
  await small.publish();
  w.expectClean();

  // Rows leave the second group's days, by a run that dies before it ranks them, and others come.
  w.write({ [`${stamp(1)}.gkg.csv`]: rowsOn(1, LAST - 1), 'loose.csv': rowsOn(2) });
  await (await w.begin()).count();
  w.write({ [`${stamp(LAST)}.gkg.csv`]: rowsOn(LAST, 0) });
  expect(await w.run({ top: 3 })).toMatchObject({ status: 'succeeded', planned: { groups: 2 } });
  w.expectClean({ top: 3 });
});

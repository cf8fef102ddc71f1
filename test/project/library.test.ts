import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as library from '../../shared/library.ts';
import { projectRoot } from '../support/files.ts';
import { segmentText } from '../support/rows.ts';
import { segment, world } from '../support/world.ts';

const TWO_OUTLETS = segmentText(['a.example', 'b.example'].map((outlet) => ({ outlet, names: ['Ann', outlet] })));

test('the library exports only what it promises', () => {
  expect(Object.keys(library).sort()).toEqual(['estimateCost', 'readStore', 'top']);
});

test('its example counts, reads a store and estimates a cost', async () => {
  const w = world({ '20230702153000.gkg.csv': TWO_OUTLETS });
  await w.run();
  const printed = execFileSync(process.execPath, [join(projectRoot, 'examples', 'library.mjs'), w.source, w.folder]);
  expect(String(printed)).toMatch(
    /^2023-07-02 Ann\nThe store holds 1 days, of which 1 are partial\n.*costs \$0\.\d+\n$/,
  );
});

test('top and readStore give the same days, and top names what it could not read', async () => {
  const w = world({
    ...segment('20230701000000', 'Ann'),
    ...segment('20230702000000', 'Bo'),
    '20230703000000.gkg.csv': '<html>',
  });
  await w.run();
  const { days, unreadable } = await library.top(w.source, { from: '2023-07-02', workers: 1 });
  expect(unreadable).toEqual([
    { location: join(w.source, '20230703000000.gkg.csv'), cause: expect.stringContaining('HTML') },
  ]);
  expect(await library.readStore({ store: w.folder }, { from: '2023-07-02' })).toEqual([days[0]]);
});

test.each([
  [() => library.top('a', { topp: 3 }), /unknown key "topp"/],
  [() => library.top('a', { workers: 0 }), /"workers"/],
  [() => library.top([]), /at least one INPUT/],
  [() => library.readStore({ store: 'a' }, { from: 'soon' }), /"from" must be a UTC day/],
  [async () => library.estimateCost({ budgetUsd: -1 }), /"budgetUsd"/],
])('a wrong option is a UsageError that names it (%#)', async (call, message) => {
  await expect(call()).rejects.toMatchObject({ name: 'UsageError', message: expect.stringMatching(message) });
});

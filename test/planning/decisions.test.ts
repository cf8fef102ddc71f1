// The two hard decisions, case by case: what to do with a listed unit, and whether a new count replaces the ledger's.
import { expect, test } from 'vitest';
import { caseOf } from '../../shared/planning/diff.ts';
import { supersede } from '../../shared/planning/supersede.ts';

test.each([
  ['ours', 'unchanged'],
  ['ours prunes', 'unchanged'],
  ['ours forced', 'forced'],
  ['ours gained', 'changed'],
  ['ours outdated', 'changed'],
  ['ours gained forced', 'changed'],
  ['ours lost', 'vanished'],
  ['ours lost forced', 'vanished'],
  ['ours lost outdated', 'vanished'],
  ['ours lost gained', 'held'],
  ['ours lost gained forced', 'held'],
  ['ours lost prunes', 'pruned'],
  ['ours lost gained prunes', 'pruned'],
  ['gained outdated forced', 'unchanged'],
  ['lost gained', 'vanished'],
  ['lost prunes', 'pruned'],
])('a unit of which it holds that: %s, is %s', (facts, expected) => {
  expect(caseOf(Object.fromEntries(facts.split(' ').map((fact) => [fact, true])))).toBe(expected);
});

/** A record of segments named by letters. `gaps` gives the reason why a segment had no rows. */
const record = (run, ids, { input = 'folder', gaps = {} } = {}) => ({
  key: '2023-07-02.english',
  feedDay: { day: '2023-07-02', feed: 'english' },
  run,
  inputs: [input],
  segments: [...ids].map((id) => [id, 'digest']),
  gaps: Object.entries(gaps).map(([segment, reason]) => ({ segment, reason })),
  partials: [{ date: '2023-07-02', key: `of run ${run}` }],
});
const ours = (ids, gaps = {}) => record(5, ids, { gaps });
const OURS = { run: 5, from: 'of run 5' };

// Our run is 5, and it planned when the ledger held run 1's record.
test.each([
  ['there is no record', undefined, ours('ab'), false, OURS],
  ['we gained a segment', record(1, 'a'), ours('ab'), false, OURS],
  ['a newer run came first', record(6, 'a'), ours('ab'), true, { run: 6, from: 'of run 6' }],
  ['an older run overlapped and saw less', record(4, 'a'), ours('ab'), false, OURS],
  ['an older run overlapped and saw more', record(4, 'abc'), ours('ab'), false, { run: 5, from: 'of run 4' }],
  [
    'an older run read another INPUT',
    record(4, 'c', { input: 'other' }),
    ours('ab'),
    true,
    { run: 4, from: 'of run 4' },
  ],
  [
    'a segment answers 404',
    record(1, 'ab'),
    ours('ab', { b: 'missing' }),
    false,
    { run: 1, from: 'of run 1', vanished: ['b'] },
  ],
  [
    'a segment is empty',
    record(4, 'ab'),
    ours('ab', { b: 'empty' }),
    false,
    { run: 4, from: 'of run 4', vanished: ['b'] },
  ],
  ['a segment is empty, with prune', record(1, 'ab'), ours('ab', { b: 'empty' }), true, OURS],
  ['a segment is excluded', record(1, 'ab'), ours('ab', { b: 'excluded' }), false, OURS],
])('the ledger holds the right record when %s', (_, current, counted, prune, expected) => {
  const segments = counted.segments.map(([id]) => ({ id, input: 'folder' }));
  const { run, partials, vanished } = supersede(current, counted, { ...counted, segments, basedOn: 1 }, prune);
  expect({ run, from: partials[0].key, vanished }).toEqual(expected);
});

// Small generated segments for the deployed stack, and the clean count that its results must equal.
import { expect } from 'vitest';
import { addDays } from '../../shared/base/days.ts';
import { oracleResults } from '../support/oracle.ts';
import { segmentText } from '../support/rows.ts';

export const stampOn = (day, slot = 0) =>
  new Date(Date.parse(day) + slot * 15 * 60_000).toISOString().replace(/\D/g, '').slice(0, 14);

/** Every row changes the ranking, so a segment that is lost, doubled or stale shows. `edition` gives other rows. */
export function segment(stamp, edition = 0) {
  const seed = (Number(stamp.slice(4, 12)) % 97) + edition;
  return segmentText(
    Array.from({ length: 12 + edition }, (_, n) => ({
      date: stamp,
      outlet: `outlet${n % 4}.example`,
      names: ['Everyone', `Name ${(n * 7 + seed) % 13}`, `Name ${(n + seed) % 5}`, `Edition ${edition}`],
    })),
  );
}

export const keyOf = (day, slot = 0) => `gkg/${stampOn(day, slot)}.gkg.csv`;

/** Two segments for each of `count` days, by key. */
export function daysOfSegments(first, count) {
  const slots = Array.from({ length: count }, (_, n) => [0, 1].map((slot) => [addDays(first, n), slot])).flat();
  return Object.fromEntries(slots.map(([day, slot]) => [keyOf(day, slot), segment(stampOn(day, slot))]));
}

export async function expectCleanCount(stack, files, rules) {
  expect(JSON.parse(await stack.read('top10.json'))).toEqual(oracleResults(Object.values(files), rules));
}

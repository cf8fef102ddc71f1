// Workloads that need no listing: a period, a size, the reports' archive, all of GDELT, and the scheduled runs.
import { addDays, DAY_MS, type Day, dayOf } from '../base/days.ts';
import { UsageError } from '../base/errors.ts';
import { SLOTS_A_DAY } from '../model/slots.ts';
import type { Assumptions } from './assumptions.ts';
import { ARCHIVE_SEGMENTS, DATA_BYTES } from './clusters.ts';
import { fromTable, loadOf, type SizedSegment, sum, type UnitLoad, type Workload } from './workload.ts';

export const WORKLOADS = 'day, month, year, archive, recent, all, daily, live, or a size such as 500GB';
export const ORIGINS = ['public', 'own', 'other-region', 'feed', 'table'] as const;
/** GDELT's public bucket, the user's bucket in the stack's region or in another, the zips on GDELT's server, or the stack's article table. */
export type Origin = (typeof ORIGINS)[number];

const PLACES: Record<Exclude<Origin, 'table'>, Omit<SizedSegment, 'size'>> = {
  public: { via: 's3', packed: false, anonymous: true },
  own: { via: 's3', packed: false },
  'other-region': { via: 's3', packed: false, region: 'another' },
  feed: { via: 'feed', packed: true },
};

/** GDELT's first whole day, and the first that is on its server alone. */
export const [FIRST_DAY, FIRST_SERVER_DAY] = ['2015-02-19', '2019-04-17'];
const PUBLIC_BUCKET_BYTES = 4e12;
/** Several times all that GDELT has published. */
const MOST_BYTES = 25e12;

/**
 * A day's size against the mean, at the 1st, 5th, 10th … 95th percentile; `largestDay` follows. No list of sizes is at
 * hand, so the articles that name "United States" stand in, over the 1,305 days of TU Delft's result (Tclv/SBD-2018).
 */
const DAY_SIZES = [
  0.42, 0.5, 0.58, 0.63, 0.7, 0.76, 0.83, 0.9, 0.94, 0.99, 1.03, 1.07, 1.1, 1.13, 1.16, 1.21, 1.25, 1.3, 1.36, 1.46,
];

const daysBetween = (from: Day, before: Day): number => (Date.parse(before) - Date.parse(from)) / DAY_MS;

/** `name` is one of `WORKLOADS`. The scheduled runs find a store of every day before `today`. */
export function scenario(
  name: string,
  origin: Origin | undefined,
  a: Assumptions,
  today = dayOf(Date.now()),
): Workload {
  if (origin === 'table') return fromTable(scenario(name, undefined, a, today), a);
  const scheduled = name === 'daily' || name === 'live';
  const from = origin ?? (scheduled || name === 'recent' || name === 'all' ? 'feed' : 'public');
  const zipped = from === 'feed';
  const dayBytes = zipped ? a.feedDayBytes : (DATA_BYTES.all / ARCHIVE_SEGMENTS) * SLOTS_A_DAY;
  const recent = daysBetween(FIRST_SERVER_DAY, today);
  const periods = { live: 1 / SLOTS_A_DAY, daily: 1, day: 1, month: 30, year: 365, recent, all: recent };
  const period = new Map(Object.entries(periods)).get(name);
  const bytes = period ? period * dayBytes : bytesNamed(name) / (zipped ? a.zipRatio : 1);
  const units = unevenDays(bytes, Math.max(1, Math.round((bytes / dayBytes) * SLOTS_A_DAY)), PLACES[from], a);
  if (name === 'all') {
    const segments = daysBetween(FIRST_DAY, FIRST_SERVER_DAY) * SLOTS_A_DAY;
    units.push(...unevenDays(PUBLIC_BUCKET_BYTES, segments, PLACES[zipped ? 'public' : from], a));
  }
  const storedDays = scheduled ? daysBetween(FIRST_DAY, addDays(today, -1)) : 0;
  return {
    units,
    // The mean live run comes halfway through its day.
    ...(name === 'live' && { live: true, additions: 1, known: SLOTS_A_DAY / 2 }),
    days: units.length,
    // A scheduled run lists its last three days.
    listed: scheduled ? 3 * SLOTS_A_DAY : sum(units, ({ segments }) => segments.length),
    listsOwnBucket: from === 'own' || from === 'other-region',
    storedDays,
    finalDays: storedDays + units.length,
  };
}

function bytesNamed(name: string): number {
  if (name === 'archive') return DATA_BYTES.all;
  const [, amount, prefix = ''] = /^(\d+\.?\d*|\.\d+) ?([MGT])B$/i.exec(name) ?? [];
  const bytes = Number(amount) * 1000 ** (2 + 'MGT'.indexOf(prefix.toUpperCase()));
  if (bytes > 0 && bytes <= MOST_BYTES) return bytes;
  throw new UsageError(`the workload must be ${WORKLOADS}, up to 25TB; got "${name}"`);
}

/** Shares the bytes among days whose sizes are evenly spaced draws from `DAY_SIZES`. */
function unevenDays(bytes: number, segments: number, place: Omit<SizedSegment, 'size'>, a: Assumptions): UnitLoad[] {
  const [sizes, length] = [[...DAY_SIZES, a.largestDay], Math.ceil(segments / SLOTS_A_DAY)];
  const days = Array.from({ length }, (_, day) => {
    const draw = ((day + 0.5) / length) * DAY_SIZES.length;
    const [below, above] = sizes.slice(Math.floor(draw)) as [number, number];
    return { size: below + (above - below) * (draw % 1), slots: Math.min(SLOTS_A_DAY, segments - day * SLOTS_A_DAY) };
  });
  const scale = bytes / sum(days, ({ size, slots }) => size * slots);
  return days.map(({ size, slots }) => loadOf(Array(slots).fill({ ...place, size: size * scale })));
}

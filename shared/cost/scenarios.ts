// Workloads that need no listing: a day, a month, a year, the reports' archive, a size, and the daily run.
import { UsageError } from '../base/errors.ts';
import { SLOTS_A_DAY } from '../model/slots.ts';
import type { Assumptions } from './assumptions.ts';
import { ARCHIVE_SEGMENTS, DATA_BYTES } from './clusters.ts';
import { fromTable, loadOf, type SizedSegment, sum, type Workload } from './workload.ts';

export const ORIGINS = ['public', 'own', 'other-region', 'feed', 'table'] as const;
/** GDELT's public bucket, the user's bucket in the stack's region or in another, the zips on GDELT's server, or the stack's article table. */
export type Origin = (typeof ORIGINS)[number];

const PLACES: Record<Exclude<Origin, 'table'>, Omit<SizedSegment, 'size'>> = {
  public: { via: 's3', packed: false, anonymous: true },
  own: { via: 's3', packed: false },
  'other-region': { via: 's3', packed: false, region: 'another' },
  feed: { via: 'feed', packed: true },
};

const PERIOD_DAYS: Record<string, number> = { day: 1, month: 30, year: 365 };
const SEGMENT_BYTES = DATA_BYTES.all / ARCHIVE_SEGMENTS;
/** Several times all that GDELT has published. */
const MOST_BYTES = 25e12;
/** The daily run is modelled on the largest store: every day from February 2015 to the end of 2026. */
const DAYS_OF_GDELT = 4335;

/**
 * A day's size against the mean, at the 1st, 5th, 10th … 95th percentile; `largestDay` follows. No list of sizes is at
 * hand, so the articles that name "United States" stand in, over the 1,305 days of TU Delft's result (Tclv/SBD-2018).
 */
const DAY_SIZES = [
  0.42, 0.5, 0.58, 0.63, 0.7, 0.76, 0.83, 0.9, 0.94, 0.99, 1.03, 1.07, 1.1, 1.13, 1.16, 1.21, 1.25, 1.3, 1.36, 1.46,
];

/** `name` is `day`, `month`, `year`, `archive`, `daily`, or a size of text such as `500GB`. */
export function scenario(name: string, origin: Origin | undefined, assumptions: Assumptions): Workload {
  const daily = name === 'daily';
  const from = origin ?? (daily ? 'feed' : 'public');
  if (!ORIGINS.includes(from)) throw new UsageError(`the origin must be ${ORIGINS.join(' or ')}; got "${from}"`);
  if (from === 'table') return fromTable(scenario(name, undefined, assumptions), assumptions);
  const zipped = from === 'feed';
  const period = daily ? 1 : Object.hasOwn(PERIOD_DAYS, name) ? PERIOD_DAYS[name] : undefined;
  const dayBytes = zipped ? assumptions.feedDayBytes : SEGMENT_BYTES * SLOTS_A_DAY;
  const bytes = period ? period * dayBytes : bytesNamed(name) / (zipped ? assumptions.zipRatio : 1);
  const segments = Math.max(1, Math.round((bytes / dayBytes) * SLOTS_A_DAY));
  const days = Math.ceil(segments / SLOTS_A_DAY);
  const shapes = unevenDays(days, assumptions.largestDay).map((size, day) => ({
    size,
    slots: Math.min(SLOTS_A_DAY, segments - day * SLOTS_A_DAY),
  }));
  const scale = bytes / sum(shapes, ({ size, slots }) => size * slots);
  const storedDays = daily ? DAYS_OF_GDELT : 0;
  return {
    units: shapes.map(({ size, slots }) => loadOf(Array(slots).fill({ ...PLACES[from], size: size * scale }))),
    days,
    mergedDays: 0,
    listed: segments + storedDays * SLOTS_A_DAY,
    listsOwnBucket: from === 'own' || from === 'other-region',
    storedDays,
    finalDays: storedDays + days,
    storedMerges: 0,
    newStore: !daily,
    newRules: !daily,
    daily,
  };
}

function bytesNamed(name: string): number {
  if (name === 'archive') return DATA_BYTES.all;
  const [, amount, prefix = ''] = /^(\d+\.?\d*|\.\d+) ?([MGT])B$/i.exec(name) ?? [];
  const bytes = Number(amount) * 1000 ** (2 + 'MGT'.indexOf(prefix.toUpperCase()));
  if (bytes > 0 && bytes <= MOST_BYTES) return bytes;
  throw new UsageError(
    `the workload must be day, month, year, archive, daily, or a size such as 500GB, up to 25TB; got "${name}"`,
  );
}

/** Evenly spaced draws from `DAY_SIZES`. */
function unevenDays(days: number, largest: number): number[] {
  const sizes = [...DAY_SIZES, largest];
  return Array.from({ length: days }, (_, day) => {
    const place = ((day + 0.5) / days) * DAY_SIZES.length;
    const [below, above] = sizes.slice(Math.floor(place)) as [number, number];
    return below + (above - below) * (place % 1);
  });
}

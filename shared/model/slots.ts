import { DAY_MS, type Day, dayOfStamp, isDay, stampOf } from '../base/days.ts';

export const FEEDS = ['english', 'translation'] as const;
export type Feed = (typeof FEEDS)[number];

/** One quarter of an hour in one feed: the identity of a timestamped segment. */
export interface Slot {
  /** YYYYMMDDHHMMSS, UTC. */
  stamp: string;
  feed: Feed;
}

export const SLOTS_A_DAY = 96;
export const SLOT_MS = DAY_MS / SLOTS_A_DAY;
/** Each feed's first segment. */
export const FIRST_STAMP: Record<Feed, string> = { english: '20150218230000', translation: '20150218224500' };
/** GDELT can list a file before it exists, and its CDN caches the 404 for up to an hour. */
export const SETTLE_MS = 90 * 60_000;

// Strict on purpose: two files with one identity are counted once, so `20240101120000_part2.csv` must not have one.
// Parquet and JSON need the `.gkg`, since other programs name such files for the time at which they wrote them.
const SEGMENT_NAME =
  /^(\d{8}(?:[01]\d|2[0-3])(?:00|15|30|45)00)(\.translation)?(?:\.gkg(?:\.(?:csv|snappy|zstd))?\.(?:parquet|jsonl?|ndjson)(?:\.zstd?)?)?(?:\.(?:gkg|csv|tsv|txt|zip|gz)| ?\(\d+\)| copy(?: \d+)?| - copy| \d)*$/i;

/** The slot that a file's name (without its folder) stands for. A browser's or a file manager's copy keeps it. */
export function slotOfName(name: string): Slot | undefined {
  const [, stamp, translation] = SEGMENT_NAME.exec(name) ?? [];
  if (stamp === undefined || !isDay(dayOfStamp(stamp))) return undefined;
  return { stamp, feed: translation ? 'translation' : 'english' };
}

/** How users and the ledger name a slot: `20230702153000`, or `20230702153000.translation`. */
export function slotId({ stamp, feed }: Slot): string {
  return feed === 'english' ? stamp : `${stamp}.${feed}`;
}

/** How many segments a whole day of a feed has: 96, but fewer on the day that the feed began. */
export function slotsExpected(day: Day, feed: Feed): number {
  if (day !== dayOfStamp(FIRST_STAMP[feed])) return SLOTS_A_DAY;
  const stamps = Array.from({ length: SLOTS_A_DAY }, (_, slot) => stampOf(Date.parse(day) + slot * SLOT_MS));
  return stamps.filter((stamp) => stamp >= FIRST_STAMP[feed]).length;
}

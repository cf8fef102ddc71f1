// Chooses, by their footers, the files that hold each row once. No I/O.
import { digest } from '../base/bytes.ts';
import { groupBy } from '../base/lists.ts';
import { type KeptFile, type Origin, originOf, type Share } from '../model/articles.ts';
import type { Skipped } from '../model/rows.ts';

interface Described {
  kept: KeptFile;
}

/** Two counts of the same segments hold the same rows, though they have different names. */
const contentOf = ({ segments, gaps }: Origin): string => digest(JSON.stringify([segments, gaps]), 16);

/**
 * Puts the files of one unit and date in order: the first file, and then each addition that follows the one before. Any
 * other addition has been joined into the first file, and is left out. A footer describes the whole count so far. So
 * each file is given the segments of the newest, and in `holds` and `skipped` its own part alone.
 */
export function chainOf<File extends Described>(files: readonly File[]): File[] {
  const byAfter = new Map(files.map((file) => [file.kept.after, file]));
  const chain: File[] = [];
  for (let file = byAfter.get(undefined); file && !chain.includes(file); file = byAfter.get(file.kept.of)) {
    chain.push(file);
  }
  const last = chain.at(-1)?.kept as KeptFile;
  return chain.map((file, place) => {
    const before = chain[place - 1]?.kept;
    const counted = new Set(before && countedIn(before));
    const holds = countedIn(file.kept).filter((id) => !counted.has(id));
    const own = { holds, skipped: less(file.kept.skipped, before?.skipped) };
    return { ...file, kept: { ...file.kept, ...originOf(last), dates: last.dates, ...own } };
  });
}

const countedIn = ({ segments, gaps }: Origin): string[] =>
  segments.map(([id]) => id).filter((id) => !gaps.some(({ segment }) => segment === id));

function less(all: Skipped, earlier: Partial<Skipped> = {}): Skipped {
  const reasons = Object.keys(all) as (keyof Skipped)[];
  return { ...all, ...Object.fromEntries(reasons.map((key) => [key, (all[key] ?? 0) - (earlier[key] ?? 0)])) };
}

interface Chosen<File> {
  files: File[];
  /** Files of another count than the one that was chosen for their rows. */
  others: File[];
  /** The files that the chosen counts name, and that are not among `files`. */
  absent: Share[];
}

/** Keeps one count of each unit, and one unit for each segment: a file with no timestamp can move to another bundle. */
export function oneCountEach<File extends Described>(all: readonly File[]): Chosen<File> {
  const chains = [...groupBy(all, ({ kept }) => `${kept.date} ${kept.unit}`).values()].flatMap(chainOf);
  const counts = [...groupBy(chains, ({ kept }) => `${kept.unit} ${contentOf(kept)}`).values()].map((files) => {
    const { unit, feedDay, dates, segments } = (files[0] as File).kept;
    const present = new Set(files.map(({ kept }) => kept.date));
    const absent = dates.filter((date) => !present.has(date)).map((date) => ({ date, unit }));
    const hasOwnDay = feedDay !== undefined && present.has(feedDay.day);
    return { files, unit, absent, hasOwnDay, ids: segments.map(([id]) => id) };
  });
  // The count that has its unit's own day comes first, then one that is all there, then the fuller.
  counts.sort(
    (a, b) =>
      Number(b.hasOwnDay) - Number(a.hasOwnDay) ||
      Number(a.absent.length > 0) - Number(b.absent.length > 0) ||
      b.ids.length - a.ids.length,
  );
  const chosen: Chosen<File> = { files: [], others: [], absent: [] };
  const taken = new Set<string>();
  for (const { files, unit, absent, ids } of counts) {
    if ([unit, ...ids].some((key) => taken.has(key))) chosen.others.push(...files);
    else {
      for (const key of [unit, ...ids]) taken.add(key);
      chosen.files.push(...files);
      chosen.absent.push(...absent);
    }
  }
  return chosen;
}

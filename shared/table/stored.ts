// A table's files as its store's ledger knows them.
import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { ChangedError, MissingError } from '../base/errors.ts';
import { plural, some } from '../base/text.ts';
import type { Ranges } from '../forms/byte-reader.ts';
import { countOf, type KeptFile, placeOf, type Share, stemOf } from '../model/articles.ts';
import type { DayRecord } from '../model/records.ts';
import { FEEDS, type Feed } from '../model/slots.ts';
import type { Objects } from '../store/backend.ts';
import { folderStore } from '../store/folder/folder-store.ts';
import { ARTICLES } from '../store/keys.ts';
import type { Store } from '../store/store.ts';
import { TAIL_BYTES } from './footer.ts';

/** The store in a folder, if the INPUT is its `articles`. */
export function storeAround(input: string): Store | undefined {
  const isInStore = isAbsolute(input) && `${basename(input)}/` === ARTICLES && existsSync(join(input, '..', 'ledger'));
  return isInStore ? folderStore(dirname(input)) : undefined;
}

/** A day's units of these feeds. Those with no timestamp are always among them. */
export const unitsOfDay = ({ units }: DayRecord, feeds: readonly Feed[]): string[] =>
  Object.keys(units).filter((unit) => FEEDS.every((feed) => feeds.includes(feed) || !unit.endsWith(`.${feed}`)));

/** The shares of these days that were counted, and whose articles were not kept. */
export const unkeptShares = (days: readonly DayRecord[], feeds: readonly Feed[]): Share[] =>
  days.flatMap((day) =>
    unitsOfDay(day, feeds).flatMap((unit) => (day.rows > 0 && !day.articles?.[unit] ? { date: day.date, unit } : [])),
  );

/**
 * Without the files of an earlier count than their day's record names, as a restored backup leaves them. A run writes
 * a file before that record, so a file is kept if it is of its unit's newest count, or if the record has changed since.
 */
export async function withoutOutdated<File extends { kept: KeptFile }>(
  { ledger }: Pick<Store, 'ledger'>,
  days: readonly DayRecord[],
  files: readonly File[],
): Promise<File[]> {
  const records = new Map(days.map((day) => [day.date, day]));
  const isCurrent = async ({ date, unit, after, of }: KeptFile): Promise<boolean> => {
    const day = records.get(date);
    if (!day || day.articles?.[stemOf(unit, after)]?.of === of) return true;
    const { items } = await ledger.soundItems('unit', { prefix: unit });
    if (items.some(({ value }) => countOf(value) === of)) return true;
    return !isDeepStrictEqual((await ledger.days({ from: date, to: date }))[0]?.articles, day.articles);
  };
  const current: File[] = [];
  for (const file of files) if (await isCurrent(file.kept)) current.push(file);
  return current;
}

/** The shares of these days that lack a file which their day's record names. `found` has each unit's files in order. */
export function missingShares(days: readonly DayRecord[], found: readonly { kept: KeptFile }[]): Share[] {
  const ends = new Map(found.map(({ kept }) => [`${kept.date} ${kept.unit}`, kept.of]));
  return days.flatMap(({ date, units, articles = {} }) =>
    Object.keys(units).flatMap((unit) => (articles[stemOf(unit, ends.get(`${date} ${unit}`))] ? { date, unit } : [])),
  );
}

/** The days of the segments behind these shares, which may be other days than those of their rows. */
function rangeOptions(shares: readonly Share[]): string {
  const days = shares.map(({ date, unit }) => (unit.startsWith('file') ? date : unit.slice(0, 10))).sort();
  return `--from ${days[0]} --to ${days.at(-1)}`;
}

/** Names what lacks articles, and the remedy. `unkept` were never in the table, and `missing` should be. */
export function lackWarnings(unkept: readonly Share[], missing: readonly Share[]): string[] {
  const lines: string[] = [];
  if (unkept.length > 0) {
    const dates = new Set(unkept.map(({ date }) => date));
    const names = unkept.map(({ date, unit }) => (unit.startsWith(date) ? unit : `${date} (${unit})`));
    lines.push(
      `${plural(dates.size, 'day has', 'days have')} no kept articles for ${some(names)}. To add them, run their INPUT with --keep-articles --force ${rangeOptions(unkept)}`,
    );
  }
  const places = [...new Set(missing.map(placeOf))].sort();
  if (places.length > 0) {
    lines.push(
      `the table lacks ${plural(places.length, 'file')} of articles that were counted: ${some(places)}. A run of its store over their INPUT, with ${rangeOptions(missing)}, writes them again. If this table is a copy, copy it anew`,
    );
  }
  return lines;
}

/**
 * An object of a store, which `size` says is that long. A store's reads name no version, so `check` throws ChangedError
 * if the object has been replaced since this call.
 */
export async function storedRanges(
  objects: Objects,
  key: string,
  size = 0,
): Promise<Ranges & { check(): Promise<void> }> {
  const get = async (start: number, end?: number): Promise<Buffer> => {
    const bytes = await objects.get(key, end === undefined ? undefined : { start, end });
    if (!bytes) throw new MissingError('the file is no longer there');
    return bytes;
  };
  const tailAt = Math.max(0, size - TAIL_BYTES);
  const tail = await get(tailAt, size + 1);
  if (tailAt === 0 || tail.length !== size - tailAt) {
    // A run replaces a file before it records the new size. One read of it all needs no size.
    const whole = tailAt === 0 && tail.length <= size ? tail : await get(0);
    const read = async (start: number, length: number): Promise<Buffer> => whole.subarray(start, start + length);
    return { size: whole.length, read, check: async () => {} };
  }
  return {
    size,
    read: async (start, length) =>
      start >= tailAt ? tail.subarray(start - tailAt, start - tailAt + length) : get(start, start + length),
    async check() {
      if (!tail.equals(await get(tailAt, size + 1))) throw new ChangedError('the file changed while it was read');
    },
  };
}

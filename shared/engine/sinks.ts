// What becomes of scanned rows: partials of their counts, and row groups of the article table.
import { randomBytes } from 'node:crypto';
import type { EncodedPartial } from '../counts/sections.ts';
import type { TableFormat } from '../model/fields.ts';
import type { PartialRef } from '../model/records.ts';
import type { Objects } from '../store/backend.ts';
import { PARTIALS, partialKey } from '../store/keys.ts';
import type { Counter } from './counter.ts';
import type { Scanner } from './scanner.ts';

export interface Stored {
  partials: PartialRef[];
  /** The keys of those that hold only their leaders. */
  cut?: string[];
  /** Row groups of the article table, if the job keeps articles. */
  articles?: PartialRef[];
}

/** Where a piece's rows go. All its sinks are given the same rows, and forget them together. */
export interface Sink {
  /** Takes the rows that are in the scanner's journal. */
  take(): Promise<void>;
  /** Forgets every row that it has taken. */
  forget(): void;
  /** Stores what it still holds, and puts all that it has stored in `result`. It took this `share` of the segments. */
  finish(result: Stored, share: number): Promise<void>;
}

export interface PartialOptions {
  /** The unit's key. */
  unit?: string;
  compress: boolean;
  /** A large share of a day may be stored as its leaders alone. See `leaders.ts`. */
  leadersOnly?: boolean;
}

export async function articleSink(scanner: Scanner, objects: Objects, format: TableFormat): Promise<Sink> {
  const [{ ArticleWriter }, { batchesIn }] = await Promise.all([import('./article-writer.ts'), import('./gather.ts')]);
  const writer = new ArticleWriter(format, async (date, body) => {
    const key = `${PARTIALS}${date}.${randomBytes(8).toString('hex')}.rows`;
    await objects.put(key, body);
    return { date, key, size: body.length };
  });
  return {
    async take() {
      for (const batch of batchesIn(scanner)) await writer.add(batch);
    },
    forget: () => writer.reset(),
    async finish(result) {
      result.articles = await writer.finish();
    },
  };
}

export function partialSink({ unit, compress, leadersOnly }: PartialOptions, counter: Counter, objects: Objects): Sink {
  let stored: PartialRef[] = [];
  const store = async (partials: Iterable<EncodedPartial>): Promise<void> => {
    for (const { date, body } of partials) {
      const key = partialKey(date, randomBytes(8).toString('hex'), unit);
      await objects.put(key, body);
      stored.push({ date, key, size: body.length });
    }
  };
  return {
    take: () => store(counter.take(compress)),
    forget() {
      counter.reset();
      stored = [];
    },
    async finish(result, share) {
      // A name that leads the day may be no leader in a small share of it, or in what was left after a spill.
      const mayCut = leadersOnly && stored.length === 0 && share >= 1 / 3;
      const floor = mayCut ? counter.leadersFloor() : 1;
      await store(counter.flush(compress, floor));
      if (floor > 1) result.cut = stored.map(({ key }) => key);
      result.partials = stored;
    },
  };
}

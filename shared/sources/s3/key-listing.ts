// Lists ranges of keys side by side. The ranges always tile the whole span, so a poor guess at where to divide it costs
// a request and never a key.
import { stampOf } from '../../base/days.ts';

export const LISTING_LANES = 32;
/** A range is divided only when it seems to hold this many more pages, since each division wastes part of one. */
const PAGES_WORTH_DIVIDING = 4;

export interface ListedObject {
  key: string;
  size: number;
  etag: string;
}

export interface Page {
  objects: ListedObject[];
  /** The token of the next page, if there is one. */
  next: string | undefined;
}

export type Cursor = { after?: string | undefined; token?: string };

/** The keys after `after`, up to and including `upTo`. A missing end is open. */
export interface KeyRange {
  after?: string | undefined;
  upTo?: string | undefined;
}

interface KeyListing {
  fetchPage(cursor: Cursor): Promise<Page>;
  /** Is given every key of the range once, in no set order. */
  onObject(object: ListedObject): void;
  /** Where timestamps are taken to end. Absent for a bucket that does not list its keys in order. */
  now: Date | undefined;
}

export async function listKeys(whole: KeyRange, { fetchPage, onObject, now }: KeyListing): Promise<void> {
  const lanes: Promise<void>[] = [];
  const failures: unknown[] = [];
  let busy = 0;

  function startLane(range: KeyRange): void {
    busy++;
    const lane = listRange(range).catch((error) => void failures.push(error));
    lanes.push(lane.then(() => void busy--));
  }

  async function listRange({ after, upTo }: KeyRange): Promise<void> {
    for (let cursor: Cursor = { after }; failures.length === 0; ) {
      const { objects, next } = await fetchPage(cursor);
      const inside = objects.filter(({ key }) => upTo === undefined || !isAfter(key, upTo));
      for (const object of inside) if (after === undefined || isAfter(object.key, after)) onObject(object);
      if (next === undefined || inside.length < objects.length) return;
      while (now && busy < LISTING_LANES) {
        const middle = middleOfRest(objects, upTo, now);
        if (middle === undefined) break;
        startLane({ after: middle, upTo });
        upTo = middle;
      }
      cursor = { token: next };
    }
  }

  startLane(whole);
  // A lane adds its offshoots before it ends, and the loop sees them.
  for (const lane of lanes) await lane;
  if (failures.length > 0) throw failures[0];
}

/** S3 orders keys by their UTF-8 bytes. JavaScript's order is the same unless both have a surrogate or come near one. */
function isAfter(key: string, bound: string): boolean {
  return /[\ud800-\uffff]/.test(bound) ? Buffer.from(key).compare(Buffer.from(bound)) > 0 : key > bound;
}

/** A key halfway, in time, between the end of a page of timestamped keys and the end of its range. */
function middleOfRest(page: ListedObject[], upTo: string | undefined, now: Date): string | undefined {
  const lastKey = page.at(-1)?.key ?? '';
  const [first, last, bound] = [page[0]?.key, lastKey, upTo].map(timed);
  if (!first || !last || first.folder !== last.folder) return undefined;
  const end = bound?.folder === last.folder ? bound.time : endOfFolder(last, now);
  if (end - last.time <= PAGES_WORTH_DIVIDING * (last.time - first.time)) return undefined;
  const middle = last.folder + stampOf((last.time + end) / 2);
  return isAfter(middle, lastKey) && (upTo === undefined || isAfter(upTo, middle)) ? middle : undefined;
}

interface TimedKey {
  folder: string;
  time: number;
}

function timed(key: string | undefined): TimedKey | undefined {
  const [, folder = '', year, month, day, hour, minute] =
    /^(.*\/|)(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)[^/]*$/s.exec(key ?? '') ?? [];
  const time = Date.parse(`${year}-${month}-${day}T${hour}:${minute}Z`);
  return year === undefined || Number.isNaN(time) ? undefined : { folder, time };
}

/** A folder such as `2015/` or `year=2015/month=03/` ends with the period that it names. */
function endOfFolder({ folder, time }: TimedKey, now: Date): number {
  const date = new Date(time);
  const digits = folder.replace(/\D/g, '');
  const stamp = stampOf(date);
  if (digits.endsWith(stamp.slice(0, 6)) || digits.endsWith(stamp.slice(0, 8))) return time;
  return digits.endsWith(stamp.slice(0, 4)) ? Date.UTC(date.getUTCFullYear() + 1) : now.getTime();
}

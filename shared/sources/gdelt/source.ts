// The public data: the zips on GDELT's server, or with `publicBucket`, the bucket's CSVs and the zips that it lacks.
import pMap from 'p-map';
import { addDays, DAY_MS, type Day, dayOfStamp, HOUR_MS, stampOf, timeOfStamp } from '../../base/days.ts';
import { InputError, TransientError, UsageError } from '../../base/errors.ts';
import { SERVER_CONNECTIONS } from '../../base/limits.ts';
import { plural } from '../../base/text.ts';
import { type Feed, FIRST_STAMP, SETTLE_MS, type Slot, slotId, slotOfName, slotsExpected } from '../../model/slots.ts';
import type { Listing, ListQuery, Segment, Source, SourceContext } from '../interface.ts';
import { isOnServer, webSource } from '../web/source.ts';
import { folderAt, LIST_NAME, type ParsedList, readMasterList, ZIP_SUFFIX } from './master-list.ts';

/** Nothing has been added to the public bucket since. */
const LAST_BUCKET_DAY = '2019-04-16';
/** A list that ends this long before the range does gets a warning: feeds have frozen while their readers ran on. */
const FROZEN_MS = 3 * HOUR_MS;
/** Files appear about ten minutes before their stamps. A stamp further ahead than this is taken for a mistake. */
const MOST_AHEAD_MS = DAY_MS;

export function gdeltSource(context: SourceContext): Source {
  return { ...webSource(context), list: (input, query) => listGdelt(input, query, context) };
}

/** One listing's bounds. */
interface Span extends ListQuery {
  input: string;
  from: Day;
  /** The last stamp in range. */
  last: string;
  /** The last stamp in range that is old enough for a 404 to be final. */
  settled: string;
}

async function listGdelt(input: string, query: ListQuery, context: SourceContext): Promise<Listing> {
  const { from, to = '9999-12-31', feeds, now } = query;
  if (from === undefined) {
    throw new UsageError(
      'gdelt holds terabytes, so it needs a range of days: give --from, as in --from yesterday, or --from 2015-02-18 for everything',
    );
  }
  const end = `${to.replaceAll('-', '')}234500`;
  const upTo = (time: number): string => (stampOf(time) < end ? stampOf(time) : end);
  const [last, settled] = [upTo(now.getTime() + MOST_AHEAD_MS), upTo(now.getTime() - SETTLE_MS)];
  const span: Span = { ...query, input, from, last, settled };
  span.from = await firstDayToList(span, context);
  const bucket = await listBucket(span, context);
  span.from = bucket.listedFrom ?? span.from;
  const fromFeeds: Listing[] = [];
  for (const feed of feeds) fromFeeds.push(await listServer(feed, span, bucket.segments, context));
  const parts = [bucket, ...fromFeeds];
  const empty = bucket.segments.length === 0 && fromFeeds.every((part) => part.empty);
  return {
    segments: parts.flatMap((part) => part.segments),
    notes: parts.flatMap((part) => part.notes),
    ...(empty && { empty }),
    ...(span.from > from && { listedFrom: span.from }),
  };
}

/** `neededFrom`, or an earlier day that has changed: GDELT listed a file of it late, or a missing file has appeared. */
async function firstDayToList(span: Span, context: SourceContext): Promise<Day> {
  const { from, neededFrom = from, feeds, missing = [] } = span;
  if (neededFrom <= from) return from;
  const isEarlier = (day: Day): boolean => day >= from && day < neededFrom;
  const changed: Day[] = [];
  for (const feed of feeds) {
    const { lateDays } = await readMasterList({ ...span, feed, from: neededFrom }, context);
    changed.push(...[...lateDays].filter(isEarlier));
  }
  const slots = missing.flatMap((id) => slotOfName(id) ?? []);
  const earlier = slots.filter(({ stamp, feed }) => feeds.includes(feed) && isEarlier(dayOfStamp(stamp)));
  const server = folderAt(context.serverUrl);
  const ask = async (slot: Slot): Promise<void> => {
    if (await isOnServer({ via: 'feed', location: urlOf(slot, server) }, context)) changed.push(dayOfStamp(slot.stamp));
  };
  await pMap(earlier, ask, { concurrency: SERVER_CONNECTIONS });
  return changed.sort()[0] ?? neededFrom;
}

async function listBucket(span: Span, context: SourceContext): Promise<Listing> {
  const { input, from, neededFrom = from, settled, feeds, now } = span;
  // The bucket is never ahead of the server, so a live listing has no use for it.
  if (!context.publicBucket || span.live || from > dayOfStamp(settled)) return { segments: [], notes: [] };
  const { s3Source } = await import('../s3/source.ts');
  try {
    const folder = context.publicBucket.replace(/\/?$/, '/');
    const listing = await s3Source(context).list(folder, { from, to: dayOfStamp(settled), feeds, now });
    const bySlot = new Map<string, Segment>();
    for (const segment of listing.segments) {
      if (!segment.slot || segment.slot.stamp > settled || bySlot.get(segment.id)?.packed === false) continue;
      bySlot.set(segment.id, Object.assign(segment, { input }));
    }
    return { segments: [...bySlot.values()], notes: [] };
  } catch (error) {
    // The daily run must outlive a bucket that nobody maintains. A backfill must not fall on GDELT's server instead.
    const unreachable = error instanceof InputError || error instanceof TransientError;
    if (!unreachable || neededFrom <= LAST_BUCKET_DAY) throw error;
    const note = `${error.message}; reading the live feed alone`;
    if (from > LAST_BUCKET_DAY) return { segments: [], notes: [note] };
    const kept = `${note}. The stored days up to ${LAST_BUCKET_DAY} keep their results, unchecked`;
    return { segments: [], notes: [kept], listedFrom: addDays(LAST_BUCKET_DAY, 1) };
  }
}

/** The zips of the slots that `inBucket` lacks. */
async function listServer(feed: Feed, span: Span, inBucket: Segment[], context: SourceContext): Promise<Listing> {
  const { input, last, settled, live, counted, now } = span;
  const held = stampsByDay(inBucket, feed);
  let from = dayOfStamp(FIRST_STAMP[feed]);
  if (from < span.from) from = span.from;
  while ((held.get(from)?.size ?? 0) >= slotsExpected(from, feed)) from = addDays(from, 1);
  if (from > dayOfStamp(last)) return { segments: [], notes: [] };

  const server = folderAt(context.serverUrl);
  const list = await readMasterList({ ...span, feed, from }, context);
  const segments: Segment[] = [];
  for (const [stamp, { size, md5 }] of list.entries) {
    const day = dayOfStamp(stamp);
    const heldThatDay = held.get(day);
    if (heldThatDay && (heldThatDay.has(stamp) || heldThatDay.size >= slotsExpected(day, feed))) continue;
    const slot = { stamp, feed };
    const location = urlOf(slot, server);
    const segment: Segment = { id: slotId(slot), slot, via: 'feed', location, size, version: md5, packed: true, input };
    if (heldThatDay) segment.doubtful = true;
    if (list.mirror) segment.mirror = urlOf(slot, list.mirror);
    // GDELT can list a file before it exists. Such a file is left for a later run.
    if (stamp <= settled || counted?.(segment.id) || (live && (await isOnServer(segment, context)))) {
      segments.push(segment);
    }
  }
  segments.sort((a, b) => (a.id < b.id ? -1 : 1));
  return { segments, notes: notesOn(list, feed, [last, stampOf(now)].sort()[0] as string), empty: list.newest === '' };
}

const urlOf = ({ stamp, feed }: Slot, folder: URL): string => folder.href + stamp + ZIP_SUFFIX[feed];

/** An empty object may be a copy that failed, so the server is asked for its slot. */
function stampsByDay(segments: Segment[], feed: Feed): Map<Day, Set<string>> {
  const days = new Map<Day, Set<string>>();
  for (const { slot, size } of segments) {
    if (slot?.feed !== feed || size === 0) continue;
    const day = dayOfStamp(slot.stamp);
    days.set(day, (days.get(day) ?? new Set<string>()).add(slot.stamp));
  }
  return days;
}

function notesOn({ junk, newest }: ParsedList, feed: Feed, last: string): string[] {
  const notes = junk > 0 ? [`skipped ${plural(junk, 'junk line')} in ${LIST_NAME[feed]}`] : [];
  if (timeOfStamp(last) - timeOfStamp(newest) > FROZEN_MS) {
    const time = `${dayOfStamp(newest)}T${newest.slice(8, 10)}:${newest.slice(10, 12)}Z`;
    notes.push(`${LIST_NAME[feed]} has no segment after ${time}: the feed may have stopped`);
  }
  return notes;
}

import { addDays, type Day, dayOfStamp, stampOf } from '../../base/days.ts';
import { InputError, TransientError, UsageError } from '../../base/errors.ts';
import { plural } from '../../base/text.ts';
import { safeUrl } from '../../http/urls.ts';
import { type Feed, FIRST_STAMP, SETTLE_MS, slotId, slotsExpected } from '../../model/slots.ts';
import type { Listing, ListQuery, Segment, Source, SourceContext } from '../interface.ts';
import { webSource } from '../web/source.ts';
import { LIST_NAME, type ParsedList, readMasterList, ZIP_SUFFIX } from './master-list.ts';

/** Nothing has been added to the public bucket since. */
const LAST_BUCKET_DAY = '2019-04-16';
/** A list that ends this long before the range does is worth a word: feeds have frozen while their readers ran on. */
const FROZEN_MS = 3 * 3_600_000;

/** The public data: the zips on GDELT's server, or with `context.publicBucket`, the bucket's CSVs and the zips that it lacks. */
export function gdeltSource(context: SourceContext): Source {
  return { ...webSource(context), list: (input, query) => listGdelt(input, query, context) };
}

/** One listing's bounds. */
interface Span {
  input: string;
  from: Day;
  neededFrom: Day;
  /** The last stamp that may be read: the range's end, or the newest that has settled. */
  last: string;
  now: Date;
}

async function listGdelt(input: string, query: ListQuery, context: SourceContext): Promise<Listing> {
  const { from, to, feeds, now } = query;
  if (from === undefined) {
    throw new UsageError(
      'gdelt holds terabytes, so it needs a range of days: give --from, as in --from yesterday, or --from 2015-02-18 for everything',
    );
  }
  const settled = stampOf(now.getTime() - SETTLE_MS);
  const last = to !== undefined && to < dayOfStamp(settled) ? `${to.replaceAll('-', '')}234500` : settled;
  const span: Span = { input, from, neededFrom: query.neededFrom ?? from, last, now };
  const bucket = await listBucket(span, feeds, context);
  const { listedFrom } = bucket;
  if (listedFrom) span.from = listedFrom;
  const fromFeeds: Listing[] = [];
  for (const feed of feeds) fromFeeds.push(await listServer(feed, span, bucket.segments, context));
  const parts = [bucket, ...fromFeeds];
  const empty = bucket.segments.length === 0 && fromFeeds.every((part) => part.empty);
  return {
    segments: parts.flatMap((part) => part.segments),
    notes: parts.flatMap((part) => part.notes),
    ...(empty && { empty }),
    ...(listedFrom && { listedFrom }),
  };
}

async function listBucket(span: Span, feeds: readonly Feed[], context: SourceContext): Promise<Listing> {
  const { input, from, last, now } = span;
  if (!context.publicBucket || from > dayOfStamp(last)) return { segments: [], notes: [] };
  const { s3Source } = await import('../s3/source.ts');
  try {
    const folder = context.publicBucket.replace(/\/?$/, '/');
    const listing = await s3Source(context).list(folder, { from, to: dayOfStamp(last), feeds, now });
    const bySlot = new Map<string, Segment>();
    for (const segment of listing.segments) {
      if (!segment.slot || segment.slot.stamp > last || bySlot.get(segment.id)?.packed === false) continue;
      bySlot.set(segment.id, Object.assign(segment, { input }));
    }
    return { segments: [...bySlot.values()], notes: [] };
  } catch (error) {
    // The daily run must outlive a bucket that nobody maintains. A backfill must not fall on GDELT's server instead.
    const unreachable = error instanceof InputError || error instanceof TransientError;
    if (!unreachable || span.neededFrom <= LAST_BUCKET_DAY) throw error;
    const note = `${error.message}; reading the live feed alone`;
    if (from > LAST_BUCKET_DAY) return { segments: [], notes: [note] };
    const kept = `${note}. The stored days up to ${LAST_BUCKET_DAY} keep their results, unchecked`;
    return { segments: [], notes: [kept], listedFrom: addDays(LAST_BUCKET_DAY, 1) };
  }
}

/** The zips of the slots that `inBucket` lacks. */
async function listServer(feed: Feed, span: Span, inBucket: Segment[], context: SourceContext): Promise<Listing> {
  const { input, last, now } = span;
  const held = stampsByDay(inBucket, feed);
  let from = dayOfStamp(FIRST_STAMP[feed]);
  if (from < span.from) from = span.from;
  while ((held.get(from)?.size ?? 0) >= slotsExpected(from, feed)) from = addDays(from, 1);
  if (from > dayOfStamp(last)) return { segments: [], notes: [] };

  const base = serverBase(context);
  const list = await readMasterList({ base, feed, from, last, now }, context);
  const segments: Segment[] = [];
  for (const [stamp, { size, md5 }] of list.entries) {
    const day = dayOfStamp(stamp);
    const heldThatDay = held.get(day);
    if (heldThatDay && (heldThatDay.has(stamp) || heldThatDay.size >= slotsExpected(day, feed))) continue;
    const slot = { stamp, feed };
    const location = base.href + stamp + ZIP_SUFFIX[feed];
    const segment: Segment = { id: slotId(slot), slot, via: 'feed', location, size, version: md5, packed: true, input };
    if (heldThatDay) segment.doubtful = true;
    segments.push(segment);
  }
  segments.sort((a, b) => (a.id < b.id ? -1 : 1));
  return { segments, notes: notesOn(list, feed, last), empty: list.newest === '' };
}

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

function serverBase({ serverUrl }: SourceContext): URL {
  if (!/^https?:\/\/[^?#]+$/i.test(serverUrl) || !URL.canParse(serverUrl)) {
    throw new UsageError(`GDELT_BASE_URL must be the http or https URL of a folder; got ${safeUrl(serverUrl)}`);
  }
  return new URL(serverUrl.replace(/\/?$/, '/'));
}

function notesOn({ junk, newest }: ParsedList, feed: Feed, last: string): string[] {
  const notes = junk > 0 ? [`skipped ${plural(junk, 'junk line')} in ${LIST_NAME[feed]}`] : [];
  if (Date.parse(timeOf(last)) - Date.parse(timeOf(newest)) > FROZEN_MS) {
    notes.push(`${LIST_NAME[feed]} has no segment after ${timeOf(newest)}: the feed may have stopped`);
  }
  return notes;
}

function timeOf(stamp: string): string {
  return `${dayOfStamp(stamp)}T${stamp.slice(8, 10)}:${stamp.slice(10, 12)}Z`;
}

// What `--last SPAN` reads: the articles dated later than the INPUTs' newest segment, less that span.
import { DAY_MS, type Day, dayOf, dayOfStamp, isDay, stampOf, timeOfStamp } from '../base/days.ts';
import { InputError, UsageError } from '../base/errors.ts';
import { some } from '../base/text.ts';
import { lineBlocks } from '../forms/delimited.ts';
import { nativeRows } from '../forms/native.ts';
import { withRetries } from '../http/retry.ts';
import { safeUrl } from '../http/urls.ts';
import { FIRST_STAMP, SLOT_MS, slotOfName } from '../model/slots.ts';
import { listingError } from './choosing.ts';
import { abilitiesOf, hasRanges, type Listing, type ListQuery, type Segment, type Sources } from './interface.ts';

const FIRST_DAY = dayOfStamp(FIRST_STAMP.english);
/** A row's DATE, which follows its id. */
const ROW_DATE = /(?<=^|\n)[^\t\n]*\t(\d{14})\t/g;

export interface LastSpan {
  /** The stamp of the newest segment. */
  newest: string;
  /** An article counts if its DATE is later than this stamp. */
  after: string;
  /** The segments that may hold such articles, for each INPUT as it was given. */
  listings: Map<string, Listing>;
}

type Query = Pick<ListQuery, 'feeds' | 'now' | 'columns'>;

export async function listLast(
  sources: Sources,
  inputs: readonly string[],
  spanMs: number,
  query: Query,
): Promise<LastSpan> {
  const listings = new Map<string, Listing>();
  const stamps = new Map<Segment, string>();
  for (const input of inputs) {
    const listing = await (input === 'gdelt' ? listFeed(sources, spanMs, query) : sources.list(input, query));
    listings.set(input, listing);
    for (const segment of listing.segments) stamps.set(segment, await newestIn(segment, sources));
  }
  const newest = [...stamps.values()].reduce(later, '');
  if (newest === '') {
    const notes = [...listings.values()].flatMap((listing) => listing.notes);
    throw new InputError([`found no GKG segment in ${some(inputs.map(safeUrl))}`, ...notes].join('. '));
  }
  const after = startOf(newest, spanMs);
  for (const listing of listings.values()) {
    listing.segments = listing.segments.filter((segment) => (stamps.get(segment) as string) > after);
  }
  return { newest, after, listings };
}

const later = (a: string, b: string): string => (a > b ? a : b);

const startOf = (newest: string, spanMs: number): string => stampOf(Math.max(0, timeOfStamp(newest) - spanMs));

/** Lists `gdelt` from a little before the span. If the feed has stopped, the span is earlier, so it tries further back. */
async function listFeed(sources: Sources, spanMs: number, query: Query): Promise<Listing> {
  for (let backMs = spanMs + 2 * SLOT_MS; ; backMs = 4 * backMs + DAY_MS) {
    const from: Day = later(FIRST_DAY, dayOf(Math.max(0, query.now.getTime() - backMs)));
    const listing = await sources.list('gdelt', { ...query, from, live: true });
    const newest = listing.segments.map(({ slot }) => slot?.stamp ?? '').reduce(later, '');
    if (listing.empty || from === FIRST_DAY || (newest && dayOfStamp(startOf(newest, spanMs)) >= from)) return listing;
  }
}

/** A segment's stamp, the last one behind a file of an article table, or else the latest DATE among a file's rows. */
async function newestIn(segment: Segment, sources: Sources): Promise<string> {
  const { slot, kept, location } = segment;
  if (slot) return slot.stamp;
  if (kept && kept.feedDay?.day === kept.date) {
    const unread = new Set(kept.gaps.map((gap) => gap.segment));
    return kept.segments.map(([id]) => (unread.has(id) ? '' : (slotOfName(id)?.stamp ?? ''))).reduce(later, '');
  }
  if (abilitiesOf(segment).readOnce) {
    throw new UsageError('--last must find the newest article first, so it cannot read a pipe. Save it to a file');
  }
  return withRetries(sources.settings.backoffMs, () => newestRow(segment, sources)).catch((cause: unknown) => {
    throw listingError(cause, (message) => `${safeUrl(location)}: ${message}`);
  });
}

async function newestRow(segment: Segment, sources: Sources): Promise<string> {
  const { member, columns, size } = segment;
  const read = (start: number, length: number): Promise<Buffer> => sources.range(segment, start, length);
  const ranges = hasRanges(segment) ? { size, read } : undefined;
  const body = sources.open(segment);
  let newest = '';
  try {
    for await (const text of lineBlocks(nativeRows(body, { member, columns, ranges }))) {
      for (const [, date = ''] of text.matchAll(ROW_DATE)) if (date > newest && isTime(date)) newest = date;
    }
  } finally {
    body.close();
  }
  return newest;
}

const isTime = (stamp: string): boolean => isDay(dayOfStamp(stamp)) && /([01]\d|2[0-3])[0-5]\d[0-5]\d$/.test(stamp);

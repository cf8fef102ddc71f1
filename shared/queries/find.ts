// Lists the topics that hold some text, so that nobody has to guess a spelling.
import pMap from 'p-map';
import * as z from 'zod';
import type { Day } from '../base/days.ts';
import { UsageError } from '../base/errors.ts';
import { MAX_NAME_BYTES, MAX_TOP } from '../base/limits.ts';
import { keyOfText, type NameKey, readingsOf, textOfKey } from '../base/names.ts';
import { type Pace, paceOf, type Watch } from '../base/pace.ts';
import { plural, withCommas } from '../base/text.ts';
import type { Counts } from '../counts/measures.ts';
import { mergeNames, type Visitor } from '../counts/merge.ts';
import { Board } from '../counts/rank.ts';
import { openPartials, PartialReader } from '../counts/reader.ts';
import { oneWordHint } from '../model/dead-ends.ts';
import type { FoundTopic } from '../model/public-types.ts';
import { parseWith } from '../model/request.ts';
import type { StoredDay } from './periods.ts';
import {
  type Answer,
  gapWarnings,
  type OpenStore,
  type Query,
  queryOf,
  querySchema,
  requireDays,
  scopeText,
} from './query.ts';

export const USUAL_LIMIT = 25;
/** The most matches whose sums are held in memory. */
const MOST_HELD = 200_000;
const DAYS_AT_ONCE = 4;

const error = `must be a whole number from 1 to ${MAX_TOP}`;
const findSchema = querySchema.pick({ from: true, to: true, count: true }).extend({
  limit: z.int({ error }).min(1, { error }).max(MAX_TOP, { error }).default(USUAL_LIMIT),
});

/** The most frequent of the topics that hold `text` in any ASCII letter case. `matches` counts them all. */
export async function findQuery(
  store: OpenStore,
  text: unknown,
  options: unknown,
  watch: Watch = {},
): Promise<Answer<FoundTopic> & { matches: number }> {
  if (typeof text !== 'string' || text.trim() === '') throw new UsageError('the TEXT to find is empty');
  if (Buffer.byteLength(text) > MAX_NAME_BYTES) {
    throw new UsageError(
      `the TEXT to find is longer than any topic, which has at most ${withCommas(MAX_NAME_BYTES)} bytes`,
    );
  }
  const { limit, ...choices } = parseWith(findSchema, options);
  const query = await queryOf(store, choices);
  requireDays(query);
  let [records, matches]: [FoundTopic[], number] = [[], 0];
  for (const reading of readingsOf(text)) {
    if (matches === 0) ({ records, matches } = await find(query, keyOfText(reading), limit, watch));
  }
  const warnings = gapWarnings(query);
  if (matches > limit)
    warnings.push(
      `${plural(matches - limit, 'more topic holds', 'more topics hold')} "${text}". Raise --limit to see more`,
    );
  if (matches === 0) {
    const hint = oneWordHint(text, query.question?.field ?? 'names');
    warnings.push(`no topic in ${scopeText(query)} holds "${text}"${hint ? `. ${hint}` : ''}`);
  }
  return { query, records, matches, warnings };
}

/**
 * Goes through the days a few at a time, and sums the matches. If they are too many to hold, one merge of all the days
 * picks the best, and only those are summed.
 */
export async function find(
  { store: { objects }, days, rules: { count } }: Query,
  holding: NameKey,
  limit: number,
  watch: Watch,
  mostHeld = MOST_HELD,
): Promise<{ records: FoundTopic[]; matches: number }> {
  const sums = new Map<NameKey, Omit<FoundTopic, 'topic'>>();
  const add = (date: Day, key: NameKey, counts: Counts): void => {
    const sum = sums.get(key) ?? { count: 0, days: 0, first: date, last: date };
    sum.count += counts[count];
    sum.days++;
    if (date < sum.first) sum.first = date;
    if (date > sum.last) sum.last = date;
    sums.set(key, sum);
  };
  let pace: Pace = paceOf(watch, days.length);
  const scan = async ({ date, counts }: StoredDay): Promise<void> => {
    if (sums.size > mostHeld) return;
    const offer: Visitor['offer'] = (key, found) => sums.size > mostHeld || add(date, key, found);
    await mergeNames([await PartialReader.open(objects, counts, { pace })], { floor: 1, holding, offer });
  };
  await pMap(days, scan, { concurrency: DAYS_AT_ONCE });
  let matches = sums.size;

  if (sums.size > mostHeld) {
    sums.clear();
    matches = 0;
    pace = paceOf(watch, 2 * days.length);
    const board = new Board({ top: limit, count, ties: false, minOutlets: 1, stoplist: [] });
    const offer: Visitor['offer'] = (key, counts) => {
      matches++;
      board.offer(key, counts);
    };
    const readers = await openPartials(
      objects,
      days.map(({ counts }) => counts),
      pace,
    );
    await mergeNames(readers, { floor: 1, holding, offer });
    const best = board.places().map(({ topic }) => keyOfText(topic));
    const lookUp = async (reader: PartialReader): Promise<void> => {
      for (const [key, counts] of await reader.findAll(best)) add(reader.ref.date, key, counts);
      await pace(1);
    };
    await pMap(readers, lookUp, { concurrency: DAYS_AT_ONCE });
  }
  const sorted = [...sums].sort(([a, ofA], [b, ofB]) => ofB.count - ofA.count || (a < b ? -1 : 1));
  return { matches, records: sorted.slice(0, limit).map(([key, sum]) => ({ topic: textOfKey(key), ...sum })) };
}

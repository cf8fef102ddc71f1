// Lists the topics that hold some text, so that nobody has to guess a spelling.
import pMap from 'p-map';
import type { Day } from '../base/days.ts';
import { checkLimit, UsageError } from '../base/errors.ts';
import { MAX_NAME_BYTES, MAX_TOP } from '../base/limits.ts';
import { keyOfText, type NameKey, readingsOf } from '../base/names.ts';
import { type Pace, paceOf, type Watch } from '../base/pace.ts';
import { plural } from '../base/text.ts';
import { Board } from '../counts/board.ts';
import type { Counts } from '../counts/measures.ts';
import { mergeNames, type Visitor } from '../counts/merge.ts';
import { openPartials, PartialReader } from '../counts/reader.ts';
import { isPair, type Subject, shownTopic, topicOfKey, withPairKey } from '../counts/topics.ts';
import { oneWordHint } from '../model/dead-ends.ts';
import type { FoundTopic } from '../model/public-types.ts';
import { fieldsOf } from '../model/question.ts';
import { parseWith, whole } from '../model/request.ts';
import { type CountedDay, completenessOfPeriod, partialsOfDays, periodsOf } from './periods.ts';
import {
  type Answer,
  type CountsQuery,
  gapWarnings,
  type OpenStore,
  partialWarnings,
  queryOf,
  querySchema,
  requireDays,
  scopeText,
} from './query.ts';

export const USUAL_LIMIT = 25;
/** The most matches whose sums are held in memory. */
const MOST_HELD = 200_000;
const DAYS_AT_ONCE = 4;

const findSchema = querySchema
  .pick({ from: true, to: true, count: true })
  .extend({ limit: whole(1, MAX_TOP).default(USUAL_LIMIT) });

export interface Found {
  records: FoundTopic[];
  /** How many topics hold the text, listed or not. */
  matches: number;
  warnings: string[];
}

export async function findQuery(
  store: OpenStore,
  text: unknown,
  options: unknown,
  watch: Watch = {},
): Promise<Answer<FoundTopic> & Found> {
  const wanted = checkedText(text);
  const { limit, ...choices } = parseWith(findSchema, options);
  const query = await queryOf(store, choices);
  return { query, ...(await findIn(query, wanted, limit, watch)) };
}

export function checkedText(text: unknown): string {
  if (typeof text !== 'string' || text.trim() === '') throw new UsageError('the TEXT to find is empty');
  checkLimit(Buffer.byteLength(text), MAX_NAME_BYTES, 'bytes of the TEXT to find');
  return text;
}

/** The most frequent of the topics that hold `text` in any ASCII letter case. */
export async function findIn(query: CountsQuery, text: string, limit: number, watch: Watch): Promise<Found> {
  requireDays(query);
  const { question, days } = query;
  const readings = readingsOf(text).map(keyOfText);
  let found: Omit<Found, 'warnings'> = { records: [], matches: 0 };
  for (const holding of new Set(isPair(question) ? [...readings.map(withPairKey), ...readings] : readings)) {
    if (found.matches === 0) found = await find(query, holding, limit, watch);
  }
  const { records, matches } = found;
  const warnings = [...gapWarnings(query), ...partialWarnings(days)];
  if (matches > limit) {
    const more = plural(matches - limit, 'more topic holds', 'more topics hold');
    warnings.push(`${more} "${text}". Raise --limit to see more`);
  }
  if (matches === 0) {
    const hint = oneWordHint(text, question?.field);
    warnings.push(`no topic in ${scopeText(query)} holds "${text}"${hint ? `. ${hint}` : ''}`);
  }
  return { records, matches, warnings };
}

/**
 * Goes through the days a few at a time, and sums the matches. If they are too many to hold, one merge of all the days
 * picks the best, and only those are summed.
 */
export async function find(
  { store: { objects }, settings, question, days, range, rules: { count } }: CountsQuery,
  holding: NameKey,
  limit: number,
  watch: Watch,
  mostHeld = MOST_HELD,
): Promise<Omit<Found, 'warnings'>> {
  const sums = new Map<NameKey, Omit<FoundTopic, 'topic' | 'partial'>>();
  const add = (date: Day, key: NameKey, found: number): void => {
    const sum = sums.get(key) ?? { count: 0, days: 0, first: date, last: date };
    sum.count += found;
    sum.days++;
    if (date < sum.first) sum.first = date;
    if (date > sum.last) sum.last = date;
    sums.set(key, sum);
  };
  const partials = partialsOfDays(days);
  let pace: Pace = paceOf(watch, partials.length);
  const open = (day: CountedDay): Promise<PartialReader[]> =>
    Promise.all(partialsOfDays([day]).map((ref) => PartialReader.open(objects, ref, { pace })));
  const scan = async (day: CountedDay): Promise<void> => {
    if (sums.size > mostHeld) return;
    const offer: Visitor['offer'] = (key, counts) => sums.size > mostHeld || add(day.date, key, counts[count]);
    await mergeNames(await open(day), matching(question, holding, offer));
  };
  await pMap(days, scan, { concurrency: DAYS_AT_ONCE });
  let matches = sums.size;

  if (sums.size > mostHeld) {
    sums.clear();
    matches = 0;
    pace = paceOf(watch, 2 * partials.length);
    const board = new Board({ top: limit, count, ties: false, minOutlets: 1, stoplist: [] });
    const offer = (key: NameKey, counts: Counts): void => {
      matches++;
      board.offer(key, counts);
    };
    await mergeNames(await openPartials(objects, partials, pace), matching(question, holding, offer));
    const best = board.places().map(({ key }) => key);
    const lookUp = async (day: CountedDay): Promise<void> => {
      const found = await Promise.all((await open(day)).map((reader) => reader.findAll(best)));
      for (const key of best) {
        const total = found.reduce((sum, counts) => sum + (counts.get(key)?.[count] ?? 0), 0);
        if (total > 0) add(day.date, key, total);
      }
      await pace(found.length);
    };
    await pMap(days, lookUp, { concurrency: DAYS_AT_ONCE });
  }
  const partial = periodsOf(days, 'all', range).some((period) => completenessOfPeriod(period, settings.feeds).partial);
  const best = [...sums].sort(([a, ofA], [b, ofB]) => ofB.count - ofA.count || (a < b ? -1 : 1)).slice(0, limit);
  return { matches, records: best.map(([key, sum]) => ({ topic: topicOfKey(question, key).topic, ...sum, partial })) };
}

/** The merge itself searches the keys. It cannot search a language's English name, which is in no key. */
function matching(question: Subject, holding: NameKey, offer: Visitor['offer']): Visitor {
  if (!fieldsOf(question).includes('languages')) return { floor: 1, holding, offer };
  const holds = (key: NameKey): boolean => key.toLowerCase().includes(holding.toLowerCase());
  const shown = (key: NameKey): NameKey => keyOfText(shownTopic(question, topicOfKey(question, key)));
  return { floor: 1, offer: (key, counts) => (holds(key) || holds(shown(key))) && offer(key, counts) };
}

// The stories behind a topic's count, and a day's biggest, from a store's article table.
import { digest } from '../base/bytes.ts';
import type { Day } from '../base/days.ts';
import { KnownError, StoreError, TransientError } from '../base/errors.ts';
import { textOfKey } from '../base/names.ts';
import { paceOf, type Watch } from '../base/pace.ts';
import { isPair, keysOfTopic } from '../counts/topics.ts';
import { Scanner } from '../engine/scanner.ts';
import type { RisingTopic } from '../model/public-types.ts';
import { PLAIN, type Question } from '../model/question.ts';
import { type DayRecord, FORMATS } from '../model/records.ts';
import { FEEDS } from '../model/slots.ts';
import { tableDays } from '../planning/table-days.ts';
import { HEADLINES_KEY } from '../store/keys.ts';
import { jsonIn, type Store } from '../store/store.ts';
import { askScanner, type Part, type Search, type TableNotes, tableParts } from './parts.ts';
import { type Query, tableStore } from './query.ts';
import { DayStories, STORY_COLUMNS, type Told } from './stories.ts';

const EACH_TOPIC = 3;
/** Among this many of a topic's biggest stories, those with a title come first. */
const CANDIDATES = 12;

export type Headline = Omit<Told, 'rows' | 'time'> & { articles: number };

interface OfTopic {
  /** How many different stories hold the topic. */
  stories: number;
  headlines: Headline[];
}

export interface DayHeadlines {
  topics: Map<string, OfTopic>;
  biggest: Headline[];
}

interface Wanted {
  day: DayRecord;
  topics: readonly string[];
  /** How many of the day's biggest stories. */
  biggest?: number;
}

/** What is remembered of each day. `of` names the counts that its articles come from, and `asked` is `Wanted.biggest`. */
type Known = Record<Day, { of: string; topics: [string, OfTopic][]; asked?: number; biggest: Headline[] }>;

const checksumOf = (known: Known): string => digest(JSON.stringify(known), 16);

/**
 * A day whose articles were not kept has no headlines, and one whose table cannot be read has a warning instead.
 * `remember` stores the result, so that the next call reads only what is new.
 */
export async function headlinesOf(
  query: Pick<Query, 'store' | 'settings' | 'question'>,
  wanted: readonly Wanted[],
  { remember, ...watch }: Watch & { remember?: boolean } = {},
): Promise<{ days: Map<Day, DayHeadlines>; warnings: string[] }> {
  const { store } = query;
  const table = (await tableStore(query)) ?? store;
  const before = await store.objects.get(HEADLINES_KEY);
  // The first version knew nothing of stories. A file of any other version than this is made anew.
  const format = FORMATS.headlines + 1;
  const { days: stored = {}, ...seal } = jsonIn<{ format?: number; checksum?: string; days?: Known }>(before) ?? {};
  const known = seal.format === format && seal.checksum === checksumOf(stored) ? stored : {};
  // A mean chooses no rows, and may need GCAM, which the table lacks.
  const question = { ...(query.question ?? PLAIN), means: undefined };
  const pace = paceOf(watch, wanted.length);
  const [found, warnings]: [Known, string[]] = [{}, []];
  let scanner: Scanner | undefined;
  for (const { day, topics, biggest: asked } of wanted) {
    const { date } = day;
    const [{ articles = {} } = {}] = table === store ? [day] : await table.ledger.days({ from: date, to: date });
    const of = JSON.stringify(Object.entries(articles).sort());
    const old = known[date]?.of === of ? known[date] : undefined;
    const isKnown = (topic: string): boolean => old?.topics.some(([name]) => name === topic) === true;
    const missing = { day, topics: [...new Set(topics)].filter((topic) => !isKnown(topic)), biggest: asked };
    if (old?.asked === asked) missing.biggest = undefined;
    try {
      let read: DayHeadlines | undefined;
      if (Object.keys(articles).length > 0 && (missing.topics.length > 0 || missing.biggest)) {
        scanner ??= new Scanner();
        read = await readDay(table, missing, question, scanner, watch.signal);
      }
      const all = [...(old?.topics ?? []), ...(read?.topics ?? [])].filter(([topic]) => topics.includes(topic));
      const biggest = (old?.asked === asked ? old : read)?.biggest ?? [];
      if (old || read) found[date] = { of, topics: all, asked, biggest };
    } catch (error) {
      if (!(error instanceof KnownError) || error instanceof TransientError || watch.signal?.aborted) throw error;
      warnings.push(`${date} has no headlines, since its articles cannot be read: ${error.message}`);
    }
    await pace(1);
  }
  const text = JSON.stringify({ format, checksum: checksumOf(found), days: found });
  if (remember && text !== before?.toString()) await store.objects.put(HEADLINES_KEY, text);
  const days = Object.entries(found).map(([date, { topics, biggest }]) => [date, { topics: new Map(topics), biggest }]);
  return { days: new Map(days as [Day, DayHeadlines][]), warnings };
}

/** The keys that a topic's line gains in `rising` and in `today.json`. */
export function storiesBehind(
  day: DayHeadlines | undefined,
  topic: string,
): Pick<RisingTopic, 'stories' | 'headlines'> {
  const found = day?.topics.get(topic);
  if (!found) return {};
  return {
    stories: found.stories,
    headlines: found.headlines.map(({ title, outlet, url }) => ({ title, outlet, url })),
  };
}

async function readDay(
  store: Store,
  { day, topics, biggest }: Wanted,
  question: Question,
  scanner: Scanner,
  signal?: AbortSignal,
): Promise<DayHeadlines> {
  const spellingsOf = (topic: string): string[] =>
    isPair(question) ? keysOfTopic(question, topic).map(textOfKey) : [topic];
  const topicOf = new Map(topics.flatMap((topic, place) => spellingsOf(topic).map((text) => [text, place])));
  const search: Search = {
    ...STORY_COLUMNS,
    question,
    columns: [...STORY_COLUMNS.columns, ...(topicOf.size > 0 ? (['sought'] as const) : [])],
    sought: [...topicOf.keys()],
    onlySought: !biggest,
  };
  const stories = new DayStories(await partsOfDay(store, day, scanner, search, signal));
  const rowsOf = topics.map((): number[] => []);
  const lists = [...topicOf.values()].map((place) => rowsOf[place] as number[]);
  for (const [row, places] of (topicOf.size > 0 ? stories.lists('sought') : []).entries()) {
    for (const place of places) lists[place]?.push(row);
  }
  const found = rowsOf.map((rows) => stories.among(CANDIDATES, rows));
  const [ofDay = [], ...told] = stories.tell([
    biggest ? stories.among(biggest).groups : [],
    ...found.map(({ groups }) => groups),
  ]);
  const ofTopic = (place: number): OfTopic => {
    const titledFirst = told[place]?.sort((a, b) => Number(a.title === null) - Number(b.title === null)) ?? [];
    return { stories: found[place]?.count ?? 0, headlines: titledFirst.slice(0, EACH_TOPIC).map(headlineOf) };
  };
  return {
    topics: new Map(topics.map((topic, place) => [topic, ofTopic(place)])),
    biggest: ofDay.slice(0, biggest).map(headlineOf),
  };
}

const headlineOf = ({ rows, time, ...told }: Told): Headline => ({ ...told, articles: rows.length });

async function partsOfDay(
  store: Store,
  { date, units }: DayRecord,
  scanner: Scanner,
  search: Search,
  signal?: AbortSignal,
): Promise<Part[]> {
  // Another store's table may hold a feed that the question did not count.
  const feeds = FEEDS.filter((feed) => Object.keys(units).some((unit) => unit.endsWith(`.${feed}`)));
  const [parts, lacks]: [Part[], string[]] = [[], []];
  const notes: TableNotes = { failures: [], counted: new Set() };
  scanner.reset();
  askScanner(scanner, search);
  for await (const day of tableDays(
    { store },
    { from: date, to: date, feeds, signal, warn: (line) => lacks.push(line) },
  )) {
    for await (const part of tableParts(day, scanner, search, notes, signal)) parts.push(part);
  }
  const [failure] = notes.failures;
  if (failure) throw new StoreError(`${failure.location}: ${failure.cause}`);
  // A topic's stories among some of the day's articles would pass for all of them.
  if (lacks.length > 0) throw new StoreError(lacks.join('. '));
  return parts;
}

// The stories behind a topic's count, from a store's article table.
import { digest } from '../base/bytes.ts';
import type { Day } from '../base/days.ts';
import { KnownError, StoreError, TransientError } from '../base/errors.ts';
import { giveWay, paceOf, type Watch } from '../base/pace.ts';
import { type Batch, batchesIn } from '../engine/gather.ts';
import { Scanner } from '../engine/scanner.ts';
import { scanTableFile } from '../engine/table-pages.ts';
import type { RisingTopic } from '../model/public-types.ts';
import { PLAIN, type Question } from '../model/question.ts';
import { type DayRecord, FORMATS } from '../model/records.ts';
import { FEEDS } from '../model/slots.ts';
import type { Objects } from '../store/backend.ts';
import { articlesKey, HEADLINES_KEY } from '../store/keys.ts';
import { jsonIn, storedJson } from '../store/store.ts';
import { type Query, tableStore } from './query.ts';

/** Each day costs a pass over its articles, so only the newest days have headlines. */
const HEADLINE_DAYS = 7;
const EACH_TOPIC = 3;

type Headline = NonNullable<RisingTopic['headlines']>[number];

/** What is known of each day. `of` names the counts that its articles come from. */
type Known = Record<Day, { of: string; topics: [topic: string, Headline[]][] }>;

const checksumOf = (known: Known): string => digest(JSON.stringify(known), 16);

interface Wanted {
  day: DayRecord;
  topics: readonly string[];
}

/**
 * The headlines of the newest wanted days, by day and topic. A day whose articles were not kept has none, and one whose
 * table cannot be read has a warning instead. `remember` stores the result, so that the next call reads only what is new.
 */
export async function headlinesOf(
  query: Pick<Query, 'store' | 'settings' | 'question'>,
  wanted: readonly Wanted[],
  { remember, ...watch }: Watch & { remember?: boolean } = {},
): Promise<{ days: Map<Day, Map<string, Headline[]>>; warnings: string[] }> {
  const { store, question } = query;
  const table = tableStore(query) ?? store;
  const records = table === store ? wanted.map(({ day }) => day) : await table.ledger.days();
  const before = await store.objects.get(HEADLINES_KEY);
  const cached = jsonIn<{ format?: number; checksum?: string; days?: Known }>(before) ?? {};
  const { format, checksum, days: stored = {} } = cached;
  const known = format === FORMATS.headlines && checksum === checksumOf(stored) ? stored : {};
  const newest = wanted.slice(-HEADLINE_DAYS).flatMap(({ day, topics }) => {
    const kept = Object.entries(records.find(({ date }) => date === day.date)?.articles ?? {});
    // The main store's table may hold a feed that the question did not count.
    const files = kept.filter(([unit]) => unit in day.units || !FEEDS.some((feed) => unit.endsWith(`.${feed}`)));
    return files.length > 0 ? { day: { ...day, articles: Object.fromEntries(files) }, topics } : [];
  });
  const pace = paceOf(watch, newest.length);
  const [found, warnings]: [Known, string[]] = [{}, []];
  let scanner: Scanner | undefined;
  for (const { day, topics } of newest) {
    const of = JSON.stringify(Object.entries(day.articles ?? {}).sort());
    const headlines = new Map(known[day.date]?.of === of ? known[day.date]?.topics : []);
    const missing = [...new Set(topics)].filter((topic) => !headlines.has(topic));
    try {
      if (missing.length > 0) {
        scanner ??= new Scanner();
        const stories = new Map(missing.map((topic) => [topic, new Stories()]));
        for await (const batch of batchesOf(table.objects, day, question ?? PLAIN, scanner, missing)) {
          addBatch(
            missing.map((topic) => stories.get(topic) as Stories),
            batch,
          );
          await giveWay(watch.signal);
        }
        for (const [topic, own] of stories) headlines.set(topic, own.best());
      }
      found[day.date] = { of, topics: [...new Set(topics)].map((topic) => [topic, headlines.get(topic) ?? []]) };
    } catch (error) {
      if (!(error instanceof KnownError) || error instanceof TransientError || watch.signal?.aborted) throw error;
      warnings.push(`${day.date} has no headlines, since its articles cannot be read: ${error.message}`);
    }
    await pace(1);
  }
  const text = storedJson('headlines', { checksum: checksumOf(found), days: found });
  if (remember && text !== before?.toString()) await store.objects.put(HEADLINES_KEY, text);
  return { days: new Map(Object.entries(found).map(([date, { topics }]) => [date, new Map(topics)])), warnings };
}

async function* batchesOf(
  objects: Objects,
  { date, articles = {} }: DayRecord,
  question: Question,
  scanner: Scanner,
  topics: readonly string[],
): AsyncGenerator<Batch> {
  scanner.reset();
  scanner.ask(question, { columns: ['time', 'outlet', 'url', 'title'], sought: topics, lists: true });
  for (const [unit, { size = 0 }] of Object.entries(articles)) {
    const key = articlesKey(date, unit);
    const read = async (start: number, length: number): Promise<Buffer> => {
      const bytes = await objects.get(key, { start, end: start + length });
      if (!bytes) throw new StoreError(`${objects.locate(key)} is missing. A run over its day writes it again`);
      return bytes;
    };
    for await (const _ of scanTableFile({ size, read }, scanner, {})) {
      yield* batchesIn(scanner);
      scanner.release();
    }
  }
}

function addBatch(stories: Stories[], all: Batch): void {
  const sought = all.sought();
  const batch = all.only((row) => sought[row]?.length !== 0);
  const [titles, outlets, urls, time] = [
    batch.texts('title'),
    batch.texts('outlet'),
    batch.texts('url'),
    batch.numbers('time'),
  ];
  for (const [row, own] of sought.filter(({ length }) => length > 0).entries()) {
    const headline = { title: titles[row]?.trim() || null, outlet: String(outlets[row]), url: String(urls[row]) };
    const copy = { headline, story: storyOf(headline), time: time[row] as number };
    for (const topic of own) stories[topic]?.add(copy);
  }
}

/** Copies of one story have the same title, but for letter case, spacing and an ending such as ` | The Gazette`. */
function storyOf({ title, url }: Headline): string {
  if (title === null) return url;
  return title
    .toLowerCase()
    .replace(/\s+/g, ' ')
    .replace(/(?<=.{20}) [|–—-] [^|–—]{1,40}$/, '');
}

interface Copy {
  headline: Headline;
  story: string;
  time: number;
}

/** The order that settles every tie, so that the choice does not depend on the order of the rows. */
function earlierFirst({ time, headline: a }: Copy, { time: other, headline: b }: Copy): number {
  if (time !== other) return time - other;
  const [first, second] = [a, b].map(({ url, outlet, title }) => `${url}\t${outlet}\t${title}`) as [string, string];
  return first < second ? -1 : Number(first > second);
}

/** One topic's stories on one day. */
class Stories {
  private readonly all = new Map<string, { first: Copy; outlets: Set<string> }>();

  add(copy: Copy): void {
    const story = this.all.get(copy.story) ?? { first: copy, outlets: new Set() };
    if (story.first !== copy && earlierFirst(copy, story.first) < 0) story.first = copy;
    story.outlets.add(copy.headline.outlet);
    this.all.set(copy.story, story);
  }

  /** Those with a title, then those that the most outlets ran, then the earliest. Each is shown by its first copy. */
  best(): Headline[] {
    const untitled = ({ headline }: Copy): number => Number(headline.title === null);
    return [...this.all.values()]
      .sort(
        (a, b) =>
          untitled(a.first) - untitled(b.first) || b.outlets.size - a.outlets.size || earlierFirst(a.first, b.first),
      )
      .slice(0, EACH_TOPIC)
      .map(({ first }) => first.headline);
  }
}

// Ranks a day or a period exactly: from its partials' leaders where they prove the ranking, and else from a merge.
import pMap from 'p-map';
import type { Day } from '../base/days.ts';
import { keyOfText, type NameKey, readingsOf, textOfKey } from '../base/names.ts';
import { type Completeness, type DayResult, FORMATS } from '../model/records.ts';
import { articlesOf, type Rows, sumRows } from '../model/rows.ts';
import type { Ranked, Rules } from '../model/rules.ts';
import { addCounts, type Counts } from './measures.ts';
import { mergeNames, type Visitor } from './merge.ts';
import { type PartialReader, READS_AT_ONCE } from './reader.ts';

/** Past this many names to look up in each partial, reading it all is no dearer. */
const MOST_LOOKUPS = 200;
/** Bounds the memory of a ranking over years. */
const MOST_CANDIDATES = 500_000;

/** The exact ranking of the sum of some partials: one day's, or a period's. */
export async function rankPartials(readers: readonly PartialReader[], rules: Rules): Promise<Place[]> {
  const places = await rankFromLeaders(readers, rules);
  if (places) return places;
  const board = new Board(rules);
  await mergeNames(readers, board);
  return board.places();
}

/** What the leaders tell of a name: sums over the partials where it leads, and the most outlets in any one. */
interface Candidate extends Counts {
  /** The most that those partials could have hidden, had it not been a leader there. */
  accounted: number;
}

/**
 * Ranks from the leaders and a few lookups, or gives undefined when that cannot be proved exact. In a partial where a
 * name is no leader it has less than the floor, which bounds its total from above.
 */
export async function rankFromLeaders(readers: readonly PartialReader[], rules: Rules): Promise<Place[] | undefined> {
  const candidates = new Map<NameKey, Candidate>();
  let hidden = 0;
  const gather = async (reader: PartialReader): Promise<void> => {
    if (candidates.size > MOST_CANDIDATES) return;
    const { floor, counts } = await reader.leaders();
    hidden += floor - 1;
    for (const [key, found] of counts) {
      const sum = candidates.get(key) ?? { articles: 0, mentions: 0, outlets: 0, accounted: 0 };
      addCounts(sum, found);
      sum.accounted += floor - 1;
      candidates.set(key, sum);
    }
  };
  await pMap(readers, gather, { concurrency: READS_AT_ONCE });
  if (candidates.size > MOST_CANDIDATES) return undefined;

  const atLeast = new Board(rules);
  for (const [key, candidate] of candidates) atLeast.offer(key, candidate);
  const bar = atLeast.nthCount();
  if (hidden > 0 && bar <= hidden) return undefined;

  const contenders = [...candidates].filter(
    ([key, sum]) => sum[rules.count] + hidden - sum.accounted >= bar && !atLeast.isStopped(key),
  );
  // Outlets that are too few in each partial may be enough together, and only a merge can tell.
  if (readers.length > 1 && contenders.some(([, sum]) => !atLeast.hasEnoughOutlets(sum.outlets))) return undefined;
  const unsure = contenders.filter(([, sum]) => sum.accounted < hidden);
  if (unsure.length > MOST_LOOKUPS) return undefined;
  if (unsure.length > 0) await lookUpTheRest(readers, new Map(unsure));

  const board = new Board(rules);
  for (const [key, sum] of contenders) board.offer(key, sum);
  return board.places();
}

/** Adds each name's counts from the partials where it is no leader. */
async function lookUpTheRest(readers: readonly PartialReader[], sums: Map<NameKey, Counts>): Promise<void> {
  const lookUp = async (reader: PartialReader): Promise<void> => {
    const { floor, counts } = await reader.leaders();
    const missing = floor > 1 ? [...sums.keys()].filter((key) => !counts.has(key)) : [];
    for (const [key, found] of await reader.findAll(missing)) addCounts(sums.get(key) as Counts, found);
  };
  await pMap(readers, lookUp, { concurrency: READS_AT_ONCE });
}

/** Ranks a day from its full counts, or from the partials that make them up. */
export async function rankDay(
  date: Day,
  readers: readonly PartialReader[],
  completeness: Completeness,
  rules: Rules,
): Promise<DayResult> {
  const { top, count, ties, minOutlets } = rules;
  return {
    format: FORMATS.dayFile,
    date,
    rules: { top, count, ties, minOutlets },
    ...completeness,
    ...(await rankCounts(readers, rules)),
  };
}

/** The rows and the ranking of a day or of a longer period, with each name's share of the articles. */
export async function rankCounts(
  readers: readonly PartialReader[],
  rules: Rules,
): Promise<Pick<DayResult, 'rows' | 'result'>> {
  const rows = sumRows(readers.map((reader) => reader.rows));
  const shareOf = (articles: number): number => Math.round((articles / articlesOf(rows)) * 1e6) / 1e6;
  const places = await rankPartials(readers, rules);
  return { rows, result: places.map(({ topic, count, articles }) => ({ topic, count, share: shareOf(articles) })) };
}

/** A ranked name. `articles` is there under either counting rule, for the name's share of articles. */
export interface Place extends Ranked {
  articles: number;
}

interface Contender {
  key: NameKey;
  count: number;
  articles: number;
}

/** Keeps the best N of the names offered to it, by the rules. */
export class Board implements Visitor {
  /** No name with a lower count can reach the ranking. */
  floor = 1;
  readonly withOutlets: boolean;
  private contenders: Contender[] = [];
  private trimAt: number;
  private readonly stopped: Set<NameKey>;

  constructor(private readonly rules: Rules) {
    this.stopped = new Set(rules.stoplist.flatMap(readingsOf).map(keyOfText));
    this.withOutlets = rules.minOutlets > 1;
    this.trimAt = 2 * rules.top + 100;
  }

  isStopped(key: NameKey): boolean {
    return this.stopped.has(key);
  }

  /** A row may have no outlet, and its names still count unless the rules ask for more than one. */
  hasEnoughOutlets(outlets: number): boolean {
    return this.rules.minOutlets === 1 || outlets >= this.rules.minOutlets;
  }

  offer(key: NameKey, counts: Counts): void {
    const count = counts[this.rules.count];
    if (count < this.floor || this.isStopped(key) || !this.hasEnoughOutlets(counts.outlets)) return;
    if (this.contenders.push({ key, count, articles: counts.articles }) >= this.trimAt) this.trim();
  }

  /** The Nth count, or 0 while there are fewer than N names. */
  nthCount(): number {
    this.trim();
    return this.contenders[this.rules.top - 1]?.count ?? 0;
  }

  places(): Place[] {
    this.trim();
    return this.contenders.map(({ key, count, articles }) => ({ topic: textOfKey(key), count, articles }));
  }

  private trim(): void {
    const { top, ties } = this.rules;
    this.contenders.sort((a, b) => b.count - a.count || (a.key < b.key ? -1 : 1));
    this.floor = this.contenders[top - 1]?.count ?? 1;
    this.contenders = this.contenders.filter(({ count }, index) => index < top || (ties && count === this.floor));
    this.trimAt = 2 * Math.max(top, this.contenders.length) + 100;
  }
}

/** A day's result, or a period's, with its label as `date`. */
export interface Ranking extends Pick<DayResult, 'date' | 'partial' | 'completenessUnknown' | 'result'> {
  rows: Rows;
  rules: Pick<Rules, 'count'>;
  segments: { counted: number; expected: number };
}

export type RankingLine = Pick<Ranking, 'date' | 'partial'> & Ranking['result'][number] & { rank: number };

export function linesOf({ date, result, partial }: Ranking): RankingLine[] {
  return withRanks(result, ({ count }) => count).map(({ rank, ...line }) => ({ date, rank, ...line, partial }));
}

/** Numbers sorted lines. Those with equal values share a rank, as in SQL's `rank()`. */
export function withRanks<Item>(items: readonly Item[], measure: (item: Item) => number): (Item & { rank: number })[] {
  const values = items.map(measure);
  let rank = 0;
  return items.map((item, index) => {
    if (values[index] !== values[index - 1]) rank = index + 1;
    return { ...item, rank };
  });
}

// Ranks a day or a period exactly: from its partials' leaders where they prove the ranking, and else from a merge.
import pMap from 'p-map';
import type { Day } from '../base/days.ts';
import { keyOfText, type NameKey } from '../base/names.ts';
import type { Pace } from '../base/pace.ts';
import {
  type Completeness,
  type DayResult,
  FORMATS,
  LATER_FORMATS,
  type PartialRef,
  type Settings,
} from '../model/records.ts';
import type { RuleChoices } from '../model/request.ts';
import { articlesOf, type Rows, sumRows } from '../model/rows.ts';
import type { Objects } from '../store/backend.ts';
import type { Store } from '../store/store.ts';
import { loadQuestion } from '../store/stored-question.ts';
import { readRules } from '../store/stored-rules.ts';
import { Board, byRank, firstPlaces, type Place, type RankingRules } from './board.ts';
import { everyPlace } from './every-topic.ts';
import { addCounts, type Counts, meansOf, noCounts } from './measures.ts';
import { mergeNames } from './merge.ts';
import { openPartials, type PartialReader, READS_AT_ONCE } from './reader.ts';
import { labelsOf, topicOfKey } from './topics.ts';

/** Past this many names to look up in each partial, reading it all is no dearer. */
const MOST_LOOKUPS = 200;
/** Bounds the memory of a ranking over years. */
const MOST_CANDIDATES = 500_000;

export type Entry = DayResult['result'][number];

/** The `top` of rules that rank every topic. No store has it. */
export const ALL_TOPICS = Number.POSITIVE_INFINITY;

export interface Ranked {
  rows: Rows;
  result: Entry[];
  /** Under `ALL_TOPICS`, `result` is empty, and this reads the entries instead. */
  stream?(): AsyncIterable<Entry[]>;
}

/** A day's result, or a period's, with its label as `date`. */
export interface Ranking extends Ranked, Pick<DayResult, 'date' | 'partial' | 'completenessUnknown'> {
  rules: Pick<RankingRules, 'count'>;
  segments: { counted: number; expected: number };
}

/** A store's rules, with any that `choices` names in their place. */
export async function rankingRules(store: Store, settings: Settings, choices?: RuleChoices): Promise<RankingRules> {
  // A question can be megabytes long, and only one of this format has pairs, labels or means.
  const needed = settings.question?.format === LATER_FORMATS.third;
  const question = needed ? await loadQuestion(store, settings) : undefined;
  return { ...(await readRules(store, choices, settings)), question };
}

/** Ranks a day from its full counts, or from the partials that make them up. */
export async function rankDay(
  date: Day,
  readers: readonly PartialReader[],
  completeness: Completeness,
  rules: RankingRules,
): Promise<DayResult> {
  return dayResultOf(date, completeness, rules, await rankCounts(readers, rules));
}

export function dayResultOf(date: Day, completeness: Completeness, rules: RankingRules, ranked: Ranked): DayResult {
  const { top, count, ties, minOutlets } = rules;
  return { format: FORMATS.dayFile, date, rules: { top, count, ties, minOutlets }, ...completeness, ...ranked };
}

/** Ranks the sum of some stored partials. */
export async function rankStored(
  objects: Objects,
  refs: readonly PartialRef[],
  rules: RankingRules,
  pace?: Pace,
): Promise<Ranked> {
  const readers = await openPartials(objects, refs, pace);
  if (rules.top !== ALL_TOPICS || labelsOf(rules.question).length > 0) return rankCounts(readers, rules);
  const rows = rowsOf(readers);
  return { rows, result: [], stream: () => everyEntry(objects, refs, rules, rows) };
}

async function* everyEntry(
  objects: Objects,
  refs: readonly PartialRef[],
  rules: RankingRules,
  rows: Rows,
): AsyncGenerator<Entry[]> {
  for await (const places of everyPlace(await openPartials(objects, refs), rules)) {
    yield places.map((place) => entryOf(place, rules, rows));
  }
}

const rowsOf = (readers: readonly PartialReader[]): Rows => sumRows(readers.map(({ rows }) => rows));

async function rankCounts(readers: readonly PartialReader[], rules: RankingRules): Promise<Ranked> {
  return { rows: rowsOf(readers), result: await rankPartials(readers, rules) };
}

/** The exact ranking of the sum of some partials: one day's, or a period's. */
export async function rankPartials(readers: readonly PartialReader[], rules: RankingRules): Promise<Entry[]> {
  const rows = rowsOf(readers);
  const places = (await rankFromLeaders(readers, rules)) ?? (await rankByMerging(readers, rules));
  return (rows.read > 0 ? withUnusedLabels(places, rules) : places).map((place) => entryOf(place, rules, rows));
}

async function rankByMerging(readers: readonly PartialReader[], rules: RankingRules): Promise<Place[]> {
  const board = new Board(rules);
  await mergeNames(readers, board);
  return board.places();
}

/** What the leaders tell of a name: sums over the partials where it leads, and the most outlets in any one. */
interface Candidate extends Counts {
  /** The part of `hidden` that belongs to the partials where the name is a leader. Its counts there are known. */
  accounted: number;
}

/**
 * Ranks from the leaders and a few lookups, or gives undefined when that cannot be proved exact. In a partial where a
 * name is no leader it has less than the floor, which bounds its total from above.
 */
export async function rankFromLeaders(
  readers: readonly PartialReader[],
  rules: RankingRules,
): Promise<Place[] | undefined> {
  const candidates = new Map<NameKey, Candidate>();
  /** The most that a name can have in all, if it is a leader in no partial. */
  let hidden = 0;
  const gather = async (reader: PartialReader): Promise<void> => {
    if (candidates.size > MOST_CANDIDATES) return;
    const { floor, counts } = await reader.leaders();
    hidden += floor - 1;
    for (const [key, found] of counts) {
      const sum = candidates.get(key) ?? { ...noCounts(), accounted: 0 };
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

/** A label that no article passes is in no partial. It takes its place with 0, if the ranking has room. */
function withUnusedLabels(places: Place[], rules: RankingRules): Place[] {
  const labels = labelsOf(rules.question).map(keyOfText);
  if (labels.length === 0 || places.length >= rules.top) return places;
  const [board, ranked] = [new Board(rules), new Set(places.map(({ key }) => key))];
  const unused = labels.filter((key) => !ranked.has(key) && board.admits(key, noCounts()));
  return firstPlaces([...places, ...unused.map((key) => ({ key, count: 0, counts: noCounts() })).sort(byRank)], rules);
}

function entryOf({ key, count, counts }: Place, { question }: RankingRules, rows: Rows): Entry {
  // Six decimals, which is how day files are stored.
  const share = Math.round((counts.articles / (articlesOf(rows) || 1)) * 1e6) / 1e6;
  const means = question?.means && meansOf(question.means, counts.sums);
  // A spread takes several times as long here, which shows over millions of topics.
  return Object.assign(topicOfKey(question, key), { count, share }, means);
}

/** A ranking's entries in order, some at a time. */
export function entriesOf({ result, stream }: Ranked): AsyncIterable<Entry[]> | Iterable<Entry[]> {
  return stream?.() ?? [result];
}

/** The same ranking with all its entries in `result`. */
export async function collected<Whole extends Ranked>(ranking: Whole): Promise<Whole> {
  if (!ranking.stream) return ranking;
  const { stream, ...rest } = ranking;
  const batches: Entry[][] = [];
  for await (const entries of stream()) batches.push(entries);
  return { ...rest, result: batches.flat() } as Whole;
}

export type RankingLine = Pick<Ranking, 'date' | 'partial'> & Entry & { rank: number };

export function linesOf(ranking: Ranking): RankingLine[] {
  return ranking.result.map(lineMaker(ranking));
}

/** Makes a line of each of a ranking's entries in turn. */
export function lineMaker({ date, partial }: Ranking): (entry: Entry) => RankingLine {
  const rankOf = rankCounter();
  return (entry) => ({ date, rank: rankOf(entry.count), ...entry, partial });
}

/** Numbers sorted values in turn. Equal values share a rank, as in SQL's `rank()`. */
export function rankCounter(): (value: number) => number {
  let [seen, rank, last] = [0, 0, Number.NaN];
  return (value) => {
    seen++;
    if (value !== last) [rank, last] = [seen, value];
    return rank;
  };
}

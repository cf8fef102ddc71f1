// What a store's report holds: the one that `publish` writes, and the fuller one that the `report` command makes.
import * as z from 'zod';
import type { Day } from '../base/days.ts';
import type { Watch } from '../base/pace.ts';
import { plural, sizeText } from '../base/text.ts';
import { cheapestOfEachReport, clusterName, publishedRuns } from '../cost/clusters.ts';
import { LIST_PRICES } from '../cost/prices.ts';
import type { Ranking } from '../counts/rank.ts';
import { isPair, labelsOf } from '../counts/topics.ts';
import { type Field, nounOf } from '../model/fields.ts';
import type { Question } from '../model/question.ts';
import type { DayRecord, DayResult, RunRecord, Settings } from '../model/records.ts';
import { parseWith } from '../model/request.ts';
import { skippedTotal } from '../model/rows.ts';
import type { Topic } from '../model/rules.ts';
import { isStored, newestDay } from '../queries/periods.ts';
import {
  noDaysText,
  type OpenStore,
  type Query,
  queryOf,
  querySchema,
  questionSentence,
  tableStore,
} from '../queries/query.ts';
import { dayResults, periodResults } from '../queries/rankings.ts';
import { BASELINE_DAYS, type Rise } from '../queries/rise-score.ts';
import { type PublishedRising, rounded } from '../queries/rising.ts';
import { daysBefore, risingDays } from '../queries/rising-search.ts';
import { followTopics, type Trend } from '../queries/trend.ts';
import type { StoreChoice } from '../store/open.ts';
import type { Store } from '../store/store.ts';
import { loadQuestion } from '../store/stored-question.ts';
import { shellWord } from './archive.ts';
import type { BillRow, Coverage } from './data.ts';
import { reportHtml } from './html.ts';
import { clipped, type DayContent, MAX_DATA_BYTES, packReport, type ReportContent } from './pack.ts';

/** The `report` command's days with rising names, and the most names on each. */
const RISING_DAYS = 366;
const RISING_NAMES = 25;
/** The newest run has no bill while it is under way, or if it died. */
const RECENT_RUNS = 10;
/** The lists leave this much of the file to headlines, where there are any. */
const HEADLINE_BYTES = 1_200_000;
/** The most characters that the page quotes of all its queries together. */
const QUERY_CHARACTERS = 100_000;
const MAX_TITLE_LENGTH = 200;
const MAX_FOLLOWED = 1000;

const filled = z.string({ error: 'must be text' }).regex(/\S/, 'must not be empty');
/** What a report takes beside a query's options. */
export const briefSchema = z
  .strictObject({
    title: filled.max(MAX_TITLE_LENGTH, `must have at most ${MAX_TITLE_LENGTH} characters`),
    follow: z.preprocess(
      (names) => [names].flat(),
      z.array(filled).max(MAX_FOLLOWED, `must have at most ${MAX_FOLLOWED} names`),
    ),
  })
  .partial();

type Source = Pick<Query, 'store' | 'settings' | 'question' | 'all'>;

/** What `publish` has read and worked out already. */
interface Publishing {
  settings: Settings;
  records: readonly DayRecord[];
  rising: readonly PublishedRising[] | 'unreadable';
}

/** The report that `publish` writes beside `top10.json`. `days` ascend. Its warnings are added to the run's. */
export async function reportOfStore(
  store: Store,
  days: DayResult[],
  run: RunRecord | undefined,
  { settings, records, rising }: Publishing,
): Promise<string> {
  const source = { store, settings, question: await loadQuestion(store, settings), all: records.filter(isStored) };
  const rises = new Map(rising === 'unreadable' ? [] : rising.map(({ data, result }) => [data, result]));
  const [bucket, question] = /^s3:\/\/[^/]+\/(?:questions\/([^/]+))?/.exec(store.objects.locate('')) ?? [];
  // The stack tells its function `publish` which stage it belongs to.
  const choice = bucket ? { stage: process.env.STAGE, region: process.env.AWS_REGION, question } : {};
  const content = { ...contentOf(source, days, rises, run), risingUnreadable: rising === 'unreadable' || undefined };
  const { html, warnings } = await finished(content, source, choice, 'published');
  run?.warnings.push(...warnings);
  return html;
}

interface Asking {
  /** How the store was named. */
  choice: StoreChoice;
  watch?: Watch;
  /** Runs each long part, and gives it a watch. */
  doing?<Result>(what: string, part: (watch: Watch) => Promise<Result>): Promise<Result>;
}

/** The report of the command, and of the library. */
export async function reportQuery(
  store: OpenStore,
  options: unknown,
  { choice, watch = {}, doing = (_, part) => part(watch) }: Asking,
): Promise<{ query: Query; html: string; warnings: string[] }> {
  const { title, follow = [], ...choices } = parseWith(querySchema.extend(briefSchema.shape), options);
  const query = await queryOf(store, choices);
  const { all, days, rules } = query;
  const timelines = (names: string[]): Promise<Trend> =>
    doing('Following names', (watch) => followTopics({ ...query, range: {} }, names, 'day', watch));
  const asked = days.length > 0 && follow.length > 0 ? [await timelines(follow)] : [];
  const shortList = { ...rules, top: Math.min(rules.top, RISING_NAMES) };
  const rising = await doing('Finding rising names', (watch) =>
    risingDays(store.objects, all, days.slice(-RISING_DAYS), BASELINE_DAYS, shortList, watch),
  );
  const results = await doing('Ranking days', (watch) => dayResults(query, watch));
  const periods: Ranking[] = [];
  for (const by of ['month', 'year'] as const) {
    periods.push(...(await doing(`Ranking ${by}s`, (watch) => periodResults(query, by, watch))));
  }
  const billed = (await store.ledger.runs(RECENT_RUNS)).find(({ bill }) => bill);
  const rises = new Map(rising.map((each) => [each.day.date, each.rises.map(rounded)]));
  const content = { ...contentOf(query, results, rises, billed), title, periods: periods.map(listOf) };
  // Labels are followed from the lists, unless a list leaves some out.
  const lacksLabels = labelsOf(query.question).length > 0 && !content.followed;
  const trends = lacksLabels ? [...asked, await timelines([])] : asked;
  const followed = { ...withTimelines(content, trends), charted: asked[0]?.topics.length };
  const { html, warnings } = await doing('Finding headlines', (watch) =>
    finished(followed, query, choice, 'asked', watch),
  );
  warnings.unshift(...(days.length === 0 ? [noDaysText(query)] : trends.flatMap((trend) => trend.warnings)));
  return { query, html, warnings };
}

/** Follows the trends' topics, ahead of any that are followed already. */
function withTimelines(content: ReportContent, trends: readonly Trend[]): ReportContent {
  const topics = [...trends.flatMap((trend) => trend.topics), ...(content.followed ?? [])];
  const days = new Map(content.days.map((day) => [day.date, { ...day, followed: [...(day.followed ?? [])] }]));
  for (const { date, count, share, ...rest } of trends.flatMap(({ records }) => records)) {
    if (count && share !== null) days.get(date)?.followed.push({ ...rest, count, share });
  }
  const followed = [...new Map(topics.map((topic) => [topic.topic, topic])).values()];
  return { ...content, followed, days: [...days.values()] };
}

/** Where articles are kept, the page gets headlines, and the command that lists the articles. */
async function finished(
  content: ReportContent,
  source: Source,
  choice: StoreChoice,
  kind: 'published' | 'asked',
  watch?: Watch,
): Promise<{ html: string; warnings: string[] }> {
  const table = await tableStore(source);
  if (!table) return { html: reportHtml(packReport(content)), warnings: [] };
  const records = table === source.store ? source.all : await table.ledger.days();
  const kept = new Set(records.flatMap(({ date, articles = {} }) => (Object.keys(articles).length > 0 ? date : [])));
  const days = content.days.map((day) => ({ ...day, kept: kept.has(day.date) || undefined }));
  const articlesCommand = `gdelt-topics articles ${storeOptions(source.store, choice)}`;
  const data = packReport({ ...content, days, articlesCommand }, MAX_DATA_BYTES - HEADLINE_BYTES);
  const warnings = await (await import('./headlines.ts')).addHeadlines(data, source, kind, watch);
  return { html: reportHtml(data), warnings };
}

/** The options that name a store from any folder. */
function storeOptions({ objects }: Store, { stage, region, question }: StoreChoice): string {
  const place = objects.locate('');
  const options = place.startsWith('s3://') ? { stage: stage ?? 'STAGE', region, question } : { store: place };
  return Object.entries(options)
    .flatMap(([key, value]) => (value ? `--${key} ${shellWord(value)}` : []))
    .join(' ');
}

function contentOf(
  { question, all, settings }: Source,
  days: readonly DayResult[],
  rises: ReadonlyMap<Day, readonly Rise[]>,
  run: RunRecord | undefined,
): ReportContent {
  const rules = days.at(-1)?.rules;
  const labels = labelsOf(question);
  const dates = new Set(days.map(({ date }) => date));
  const listsEveryLabel = ({ result }: DayResult): boolean => labels.length > 0 && result.length === labels.length;
  const dayOf = (day: DayResult): DayContent => {
    const { top, minOutlets } = day.rules;
    const compared = rises.has(day.date) ? daysBefore(all, day).length : 0;
    return {
      ...listOf(day),
      whole: listsEveryLabel(day) || (day.result.length < top && minOutlets === 1) || undefined,
      ...(compared > 0 && { compared, rises: rises.get(day.date)?.slice(0, RISING_NAMES) }),
    };
  };
  const followsLabels = labels.length > 0 && days.every((day) => listsEveryLabel(day) || day.rows.read === 0);
  return {
    ...(question && wordsOf(question)),
    followed: followsLabels ? byTotal(days) : undefined,
    count: rules?.count,
    minOutlets: rules?.minOutlets,
    mostRising: rules && Math.min(rules.top, RISING_NAMES),
    opensOn: newestDay(
      all.filter(({ date }) => dates.has(date)),
      settings,
    )?.date,
    bill: run && billRows(run),
    days: days.map(dayOf),
  };
}

function byTotal(days: readonly DayResult[]): Topic[] {
  const totals = new Map<string, number>();
  for (const { topic, count } of days.flatMap(({ result }) => result))
    totals.set(topic, (totals.get(topic) ?? 0) + count);
  return [...totals].sort((a, b) => b[1] - a[1]).map(([topic]) => ({ topic }));
}

function wordsOf(question: Question): Partial<ReportContent> {
  const { field, query, labels = [], means } = question;
  const queries = [...(query ? [{ name: 'Every article', query }] : []), ...labels];
  return {
    subject: question,
    question: { field: isPair(question) ? 'pairs' : field, words: questionSentence(question) },
    noun: isPair(question) ? 'pair' : nounOf(field as Field),
    queries: queries.map((each) => [clipped(each.name, 200), clipped(each.query, QUERY_CHARACTERS / queries.length)]),
    means,
  };
}

function listOf(ranking: Ranking): Pick<Ranking, 'date' | 'result'> & { coverage: Coverage } {
  const { date, result, rows, partial, completenessUnknown } = ranking;
  const { counted, expected } = ranking.segments;
  const seen = { articles: rows.read, passed: rows.passed, skipped: skippedTotal(rows) };
  return { date, result, coverage: { ...seen, counted, expected, partial, completenessUnknown } };
}

/** For the report: a run's bill and its estimate, then the clusters. Empty for a run on a laptop. */
export function billRows({ run, bill, estimate, did }: RunRecord): BillRow[] {
  if (bill?.usd === undefined) return [];
  const read = `${sizeText(did?.bytes ?? 0)} in ${plural(did?.segments ?? 0, 'segment')}`;
  const rows: BillRow[] = [{ label: `Run ${run}: ${read}`, usd: bill.usd, seconds: bill.seconds, kind: 'measured' }];
  if (estimate) rows.push({ label: 'Its estimate', usd: estimate.usd, seconds: estimate.seconds, kind: 'modelled' });
  for (const cluster of cheapestOfEachReport(publishedRuns(LIST_PRICES))) {
    const label = `Spark on ${clusterName(cluster)} (report ${cluster.report}): ${sizeText(cluster.bytes)}`;
    rows.push({ label, usd: cluster.publishedUsd ?? 0, seconds: cluster.seconds ?? 0, kind: 'published' });
  }
  return rows;
}

// What a store's report holds: the one that `publish` writes, and the fuller one that the `report` command makes.
import type { Day } from '../base/days.ts';
import type { Watch } from '../base/pace.ts';
import { plural, sizeText } from '../base/text.ts';
import { cheapestOfEachReport, clusterName, publishedRuns } from '../cost/clusters.ts';
import { LIST_PRICES } from '../cost/prices.ts';
import type { Ranking } from '../counts/rank.ts';
import type { Question } from '../model/question.ts';
import type { DayRecord, DayResult, RunRecord, Settings } from '../model/records.ts';
import { skippedTotal } from '../model/rows.ts';
import { isStored, withoutStrays } from '../queries/periods.ts';
import { type Query, questionSentence, tableStore } from '../queries/query.ts';
import { dayResults, periodResults } from '../queries/rankings.ts';
import { BASELINE_DAYS, type Rise } from '../queries/rise-score.ts';
import { type PublishedRising, rounded } from '../queries/rising.ts';
import { daysBefore, risingDays } from '../queries/rising-search.ts';
import type { Store } from '../store/store.ts';
import { loadQuestion } from '../store/stored-question.ts';
import type { BillRow, Coverage } from './data.ts';
import { reportHtml } from './html.ts';
import type { ReportContent } from './pack.ts';

/** The `report` command's days with rising names, and the most names on each. */
const RISING_DAYS = 366;
const RISING_NAMES = 25;
/** The first names of a list have headlines. */
const HEADLINE_NAMES = 25;
/** The newest run has no bill while it is under way, or if it died. */
const RECENT_RUNS = 10;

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
  const stored = records.filter(isStored);
  const compared = (date: Day): boolean => daysBefore(stored, { date }).length > 0;
  const rises = rising === 'unreadable' ? [] : rising.filter(({ data }) => compared(data));
  const question = await loadQuestion(store, settings);
  const content = contentOf(days, new Map(rises.map(({ data, result }) => [data, result])), question, run);
  // A report lies in its store's folder. A bucket's name does not say which stage it belongs to.
  const [bucket, name] = /^s3:\/\/[^/]+\/(?:questions\/([^/]+))?/.exec(store.objects.locate('')) ?? [];
  const where = bucket ? `--stage STAGE${name ? ` --question ${name}` : ''}` : '--store .';
  const { warnings, ...told } = await withStories(content, { store, settings, question, all: stored }, where, {
    remember: true,
  });
  run?.warnings.push(...warnings);
  return reportHtml({ ...told, risingUnreadable: rising === 'unreadable' || undefined });
}

/** `where` is the options that name the store. `doing` runs each long part, and gives it a watch. */
export async function contentOfQuery(
  query: Query,
  where: string,
  doing: <Result>(what: string, part: (watch: Watch) => Promise<Result>) => Promise<Result>,
): Promise<ReportContent & { warnings: string[] }> {
  const { store, all, days, rules, question } = query;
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
  const content = { ...contentOf(results, rises, question, billed), periods: periods.map(listOf) };
  return doing('Finding headlines', (watch) => withStories(content, query, where, watch));
}

/** In a store that keeps articles, the newest days get headlines, and the others the command that lists their articles. */
async function withStories(
  content: ReportContent,
  { store, settings, question, all }: Pick<Query, 'store' | 'settings' | 'question' | 'all'>,
  where: string,
  options: Watch & { remember?: boolean },
): Promise<ReportContent & { warnings: string[] }> {
  if (!tableStore({ store, settings })) return { ...content, warnings: [] };
  const { headlinesOf } = await import('../queries/headlines.ts');
  const lists = new Map(content.days.map((list) => [list.date, list]));
  const wanted = withoutStrays(all.filter(({ date }) => lists.has(date))).map((day) => {
    const { result = [], rises = [] } = lists.get(day.date) ?? {};
    return { day, topics: [...result.slice(0, HEADLINE_NAMES), ...rises].map(({ topic }) => topic) };
  });
  const { days, warnings } = await headlinesOf({ store, settings, question }, wanted, options);
  return {
    ...content,
    warnings,
    articlesCommand: `gdelt-topics articles ${where} --topic`,
    days: content.days.map((day) => ({ ...day, headlines: days.get(day.date) })),
  };
}

function contentOf(
  days: readonly DayResult[],
  rises: ReadonlyMap<Day, readonly Rise[]>,
  question: Question | undefined,
  run: RunRecord | undefined,
): ReportContent {
  const rules = days.at(-1)?.rules;
  return {
    question: question && { field: question.field, words: questionSentence(question) },
    count: rules?.count,
    minOutlets: rules?.minOutlets,
    bill: run && billRows(run),
    days: days.map((day) => ({ ...listOf(day), rises: rises.get(day.date)?.slice(0, RISING_NAMES) })),
  };
}

function listOf(ranking: Ranking): Pick<Ranking, 'date' | 'result'> & { coverage: Coverage } {
  const {
    date,
    result,
    rows,
    segments: { counted, expected },
    partial,
    completenessUnknown,
  } = ranking;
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

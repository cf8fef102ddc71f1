// The package's library entry. Each function checks its options, and calls what the command of its name calls.
import * as z from 'zod';
import { inRange } from './base/days.ts';
import { RunFailedError, UsageError } from './base/errors.ts';
import { MAX_TOP, MAX_WORKERS } from './base/limits.ts';
import type { Progress, Watch } from './base/pace.ts';
import { estimateCost as compare } from './cost/comparison.ts';
import { readDayResults } from './counts/day-results.ts';
import { linesOf } from './counts/rank.ts';
import { ArticleSearch, type SearchRequest } from './laptop/article-search.ts';
import { countArticles, listArticles, listStories } from './laptop/articles.ts';
import { runAndRead } from './laptop/runner.ts';
import { findInInputs, topOnLaptop } from './laptop/top.ts';
import type * as Public from './model/public-types.ts';
import { questionSchema } from './model/question.ts';
import { parseWith, requestSchema, resolveRange, rulesSchema, whole } from './model/request.ts';
import type { LiveAnnouncement } from './pipeline/publish/announcement.ts';
import { failureLines } from './pipeline/publish/verdict.ts';
import { findQuery, USUAL_LIMIT } from './queries/find.ts';
import { PERIOD_KINDS, TIME_PERIODS } from './queries/periods.ts';
import { type Answer, type OpenStore, unknownWarnings } from './queries/query.ts';
import { showQuery } from './queries/rankings.ts';
import { risingQuery } from './queries/rising.ts';
import { trendQuery } from './queries/trend.ts';
import { reportQuery } from './report/of-store.ts';
import { openStore, type StoreChoice } from './store/open.ts';

export {
  BadFileError,
  InputError,
  KnownError,
  RunFailedError,
  StoreError,
  TransientError,
  UsageError,
  WorkLeftError,
} from './base/errors.ts';
export type * from './model/public-types.ts';

const { from, to, feed, columns, exclude, strict, connections, concurrency } = requestSchema.shape;
const { force, prune, keepArticles, widenTable, live } = requestSchema.shape;
const workers = whole(1, MAX_WORKERS).optional();
const callback = z.custom((value) => typeof value === 'function', 'must be a function');
const rangeSchema = z.strictObject({ from, to });
const readingSchema = questionSchema.extend({ from, to, feed, columns, exclude, strict, connections, workers });
const rankingSchema = readingSchema.extend(rulesSchema.shape);
const topSchema = rankingSchema.extend({ by: z.enum(PERIOD_KINDS).optional(), last: z.string().optional() });
const runSchema = rankingSchema.extend({
  store: z.string({ error: 'must name a folder' }),
  daily: z.boolean().optional(),
  live,
  onRising: callback.optional(),
  force,
  prune,
  keepArticles,
  widenTable,
});
const findSchema = readingSchema.extend({
  count: rulesSchema.shape.count,
  limit: whole(1, MAX_TOP).default(USUAL_LIMIT),
});
const storiesSchema = readingSchema.extend({
  topic: z.string().optional(),
  last: z.string().optional(),
  limit: z.int().min(1).optional(),
});
const articlesSchema = storiesSchema.extend({
  select: questionSchema.shape.theme,
  unique: z.boolean().optional(),
  by: z.enum(TIME_PERIODS).optional(),
});
const signal = z.instanceof(AbortSignal, { error: 'must be an AbortSignal' });
const controlSchema = z.looseObject({ signal, onProgress: callback, onWarning: callback }).partial();
const limit = z.number().positive().optional();
const costOptionsSchema = z.strictObject({
  workload: z.string().optional(),
  deadlineSeconds: limit,
  budgetUsd: limit,
  concurrency,
});

/** Counts files, folders, globs, `s3://` prefixes, URLs or `gdelt`, and ranks each period's topics. Keeps nothing. */
export async function top(inputs: string | string[], options: Public.TopOptions = {}): Promise<Public.TopResult> {
  const { watch, tell, rest } = controlOf(options);
  const all = options.top === 'all';
  const { workers, by, last, ...request } = parseWith(topSchema, all ? { ...rest, top: undefined } : rest);
  const { days, failures, warnings } = await topOnLaptop(
    { ...request, source: sourceOf(inputs) },
    { workers, by, last, all, ...watch },
  );
  tell(warnings);
  return { days, unreadable: failures.map(({ location, cause }) => ({ location, cause })), warnings };
}

/**
 * Counts what has changed into a store, and gives the rankings of the days in range. A run that left work undone throws
 * RunFailedError, after it has published the other days.
 */
export async function run(inputs: string | string[], options: Public.RunOptions): Promise<Public.RankedTopic[]> {
  const { watch, tell, rest } = controlOf(options ?? {});
  const { store, daily, workers, onRising: _, ...request } = parseWith(runSchema, rest);
  if (daily && (request.from ?? request.to))
    throw new UsageError('"daily" chooses its own days: give no "from" or "to"');
  const { onRising } = options;
  const announceLive =
    onRising && (async ({ date, rising }: LiveAnnouncement) => onRising(rising.map((topic) => ({ date, ...topic }))));
  const { record, days } = await runAndRead(
    store,
    { ...request, source: sourceOf(inputs) },
    { daily, workers, announceLive, ...watch },
  );
  tell(record.warnings);
  if (record.status !== 'succeeded') throw new RunFailedError(record.cause ?? `run ${record.run} did not finish`);
  return days.flatMap(linesOf);
}

/** The published days of a store, ascending. */
export async function readStore(where: Public.Where, range: Public.Range = {}): Promise<Public.RankedDay[]> {
  const wanted = resolveRange(parseWith(rangeSchema, range), new Date());
  const store = await openStore(choiceOf(where));
  return (await readDayResults(store, store.settings)).filter(({ date }) => inRange(date, wanted));
}

/** A store's rankings by day or by longer period, under its own rules or others. */
export function show(where: Public.Where, options: Public.ShowOptions = {}): Promise<Public.RankedTopic[]> {
  return ask(where, options, showQuery);
}

/** Each topic's count, share and means, from day to day. With no names, a store of labels follows them all. */
export function trend(
  where: Public.Where,
  names: string | string[] = [],
  options: Public.TrendOptions = {},
): Promise<Public.TrendPoint[]> {
  return ask(where, options, (store, rest, watch) => trendQuery(store, names, rest, watch));
}

/** The topics that stand out on a day against the weeks before. */
export function rising(where: Public.Where, options: Public.RisingOptions = {}): Promise<Public.RisingTopic[]> {
  return ask(where, options, risingQuery);
}

/** The topics of a store, or of INPUTs, that hold `text`. The most frequent come first. */
export function find(where: Public.Where, text: string, options?: Public.FindOptions): Promise<Public.FoundTopic[]>;
export function find(
  inputs: string | string[],
  text: string,
  options?: Public.FindOptions & Public.ReadingOptions & Public.Counting,
): Promise<Public.FoundTopic[]>;
export async function find(
  source: Public.Where | string | string[],
  text: string,
  options: Public.FindOptions = {},
): Promise<Public.FoundTopic[]> {
  if (!areInputs(source)) return ask(source, options, (store, rest, watch) => findQuery(store, text, rest, watch));
  const { watch, tell, rest } = controlOf(options);
  const { workers, limit, ...request } = parseWith(findSchema, rest);
  const found = await findInInputs({ ...request, source: sourceOf(source) }, text, limit, { workers, ...watch });
  tell(found.warnings);
  if (found.failures.length > 0) throw new RunFailedError(failureLines(found.failures).join('\n'));
  return found.records;
}

/** The HTML page that the command `report` writes. It needs no server and no network. */
export async function report(where: Public.Where, options: Public.ReportOptions = {}): Promise<string> {
  const { watch, tell, rest } = controlOf(options);
  const choice = choiceOf(where);
  const { html, warnings } = await reportQuery(await openStore(choice), rest, { choice, watch });
  tell(warnings);
  return html;
}

/**
 * The articles that pass the filters, from INPUTs or from a store that keeps them; with `by`, their number in each period.
 * It reads only as far as the caller iterates. Segments that could not be read throw RunFailedError at the end.
 */
export function articles(
  source: Public.Where | string | string[],
  options: Omit<Public.ArticlesOptions, 'limit' | 'select'> & { by: Public.TimePeriod },
): AsyncIterableIterator<Public.ArticleCount>;
export function articles(
  source: Public.Where | string | string[],
  options?: Public.ArticlesOptions,
): AsyncIterableIterator<Public.Article>;
export async function* articles(
  source: Public.Where | string | string[],
  options: Public.ReadingOptions = {},
): AsyncIterableIterator<unknown> {
  const control = controlOf(options);
  const { limit, by, select, unique, ...request } = parseWith(articlesSchema, control.rest);
  if (by && (limit ?? select)) throw new UsageError(`give "by" or "${limit ? 'limit' : 'select'}", not both`);
  yield* listed(source, request, { ...control, limit }, async function* (search): AsyncGenerator<unknown[]> {
    if (by) yield (await countArticles(search, { by, unique }, control.watch)).records;
    else yield* listArticles(search, { select, unique }, control.watch);
  });
}

/** Each day's stories among the articles that pass, first the one that most outlets ran. It reads as `articles` does. */
export async function* stories(
  source: Public.Where | string | string[],
  options: Public.StoriesOptions = {},
): AsyncIterableIterator<Public.Story> {
  const control = controlOf(options);
  const { limit = Number.POSITIVE_INFINITY, ...request } = parseWith(storiesSchema, control.rest);
  yield* listed(source, request, control, (search) => listStories(search, limit, control.watch));
}

/**
 * The fastest plan within the budget ($0.30), and the cheapest within the deadline (30 minutes). A limit that is
 * given binds both. A plan is `null` when none is within its limits.
 */
export function estimateCost(options: Public.CostOptions = {}): {
  fastest: Public.CostPlan | null;
  cheapest: Public.CostPlan | null;
} {
  return compare(parseWith(costOptionsSchema, options)).plans;
}

async function* listed<Line>(
  source: Public.Where | string | string[],
  request: SearchRequest,
  { watch, tell, limit }: ReturnType<typeof controlOf> & { limit?: number },
  list: (search: ArticleSearch) => AsyncIterable<Line[]>,
): AsyncGenerator<Line> {
  const search = await (areInputs(source)
    ? ArticleSearch.open({ ...request, source: sourceOf(source) })
    : ArticleSearch.open(request, choiceOf(source)));
  let given = 0;
  try {
    reading: for await (const lines of list(search)) {
      for (const line of lines) {
        watch.signal?.throwIfAborted();
        yield line;
        if (++given === limit) break reading;
      }
    }
  } finally {
    tell(search.warnings);
  }
  if (search.failures.length > 0) throw new RunFailedError(failureLines(search.failures).join('\n'));
}

function choiceOf(where: unknown): StoreChoice {
  const { store, stage, region, question } = Object(where);
  const named =
    [store, stage].some(Boolean) && [store, stage, region, question].every((it) => typeof (it ?? '') === 'string');
  if (named) return { store, stage, region, question };
  throw new UsageError('name a store as { store: FOLDER }, or as { stage, region?, question? }');
}

const areInputs = (source: unknown): source is string | string[] => typeof source === 'string' || Array.isArray(source);

function sourceOf(inputs: unknown): string[] | undefined {
  return parseWith(requestSchema, { source: inputs ?? [] }).source;
}

/**
 * Separates the options that every function has from the `rest`. `onProgress` may be called from a timer, where an
 * error would end the caller's program. So its error aborts the work instead. If the work has ended, `tell` throws it.
 */
function controlOf(options: Public.Control): { watch: Watch; tell(warnings: string[]): void; rest: object } {
  const { signal, onProgress, onWarning, ...rest } = parseWith(controlSchema, options) as Public.Control;
  signal?.throwIfAborted();
  const failure = new AbortController();
  const report = (progress: Progress): void => {
    try {
      const result: unknown = failure.signal.aborted || onProgress?.(progress);
      if (result instanceof Promise) result.catch((error) => failure.abort(error));
    } catch (error) {
      failure.abort(error);
    }
  };
  const tell = (warnings: string[]): void => {
    failure.signal.throwIfAborted();
    for (const warning of warnings) onWarning?.(warning);
  };
  const either = AbortSignal.any(signal ? [signal, failure.signal] : [failure.signal]);
  return { watch: { signal: either, onProgress: onProgress && report }, tell, rest };
}

async function ask<Line>(
  where: Public.Where,
  options: Public.Control,
  query: (store: OpenStore, options: object, watch: Watch) => Promise<Answer<Line>>,
): Promise<Line[]> {
  const { watch, tell, rest } = controlOf(options);
  const answer = await query(await openStore(choiceOf(where)), rest, watch);
  tell([...answer.warnings, ...unknownWarnings(answer.query.days)]);
  return answer.records;
}

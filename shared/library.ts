// The package's library entry. All that it exports is a promise, so its types are written out here and import nothing.
import * as z from 'zod';
import { inRange } from './base/days.ts';
import { MAX_WORKERS } from './base/limits.ts';
import { estimateCost as compare } from './cost/comparison.ts';
import { readDayResults } from './counts/day-results.ts';
import { topOnLaptop } from './laptop/top.ts';
import { questionSchema } from './model/question.ts';
import { parseWith, requestSchema, resolveRange, rulesSchema } from './model/request.ts';
import { openStore } from './store/open.ts';

const { from, to, feed, columns, exclude, strict, concurrency } = requestSchema.shape;
const rangeSchema = z.strictObject({ from, to });
const workers = z.int().min(1).max(MAX_WORKERS).optional();
const topOptionsSchema = rulesSchema.extend({
  ...questionSchema.shape,
  from,
  to,
  feed,
  columns,
  exclude,
  strict,
  workers,
});
const limit = z.number().positive().optional();
const costOptionsSchema = z.strictObject({
  workload: z.string().optional(),
  deadlineSeconds: limit,
  budgetUsd: limit,
  concurrency,
});

/** UTC days, inclusive: `2023-07-02`, `yesterday` or `today`. */
export interface Range {
  from?: string;
  to?: string;
}

export interface TopOptions extends Range {
  feed?: 'english' | 'translation' | 'both';
  /** A table's headings, where they are not GDELT's. As text: `date=NAME,names=NAME,outlet=NAME`. */
  columns?: string | { date?: string; names?: string; outlet?: string };
  /** How many names a day (10). */
  top?: number;
  count?: 'articles' | 'mentions';
  ties?: boolean;
  minOutlets?: number;
  stoplist?: 'default' | 'long' | 'none' | string[];
  exclude?: string[];
  strict?: boolean;
  /** Threads that count. The default is one for each processor. */
  workers?: number;
}

/** A day's ranking, as in `days/DATE.json`. */
export interface RankedDay {
  date: string;
  /** Fewer segments were counted than expected. */
  partial: boolean;
  /** Only files with no timestamp feed the day, so nothing says how much of it they hold. */
  completenessUnknown?: true;
  segments: { counted: number; expected: number; unlisted: number; gaps: { segment: string; reason: string }[] };
  rows: { read: number; skipped: { tooFewColumns: number; badDate: number; extraTabs?: number } };
  /** `share` is the part of the day's articles that hold the name. */
  result: { topic: string; count: number; share: number }[];
}

export interface TopResult {
  days: RankedDay[];
  /** Segments that could not be read. Their days are partial. */
  unreadable: { location: string; cause: string }[];
  warnings: string[];
}

/** Counts files, folders, globs, `s3://` prefixes, URLs or `gdelt`, and ranks each day's names. Keeps nothing. */
export async function top(inputs: string | string[], options: TopOptions = {}): Promise<TopResult> {
  const { source } = parseWith(requestSchema, { source: inputs ?? [] });
  const { workers, ...request } = parseWith(topOptionsSchema, options);
  const { days, failures, warnings } = await topOnLaptop({ ...request, source }, { workers });
  return { days, unreadable: failures.map(({ location, cause }) => ({ location, cause })), warnings };
}

/** The published days of a store in a folder, or of a deployed stack's, ascending. */
export async function readStore(
  where: { store: string } | { stage: string; region?: string },
  range: Range = {},
): Promise<RankedDay[]> {
  const wanted = resolveRange(parseWith(rangeSchema, range), new Date());
  return (await readDayResults(await openStore(where))).filter(({ date }) => inRange(date, wanted));
}

export interface CostOptions {
  /** `day`, `month`, `year`, `archive` (3.7 TB, the default), `daily`, or a size such as `500GB`. */
  workload?: string;
  deadlineSeconds?: number;
  budgetUsd?: number;
  /** The most functions at once (1,000). */
  concurrency?: number;
}

/** A way to run on AWS, with its modelled time and cost. */
export interface CostPlan {
  seconds: number;
  usd: number;
  memoryMb: number;
  concurrency: number;
  batchSeconds?: number;
  lines: { item: string; quantity: number; unit: string; usd: number }[];
}

/**
 * The fastest plan within the budget ($0.30), and the cheapest within the deadline (30 minutes). A limit that is
 * given binds both. A plan is `null` when none is within its limits.
 */
export function estimateCost(options: CostOptions = {}): { fastest: CostPlan | null; cheapest: CostPlan | null } {
  return compare(parseWith(costOptionsSchema, options)).plans;
}

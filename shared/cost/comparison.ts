// The whole answer of `gdelt-topics cost`, as plain data.

import type { Line } from '../model/bills.ts';
import { parseWith, requestSchema } from '../model/request.ts';
import { type Assumptions, assume } from './assumptions.ts';
import { type Bounds, candidates, cheapest, fastest, type Limits } from './choose.ts';
import { type ClusterRun, publishedRuns, TB } from './clusters.ts';
import { rounded } from './figures.ts';
import { GIB, lineOf, type Pricing, totalOf } from './lines.ts';
import { type Estimate, estimate } from './model.ts';
import { LIST_PRICES, type Prices } from './prices.ts';
import { type Origin, scenario } from './scenarios.ts';
import { daysWorth, fromTable, sum, textBytesOf, type Workload } from './workload.ts';

export const DEFAULT_LIMITS = { usd: 0.3, seconds: 30 * 60 };
/** A further question gets the fastest plan within this, or else the cheapest. */
export const FURTHER_USD = 0.1;
/** An account's usual Lambda quota. */
export const USUAL_CONCURRENCY = 1000;
/** How far Lambda's CPU may be from what the yardsticks predict. Their predictions from two machines differ by this. */
export const CPU_DOUBT = 0.3;
/** With the schedule on. */
const ALARMS = 4;
const METRICS = 2;

export interface Choice extends Estimate {
  /** Of text, so after inflating. */
  usdPerTb: number;
  usdSeconds: number;
  /** The cost × the idle share, which is report D's rule. */
  idleUsd: number;
  /** The same plan with a CPU that is `CPU_DOUBT` faster, and as much slower. */
  range: Record<'seconds' | 'usd', [least: number, most: number]>;
  /** The same plan with the CPU at half its speed. */
  halfSpeed: Pick<Estimate, 'seconds' | 'usd' | 'bottleneck'>;
}

export interface Service {
  id: 'athena' | 'bigquery' | 'athenaTable';
  label: string;
  usd: number;
  usdPerTb: number;
  /** It costs less than our cheapest plan, or than that plan and a month's standing costs. */
  wins: boolean;
  winsWithMonthly: boolean;
  note: string;
}

export type Goal = 'fastest' | 'cheapest';

export interface Comparison {
  workload: { bytes: number; textBytes: number; segments: number; days: number };
  limits: Record<Goal, Limits>;
  /** `null` when no plan is within the limits. `nearest` then has the one that comes closest. */
  plans: Record<Goal, Choice | null>;
  nearest: Partial<Record<Goal, Choice>>;
  /** Where articles are kept: a new question about the same days, from the table. */
  further?: Choice;
  monthly: { usd: number; lines: Line[] };
  services: Service[];
  clusters: ClusterRun[];
  prices: Prices;
  assumptions: Assumptions;
}

/** A limit that is `asked` binds both plans. Otherwise the fastest has the default budget, and the cheapest the deadline. */
export function compare(workload: Workload, bounds: Bounds, asked: Limits, pricing: Pricing): Comparison {
  const { prices, assumptions } = pricing;
  const { units, days } = workload;
  const textBytes = sum(units, (unit) => textBytesOf(unit, assumptions));
  const all = candidates(workload, bounds, pricing);
  const limits = {
    fastest: { seconds: asked.seconds, usd: asked.usd ?? DEFAULT_LIMITS.usd },
    cheapest: { seconds: asked.seconds ?? DEFAULT_LIMITS.seconds, usd: asked.usd },
  };
  const describe = (plan: Estimate): Choice => {
    const { memoryMb, maxMemoryMb, concurrency, batchSeconds } = plan;
    const atSpeed = (times: number): Estimate => {
      const changed = { ...assumptions, cpuSpeed: assumptions.cpuSpeed * times };
      return estimate(
        workload,
        { memoryMb, maxMemoryMb, concurrency, batchSeconds },
        { ...pricing, assumptions: changed },
      );
    };
    const [slow, low, high] = [atSpeed(0.5), atSpeed(1 + CPU_DOUBT), atSpeed(1 - CPU_DOUBT)];
    return {
      ...plan,
      usdPerTb: textBytes > 0 ? (plan.usd * TB) / textBytes : 0,
      usdSeconds: plan.usd * plan.seconds,
      idleUsd: plan.usd * plan.idleShare,
      range: { seconds: [low.seconds, high.seconds], usd: [low.usd, high.usd] },
      halfSpeed: { seconds: slow.seconds, usd: slow.usd, bottleneck: slow.bottleneck },
    };
  };
  const [quick, cheap] = [fastest(all, limits.fastest), cheapest(all, limits.cheapest)];
  const cheapestOfAll = cheapest(all) as Estimate;
  const plans = { fastest: quick ? describe(quick) : null, cheapest: cheap ? describe(cheap) : null };
  const nearest = {
    fastest: quick ? undefined : describe(cheapestOfAll),
    cheapest: cheap ? undefined : describe(fastest(all) as Estimate),
  };
  const monthly = standingCosts(workload, pricing);
  const further = workload.keepArticles ? furtherQuestion(workload, bounds, pricing) : undefined;
  const leastUsd = (cheap ?? cheapestOfAll).usd;
  return {
    workload: {
      bytes: Math.round(sum(units, ({ bytes }) => bytes)),
      textBytes: Math.round(textBytes),
      segments: sum(units, ({ segments }) => segments.length),
      days,
    },
    limits,
    plans,
    nearest,
    further,
    monthly,
    services: services(textBytes, leastUsd, monthly.usd, pricing).filter(
      ({ id }) => id !== 'athenaTable' || hasTable(workload),
    ),
    clusters: publishedRuns(prices),
    prices,
    assumptions,
  };
}

function furtherQuestion(workload: Workload, { concurrency, maxMemoryMb }: Bounds, pricing: Pricing): Choice {
  const { plans, nearest } = compare(
    fromTable(workload, pricing.assumptions),
    { concurrency, maxMemoryMb },
    { usd: FURTHER_USD },
    pricing,
  );
  return (plans.fastest ?? nearest.fastest) as Choice;
}

const hasTable = ({ keepArticles, units }: Workload): boolean =>
  keepArticles || units.some(({ keptBytes }) => keptBytes);

/** The days that a store already holds are taken to be as large as the benchmark's. */
function standingCosts(workload: Workload, { prices, assumptions }: Pricing): Comparison['monthly'] {
  const { units, storedDays } = workload;
  const days = storedDays + sum(units, (unit) => daysWorth(unit, assumptions));
  const tableBytes = days * assumptions['day.bytes'] * assumptions['articles.tableShare'];
  const lines = [
    lineOf('S3 storage', (days * assumptions['day.partialBytes']) / GIB, 'GB', prices.s3GbMonth),
    ...(hasTable(workload) ? [lineOf('article table', tableBytes / GIB, 'GB', prices.s3GbMonth)] : []),
    lineOf('alarms', ALARMS, 'alarms', prices.alarmMonth),
    lineOf('metrics', METRICS, 'metrics', prices.metricMonth),
  ];
  return { usd: totalOf(lines), lines };
}

function services(textBytes: number, oursUsd: number, monthlyUsd: number, { prices, assumptions }: Pricing): Service[] {
  const service = (id: Service['id'], label: string, usdPerTb: number, note: string): Service => {
    const usd = (textBytes / TB) * usdPerTb;
    return { id, label, usd, usdPerTb, wins: usd < oursUsd, winsWithMonthly: usd < oursUsd + monthlyUsd, note };
  };
  return [
    service('athena', 'Athena', prices.athenaTb, 'It bills every byte of the CSV, and cannot read zips.'),
    service(
      'bigquery',
      'BigQuery',
      prices.bigQueryTb * assumptions.bigQueryShare,
      'It reads only the columns that it needs, and has nothing to deploy, so it suits a one-off question.',
    ),
    service(
      'athenaTable',
      'Athena on the article table',
      prices.athenaTb * assumptions['articles.tableShare'] * assumptions['articles.readShare'],
      'It bills the columns that it reads, and leaves no counts to query later.',
    ),
  ];
}

export interface CostQuestion {
  /** `day`, `month`, `year`, `archive` (3.7 TB, the default), `daily`, or a size such as `500GB`. */
  workload?: string;
  origin?: Origin;
  /** The run also keeps the article table. */
  keepArticles?: boolean;
  deadlineSeconds?: number;
  budgetUsd?: number;
  /** The most functions at once (1,000). */
  concurrency?: number;
  assume?: Partial<Assumptions>;
}

/** What `gdelt-topics cost --format json` prints: modelled plans for a run on AWS, beside the published clusters. */
export function estimateCost(question: CostQuestion = {}): Comparison {
  const { workload = 'archive', origin, deadlineSeconds, budgetUsd, concurrency = USUAL_CONCURRENCY } = question;
  parseWith(requestSchema, { concurrency });
  const assumptions = assume(question.assume);
  const limits = { seconds: deadlineSeconds, usd: budgetUsd };
  return rounded(
    compare(
      { ...scenario(workload, origin, assumptions), keepArticles: question.keepArticles },
      { concurrency },
      limits,
      { prices: LIST_PRICES, assumptions },
    ),
  );
}

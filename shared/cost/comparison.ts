// The whole answer of `gdelt-topics cost`, as plain data.
import type { Day } from '../base/days.ts';
import type { Line } from '../model/bills.ts';
import { PLAIN } from '../model/question.ts';
import sizes from '../model/sizes.json' with { type: 'json' };
import { type Assumptions, assume } from './assumptions.ts';
import { type Bounds, best, candidates, type Goal, type Limits } from './choose.ts';
import { type ClusterRun, publishedRuns, TB } from './clusters.ts';
import { rounded } from './figures.ts';
import { GIB, lineOf, type Pricing, totalOf } from './lines.ts';
import { type Estimate, estimate } from './model.ts';
import { LIST_PRICES, type Prices } from './prices.ts';
import { demandsOf, textAgainstPlain } from './questions.ts';
import { type Origin, scenario } from './scenarios.ts';
import { fromTable, type Job, sum, textBytesOf, type Workload } from './workload.ts';

export const DEFAULT_LIMITS = { usd: 0.3, seconds: 30 * 60 };
/** A further question gets the fastest plan within this, or else the cheapest. */
const FURTHER_USD = 0.15;
/** An account's usual Lambda quota. */
export const USUAL_CONCURRENCY = 1000;
/** How far Lambda's CPU may be from what the yardsticks predict. Their predictions from two machines differ by this. */
export const CPU_DOUBT = 0.3;
/** AWS's month has 730 hours. */
const LIVE_RUNS_A_MONTH = 730 * 4;
/** With the daily schedule on. The live one adds one of each. */
const [ALARMS, DAILY_METRICS] = [4, 2];
/** It reads the table's largest column. */
const THEMES = { ...PLAIN, field: 'themes' } as const;

const SERVICES = [
  ['athena', 'Athena', 'It bills every byte of the CSV, and cannot read zips.'],
  ['bigquery', 'BigQuery', 'It bills only the columns that it reads, and has nothing to deploy.'],
  ['athenaTable', 'Athena on the article table', 'It bills the columns that it reads, and leaves no counts behind.'],
] as const;

export interface Choice extends Estimate {
  /** Of text, so after inflating. */
  usdPerTb: number;
  usdSeconds: number;
  /** The cost × the idle share, which is report D's rule. */
  idleUsd: number;
  /** The same plan with a CPU that is `CPU_DOUBT` faster, and as much slower; and with one at half its speed. */
  range: Record<'seconds' | 'usd', [least: number, most: number]>;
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

export interface Comparison {
  workload: { bytes: number; textBytes: number; segments: number; days: number; live?: true };
  limits: Record<Goal, Limits>;
  /** `null` when no plan is within the limits. `nearest` then has the one that comes closest. */
  plans: Record<Goal, Choice | null>;
  nearest: Partial<Record<Goal, Choice>>;
  /** Where articles are kept: `--field themes` over the same days, from the table. */
  further?: Choice;
  monthly: { usd: number; lines: Line[] };
  services: Service[];
  clusters: ClusterRun[];
  prices: Prices;
  assumptions: Assumptions;
}

/** The plan for a goal, or the nearest where there is none. */
export const planOf = ({ plans, nearest }: Comparison, goal: Goal): Choice => (plans[goal] ?? nearest[goal]) as Choice;

/** A limit that is `asked` binds both plans. Otherwise the fastest has the default budget, and the cheapest the deadline. */
export function compare(workload: Workload, bounds: Bounds, asked: Limits, pricing: Pricing): Comparison {
  const { prices, assumptions: a } = pricing;
  const { units, days, live, keepArticles } = workload;
  const textBytes = Math.round(sum(units, (unit) => textBytesOf(unit, a)));
  // Live runs share `count` with the stack's other runs, so they are priced at its usual size.
  const { memoryMb = live ? sizes.count.memoryMb : undefined, batchSeconds, ...quotas } = bounds;
  const all = candidates(workload, { ...bounds, memoryMb }, pricing);
  const limits = {
    fastest: { seconds: asked.seconds, usd: asked.usd ?? DEFAULT_LIMITS.usd },
    cheapest: { seconds: asked.seconds ?? DEFAULT_LIMITS.seconds, usd: asked.usd },
  };
  const choose = (goal: Goal, within?: Limits): Choice | undefined => {
    const plan = best(all, goal, within);
    return plan && describe(plan, workload, textBytes, pricing);
  };
  const [fastest = null, cheapest = null] = [choose('fastest', limits.fastest), choose('cheapest', limits.cheapest)];
  const nearest = {
    ...(!fastest && { fastest: choose('cheapest') }),
    ...(!cheapest && { cheapest: choose('fastest') }),
  };
  const { usd: leastUsd } = cheapest ?? (best(all, 'cheapest') as Estimate);
  const hasTable = keepArticles || units.some(({ keptBytes }) => keptBytes);
  const monthly = standingCosts(workload, hasTable, leastUsd, pricing);
  const further = keepArticles && !live ? { ...fromTable(workload, a), question: THEMES } : undefined;
  const perTb = {
    athena: prices.athenaTb,
    bigquery: prices.bigQueryTb * a.bigQueryShare * textAgainstPlain(workload.question),
    athenaTable: prices.athenaTb * a['articles.tableShare'] * demandsOf(further ?? workload, a).readShare,
  };
  const services = SERVICES.filter(([id]) => id !== 'athenaTable' || hasTable).map(([id, label, note]): Service => {
    const [usdPerTb, usd] = [perTb[id], (textBytes / TB) * perTb[id]];
    return { id, label, usd, usdPerTb, wins: usd < leastUsd, winsWithMonthly: usd < leastUsd + monthly.usd, note };
  });
  const [bytes, segments] = [Math.round(sum(units, (unit) => unit.bytes)), sum(units, (unit) => unit.segments.length)];
  return {
    workload: { bytes, textBytes, segments, days, live: live || undefined },
    limits,
    plans: { fastest, cheapest },
    nearest,
    further: further && planOf(compare(further, quotas, { usd: FURTHER_USD }, pricing), 'fastest'),
    monthly,
    services,
    clusters: publishedRuns(prices),
    prices,
    assumptions: a,
  };
}

function describe(plan: Estimate, workload: Workload, textBytes: number, pricing: Pricing): Choice {
  const { assumptions: a } = pricing;
  const atSpeed = (times: number): Estimate =>
    estimate(workload, plan, { ...pricing, assumptions: { ...a, cpuSpeed: a.cpuSpeed * times } });
  const [slow, low, high] = [atSpeed(0.5), atSpeed(1 + CPU_DOUBT), atSpeed(1 - CPU_DOUBT)];
  return {
    ...plan,
    usdPerTb: textBytes && (plan.usd * TB) / textBytes,
    usdSeconds: plan.usd * plan.seconds,
    idleUsd: plan.usd * plan.idleShare,
    range: { seconds: [low.seconds, high.seconds], usd: [low.usd, high.usd] },
    halfSpeed: { seconds: slow.seconds, usd: slow.usd, bottleneck: slow.bottleneck },
  };
}

/** The days that a store already holds are taken to be as large as the benchmark's. */
function standingCosts(workload: Workload, hasTable: boolean, runUsd: number, pricing: Pricing): Comparison['monthly'] {
  const { prices, assumptions: a } = pricing;
  const days = workload.storedDays + sum(workload.units, (unit) => textBytesOf(unit, a)) / a['day.bytes'];
  // A day of pairs is kept twice: as its partials, and merged.
  const dayBytes = Math.max(a['day.partialBytes'], 2 * demandsOf(workload, a).pairs * a['pairs.partialBytes']);
  const tableBytes = hasTable ? a['day.bytes'] * a['articles.tableShare'] : 0;
  const live = workload.live ? 1 : 0;
  const lines = [
    lineOf('live runs', live * LIVE_RUNS_A_MONTH, 'runs', runUsd),
    lineOf('S3 storage', (days * dayBytes) / GIB, 'GB', prices.s3GbMonth),
    lineOf('article table', (days * tableBytes) / GIB, 'GB', prices.s3GbMonth),
    lineOf('alarms', ALARMS + live, 'alarms', prices.alarmMonth),
    // A metric is billed for the hours in which it gets data: one a day from the daily run, and all from live runs.
    lineOf('metrics', DAILY_METRICS / 24 + live, 'metric-months', prices.metricMonth),
  ].filter(({ item, quantity }) => quantity > 0 || item === 'S3 storage');
  return { usd: totalOf(lines), lines };
}

export interface CostQuestion extends Job, Partial<Bounds> {
  /** One of `WORKLOADS`: the archive's 3.7 TB by default. */
  workload?: string;
  origin?: Origin;
  today?: Day;
  deadlineSeconds?: number;
  budgetUsd?: number;
  assume?: Partial<Assumptions>;
}

/** What `gdelt-topics cost --format json` prints: modelled plans for a run on AWS, beside the published clusters. */
export function estimateCost(asked: CostQuestion = {}): Comparison {
  const { workload = 'archive', origin, today, question, keepArticles, concurrency = USUAL_CONCURRENCY } = asked;
  const pricing = { prices: LIST_PRICES, assumptions: assume(asked.assume) };
  const work = { ...scenario(workload, origin, pricing.assumptions, today), question, keepArticles };
  const limits = { seconds: asked.deadlineSeconds, usd: asked.budgetUsd };
  return rounded(compare(work, { ...asked, concurrency }, limits, pricing));
}

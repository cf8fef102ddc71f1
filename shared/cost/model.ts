// The time and cost of one plan for one workload. Every function starts cold.
import { MAX_RUN_HOURS, SERVER_CONNECTIONS } from '../base/limits.ts';
import type { Line } from '../model/bills.ts';
import { memorySizes, STEPS } from '../model/deployment.ts';
import type { StepName } from '../model/records.ts';
import { CHILD_CONCURRENCY, childCount, estimateSeconds, packBatches } from '../planning/batches.ts';
import type { Assumptions } from './assumptions.ts';
import { type Call, countUnit, plannerRates } from './durations.ts';
import { byStep, type Consumption, GIB, linesOf, type Pricing, type Route, statesOf, totalOf } from './lines.ts';
import { demandsOf } from './questions.ts';
import {
  type Counted,
  callOf,
  constantOf,
  groupsOf,
  type Requests,
  requestsOf,
  type Term,
  termsOf,
} from './requests.ts';
import { type MapRun, mapSeconds, meanDelay } from './simulate.ts';
import { sum, type Workload } from './workload.ts';

export interface Plan {
  /** `count`'s. The other functions keep their sizes, up to `maxMemoryMb`. */
  memoryMb: number;
  maxMemoryMb?: number;
  concurrency: number;
  /** To GDELT's server. */
  connections?: number;
  /** Without it, the planner chooses. */
  batchSeconds?: number;
}

export interface Estimate extends Plan {
  /** From the start of `plan` to the end of `publish`. The `phases` add up to it. */
  seconds: number;
  phases: Record<StepName, number>;
  usd: number;
  lines: Line[];
  batches: number;
  /** The state machine times out after a day, so a longer run has to be started again. */
  executions: number;
  /** The memory that Lambda counts at `count`'s peak. */
  neededMb: number;
  /** With no straggling. */
  longestBatchSeconds: number;
  bottleneck: 'CPU' | 'network' | 'concurrency' | 'orchestration';
  /** The part of the CPU that the functions' memory pays for, and that they do not use. */
  idleShare: number;
  counts: { invocations: number; states: number; requests: Requests };
}

export const estimate = (workload: Workload, plan: Plan, pricing: Pricing): Estimate =>
  estimates(workload, plan, pricing, [plan.batchSeconds])[0] as Estimate;

/** The batches that one Map runs, each a list of units. The other steps' calls have none. */
type Packed = { workers: number; batches: Call[][] };

/** One for each of these batch sizes that packs the units into fewer batches than the size before it. */
export function estimates(workload: Workload, plan: Plan, pricing: Pricing, sizes: (number | undefined)[]): Estimate[] {
  const { memoryMb, maxMemoryMb, concurrency, connections } = plan;
  const [a, rates] = [pricing.assumptions, plannerRates(memoryMb, workload)];
  const demands = demandsOf(workload, a);
  const units = workload.units
    .map((unit) => Object.assign(countUnit(unit, demands, memoryMb, a), { planned: estimateSeconds(unit, rates) }))
    .sort((x, y) => y.planned - x.planned);
  const run = { ...workload, units };
  const growing = termsOf(run, a);
  const found: Estimate[] = [];
  for (const batchSeconds of sizes) {
    // Until two units fit, every size packs as the first does.
    if (found.length > 0 && (batchSeconds ?? 0) < 2 * (units.at(-1)?.planned ?? 0)) continue;
    // The real planner packs the units. Those on GDELT's server have a Map of their own, with a cap.
    const maps = [concurrency, Math.min(concurrency, connections ?? SERVER_CONNECTIONS)].map((workers, capped) => {
      const taken = units.filter((unit) => Number(unit.capped) === capped);
      return { workers, batches: packBatches(taken, workers, batchSeconds, (unit) => unit.planned) };
    });
    if (batchesIn(maps) >= (found.at(-1)?.batches ?? Infinity)) continue;
    found.push(
      estimateOf(run, { memoryMb, maxMemoryMb, concurrency, connections, batchSeconds }, maps, growing, pricing),
    );
  }
  return found;
}

const batchesIn = (maps: Packed[]): number => sum(maps, ({ batches }) => batches.length);

function estimateOf(
  run: Counted,
  plan: Plan,
  maps: Packed[],
  growing: Record<StepName, Term[]>,
  pricing: Pricing,
): Estimate {
  const [a, memory] = [pricing.assumptions, memorySizes(plan.memoryMb, plan.maxMemoryMb)];
  const [batches, groups] = [batchesIn(maps), groupsOf(run)];
  // A live run's lone batch needs no Distributed Map.
  const distributed = run.live && batches === 1 ? [] : maps.filter((map) => map.batches.length > 0);
  const children = sum(distributed, (map) => childCount(map.batches.length, map.workers));
  const route: Route = { maps: distributed.length, children, batches, groups };
  const calls = { plan: 1, count: batches, reduce: groups, publish: 1 };
  const terms = byStep((step) => [{ times: calls[step], ...constantOf(step, run, a) }, ...growing[step]]);
  const steps = byStep((step) => {
    const inline = { workers: Math.min(plan.concurrency, CHILD_CONCURRENCY), batches: Array(calls[step]).fill([]) };
    return stepOf(step, step === 'count' ? maps : [inline], terms[step], memory[step], a);
  });
  const total = (figure: Exclude<keyof Step, 'runs'>): number => sum(STEPS, (step) => steps[step][figure]);

  const invocations = batches + groups + 2;
  const retries = { calls: invocations * a.retryShare, gbSeconds: total('lostGbSeconds') * a.retryShare };
  const reads = { times: sum(run.units, (unit) => unit.gets), requests: { 'source.GetObject': 1 } };
  const requests = requestsOf([...Object.values(terms).flat(), reads]);
  const gbSeconds = byStep((step) => steps[step].gbSeconds);
  const lines = linesOf({ gbSeconds, invocations, route, retries, requests, source: sourceOf(run, requests) }, pricing);

  // The choice after `plan` is a state, and so is each Map and the choice after a Distributed one.
  const opening = route.maps * (a.mapSeconds + 2 * a.stateSeconds);
  const around = { plan: a.stateSeconds, count: opening, reduce: a.stateSeconds, publish: 0 };
  const phases = byStep((step) => around[step] + steps[step].seconds);
  const seconds = sum(STEPS, (step) => phases[step]);
  const longestBatchSeconds = Math.max(...steps.count.runs.map(longestOf));
  return {
    seconds,
    usd: totalOf(lines),
    ...plan,
    lines,
    batches,
    executions: executionsOf(seconds, phases.plan + longestBatchSeconds),
    neededMb: demandsOf(run, a).peakMb + a.lambdaOverheadMb,
    longestBatchSeconds,
    phases,
    bottleneck: bottleneckOf(run, steps.count.runs, seconds - steps.count.seconds),
    idleShare: Math.max(0, 1 - (total('cpuSeconds') * a.mbPerVcpu) / 1024 / total('gbSeconds')),
    counts: { invocations, states: statesOf(route), requests },
  };
}

/** `lostGbSeconds` is what it would waste if every call failed once. */
type Step = Record<'seconds' | 'cpuSeconds' | 'gbSeconds' | 'lostGbSeconds', number> & { runs: MapRun[] };

function stepOf(step: StepName, maps: Packed[], terms: Term[], memoryMb: number, a: Assumptions): Step {
  const own = callOf(terms, batchesIn(maps), memoryMb, a);
  const startup = a[`${step}.startupCpuSeconds`] / a.cpuSpeed / a.startupVcpus;
  const runs = maps.map(({ workers, batches }) => {
    const calls = batches.map((units) => withUnits(own, units));
    return { calls, concurrency: workers, coldSeconds: a.coldStartSeconds + startup };
  });
  const calls = runs.flatMap((run) => run.calls);
  const loading = sum(runs, (run) => Math.min(run.calls.length, run.concurrency)) * startup;
  // No step outruns DynamoDB's limits for one partition key.
  const { 'dynamodb.readUnits': reads = 0, 'dynamodb.writeUnits': writes = 0 } = requestsOf(terms);
  const leastSeconds = reads / a.keyReadsPerSecond + writes / a.keyWritesPerSecond;
  return {
    runs,
    seconds: Math.max(
      leastSeconds,
      sum(runs, (run) => mapSeconds(run, a)),
    ),
    cpuSeconds: sum(calls, (call) => call.cpuSeconds) / a.cpuSpeed,
    gbSeconds: ((loading + sum(calls, (call) => call.seconds + meanDelay(call, a))) * memoryMb) / 1024,
    lostGbSeconds: (sum(calls, (call) => call.lostSeconds + startup) * memoryMb) / 1024,
  };
}

/** A failed attempt wastes half of the unit that it was reading, on average, since finished units are kept. */
function withUnits(own: Call, units: readonly Call[]): MapRun['calls'][number] {
  const seconds = own.seconds + sum(units, (unit) => unit.seconds);
  const cpuSeconds = own.cpuSeconds + sum(units, (unit) => unit.cpuSeconds);
  return { seconds, cpuSeconds, gets: sum(units, (unit) => unit.gets), lostSeconds: seconds / (units.length || 1) / 2 };
}

/** The user pays for the reads of their own bucket, and not for those of GDELT's. */
function sourceOf({ units, listsOwnBucket }: Counted, requests: Requests): Consumption['source'] {
  const inS3 = sum(units, (unit) => unit.segments.length - unit.webSegments);
  return {
    gets: ((requests['source.GetObject'] ?? 0) * sum(units, (unit) => unit.ownSegments)) / (inS3 || 1),
    lists: listsOwnBucket ? (requests['source.ListObjectsV2'] ?? 0) : 0,
    transfer: sum(units, (unit) => unit.otherRegionBytes) / GIB,
  };
}

/** Each execution after the first plans again, and redoes the batches that the timeout cut short: `repeatedSeconds`. */
function executionsOf(seconds: number, repeatedSeconds: number): number {
  const most = MAX_RUN_HOURS * 3600;
  return 1 + Math.max(0, Math.ceil((seconds - most) / Math.max(most - repeatedSeconds, most / 2)));
}

const longestOf = ({ calls }: MapRun): number => calls.reduce((most, { seconds }) => Math.max(most, seconds), 0);

/** The largest of three parts of the run: one batch's work, waiting for a free worker, and the steps around them. */
function bottleneckOf({ units }: Counted, maps: readonly MapRun[], orchestrating: number): Estimate['bottleneck'] {
  const working = sum(maps, longestOf);
  const evenly = sum(maps, (run) => sum(run.calls, (call) => call.seconds) / run.concurrency);
  if (evenly - working > Math.max(working, orchestrating)) return 'concurrency';
  if (orchestrating > working) return 'orchestration';
  return sum(units, (unit) => (unit.cpuBound ? unit.bytes : -unit.bytes)) > 0 ? 'CPU' : 'network';
}

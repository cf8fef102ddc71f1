// The time and cost of one plan for one workload. Every function starts cold.
import { MAX_RUN_HOURS, SERVER_CONNECTIONS } from '../base/limits.ts';
import type { Line } from '../model/bills.ts';
import { memorySizes, STEPS } from '../model/deployment.ts';
import type { StepName } from '../model/records.ts';
import { CHILD_CONCURRENCY, childCount, estimateSeconds, packBatches } from '../planning/batches.ts';
import type { Assumptions } from './assumptions.ts';
import { type Call, countUnit, plannerRates } from './durations.ts';
import { byStep, GIB, linesOf, type Pricing, type Route, statesOf, totalOf } from './lines.ts';
import { demandsOf } from './questions.ts';
import { callOf, constantOf, groupsOf, type Requests, requestsOf, termsOf } from './requests.ts';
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

/** One for each of these batch sizes that packs the units into fewer batches than the size before it. */
export function estimates(workload: Workload, plan: Plan, pricing: Pricing, sizes: (number | undefined)[]): Estimate[] {
  const { assumptions: a } = pricing;
  const { memoryMb, maxMemoryMb, concurrency, connections } = plan;
  const [memory, groups] = [memorySizes(memoryMb, maxMemoryMb), groupsOf(workload)];
  const [demands, rates] = [demandsOf(workload, a), plannerRates(memoryMb, workload)];
  const units = workload.units
    .map((unit) => Object.assign(countUnit(unit, demands, memoryMb, a), { planned: estimateSeconds(unit, rates) }))
    .sort((x, y) => y.planned - x.planned);
  const growing = termsOf({ ...workload, units }, a);
  const startup = byStep((step) => a[`${step}.startupCpuSeconds`] / a.cpuSpeed / a.startupVcpus);
  const reads = { times: sum(units, (unit) => unit.gets), requests: { 'source.GetObject': 1 } };
  const cpuBound = sum(units, (unit) => (unit.cpuBound ? unit.bytes : -unit.bytes)) > 0;
  const ownShare = sum(units, (it) => it.ownSegments) / (sum(units, (it) => it.segments.length - it.webSegments) || 1);
  const transfer = sum(units, (unit) => unit.otherRegionBytes) / GIB;

  let fewest = Infinity;
  return sizes.flatMap((batchSeconds) => {
    if (fewest < Infinity && (batchSeconds ?? 0) < 2 * (units.at(-1)?.planned ?? 0)) return [];
    // The real planner packs the units. Those on GDELT's server have a Map of their own, with a cap.
    const maps = [concurrency, Math.min(concurrency, connections ?? SERVER_CONNECTIONS)].flatMap((workers, capped) => {
      const taken = units.filter((unit) => Number(unit.capped) === capped);
      return taken.length > 0
        ? { workers, batches: packBatches(taken, workers, batchSeconds, (it) => it.planned) }
        : [];
    });
    const batches = sum(maps, (map) => map.batches.length);
    if (batches >= fewest) return [];
    fewest = batches;
    const distributed = workload.live && batches === 1 ? [] : maps;
    const children = sum(distributed, (map) => childCount(map.batches.length, map.workers));
    const route: Route = { maps: distributed.length, children, batches, groups };
    const calls = { plan: 1, count: batches, reduce: groups, publish: 1 };
    const terms = byStep((step) => [{ times: calls[step], ...constantOf(step, workload, a) }, ...growing[step]]);
    const runs = byStep((step): MapRun[] => {
      const own = callOf(terms[step], calls[step], memory[step], a);
      const inline = { workers: Math.min(concurrency, CHILD_CONCURRENCY), batches: Array(calls[step]).fill([]) };
      return (step === 'count' ? maps : [inline]).map(({ workers, batches }) => ({
        calls: batches.map((batch) => withUnits(own, batch)),
        concurrency: workers,
        coldSeconds: a.coldStartSeconds + startup[step],
      }));
    });

    const overCalls = (step: StepName, amount: (call: MapRun['calls'][number]) => number): number =>
      sum(runs[step], (run) => sum(run.calls, amount));
    const gbSeconds = byStep((step) => {
      const loading = sum(runs[step], (run) => Math.min(run.calls.length, run.concurrency)) * startup[step];
      return ((loading + overCalls(step, (call) => call.seconds + meanDelay(call, a))) * memory[step]) / 1024;
    });
    const lost = sum(STEPS, (step) => (overCalls(step, (it) => it.lostSeconds + startup[step]) * memory[step]) / 1024);
    const invocations = batches + groups + 2;
    const retries = { calls: invocations * a.retryShare, gbSeconds: lost * a.retryShare };
    const requests = requestsOf([...Object.values(terms).flat(), reads]);
    const { 'source.GetObject': gets = 0, 'source.ListObjectsV2': lists = 0 } = requests;
    const source = { gets: gets * ownShare, lists: workload.listsOwnBucket ? lists : 0, transfer };
    const lines = linesOf({ gbSeconds, invocations, route, retries, requests, source }, pricing);

    // The choice after `plan` is a state, and so is each Map and the choice after a Distributed one.
    const around = { plan: a.stateSeconds, count: route.maps * (a.mapSeconds + 2 * a.stateSeconds) };
    const phases = byStep((step) => {
      const mapping = { ...around, reduce: a.stateSeconds, publish: 0 }[step];
      return Math.max(mapping + sum(runs[step], (run) => mapSeconds(run, a)), ledgerFloor(requestsOf(terms[step]), a));
    });
    const seconds = sum(STEPS, (step) => phases[step]);
    const longestBatchSeconds = Math.max(0, ...runs.count.map(longestOf));
    const cpuSeconds = sum(STEPS, (step) => overCalls(step, (call) => call.cpuSeconds)) / a.cpuSpeed;
    return {
      seconds,
      usd: totalOf(lines),
      ...{ memoryMb, maxMemoryMb, concurrency, connections, batchSeconds },
      lines,
      batches,
      executions: executionsOf(seconds, phases.plan + longestBatchSeconds),
      neededMb: demands.peakMb + a.lambdaOverheadMb,
      longestBatchSeconds,
      phases,
      bottleneck: bottleneckOf(runs.count, seconds - phases.count + around.count) ?? (cpuBound ? 'CPU' : 'network'),
      idleShare: Math.max(0, 1 - (cpuSeconds * a.mbPerVcpu) / 1024 / sum(STEPS, (step) => gbSeconds[step])),
      counts: { invocations, states: statesOf(route), requests },
    };
  });
}

/** A failed attempt wastes half of the unit that it was reading, on average, since finished units are kept. */
function withUnits(own: Call, units: readonly Call[]): MapRun['calls'][number] {
  const seconds = own.seconds + sum(units, (unit) => unit.seconds);
  const cpuSeconds = own.cpuSeconds + sum(units, (unit) => unit.cpuSeconds);
  return { seconds, cpuSeconds, gets: sum(units, (unit) => unit.gets), lostSeconds: seconds / (units.length || 1) / 2 };
}

/** The least time that DynamoDB allows a step, if all of its calls go to one partition key. */
const ledgerFloor = (requests: Requests, a: Assumptions): number =>
  (requests['dynamodb.readUnits'] ?? 0) / a.keyReadsPerSecond +
  (requests['dynamodb.writeUnits'] ?? 0) / a.keyWritesPerSecond;

/** Each execution after the first plans again, and redoes the batches that the timeout cut short: `repeatedSeconds`. */
function executionsOf(seconds: number, repeatedSeconds: number): number {
  const most = MAX_RUN_HOURS * 3600;
  return 1 + Math.max(0, Math.ceil((seconds - most) / Math.max(most - repeatedSeconds, most / 2)));
}

const longestOf = ({ calls }: MapRun): number => calls.reduce((most, { seconds }) => Math.max(most, seconds), 0);

/** Undefined when one batch's work takes longer than waiting for a free worker does, or the steps around the batches. */
function bottleneckOf(maps: readonly MapRun[], orchestrating: number): Estimate['bottleneck'] | undefined {
  const working = sum(maps, longestOf);
  const evenly = sum(maps, (run) => sum(run.calls, (call) => call.seconds) / run.concurrency);
  if (evenly - working > Math.max(working, orchestrating)) return 'concurrency';
  return orchestrating > working ? 'orchestration' : undefined;
}

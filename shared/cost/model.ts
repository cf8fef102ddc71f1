import { MAX_RUN_HOURS, SERVER_CONNECTIONS } from '../base/limits.ts';
import type { Line } from '../model/bills.ts';
import { memorySizes, STEPS } from '../model/deployment.ts';
import type { StepName } from '../model/records.ts';
import { estimateSeconds, packBatches, type Sized } from '../planning/batches.ts';
import type { Assumptions } from './assumptions.ts';
import {
  type Call,
  emptyBatchCall,
  plannerRates,
  serialCall,
  startupSeconds,
  type UnitCall,
  unitCall,
} from './durations.ts';
import { type Consumption, GIB, linesOf, type Pricing, totalOf } from './lines.ts';
import { addRequests, groupsOf, type Requests, requestsOf, routeOf, statesOf } from './requests.ts';
import { type MapRun, mapSeconds, meanSeconds } from './simulate.ts';
import { sum, type Workload } from './workload.ts';

export interface Plan {
  /** `count`'s. */
  memoryMb: number;
  /** The other functions keep their sizes, up to this cap. */
  maxMemoryMb?: number;
  concurrency: number;
  /** Without it, the planner chooses. */
  batchSeconds?: number;
}

type Bottleneck = 'CPU' | 'network' | 'concurrency' | 'orchestration';

export interface Estimate extends Plan {
  /** From the start of `plan` to the end of `publish`. */
  seconds: number;
  usd: number;
  lines: Line[];
  batches: number;
  /** The state machine times out after a day, so a longer run has to be started again. */
  executions: number;
  /** With no straggling. */
  longestBatchSeconds: number;
  /** Where the time goes. They add up to `seconds`. */
  phases: Record<StepName, number>;
  bottleneck: Bottleneck;
  /** The part of the CPU that the functions' memory pays for, and that they do not use. */
  idleShare: number;
  counts: { invocations: number; states: number; requests: Requests };
}

/** A batch holds places in the workload's units. */
interface Packing {
  batches: number[][];
  feedBatches: number[][];
  requests: Record<StepName, Requests>;
  allRequests: Requests;
  source: Consumption['source'];
}

const feedConcurrency = ({ concurrency }: Plan): number => Math.min(concurrency, SERVER_CONNECTIONS);

/** A unit as the planner sees it. A search works this out once for each memory size, and not for every batch size. */
export interface Placed extends Sized {
  place: number;
  usesServer: boolean;
  plannedSeconds: number;
}

export function placeUnits({ units }: Workload, memoryMb: number): Placed[] {
  const rates = plannerRates(memoryMb);
  return units.map(({ segments, usesServer }, place) => ({
    segments,
    usesServer,
    place,
    plannedSeconds: estimateSeconds({ segments }, rates),
  }));
}

export function pack(workload: Workload, placed: readonly Placed[], plan: Plan, a: Assumptions): Packing {
  const { units, listsOwnBucket } = workload;
  const of = (feed: boolean, concurrency: number): number[][] => {
    const taken = placed.filter(({ usesServer }) => usesServer === feed);
    const packed = packBatches(taken, concurrency, plan.batchSeconds, ({ plannedSeconds }) => plannedSeconds);
    return packed.map((batch) => batch.map(({ place }) => place));
  };
  const [batches, feedBatches] = [of(false, plan.concurrency), of(true, feedConcurrency(plan))];
  const requests = requestsOf(workload, batches.length + feedBatches.length, a);
  const source = {
    gets: sum(units, ({ ownSegments }) => ownSegments),
    lists: listsOwnBucket ? (requests.plan['source.ListObjectsV2'] ?? 0) : 0,
    transfer: sum(units, ({ otherRegionBytes }) => otherRegionBytes) / GIB,
  };
  return { batches, feedBatches, requests, allRequests: addRequests(...Object.values(requests)), source };
}

/** Each unit's time at one memory size. */
export function timeUnits({ units }: Workload, memoryMb: number, a: Assumptions): UnitCall[] {
  return units.map((unit) => unitCall(unit, memoryMb, a));
}

/** A plan's cost is known without simulating it, so a search simulates only those that could still win. */
export interface Priced extends Pick<Estimate, 'usd' | 'longestBatchSeconds'> {
  /** Its time is no less than this. */
  leastSeconds: number;
  simulate(): Estimate;
}

/** A run in which nothing fails and every function starts cold. */
export function estimate(workload: Workload, plan: Plan, pricing: Pricing): Estimate {
  const unitCalls = timeUnits(workload, plan.memoryMb, pricing.assumptions);
  const packing = pack(workload, placeUnits(workload, plan.memoryMb), plan, pricing.assumptions);
  return price({ workload, plan, packing, unitCalls }, pricing).simulate();
}

interface Planned {
  workload: Workload;
  plan: Plan;
  packing: Packing;
  unitCalls: readonly UnitCall[];
}

export function price({ workload, plan, packing, unitCalls }: Planned, pricing: Pricing): Priced {
  const { assumptions: a } = pricing;
  const memoryMb = memorySizes(plan.memoryMb, plan.maxMemoryMb);
  const batches = packing.batches.length + packing.feedBatches.length;
  const groups = groupsOf(workload);
  const route = routeOf({
    buckets: packing.batches.length > 0,
    feed: packing.feedBatches.length > 0,
    reduce: groups > 0,
  });
  const { requests, allRequests: all, source } = packing;
  const runOf = (step: StepName, calls: Call[], concurrency = plan.concurrency): MapRun => ({
    calls,
    concurrency,
    coldSeconds: a.coldStartSeconds + startupSeconds(step, a),
  });
  const serial = (step: Exclude<StepName, 'count'>, calls = 1): MapRun[] => [
    runOf(
      step,
      Array(calls).fill(serialCall(step, { workload, requests: requests[step], memoryMb: memoryMb[step] }, a)),
    ),
  ];
  const empty = emptyBatchCall(plan.memoryMb, a);
  const batchCalls = (packed: number[][]): Call[] => packed.map((places) => batchCall(places, empty, unitCalls));
  const runs: Record<StepName, MapRun[]> = {
    plan: serial('plan'),
    count: [
      runOf('count', batchCalls(packing.batches)),
      runOf('count', batchCalls(packing.feedBatches), feedConcurrency(plan)),
    ].filter(({ calls }) => calls.length > 0),
    reduce: groups > 0 ? serial('reduce', groups) : [],
    publish: serial('publish'),
  };

  const gbSeconds = byStep((step) => (sum(runs[step], (run) => billedSeconds(step, run, a)) * memoryMb[step]) / 1024);
  const [children, invocations] = [batches + groups, batches + groups + 2];
  const lines = linesOf({ gbSeconds, invocations, route, children, requests: all, source }, pricing);
  const [usd, longestBatchSeconds] = [totalOf(lines), Math.max(0, ...runs.count.map(longestOf))];

  function simulate(): Estimate {
    const overhead = (step: StepName): number => (step === 'count' || step === 'reduce' ? a.mapSeconds : 0);
    const phases = byStep((step) => sum(runs[step], (run) => mapSeconds(run, a) + overhead(step)));
    phases.count += route.choices * a.stateSeconds;
    const cpuSeconds = sum(STEPS, (step) => sum(runs[step], ({ calls }) => sum(calls, (call) => call.cpuSeconds)));
    const paidCpuSeconds = (sum(STEPS, (step) => gbSeconds[step]) * 1024) / a.mbPerVcpu;
    const seconds = sum(STEPS, (step) => phases[step]);
    return {
      seconds,
      usd,
      ...plan,
      lines,
      batches,
      executions: executionsOf(seconds, phases.plan + longestBatchSeconds),
      longestBatchSeconds,
      phases,
      bottleneck: bottleneckOf(runs.count, phases, isCpuBound(workload, unitCalls), a),
      idleShare: Math.max(0, 1 - cpuSeconds / a.cpuSpeed / paidCpuSeconds),
      counts: {
        invocations,
        states: statesOf(route) + children,
        requests: addRequests(all, { 's3.GetObject': route.maps }),
      },
    };
  }
  const leastSeconds = sum(Object.values(runs).flat(), (run) => Math.max(longestOf(run), evenly(run)));
  return { usd, longestBatchSeconds, leastSeconds, simulate };
}

/** Each execution after the first plans again, and redoes the batches that the timeout cut short: `repeatedSeconds`. */
function executionsOf(seconds: number, repeatedSeconds: number): number {
  const most = MAX_RUN_HOURS * 3600;
  return 1 + Math.max(0, Math.ceil((seconds - most) / Math.max(most - repeatedSeconds, most / 2)));
}

export function byStep<Value>(of: (step: StepName) => Value): Record<StepName, Value> {
  return { plan: of('plan'), count: of('count'), reduce: of('reduce'), publish: of('publish') };
}

function batchCall(places: readonly number[], empty: Call, unitCalls: readonly UnitCall[]): Call {
  let { seconds, cpuSeconds, gets } = empty;
  for (const place of places) {
    const call = unitCalls[place] as Call;
    seconds += call.seconds;
    cpuSeconds += call.cpuSeconds;
    gets += call.gets;
  }
  return { seconds, cpuSeconds, gets };
}

function billedSeconds(step: StepName, { calls, concurrency }: MapRun, a: Assumptions): number {
  return meanSeconds(calls, a) + Math.min(calls.length, concurrency) * startupSeconds(step, a);
}

const longestOf = ({ calls }: MapRun): number => calls.reduce((most, { seconds }) => Math.max(most, seconds), 0);
/** The time if the work were shared out perfectly. */
const evenly = ({ calls, concurrency }: MapRun): number => sum(calls, ({ seconds }) => seconds) / concurrency;

/** Whether most of the bytes wait for the CPU. */
function isCpuBound({ units }: Workload, unitCalls: readonly UnitCall[]): boolean {
  return units.reduce((lead, { bytes }, place) => lead + (unitCalls[place]?.cpuBound ? bytes : -bytes), 0) > 0;
}

/** The largest of three parts of the run: one batch's work, waiting for a free worker, and the steps around them. */
function bottleneckOf(
  maps: readonly MapRun[],
  phases: Estimate['phases'],
  cpuBound: boolean,
  a: Assumptions,
): Bottleneck {
  const working = sum(maps, longestOf);
  const queueing = sum(maps, (run) => Math.max(0, evenly(run) - longestOf(run)));
  const starting = sum(maps, ({ calls, concurrency }) => Math.min(calls.length, concurrency) / a.childrenPerSecond);
  const orchestrating = phases.plan + maps.length * a.mapSeconds + starting + phases.reduce + phases.publish;
  if (queueing > Math.max(working, orchestrating)) return 'concurrency';
  if (orchestrating > working) return 'orchestration';
  return cpuBound ? 'CPU' : 'network';
}

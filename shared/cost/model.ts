// The time and cost of one plan for one workload.
import { MAX_RUN_HOURS, SERVER_CONNECTIONS } from '../base/limits.ts';
import type { Line } from '../model/bills.ts';
import { memorySizes, STEPS } from '../model/deployment.ts';
import type { StepName } from '../model/records.ts';
import {
  CHILD_CONCURRENCY,
  childCount,
  estimateSeconds,
  packBatches,
  type Rates,
  type Sized,
} from '../planning/batches.ts';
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
import { addRequests, groupsOf, type Requests, type Route, requestsOf, routeOf } from './requests.ts';
import { lostSeconds, type MapRun, mapSeconds, meanSeconds } from './simulate.ts';
import { getsOf, type Job, sum, type UnitLoad, type Workload } from './workload.ts';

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
  /** The memory that Lambda counts at `count`'s peak. */
  neededMb: number;
  /** With no straggling. */
  longestBatchSeconds: number;
  /** Where the time goes. They add up to `seconds`. */
  phases: Record<StepName, number>;
  bottleneck: Bottleneck;
  /** The part of the CPU that the functions' memory pays for, and that they do not use. */
  idleShare: number;
  counts: { invocations: number; states: number; requests: Requests };
}

/** A unit as the planner sees it, with its place in the workload. */
export interface PlannedLoad extends Sized {
  place: number;
  capped: boolean;
  plannedSeconds: number;
}

/** The longest first, which spares each packing most of its sorting. */
export function planUnits({ units }: Workload, rates: Rates): PlannedLoad[] {
  return units
    .map(({ segments, capped }, place) => ({
      segments,
      capped,
      place,
      plannedSeconds: estimateSeconds({ segments }, rates),
    }))
    .sort((a, b) => b.plannedSeconds - a.plannedSeconds);
}

/** The batches of one Map. Those that read GDELT's server have a Map of their own, with a cap. */
interface PackedMap {
  capped: boolean;
  concurrency: number;
  batches: PlannedLoad[][];
}

/** The Maps of `count` that have work, as the real planner packs them. */
export function pack(units: readonly PlannedLoad[], plan: Pick<Plan, 'concurrency' | 'batchSeconds'>): PackedMap[] {
  const maps = [false, true].map((capped) => {
    const concurrency = Math.min(plan.concurrency, capped ? SERVER_CONNECTIONS : Infinity);
    const taken = units.filter((unit) => unit.capped === capped);
    return {
      capped,
      concurrency,
      batches: packBatches(taken, concurrency, plan.batchSeconds, (unit) => unit.plannedSeconds),
    };
  });
  return maps.filter(({ batches }) => batches.length > 0);
}

export const batchesOf = (maps: readonly PackedMap[]): number => sum(maps, ({ batches }) => batches.length);

/** What follows from the batches, at any size of `count`. A search works it out once for them all. */
interface Packing {
  maps: readonly PackedMap[];
  route: Route;
  requests: Record<StepName, Requests>;
  all: Requests;
  source: Consumption['source'];
  /** One call of each of the other steps. */
  calls: Record<Exclude<StepName, 'count'>, Call>;
}

export function packingOf(
  workload: Workload,
  maps: readonly PackedMap[],
  maxMemoryMb: number | undefined,
  a: Assumptions,
): Packing {
  const batches = batchesOf(maps);
  const children = sum(maps, (map) => childCount(map.batches.length, map.concurrency));
  const requests = requestsOf(workload, batches, a);
  const callOf = (step: keyof Packing['calls']): Call =>
    serialCall(step, { workload, requests: requests[step], memoryMb: memorySizes(undefined, maxMemoryMb)[step] }, a);
  // `plan` reads the footer of a table's file too.
  const ownGets = (unit: UnitLoad): number =>
    unit.ownSegments + (unit.keptBytes && unit.ownSegments ? getsOf(unit, a) : 0);
  return {
    maps,
    route: routeOf(
      maps.map(({ capped }) => capped),
      { children, batches, groups: groupsOf(workload) },
    ),
    requests,
    all: addRequests(...Object.values(requests)),
    source: {
      gets: sum(workload.units, ownGets),
      lists: workload.listsOwnBucket ? (requests.plan['source.ListObjectsV2'] ?? 0) : 0,
      transfer: sum(workload.units, ({ otherRegionBytes }) => otherRegionBytes) / GIB,
    },
    calls: { plan: callOf('plan'), reduce: callOf('reduce'), publish: callOf('publish') },
  };
}

export function timeUnits(workload: Workload, memoryMb: number, a: Assumptions): UnitCall[] {
  return workload.units.map((unit) => unitCall(unit, memoryMb, a, workload));
}

/** A plan's cost is known without simulating it, so a search simulates only those that could still win. */
export interface Priced extends Pick<Estimate, 'usd' | 'longestBatchSeconds'> {
  /** Its time is no less than this. */
  leastSeconds: number;
  simulate(): Estimate;
}

/** A run in which every function starts cold. */
export function estimate(workload: Workload, plan: Plan, pricing: Pricing): Estimate {
  const { assumptions: a } = pricing;
  const maps = pack(planUnits(workload, plannerRates(plan.memoryMb, workload)), plan);
  const [packing, unitCalls] = [packingOf(workload, maps, plan.maxMemoryMb, a), timeUnits(workload, plan.memoryMb, a)];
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
  const { maps, route, requests, all, source, calls } = packing;
  const memoryMb = memorySizes(plan.memoryMb, plan.maxMemoryMb);
  const [batches, groups] = [batchesOf(maps), groupsOf(workload)];
  const runOf = (step: StepName, stepCalls: Call[], concurrency: number): MapRun => ({
    calls: stepCalls,
    concurrency,
    coldSeconds: a.coldStartSeconds + startupSeconds(step, a),
  });
  const empty = emptyBatchCall(plan.memoryMb, a);
  const callsOf = (map: PackedMap): Call[] => map.batches.map((units) => batchCall(units, unitCalls, empty));
  const reducers = Math.min(plan.concurrency, CHILD_CONCURRENCY);
  const runs: Record<StepName, MapRun[]> = {
    plan: [runOf('plan', [calls.plan], 1)],
    count: maps.map((map) => runOf('count', callsOf(map), map.concurrency)),
    reduce: groups > 0 ? [runOf('reduce', Array(groups).fill(calls.reduce), reducers)] : [],
    publish: [runOf('publish', [calls.publish], 1)],
  };

  const gbSeconds = byStep((step) => (sum(runs[step], (run) => billedSeconds(step, run, a)) * memoryMb[step]) / 1024);
  const invocations = batches + groups + 2;
  const lostGbSeconds = (step: StepName): number =>
    (sum(runs[step], (run) => sum(run.calls, lostSeconds) + run.calls.length * startupSeconds(step, a)) *
      memoryMb[step]) /
    1024;
  const retries = { calls: invocations * a.retryShare, gbSeconds: sum(STEPS, lostGbSeconds) * a.retryShare };
  const lines = linesOf({ gbSeconds, invocations, route, retries, requests: all, source }, pricing);
  const [usd, longestBatchSeconds] = [totalOf(lines), Math.max(0, ...runs.count.map(longestOf))];

  function simulate(): Estimate {
    // A Map that the machine enters is a state, and so is the choice that leads to it.
    const overhead = { plan: 0, count: a.mapSeconds + 2 * a.stateSeconds, reduce: a.stateSeconds, publish: 0 };
    const phases = byStep((step) =>
      Math.max(
        sum(runs[step], (run) => mapSeconds(run, a) + overhead[step]),
        ledgerFloor(requests[step], a),
      ),
    );
    const cpuSeconds = sum(STEPS, (step) => sum(runs[step], (run) => sum(run.calls, (call) => call.cpuSeconds)));
    const paidCpuSeconds = (sum(STEPS, (step) => gbSeconds[step]) * 1024) / a.mbPerVcpu;
    const seconds = sum(STEPS, (step) => phases[step]);
    return {
      seconds,
      usd,
      ...plan,
      lines,
      batches,
      executions: executionsOf(seconds, phases.plan + longestBatchSeconds),
      neededMb: peakMbOf(workload, a) + a.lambdaOverheadMb,
      longestBatchSeconds,
      phases,
      bottleneck: bottleneckOf(runs.count, phases, isCpuBound(workload, unitCalls), a),
      idleShare: Math.max(0, 1 - cpuSeconds / a.cpuSpeed / paidCpuSeconds),
      counts: {
        invocations,
        states: route.states,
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

export function peakMbOf({ asks, keepArticles }: Job, a: Assumptions): number {
  const peaks = [a['count.peakMb'], asks ? a['count.aliasesPeakMb'] : 0, keepArticles ? a['articles.peakMb'] : 0];
  return Math.ceil(Math.max(...peaks));
}

export function byStep<Value>(of: (step: StepName) => Value): Record<StepName, Value> {
  return { plan: of('plan'), count: of('count'), reduce: of('reduce'), publish: of('publish') };
}

function batchCall(units: readonly PlannedLoad[], unitCalls: readonly UnitCall[], empty: Call): Call {
  let { seconds, cpuSeconds, gets } = empty;
  for (const { place } of units) {
    const call = unitCalls[place] as Call;
    seconds += call.seconds;
    cpuSeconds += call.cpuSeconds;
    gets += call.gets;
  }
  return { seconds, cpuSeconds, gets, units: units.length };
}

/** The least time that DynamoDB allows a step, if all of its calls go to one partition key. */
function ledgerFloor(requests: Requests, a: Assumptions): number {
  const { 'dynamodb.readUnits': reads = 0, 'dynamodb.writeUnits': writes = 0 } = requests;
  return reads / a.keyReadsPerSecond + writes / a.keyWritesPerSecond;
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
  const starting = sum(maps, ({ calls, concurrency }) => childCount(calls.length, concurrency) / a.childrenPerSecond);
  const orchestrating = phases.plan + maps.length * a.mapSeconds + starting + phases.reduce + phases.publish;
  if (queueing > Math.max(working, orchestrating)) return 'concurrency';
  if (orchestrating > working) return 'orchestration';
  return cpuBound ? 'CPU' : 'network';
}

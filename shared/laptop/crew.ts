// Shares units among threads, here called lanes. A unit stays on one lane, unless another would otherwise be idle: that
// one then takes a piece of it.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { workerProgram } from '../base/assets.ts';
import { SERVER_CONNECTIONS } from '../base/limits.ts';
import { Counter } from '../engine/counter.ts';
import { countPiece, type PieceJob, type PieceResult } from '../pipeline/count/piece.ts';
import { abilitiesOf, isCapped, type Segment, type SourceSettings, type Sources } from '../sources/interface.ts';
import type { Objects } from '../store/backend.ts';

/** A further piece costs a thread's start and a merge, which is about the time that this many bytes take to scan. */
const WORTH_A_PIECE_BYTES = 48 * 1024 * 1024;
/** How many times slower a byte is when it must be inflated. */
const PACKED_WEIGHT = 20;

interface Task {
  job: PieceJob;
  results: PieceResult[];
  working: number;
  resolve(results: PieceResult[]): void;
  reject(error: unknown): void;
}

export class Crew {
  private readonly tasks = new Set<Task>();
  private readonly busy = new Set<Lane>();

  /** The first lane is this thread. The lanes share `connections` to GDELT's server. */
  constructor(
    private readonly lanes: readonly Lane[],
    private readonly connections = SERVER_CONNECTIONS,
  ) {}

  countPieces(job: PieceJob): Promise<PieceResult[]> {
    return new Promise((resolve, reject) => {
      this.tasks.add({ job, results: [], working: 0, resolve, reject });
      // Units arrive one by one. Waiting for the rest keeps the first from being split for nothing.
      setImmediate(() => this.assign());
    });
  }

  /** Starts the threads that these segments will keep busy, so that they load while the plan is made. */
  expect(segments: readonly Segment[]): void {
    if (mostLanes(segments, this.connections) < this.lanes.length) return;
    for (const lane of this.lanes.slice(0, weightOf(segments) / WORTH_A_PIECE_BYTES)) lane.start?.();
  }

  async close(): Promise<void> {
    this.tasks.clear();
    await Promise.all(this.lanes.map((lane) => lane.close()));
  }

  private assign(): void {
    for (const [index, lane] of this.lanes.entries()) {
      if (this.busy.has(lane)) continue;
      const allowed = [...this.tasks].filter(({ job }) => index < mostLanes(job.segments, this.connections));
      const task = allowed.find(({ working }) => working === 0) ?? mostInNeed(allowed);
      if (task) this.work(lane, task, this.shareOf(index));
    }
  }

  private async work(lane: Lane, task: Task, connections: number): Promise<void> {
    this.busy.add(lane);
    task.working++;
    try {
      const job = { ...task.job, connections };
      task.results.push(await lane.work(job));
      if (--task.working === 0 && this.tasks.delete(task)) task.resolve(task.results);
    } catch (error) {
      this.tasks.delete(task);
      task.reject(error);
    }
    this.busy.delete(lane);
    this.assign();
  }

  /** The connections to GDELT's server that a lane may keep. The first lanes get what does not divide evenly. */
  private shareOf(index: number): number {
    return Math.max(1, Math.ceil((this.connections - index) / this.lanes.length));
  }
}

/** Only this thread has the process's pipes, and a lane needs a connection of its own to read GDELT's server. */
function mostLanes(segments: readonly Segment[], connections: number): number {
  if (segments.some((segment) => abilitiesOf(segment).readOnce)) return 1;
  return segments.some(isCapped) ? connections : Number.POSITIVE_INFINITY;
}

/** For a listing, in which a lane takes whole segments. */
export function lanesWorthStarting(segments: readonly Segment[], connections: number): number {
  const busy = Math.min(segments.length, Math.floor(weightOf(segments) / WORTH_A_PIECE_BYTES));
  return Math.max(1, Math.min(busy, mostLanes(segments, connections)));
}

function mostInNeed(tasks: readonly Task[]): Task | undefined {
  const shares = tasks.map((task) => ({ task, bytes: shareOfNewcomer(task) }));
  return shares.filter(({ bytes }) => bytes >= WORTH_A_PIECE_BYTES).sort((a, b) => b.bytes - a.bytes)[0]?.task;
}

function shareOfNewcomer({ job, working }: Task): number {
  const left = job.segments.slice(Math.max(Atomics.load(job.cursor, 0), working));
  return weightOf(left) / (working + 1);
}

function weightOf(segments: readonly Segment[]): number {
  return segments.reduce((sum, { size, packed }) => sum + size * (packed ? PACKED_WEIGHT : 1), 0);
}

/** A thread that does one job at a time: it counts a piece, unless it serves a listing. */
interface Lane<Job = PieceJob, Result = PieceResult> {
  start?(): void;
  work(job: Job): Promise<Result>;
  close(): Promise<void>;
}

/** What a worker thread needs to reach the same store and sources as the main one. */
export interface LaneSettings {
  folder: string;
  durable: boolean;
  sources: SourceSettings;
  /** One counter, shared by all threads. */
  bytesRead: BigInt64Array;
}

/** An error's own fields, such as a system error's code, do not cross threads by themselves. */
export type Answer<Result> = { result: Result } | { error: Error; fields: object };

/** The last run's counter, until it is collected. Making a counter takes longer than a small run does. */
let spare: WeakRef<Counter> | undefined;

export function ownLane(
  objects: Objects,
  sources: Sources,
  { bytesRead }: LaneSettings,
  signal?: AbortSignal,
  given?: Counter,
): Lane {
  const onBytes = (bytes: number): void => void Atomics.add(bytesRead, 0, BigInt(bytes));
  // Undefined during a piece, and after one that threw, since a read into the counter's memory may be under way.
  let idle: Counter | undefined = given ?? spare?.deref() ?? new Counter();
  spare = undefined;
  return {
    async work(job) {
      const counter = idle ?? new Counter();
      idle = undefined;
      const result = await countPiece(job, { objects, sources, counter, signal, onBytes });
      idle = counter;
      return result;
    },
    close() {
      if (idle && !given) spare = new WeakRef(idle);
      idle = undefined;
      return sources.close();
    },
  };
}

/** The thread starts with its first piece, if not before. */
export function workerLane<Job = PieceJob, Result = PieceResult>(
  settings: object,
  signal?: AbortSignal,
): Lane<Job, Result> {
  let worker: Worker | undefined;
  return {
    start() {
      // An error is met again when the lane is given a piece.
      worker ??= startWorker(settings).once('error', () => (worker = undefined));
    },
    async work(job) {
      worker ??= startWorker(settings);
      worker.postMessage(job);
      const [answer] = (await once(worker, 'message', { signal })) as [Answer<Result>];
      if ('error' in answer) throw Object.assign(answer.error, answer.fields);
      return answer.result;
    },
    close: async () => void (await worker?.terminate()),
  };
}

function startWorker(workerData: object): Worker {
  const program = workerProgram();
  return new Worker(program, { eval: typeof program === 'string', workerData, execArgv: [] });
}

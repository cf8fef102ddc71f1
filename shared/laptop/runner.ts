// Runs the four steps on this machine, as the state machine does on AWS. `top` uses only the first two.
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import pMap from 'p-map';
import { UsageError } from '../base/errors.ts';
import type { RunRecord } from '../model/records.ts';
import type { RunRequest } from '../model/request.ts';
import type { Context, CountPieces } from '../pipeline/context.ts';
import { count } from '../pipeline/count/count.ts';
import { type PlanEvent, plan } from '../pipeline/plan/plan.ts';
import { publish } from '../pipeline/publish/publish.ts';
import { reduce } from '../pipeline/reduce.ts';
import { failRun } from '../pipeline/settings.ts';
import { createSources } from '../sources/all-sources.ts';
import { abilitiesOf, type Sources, sourceSettings } from '../sources/interface.ts';
import { folderStore } from '../store/folder/folder-store.ts';
import { Crew, type LaneSettings, ownLane, workerLane } from './crew.ts';

/** Called when counting begins. Returns what to call when it ends. */
export type Watcher = (totalBytes: number, bytesRead: () => number) => () => void;

export interface LaptopOptions {
  /** Threads that count. The default is one for each processor. */
  workers?: number;
  watch?: Watcher;
  now?(): Date;
}

/** What differs between `run`, which keeps its store, and `top`, which throws it away. */
interface Parts {
  durable: boolean;
  sources?(plain: Sources): Sources;
  countPieces?(plain: CountPieces, planned: RunRecord['planned']): CountPieces;
}

export interface Counted {
  context: Context;
  /** The run, as `plan` recorded it. */
  record: RunRecord;
}

/** Plans a run in the store at `folder`, and counts its batches. */
export async function planAndCount(
  folder: string,
  event: PlanEvent,
  { workers = availableParallelism(), watch, now = () => new Date() }: LaptopOptions,
  parts: Parts,
): Promise<Counted> {
  const settings: LaneSettings = {
    folder: resolve(folder),
    durable: parts.durable,
    sources: sourceSettings(process.env, { skipFolder: resolve(folder) }),
    bytesRead: new BigInt64Array(new SharedArrayBuffer(8)),
  };
  const store = folderStore(folder, settings);
  const sources = createSources(settings.sources);
  const context: Context = { store, sources: parts.sources?.(sources) ?? sources, now };
  const threads = Array.from({ length: workers - 1 }, () => workerLane(settings));
  const crew = new Crew([ownLane(store.objects, sources, settings), ...threads]);
  let stopWatching: (() => void) | undefined;
  try {
    // A batch costs nothing here, and small ones keep the lanes even.
    const { run } = await plan(context, { ...event, defaults: { batchSeconds: 1, ...event.defaults } });
    const record = (await store.ledger.run(run)) as RunRecord;
    const plain = crew.countPieces.bind(crew);
    const counting: Context = { ...context, countPieces: parts.countPieces?.(plain, record.planned) ?? plain };
    stopWatching = watch?.(record.planned.bytes, () => Number(Atomics.load(settings.bytesRead, 0)));
    // More batches are under way than there are lanes, so that a lane that comes free finds a unit waiting.
    const batches = Array.from({ length: record.planned.batches }, (_, batch) => batch);
    await orFailRun(context, run, () =>
      pMap(batches, (batch) => count(counting, { run, batch }), { concurrency: 2 * workers }),
    );
    return { context, record };
  } finally {
    stopWatching?.();
    await crew.close();
  }
}

export interface RunOptions extends LaptopOptions {
  /** The store. */
  folder: string;
  request: RunRequest;
  /** What deploy parameters are on AWS. A request with no source and no dates is a daily run over their source. */
  defaults?: RunRequest;
}

/** The whole pipeline on this machine. A run that left work undone is returned too, with its cause. */
export async function runOnLaptop({ folder, request, defaults, ...options }: RunOptions): Promise<RunRecord> {
  const inside = (request.source ?? defaults?.source)?.find(
    (input) => folder && resolve(input) === resolve(folder) && input !== 'gdelt',
  );
  if (inside)
    throw new UsageError(`${inside} cannot be both an INPUT and the store. Give the store a folder of its own`);
  const { context, record } = await planAndCount(folder, { request, defaults }, options, KEPT);
  const { run, planned } = record;
  return orFailRun(context, run, async () => {
    for (let group = 0; group < planned.groups; group++) await reduce(context, { run, group });
    return publish(context, { run });
  });
}

const KEPT: Parts = {
  durable: true,
  sources: (plain) => ({
    ...plain,
    async list(input, query) {
      const listing = await plain.list(input, query);
      if (!listing.segments.some((segment) => abilitiesOf(segment).readOnce)) return listing;
      throw new UsageError('a store cannot tell whether a pipe has changed. Save it to a file first, or use top');
    },
  }),
};

async function orFailRun<Result>(context: Context, run: number, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    await failRun(context, run, error);
    throw error;
  }
}

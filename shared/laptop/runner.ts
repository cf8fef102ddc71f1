// Runs the four steps on this machine, as the state machine does on AWS. `top` uses only the first two.
import { setMaxListeners } from 'node:events';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import pMap from 'p-map';
import { inRange } from '../base/days.ts';
import { UsageError } from '../base/errors.ts';
import { unlessAborted, type Watch } from '../base/pace.ts';
import { readDayResults } from '../counts/day-results.ts';
import type { Counter } from '../engine/counter.ts';
import type { DayResult, RunRecord } from '../model/records.ts';
import type { RunRequest } from '../model/request.ts';
import type { Context, CountPieces } from '../pipeline/context.ts';
import { count } from '../pipeline/count/count.ts';
import type { Today } from '../pipeline/live/today.ts';
import { type PlanEvent, plan } from '../pipeline/plan/plan.ts';
import { publish } from '../pipeline/publish/publish.ts';
import { reduce } from '../pipeline/reduce.ts';
import { failRun } from '../pipeline/settings.ts';
import { createSources } from '../sources/all-sources.ts';
import { abilitiesOf, type Listing, type Sources, sourceSettings } from '../sources/interface.ts';
import { folderStore } from '../store/folder/folder-store.ts';
import { TODAY_KEY } from '../store/keys.ts';
import { jsonIn, type Store } from '../store/store.ts';
import { Crew, type LaneSettings, ownLane, workerLane } from './crew.ts';

const PROGRESS_MS = 200;

/** Progress is in bytes read. `onProgress` is called from a timer, and so must not throw. */
export interface LaptopOptions extends Watch {
  /** Threads that count. The default is one for each processor. */
  workers?: number;
  now?(): Date;
  /** The main thread's counter, for a caller that makes many small runs in turn. */
  counter?: Counter;
}

/** What differs between `run`, which keeps its store, and `top`, which throws it away. */
interface Parts {
  openStore(folder: string): Store;
  durable: boolean;
  /** Listings that are at hand already, by INPUT as it was given. */
  listings?: ReadonlyMap<string, Listing>;
  checkListing?(listing: Listing): void;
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
  { workers = availableParallelism(), signal: given, onProgress, counter, now = () => new Date() }: LaptopOptions,
  parts: Parts,
): Promise<Counted> {
  given?.throwIfAborted();
  // Every lane listens, and Node would print a warning past ten listeners on the caller's own signal.
  const signal = AbortSignal.any(given ? [given] : []);
  setMaxListeners(0, signal);
  const { connections } = { ...event.defaults, ...event.request };
  const settings: LaneSettings = {
    folder: resolve(folder),
    durable: parts.durable,
    sources: sourceSettings(process.env, { skipFolder: resolve(folder) }),
    bytesRead: new BigInt64Array(new SharedArrayBuffer(8)),
  };
  const store = parts.openStore(folder);
  const sources = createSources(settings.sources);
  const list: Sources['list'] = async (input, query) => {
    const listing = parts.listings?.get(input) ?? (await unlessAborted(sources.list(input, query), signal));
    parts.checkListing?.(listing);
    // A store that is kept has usually counted most of what is listed.
    if (!parts.durable) crew.expect(listing.segments);
    return listing;
  };
  const context: Context = { store, sources: { ...sources, list }, now, signal };
  const threads = Array.from({ length: workers - 1 }, () => workerLane(settings, signal));
  const crew = new Crew([ownLane(store.objects, sources, settings, signal, counter), ...threads], connections);
  let timer: NodeJS.Timeout | undefined;
  try {
    // A batch costs nothing here, and small ones keep the lanes even.
    const { run } = await plan(context, { ...event, defaults: { batchSeconds: 1, ...event.defaults } });
    const record = (await store.ledger.run(run)) as RunRecord;
    const plain = crew.countPieces.bind(crew);
    const counting: Context = { ...context, countPieces: parts.countPieces?.(plain, record.planned) ?? plain };
    const tell = (): void =>
      onProgress?.({ done: Number(Atomics.load(settings.bytesRead, 0)), total: record.planned.bytes });
    tell();
    timer = setInterval(tell, PROGRESS_MS);
    // More batches are under way than there are lanes, so that a lane that comes free finds a unit waiting.
    const batches = Array.from({ length: record.planned.batches }, (_, batch) => batch);
    await orFailRun(context, run, async () => {
      await pMap(batches, (batch) => count(counting, { run, batch }), { concurrency: 2 * workers });
      tell();
      signal.throwIfAborted();
    });
    return { context, record };
  } finally {
    clearInterval(timer);
    await crew.close();
  }
}

export interface RunOptions extends LaptopOptions {
  /** The store. */
  folder: string;
  request: RunRequest;
  /** What deploy parameters are on AWS. A request with no source and no dates is a daily run over their source. */
  defaults?: RunRequest;
  announceLive?: Context['announceLive'];
}

/** The whole pipeline on this machine. A run that left work undone is returned too, with its cause. */
export async function runOnLaptop({
  folder,
  request,
  defaults,
  announceLive,
  ...options
}: RunOptions): Promise<RunRecord> {
  const inside = (request.source ?? defaults?.source)?.find(
    (input) => folder && resolve(input) === resolve(folder) && input !== 'gdelt',
  );
  if (inside)
    throw new UsageError(`${inside} cannot be both an INPUT and the store. Give the store a folder of its own`);
  const { context, record } = await planAndCount(folder, { request, defaults }, options, KEPT);
  const { run, planned } = record;
  // A live run that finds nothing new ends with its plan.
  if (record.endedAt) return record;
  return orFailRun(context, run, async () => {
    for (let group = 0; group < planned.groups; group++) await reduce(context, { run, group });
    context.signal?.throwIfAborted();
    return publish({ ...context, announceLive }, { run });
  });
}

/** What the command `run` does. A live run gives today alone. A daily run chooses its days as the schedule does. */
export async function runAndRead(
  folder: string,
  { source, ...request }: RunRequest,
  { daily, ...options }: LaptopOptions & Pick<RunOptions, 'announceLive'> & { daily?: boolean },
): Promise<{ record: RunRecord; store: Store; days: DayResult[] }> {
  if (daily && request.live) throw new UsageError('a run is either live or daily');
  const asked = daily ? { request, defaults: { source } } : { request: { ...request, source } };
  const record = await runOnLaptop({ folder, ...asked, ...options });
  const store = folderStore(folder);
  if (record.live) {
    const today = jsonIn<Today>(await store.objects.get(TODAY_KEY));
    return { record, store, days: today ? [today] : [] };
  }
  return { record, store, days: (await readDayResults(store)).filter(({ date }) => inRange(date, record.range)) };
}

const KEPT: Parts = {
  openStore: folderStore,
  durable: true,
  checkListing({ segments }) {
    if (!segments.some((segment) => abilitiesOf(segment).readOnce)) return;
    throw new UsageError('a store cannot tell whether a pipe has changed. Save it to a file first, or use top');
  },
};

async function orFailRun<Result>(context: Context, run: number, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    const cause = context.signal?.aborted ? context.signal.reason : error;
    await failRun(context, run, cause);
    throw cause;
  }
}

// Reads a listing's segments on several threads, and gives their parts in the order of the segments. A thread stops once
// it has a bundle of parts that nobody has taken, so memory is bounded however slowly they are used.
import { setMaxListeners } from 'node:events';
import { availableParallelism } from 'node:os';
import type { Day } from '../base/days.ts';
import { SERVER_CONNECTIONS } from '../base/limits.ts';
import type { Watch } from '../base/pace.ts';
import { batchesIn } from '../engine/gather.ts';
import { type ReadResult, type ReadTools, SegmentReader } from '../engine/reader.ts';
import { Scanner } from '../engine/scanner.ts';
import type { Rows } from '../model/rows.ts';
import { askScanner, type Part, partOf, type Search } from '../queries/parts.ts';
import type { Segment, SourceSettings, Sources } from '../sources/interface.ts';
import { lanesWorthStarting, workerLane } from './crew.ts';

/** About what one segment's rows take with every column. */
const BUNDLE_BYTES = 4_000_000;

/** What a worker thread needs to list segments. */
export interface ListingSettings {
  search: Search;
  sources: SourceSettings;
  /** One counter, shared by all threads. */
  bytesRead: BigInt64Array;
}

export interface Bundle {
  parts: Part[];
  /** Only in a segment's last bundle. */
  end?: ReadResult & { rows: Map<Day, Rows> };
}

/** Given a segment, a lister begins it. Given none, it goes on with the one in hand. */
type Lister = (segment: Segment | null) => Promise<Bundle>;

export async function* segmentBundles(
  segments: readonly Segment[],
  search: Search,
  sources: Sources,
  options: Watch & { workers?: number; connections?: number },
): AsyncGenerator<Bundle> {
  const { workers = availableParallelism(), connections = SERVER_CONNECTIONS, onProgress } = options;
  const halt = new AbortController();
  const signal = AbortSignal.any([halt.signal, ...(options.signal ? [options.signal] : [])]);
  setMaxListeners(0, signal);
  const settings = { search, sources: sources.settings, bytesRead: new BigInt64Array(new SharedArrayBuffer(8)) };
  const total = segments.reduce((sum, { size }) => sum + size, 0);
  const tell = (): void => onProgress?.({ done: Number(Atomics.load(settings.bytesRead, 0)), total });
  const length = Math.min(workers, lanesWorthStarting(segments, connections)) - 1;
  const threads = Array.from({ length }, () => workerLane<Segment | null, Bundle>(settings, signal));
  const listers = [listerOf(settings, { sources, signal, onBytes: tell }), ...threads.map(({ work }) => work)];
  const begin = (lister: Lister, segment: Segment | undefined): Promise<Bundle> | undefined => {
    const bundle = segment && lister(segment);
    // An error is met when its segment's turn comes.
    bundle?.catch(() => {});
    return bundle;
  };
  try {
    const begun = listers.map((lister, lane) => begin(lister, segments[lane]));
    for (const place of segments.keys()) {
      const lane = place % listers.length;
      const lister = listers[lane] as Lister;
      let bundle = (await begun[lane]) as Bundle;
      for (; !bundle.end; bundle = await lister(null)) yield bundle;
      tell();
      const next = segments[place + listers.length];
      // A thread goes on at once. This one reads no further than its caller asks.
      if (lane > 0) begun[lane] = begin(lister, next);
      yield bundle;
      if (lane === 0) begun[lane] = begin(lister, next);
    }
  } finally {
    halt.abort();
    // The abort ends a read that was left halfway, and closes its file.
    await Promise.all([listers[0]?.(null).catch(() => {}), ...threads.map((thread) => thread.close())]);
  }
}

export function listerOf({ search, bytesRead }: ListingSettings, tools: ReadTools): Lister {
  const scanner = new Scanner();
  askScanner(scanner, search);
  const onBytes = (bytes: number): void => {
    Atomics.add(bytesRead, 0, BigInt(bytes));
    tools.onBytes?.(bytes);
  };
  let inHand: AsyncGenerator<Bundle> | undefined;
  return async (segment) => {
    if (segment) inHand = bundlesOf(segment, scanner, search, { ...tools, onBytes });
    return (await inHand?.next())?.value;
  };
}

async function* bundlesOf(
  segment: Segment,
  scanner: Scanner,
  search: Search,
  tools: ReadTools,
): AsyncGenerator<Bundle> {
  const { strict = false, needsTime, after, columns, deferred = [] } = search;
  const job = { segments: [segment], cursor: new Int32Array(1), strict, needsTime: needsTime || after !== undefined };
  const reader = new SegmentReader(job, tools, scanner);
  // A large segment gives rows before it ends. If it is then read again, those rows must not come twice.
  const [given, seen] = [new Map<Day, number>(), new Map<Day, number>()];
  let [parts, bytes]: [Part[], number] = [[], 0];
  for await (const step of reader.steps()) {
    if (step === 'forget') seen.clear();
    for (const batch of batchesIn(scanner)) {
      const [before, old] = [seen.get(batch.date) ?? 0, given.get(batch.date) ?? 0];
      seen.set(batch.date, before + batch.count);
      given.set(batch.date, Math.max(old, before + batch.count));
      const fresh = batch.only((row) => before + row >= old);
      if (fresh.count > 0) parts.push(partOf(fresh, search, [...columns, ...deferred]).part);
    }
    bytes += scanner.kernel.journalBytes();
    if (bytes < BUNDLE_BYTES) continue;
    yield { parts };
    [parts, bytes] = [[], 0];
  }
  yield { parts, end: { ...reader.result, rows: scanner.kept } };
}

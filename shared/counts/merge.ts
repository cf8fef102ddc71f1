import pMap from 'p-map';
import { MAX_NAME_BYTES } from '../base/limits.ts';
import type { NameKey } from '../base/names.ts';
import { sumRows } from '../model/rows.ts';
import { BlockCursor, Entry, MANY_OUTLETS } from './block.ts';
import { BLOCK_BYTES } from './block-format.ts';
import { type PartialReader, READS_AT_ONCE } from './reader.ts';
import { PartialWriter } from './writer.ts';

/** What a merge holds of its partials at one time, in all. Each needs at least one block. */
const READ_AHEAD_BYTES = 32 * 1024 * 1024;

export interface Merge {
  /** Names the outlet ids in the merged entries. */
  outlets: NameKey[];
  /** Calls `visit` with each name, in order, with its counts over all the partials. */
  eachName(visit: (entry: Entry) => void): Promise<void>;
}

interface Stream {
  blocks: AsyncIterator<Buffer>;
  cursor: BlockCursor;
  /** From this partial's outlet ids to the merge's. */
  outletIds: Uint32Array;
}

/** Merges any number of partials exactly, in memory that does not grow with their names. */
export async function mergePartials(readers: readonly PartialReader[]): Promise<Merge> {
  const ids = new Map<NameKey, number>();
  const idOf = (outlet: NameKey): number => ids.get(outlet) ?? ids.set(outlet, ids.size).size - 1;
  const readBytes = Math.max(BLOCK_BYTES, READ_AHEAD_BYTES / readers.length);
  const open = async (reader: PartialReader): Promise<Stream> => ({
    blocks: reader.blocks(readBytes),
    cursor: new BlockCursor(),
    outletIds: Uint32Array.from(await reader.outlets(), idOf),
  });
  const streams = await pMap(readers, open, { concurrency: READS_AT_ONCE });
  return { outlets: [...ids.keys()], eachName: (visit) => mergeStreams(streams, visit) };
}

async function mergeStreams(streams: Stream[], visit: (entry: Entry) => void): Promise<void> {
  const started = await pMap(streams, nextBlock, { concurrency: READS_AT_ONCE });
  // A sorted array is a valid heap.
  const heap = streams.filter((_, index) => started[index]).sort((a, b) => compare(a.cursor.entry, b.cursor.entry));
  const merged = new Entry(Buffer.alloc(MAX_NAME_BYTES + 4));
  for (let first = heap[0]; first !== undefined; first = heap[0]) {
    const { entry } = first.cursor;
    if (merged.articles > 0 && compare(entry, merged) !== 0) {
      visit(merged);
      merged.articles = 0;
    }
    if (merged.articles === 0) begin(merged, entry);
    add(merged, entry, first.outletIds);
    if (!first.cursor.next() && !(await nextBlock(first))) {
      heap[0] = heap.at(-1) as Stream;
      heap.pop();
    }
    siftDown(heap);
  }
  if (merged.articles > 0) visit(merged);
}

async function nextBlock({ blocks, cursor }: Stream): Promise<boolean> {
  const block = await blocks.next();
  return !block.done && cursor.load(block.value).next();
}

function compare(a: Entry, b: Entry): number {
  const most = Math.min(a.length, b.length);
  let at = 0;
  while (at + 4 <= most && a.view.getInt32(at) === b.view.getInt32(at)) at += 4;
  for (; at < most; at++) {
    const difference = (a.bytes[at] as number) - (b.bytes[at] as number);
    if (difference !== 0) return difference;
  }
  return a.length - b.length;
}

function begin(merged: Entry, { view, length }: Entry): void {
  for (let at = 0; at < length; at += 4) merged.view.setInt32(at, view.getInt32(at, true), true);
  merged.length = length;
  merged.mentions = 0;
  merged.outletCount = 0;
}

function add(merged: Entry, entry: Entry, outletIds: Uint32Array): void {
  merged.articles += entry.articles;
  merged.mentions += entry.mentions;
  if (entry.outletCount === MANY_OUTLETS) merged.outletCount = MANY_OUTLETS;
  for (let index = 0; index < entry.outletCount && merged.outletCount < MANY_OUTLETS; index++) {
    const id = outletIds[entry.outlets[index] as number] as number;
    let at = 0;
    while (at < merged.outletCount && merged.outlets[at] !== id) at++;
    if (at === merged.outletCount) merged.outlets[merged.outletCount++] = id;
  }
}

function siftDown(heap: Stream[]): void {
  const sinking = heap[0];
  if (sinking === undefined) return;
  const entryAt = (index: number): Entry => (heap[index] as Stream).cursor.entry;
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && compare(entryAt(child + 1), entryAt(child)) < 0) child++;
    if (compare(entryAt(child), sinking.cursor.entry) >= 0) break;
    heap[at] = heap[child] as Stream;
    at = child;
  }
  heap[at] = sinking;
}

/** Offers each name in order, with its counts over all the partials. */
export async function mergeNames(
  readers: readonly PartialReader[],
  visitor: { floor: number; offer(key: NameKey): void },
): Promise<void> {
  await (await mergePartials(readers)).eachName(
    (entry) => entry.mentions >= visitor.floor && visitor.offer(entry.key()),
  );
}

/** The sum of a day's partials, as one partial. */
export async function mergedPartial(date: string, readers: readonly PartialReader[]): Promise<{ body: Buffer }> {
  const merge = await mergePartials(readers);
  const writer = new PartialWriter(date, merge.outlets);
  await merge.eachName((entry) => writer.add(entry));
  return writer.finish(sumRows(readers.map(({ rows }) => rows)));
}

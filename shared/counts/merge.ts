// Merges any number of partials exactly, in memory that does not grow with their names. `kernel/merge.ts` does the work.
import pMap from 'p-map';
import { readAsset } from '../base/assets.ts';
import type { Day } from '../base/days.ts';
import type { NameKey } from '../base/names.ts';
import type { PartialRef } from '../model/records.ts';
import { sumRows } from '../model/rows.ts';
import type { Objects } from '../store/backend.ts';
import { BlockCursor } from './block.ts';
import { BLOCK_BYTES, MAX_BLOCK_BYTES } from './block-format.ts';
import { type Counts, sumsAt } from './measures.ts';
import { type PartialReader, READS_AT_ONCE, sharedMeans } from './reader.ts';
import { LEADERS, Sections } from './sections.ts';

/** What a merge holds of its partials at one time, in all. Each needs at least one block. */
export const READ_AHEAD_BYTES = 32 * 1024 * 1024;
/** A merged partial up to this size is put together in memory. A day of names is well under it. */
const HELD_BYTES = 16 * 1024 * 1024;

export interface Visitor {
  /** Only names with at least this many mentions are offered. It may rise as the merge goes on. */
  readonly floor: number;
  /** Without this, every name's outlets are given as 0, which is quicker. */
  readonly withOutlets?: boolean;
  /** Only names that hold this text are offered, whatever the case of their ASCII letters. */
  readonly holding?: NameKey;
  offer(key: NameKey, counts: Counts): void;
}

/** Offers each name in order, with its counts over all the partials. */
export async function mergeNames(readers: readonly PartialReader[], visitor: Visitor): Promise<void> {
  for await (const _ of mergeSteps(readers, visitor));
}

/**
 * Stores the sum of a day's partials as one partial, in bounded memory. Its header comes first and lists every block.
 * So a partial of more than `mostHeld` bytes is merged twice: once for the header, and again to stream the blocks.
 */
export async function storeMerged(
  objects: Objects,
  { date, key }: Omit<PartialRef, 'size'>,
  readers: readonly PartialReader[],
  mostHeld: number = HELD_BYTES,
): Promise<PartialRef> {
  const held: Buffer[] = [];
  let blockBytes = 0;
  const blocks = mergedBlocks(date, readers);
  let step = await blocks.next();
  for (; !step.done; step = await blocks.next()) {
    blockBytes += step.value.length;
    if (blockBytes <= mostHeld) held.push(step.value);
    else held.length = 0;
  }
  const head = step.value;
  async function* streamed(): AsyncGenerator<Buffer> {
    yield head;
    yield* mergedBlocks(date, readers);
  }
  await objects.put(key, blockBytes <= mostHeld ? Buffer.concat([head, ...held]) : streamed());
  return { date, key, size: head.length + blockBytes };
}

/** Yields the stored blocks of the partials' sum, and then returns the bytes that go before them. */
async function* mergedBlocks(date: Day, readers: readonly PartialReader[]): AsyncGenerator<Buffer, Buffer> {
  const sections = new Sections(date, true, LEADERS, undefined, sharedMeans(readers));
  const leaders: Visitor = {
    get floor() {
      return sections.floor;
    },
    withOutlets: true,
    offer: (key, { articles, mentions, outlets, sums }) => sections.addLeader([key, articles, mentions, outlets], sums),
  };
  const blocks: Buffer[] = [];
  const outlets: NameKey[] = [];
  const writer: Writer = {
    block: (block, firstName, names) => blocks.push(Buffer.from(sections.listBlock(block, firstName, names))),
    outlet: (name) => outlets.push(name),
  };
  for await (const _ of mergeSteps(readers, leaders, writer)) yield* blocks.splice(0);
  return sections.head(sumRows(readers.map(({ rows }) => rows)), outlets);
}

/** Takes every merged name, in blocks, and the outlets that the blocks name, in the order of their ids. */
interface Writer {
  block(block: Buffer, firstName: NameKey, names: number): void;
  outlet(name: NameKey): void;
}

interface Kernel {
  memory: { buffer: ArrayBuffer };
  reserve(bytes: number): number;
  begin(streams: number, floor: number, withOutlets: boolean, means: number): void;
  wantText(bytes: number): number;
  writeBlocks(outlets: number): void;
  addStream(index: number, block: number, outletIds: number): void;
  loaded(index: number, bytes: number): void;
  merge(): number;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Kernel };
};

let compiled: object | undefined;

/** Merges, and pauses after each block that it has read, so that the caller can pass on what it was offered. */
export async function* mergeSteps(
  readers: readonly PartialReader[],
  visitor: Visitor,
  writer?: Writer,
): AsyncGenerator<void> {
  if (readers.length === 0) return;
  const means = sharedMeans(readers).length;
  const host = {
    sawName(name: number, length: number, articles: number, mentions: number, outlets: number, sums: number): number {
      const counts = { articles, mentions, outlets, sums: sumsAt(memory, sums, means) };
      visitor.offer(memory.toString('latin1', name, name + length), counts);
      return visitor.floor;
    },
    sawBlock(start: number, length: number, names: number): void {
      const block = memory.subarray(start, start + length);
      const cursor = new BlockCursor(block, means);
      cursor.next();
      writer?.block(block, cursor.key(), names);
    },
    sawOutlet: (id: number): void => writer?.outlet(outlets[id] as NameKey),
  };
  compiled ??= new WebAssembly.Module(readAsset('merge.wasm'));
  const kernel = new WebAssembly.Instance(compiled, { merge: host }).exports;
  kernel.begin(readers.length, visitor.floor, visitor.withOutlets ?? false, means);

  const ids = new Map<NameKey, number>();
  const idOf = (outlet: NameKey): number => ids.get(outlet) ?? ids.set(outlet, ids.size).size - 1;
  const readBytes = Math.max(BLOCK_BYTES, READ_AHEAD_BYTES / readers.length);
  const open = async (reader: PartialReader, index: number): Promise<() => Promise<void>> => {
    const outletIds = visitor.withOutlets ? (await reader.outlets()).map(idOf) : [];
    const [blockAt, idsAt] = [kernel.reserve(MAX_BLOCK_BYTES), kernel.reserve(4 * outletIds.length)];
    kernel.addStream(index, blockAt, idsAt);
    new Uint32Array(kernel.memory.buffer, idsAt).set(outletIds);
    const blocks = reader.blocks(readBytes);
    const loadBlock = async (): Promise<void> => {
      const block = (await blocks.next()).value?.() ?? [];
      new Uint8Array(kernel.memory.buffer, blockAt).set(block);
      kernel.loaded(index, block.length);
    };
    await loadBlock();
    return loadBlock;
  };
  const loaders = await pMap(readers, open, { concurrency: READS_AT_ONCE });
  const outlets = [...ids.keys()];
  if (writer) kernel.writeBlocks(ids.size);
  const text = visitor.holding?.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) ?? '';
  const textAt = kernel.wantText(text.length);
  // The memory has stopped growing, so this view stays valid.
  const memory = Buffer.from(kernel.memory.buffer);
  memory.write(text, textAt, 'latin1');
  for (let dry = kernel.merge(); dry >= 0; dry = kernel.merge()) {
    yield;
    await loaders[dry]?.();
  }
  yield;
}

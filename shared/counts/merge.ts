// Merges any number of partials exactly, in memory that does not grow with their names. `kernel/merge.ts` does the work.
import pMap from 'p-map';
import { readAsset } from '../base/assets.ts';
import type { Day } from '../base/days.ts';
import type { NameKey } from '../base/names.ts';
import { sumRows } from '../model/rows.ts';
import { BlockCursor, type Counts, MAX_BLOCK_BYTES } from './block.ts';
import { BLOCK_BYTES } from './block-format.ts';
import { type PartialReader, READS_AT_ONCE } from './reader.ts';
import { type EncodedPartial, Sections } from './sections.ts';

/** What a merge holds of its partials at one time, in all. Each needs at least one block. */
const READ_AHEAD_BYTES = 32 * 1024 * 1024;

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
  await merge(readers, visitor);
}

/** The sum of a day's partials, as one partial. */
export async function mergedPartial(date: Day, readers: readonly PartialReader[]): Promise<EncodedPartial> {
  const sections = new Sections(date, true);
  const leaders: Visitor = {
    get floor() {
      return sections.floor;
    },
    withOutlets: true,
    offer: (key, { articles, mentions, outlets }) => sections.addLeader([key, articles, mentions, outlets]),
  };
  const outlets = await merge(readers, leaders, sections);
  return sections.join(sumRows(readers.map(({ rows }) => rows)), outlets);
}

interface Kernel {
  memory: { buffer: ArrayBuffer };
  reserve(bytes: number): number;
  begin(streams: number, floor: number, withOutlets: boolean): void;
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

/** With `sections`, it also writes every name into blocks, and returns the outlets that those name. */
async function merge(readers: readonly PartialReader[], visitor: Visitor, sections?: Sections): Promise<NameKey[]> {
  const usedIds: number[] = [];
  const host = {
    sawName(name: number, length: number, articles: number, mentions: number, outlets: number): number {
      visitor.offer(memory.toString('latin1', name, name + length), { articles, mentions, outlets });
      return visitor.floor;
    },
    sawBlock(start: number, length: number, names: number): void {
      const block = memory.subarray(start, start + length);
      const cursor = new BlockCursor(block);
      cursor.next();
      sections?.addBlock(block, cursor.key(), names);
    },
    sawOutlet: (id: number): number => usedIds.push(id),
  };
  if (readers.length === 0) return [];
  compiled ??= new WebAssembly.Module(readAsset('merge.wasm'));
  const kernel = new WebAssembly.Instance(compiled, { merge: host }).exports;
  kernel.begin(readers.length, visitor.floor, visitor.withOutlets ?? false);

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
  if (sections) kernel.writeBlocks(ids.size);
  const text = visitor.holding?.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) ?? '';
  const textAt = kernel.wantText(text.length);
  // The memory has stopped growing, so this view stays valid.
  const memory = Buffer.from(kernel.memory.buffer);
  memory.write(text, textAt, 'latin1');
  for (let dry = kernel.merge(); dry >= 0; dry = kernel.merge()) await loaders[dry]?.();
  const outlets = [...ids.keys()];
  return usedIds.map((id) => outlets[id] as NameKey);
}

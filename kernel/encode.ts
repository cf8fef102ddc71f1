// Hands the table's sorted entries to `block.ts`, and lists each block's leaders and each partial's outlets.
import { MAX_MIN_OUTLETS } from '../shared/base/limits';
import { BLOCK_BYTES } from '../shared/counts/block-format';
import {
  AT_ARTICLES,
  AT_DATE,
  AT_LENGTH,
  AT_MENTIONS,
  AT_NAME,
  AT_OUTLETS,
  BLOCK_LEADERS,
  ENTRY_OUTLETS,
  INDEX,
  MANY,
  OUTLET_IDS,
  USED_OUTLETS,
} from '../shared/engine/memory-map';
import { addEntry, beginBlock, blockLength } from './block';
import { sorted } from './sort';
import { entryAt, sumsOf, warm } from './table';

const WARMED_AT_ONCE = 64;

let leaders = 0;
let usedOutlets = 0;

export function sortedEntry(index: i32): usize {
  return entryAt(load<u32>(index << 3, INDEX));
}

/** A partial's outlet ids count from 1, in order of first use. `USED_OUTLETS` lists the table's ids in that order. */
export function beginPartial(): void {
  for (; usedOutlets > 0; usedOutlets--)
    store<u16>((load<u16>((usedOutlets - 1) << 1, USED_OUTLETS) as usize) << 1, 0, OUTLET_IDS);
}

export function usedOutletCount(): i32 {
  return usedOutlets;
}

/** How many of the block's entries have at least `floor` mentions. `BLOCK_LEADERS` lists them. */
export function blockLeaderCount(): i32 {
  return leaders;
}

/** Fills `BLOCK` with sorted entries of one date, from `first` on. Returns the index after the last. */
export function encodeBlock(first: i32, floor: u32): i32 {
  const date = load<u32>(sortedEntry(first), AT_DATE);
  let index = first;
  beginBlock();
  leaders = 0;
  for (; index < sorted && blockLength() < (BLOCK_BYTES as usize); index++) {
    if ((index - first) % WARMED_AT_ONCE === 0) {
      for (let ahead = index; ahead < min(index + WARMED_AT_ONCE, sorted); ahead++) warm(sortedEntry(ahead));
    }
    const entry = sortedEntry(index);
    if (load<u32>(entry, AT_DATE) !== date) break;
    const mentions = load<u32>(entry, AT_MENTIONS);
    if (mentions >= floor) store<usize>(leaders++ << 2, entry, BLOCK_LEADERS);
    const outlets = outletCount(entry);
    if (outlets < MAX_MIN_OUTLETS) numberOutlets(entry, outlets);
    const length = load<u16>(entry, AT_LENGTH);
    addEntry(entry + AT_NAME, length, load<u32>(entry, AT_ARTICLES), mentions, outlets, ENTRY_OUTLETS, sumsOf(entry));
  }
  return index;
}

export function outletCount(entry: usize): i32 {
  const held = load<u64>(entry, AT_OUTLETS);
  return (held as u16) === MANY ? MAX_MIN_OUTLETS : ((64 + 15 - clz(held)) as i32) >> 4;
}

/** Puts the partial's ids for an entry's outlets in `ENTRY_OUTLETS`. */
function numberOutlets(entry: usize, outlets: i32): void {
  for (let place = 0; place < outlets; place++) {
    const id = load<u16>(entry + (place << 1), AT_OUTLETS) as usize;
    if (load<u16>(id << 1, OUTLET_IDS) === 0) {
      store<u16>(usedOutlets++ << 1, id, USED_OUTLETS);
      store<u16>(id << 1, usedOutlets, OUTLET_IDS);
    }
    store<u32>(place << 2, load<u16>(id << 1, OUTLET_IDS), ENTRY_OUTLETS);
  }
}

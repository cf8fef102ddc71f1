// Writes the sorted entries as a partial's blocks. `shared/counts/block.ts` has the format, and writes it for a merge.
// Doing it here takes a third of the time, most of which JavaScript spent on being compiled.

import { MAX_MIN_OUTLETS } from '../shared/base/limits';
import { BLOCK_BYTES, FURTHER_MENTIONS, SEVERAL_ARTICLES } from '../shared/counts/block-format';
import {
  AT_ARTICLES,
  AT_DATE,
  AT_LENGTH,
  AT_MENTIONS,
  AT_NAME,
  AT_OUTLETS,
  BLOCK,
  BLOCK_LEADERS,
  INDEX,
  MANY,
  OUTLET_IDS,
  USED_OUTLETS,
} from '../shared/engine/memory-map';
import { copyShort, sharedLength } from './bytes';
import { entryAt, entryCount, warm } from './table';

const WARMED_AT_ONCE = 64;

/** Where the next byte goes. */
let out: usize = 0;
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

export function blockLength(): usize {
  return out - BLOCK;
}

/** How many of the block's entries have at least `floor` mentions. `BLOCK_LEADERS` lists them. */
export function blockLeaderCount(): i32 {
  return leaders;
}

/** Fills `BLOCK` with sorted entries of one date, from `first` on. Returns the index after the last. */
export function encodeBlock(first: i32, floor: u32): i32 {
  const date = load<u32>(sortedEntry(first), AT_DATE);
  let previous: usize = 0;
  let index = first;
  out = BLOCK;
  leaders = 0;
  for (; index < entryCount() && blockLength() < (BLOCK_BYTES as usize); index++) {
    if ((index - first) % WARMED_AT_ONCE === 0) {
      for (let ahead = index; ahead < min(index + WARMED_AT_ONCE, entryCount()); ahead++) warm(sortedEntry(ahead));
    }
    const entry = sortedEntry(index);
    if (load<u32>(entry, AT_DATE) !== date) break;
    if (load<u32>(entry, AT_MENTIONS) >= floor) store<usize>(leaders++ << 2, entry, BLOCK_LEADERS);
    writeName(entry, previous);
    writeCounts(entry);
    previous = entry;
  }
  return index;
}

export function outletCount(entry: usize): i32 {
  const held = load<u64>(entry, AT_OUTLETS);
  return (held as u16) === MANY ? MAX_MIN_OUTLETS : ((64 + 15 - clz(held)) as i32) >> 4;
}

function writeName(entry: usize, previous: usize): void {
  const length = load<u16>(entry, AT_LENGTH) as usize;
  const most = previous === 0 ? 0 : min(length, load<u16>(previous, AT_LENGTH) as usize);
  const shared = sharedLength(entry + AT_NAME, previous + AT_NAME, most);
  writeNumber(shared as u32);
  writeNumber((length - shared) as u32);
  copyShort(out, entry + AT_NAME + shared, length - shared);
  out += length - shared;
}

function writeCounts(entry: usize): void {
  const articles = load<u32>(entry, AT_ARTICLES);
  const further = load<u32>(entry, AT_MENTIONS) - articles;
  const outlets = outletCount(entry);
  store<u8>(out++, outlets | (articles > 1 ? SEVERAL_ARTICLES : 0) | (further > 0 ? FURTHER_MENTIONS : 0));
  if (articles > 1) writeNumber(articles);
  if (further > 0) writeNumber(further);
  if (outlets === MAX_MIN_OUTLETS) return;
  for (let place = 0; place < outlets; place++) {
    const id = load<u16>(entry + (place << 1), AT_OUTLETS) as usize;
    if (load<u16>(id << 1, OUTLET_IDS) === 0) {
      store<u16>(usedOutlets++ << 1, id, USED_OUTLETS);
      store<u16>(id << 1, usedOutlets, OUTLET_IDS);
    }
    writeNumber(load<u16>(id << 1, OUTLET_IDS));
  }
}

function writeNumber(whole: u32): void {
  let rest = whole;
  for (; rest > 127; rest >>= 7) store<u8>(out++, rest | 128);
  store<u8>(out++, rest);
}

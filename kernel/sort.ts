// Orders the table's entries by date, then by name. An item is five bytes of key above an entry's place, so most
// comparisons never touch the entry. Items that tie are given the next five bytes and sorted again.
import { AT_DATE, AT_LENGTH, AT_MENTIONS, AT_NAME, BUCKETS, INDEX, PLACE_BITS } from '../shared/engine/memory-map';
import { entriesEnd, entryAt, FIRST_ENTRY, nextEntry, placeOf } from './table';

const ITEM: usize = 8;
const KEY_BYTES: usize = 5;
const FEW: usize = 32 * ITEM;
const HEADS: usize = BUCKETS;
const ENDS: usize = BUCKETS + 1024;

/** How many items there are. */
export let sorted = 0;

/**
 * Sorts the outlets, and the names of `floor` mentions or more. The items are written over the index, so the table must
 * be cleared before it counts again.
 */
export function sortEntries(floor: u32): i32 {
  let end: usize = INDEX;
  for (let entry = FIRST_ENTRY; entry < entriesEnd; entry = nextEntry(entry)) {
    const date = load<u32>(entry, AT_DATE);
    if (date !== 0 && load<u32>(entry, AT_MENTIONS) < floor) continue;
    store<u64>(end, ((date as u64) << PLACE_BITS) | placeOf(entry));
    end += ITEM;
  }
  sortByKey(INDEX, end);
  breakTies(INDEX, end, 0);
  sorted = ((end - INDEX) / ITEM) as i32;
  return sorted;
}

/** The highest floor, up to 255, that still leaves `wanted` names. */
export function floorFor(wanted: u32): u32 {
  memory.fill(BUCKETS, 0, 1024);
  for (let entry = FIRST_ENTRY; entry < entriesEnd; entry = nextEntry(entry)) {
    const bucket = min<u32>(load<u32>(entry, AT_MENTIONS), 255) << 2;
    store<u32>(bucket, load<u32>(bucket, BUCKETS) + 1, BUCKETS);
  }
  let floor: u32 = 255;
  for (let names = load<u32>(floor << 2, BUCKETS); floor > 1 && names < wanted; )
    names += load<u32>(--floor << 2, BUCKETS);
  return floor;
}

/** The end of the run of items that agree with the first above bit `shift`. */
function runEnd(from: usize, end: usize, shift: u64): usize {
  const key = load<u64>(from) >> shift;
  let at = from + ITEM;
  while (at < end && load<u64>(at) >> shift === key) at += ITEM;
  return at;
}

function breakTies(from: usize, end: usize, depth: usize): void {
  while (from < end) {
    const to = runEnd(from, end, PLACE_BITS);
    if (to - from > ITEM) {
      const bytesLeft = loadKeys(from, to, depth);
      // Names that agree once padded with zeros differ only in how many zero bytes they end with.
      if (!bytesLeft) loadLengths(from, to);
      sortByKey(from, to);
      if (bytesLeft) breakTies(from, to, depth + KEY_BYTES);
    }
    from = to;
  }
}

/** Gives each item its name's bytes from `depth` on. False when every name has ended. */
function loadKeys(from: usize, to: usize, depth: usize): bool {
  let bytesLeft = 0;
  for (let at = from; at < to; at += ITEM) {
    const entry = entryAt(load<u32>(at));
    const left = min(max((load<u16>(entry, AT_LENGTH) as i32) - (depth as i32), 0), KEY_BYTES as i32);
    const word = v128.load64_zero(entry + depth, AT_NAME);
    const bigEndian = i64x2.extract_lane(i8x16.shuffle(word, word, 7, 6, 5, 4, 3, 2, 1, 0, 8, 8, 8, 8, 8, 8, 8, 8), 0);
    store<u64>(at, (bigEndian & ~(u64.MAX_VALUE >> ((left as u64) << 3))) | placeOf(entry));
    bytesLeft |= left;
  }
  return bytesLeft !== 0;
}

function loadLengths(from: usize, to: usize): void {
  for (let at = from; at < to; at += ITEM) {
    const entry = entryAt(load<u32>(at));
    store<u64>(at, ((load<u16>(entry, AT_LENGTH) as u64) << PLACE_BITS) | placeOf(entry));
  }
}

function sortByKey(from: usize, to: usize): void {
  if (to - from <= FEW) {
    insertionSort(from, to);
    return;
  }
  const first = load<u64>(from);
  let differing: u64 = 0;
  for (let at = from; at < to; at += ITEM) differing |= load<u64>(at) ^ first;
  if (differing >> PLACE_BITS === 0) return;
  const shift = (63 - clz(differing)) & ~7;
  distribute(from, to, shift);
  while (from < to) {
    const end = runEnd(from, to, shift);
    if (end - from > ITEM) sortByKey(from, end);
    from = end;
  }
}

function bucketOf(item: u64, shift: u64): usize {
  return (((item >> shift) as usize) & 255) << 2;
}

/** One pass of a radix sort, in place: a second array would cost 8 MB of the function's memory. */
function distribute(from: usize, to: usize, shift: u64): void {
  memory.fill(ENDS, 0, 1024);
  for (let at = from; at < to; at += ITEM) {
    const bucket = bucketOf(load<u64>(at), shift);
    store<usize>(bucket, load<usize>(bucket, ENDS) + ITEM, ENDS);
  }
  let start = from;
  for (let bucket: usize = 0; bucket < 1024; bucket += 4) {
    store<usize>(bucket, start, HEADS);
    start += load<usize>(bucket, ENDS);
    store<usize>(bucket, start, ENDS);
  }
  // Each swap puts one item in its place. Unlike following cycles, the swaps do not wait for one another.
  for (let unsettled = true; unsettled; ) {
    unsettled = false;
    for (let bucket: usize = 0; bucket < 1024; bucket += 4) {
      const end = load<usize>(bucket, ENDS);
      for (let at = load<usize>(bucket, HEADS); at < end; at += ITEM) {
        const item = load<u64>(at);
        const home = bucketOf(item, shift);
        const place = load<usize>(home, HEADS);
        store<usize>(home, place + ITEM, HEADS);
        store<u64>(at, load<u64>(place));
        store<u64>(place, item);
      }
      if (load<usize>(bucket, HEADS) < end) unsettled = true;
    }
  }
}

function insertionSort(from: usize, to: usize): void {
  for (let next = from + ITEM; next < to; next += ITEM) {
    const item = load<u64>(next);
    let at = next;
    for (; at > from && load<u64>(at - ITEM) > item; at -= ITEM) store<u64>(at, load<u64>(at - ITEM));
    store<u64>(at, item);
  }
}

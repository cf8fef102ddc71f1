// Counts by date and name: entries packed one after another, found through an open-addressed index of fixed size.
// The index never grows: at 8 MB it costs less to clear once than to rehash, and a full table is spilled.

import { SUM_BYTES } from '../shared/counts/block-format';
import {
  AT_ARTICLES,
  AT_DATE,
  AT_LAST_ROW,
  AT_LENGTH,
  AT_MENTIONS,
  AT_NAME,
  AT_OUTLET_ID,
  AT_OUTLETS,
  ENTRIES,
  ENTRIES_CROWDED,
  ENTRIES_FULL,
  INDEX,
  INDEX_BITS,
  MEAN_CELLS,
  MOST_PENDING,
  NO_CELL,
  OUTLETS_FULL,
  PAIR_KEY_BYTES,
  PAIR_KEYS,
  PENDING,
  PLACE_BITS,
} from '../shared/engine/memory-map';
import { setMeans } from './block';
import { copyShort, hash, sharedLength, sizeOf, textOf } from './bytes';
import {
  cellOf,
  dateOf,
  journalEnd,
  markCounted,
  markPartlyCounted,
  numberOf,
  partlyCounted,
  passes,
  uncounted,
} from './journal';
import { countsPairs, cutTopics, nextTopic, topicsLeft } from './topics';

/** The first four bytes stay unused, so that an index slot of 0 means empty. */
export const FIRST_ENTRY: usize = ENTRIES + 4;
const PLACE_MASK: u32 = (1 << PLACE_BITS) - 1;
const SLOT_MASK: u32 = (1 << INDEX_BITS) - 1;
/** A pending name is its hash and its span, and then 32 bits each: its record, its outlet's id, its row and its slot. */
const PENDING_BYTES: usize = 32;
const PENDING_FULL: usize = PENDING + MOST_PENDING * PENDING_BYTES;
/** So few entries stay in the processor's cache. */
const CACHED_ENTRIES = 4096;
/** A larger number is taken for no value, so that no sum of millionths can overflow. */
const LARGEST_VALUE: f64 = 1e9;

export let entriesEnd: usize = FIRST_ENTRY;
let pendingEnd: usize = PENDING;
let entries = 0;
let outlets = 0;
let row: u32 = 0;
/** The table is spilled before any 32-bit count can overflow. */
let mentions: u32 = 0;
let capacity = 0;
let outletCell = NO_CELL;
let means = 0;

/** The host has put that many cells in `MEAN_CELLS`. With no cell for the outlet, no name has any outlets. */
export function askMeasures(outlet: i32, meanCount: i32): void {
  outletCell = outlet;
  means = meanCount;
  setMeans(means);
}

export function setCapacity(mostNames: i32): void {
  capacity = mostNames;
}

export function entryCount(): i32 {
  return entries;
}

function isFull(): bool {
  const crowded =
    entries + (((pendingEnd - PENDING) / PENDING_BYTES) as i32) >= capacity ||
    outlets >= OUTLETS_FULL ||
    entriesEnd - ENTRIES >= (ENTRIES_FULL as usize);
  return crowded || mentions > 1 << 30;
}

export function clearTable(): void {
  if (entries > 0) memory.fill(INDEX, 0, 4 << INDEX_BITS);
  entriesEnd = FIRST_ENTRY;
  entries = 0;
  outlets = 0;
  row = 0;
  mentions = 0;
}

export function nextEntry(entry: usize): usize {
  return entry + entrySize(load<u16>(entry, AT_LENGTH));
}

function entrySize(length: usize): usize {
  return ((AT_NAME + length + 3) & ~3) + means * SUM_BYTES;
}

/** An entry ends with a sum for each mean. */
export function sumsOf(entry: usize): usize {
  return nextEntry(entry) - means * SUM_BYTES;
}

export function placeOf(entry: usize): u32 {
  return ((entry - ENTRIES) >> 2) as u32;
}

export function entryAt(bits: u32): usize {
  return ENTRIES + (((bits & PLACE_MASK) as usize) << 2);
}

/**
 * Brings an entry into the processor's cache. The table is far larger than that, and misses that are asked for in a
 * tight loop overlap. WebAssembly has no prefetch, so this loads both ends, and stores them lest the loads be dropped.
 */
export function warm(entry: usize): void {
  store<u32>(PENDING_FULL, load<u32>(PENDING_FULL) ^ load<u32>(entry) ^ load<u32>(entry, AT_NAME + 22));
}

function firstSlot(hashed: u64): u32 {
  return (hashed >> (64 - INDEX_BITS)) as u32;
}

/** The entry of a name that is not empty, added if it is new. */
function find(date: u32, span: u64, hashed: u64): usize {
  const name = textOf(span);
  const length = sizeOf(span);
  // A slot's top byte is more of the hash, so most wrong slots are passed without a look at their entry.
  const tag = ~PLACE_MASK & ((hashed >> 8) as u32);
  let slot = firstSlot(hashed);
  while (true) {
    const held = load<u32>(slot << 2, INDEX);
    if (held === 0) break;
    if ((held & ~PLACE_MASK) === tag) {
      const entry = entryAt(held);
      const sameKind = load<u32>(entry, AT_DATE) === date && (load<u16>(entry, AT_LENGTH) as usize) === length;
      if (sameKind && sharedLength(entry + AT_NAME, name, length) === length) return entry;
    }
    slot = (slot + 1) & SLOT_MASK;
  }
  const added = entriesEnd;
  v128.store(added, i32x4.splat(0));
  store<u64>(added, 0, AT_OUTLETS);
  store<u32>(added, date, AT_DATE);
  store<u16>(added, length, AT_LENGTH);
  copyShort(added + AT_NAME, name, length);
  store<u32>(slot << 2, tag | placeOf(added), INDEX);
  entriesEnd += entrySize(length);
  for (let mean = 1; mean <= means; mean++) v128.store(entriesEnd - mean * SUM_BYTES, i32x4.splat(0));
  entries++;
  return added;
}

function outletId(record: usize): u32 {
  const name: u64 = outletCell === NO_CELL ? 0 : cellOf(record, outletCell);
  if (sizeOf(name) === 0) return 0;
  const entry = find(0, name, hash(0, name));
  if (load<u32>(entry, AT_OUTLET_ID) === 0) store<u32>(entry, ++outlets, AT_OUTLET_ID);
  return load<u32>(entry, AT_OUTLET_ID);
}

function addOutlet(entry: usize, outlet: u32): void {
  const held = load<u64>(entry, AT_OUTLETS);
  const known = (i16x8.bitmask(i16x8.eq(i64x2.splat(held), i16x8.splat(outlet as i16))) & 15) !== 0;
  const usedBits = (64 + 15 - clz(held)) & ~15;
  const grown = usedBits === 64 ? u64.MAX_VALUE : held | ((outlet as u64) << usedBits);
  store<u64>(entry, select<u64>(held, grown, known), AT_OUTLETS);
}

function addValues(entry: usize, record: usize): void {
  for (let mean = 0; mean < means; mean++) {
    const value = numberOf(record, load<u8>(mean, MEAN_CELLS));
    if (!(abs(value) <= LARGEST_VALUE)) continue;
    const sum = sumsOf(entry) + mean * SUM_BYTES;
    v128.store(sum, i64x2.add(v128.load(sum), i64x2(nearest(value * 1e6) as i64, 1)));
  }
}

/** Counts the journal's rows. False means that the table filled first: spill it and call again. */
export function countJournal(): bool {
  while (uncounted < journalEnd && (!passes(uncounted) || countRow(uncounted))) markCounted();
  countPending();
  return uncounted === journalEnd;
}

/** Queues a row's topics, and `countPending` ends the work. False means that the table has no room for them all. */
function countRow(record: usize): bool {
  if (isFull()) return false;
  if (!partlyCounted) cutTopics(record);
  if (topicsLeft === 0) return true;
  // A name may come twice in a row, and must count as one article. So only a row of pairs can be split by a spill.
  const mostBytes = entriesEnd - ENTRIES + topicsLeft * entrySize(0);
  if (!countsPairs && entries > 0 && mostBytes > (ENTRIES_CROWDED as usize)) return false;
  const date = dateOf(record);
  const id = outletId(record);
  row++;
  mentions += topicsLeft;
  while (topicsLeft > 0) {
    const pending = pendingEnd;
    const topic = nextTopic(PAIR_KEYS + ((pending - PENDING) / PENDING_BYTES) * PAIR_KEY_BYTES);
    store<u64>(pending, hash(date, topic));
    store<u64>(pending, topic, 8);
    store<usize>(pending, record, 16);
    store<u32>(pending, id, 20);
    store<u32>(pending, row, 24);
    pendingEnd += PENDING_BYTES;
    if (pendingEnd < PENDING_FULL) continue;
    countPending();
    if (countsPairs && isFull()) {
      markPartlyCounted();
      return false;
    }
  }
  return true;
}

/** Each loop asks for what the next needs, so that the cache misses of many names overlap. */
function countPending(): void {
  const last = pendingEnd;
  if (entries > CACHED_ENTRIES) {
    for (let at: usize = PENDING; at < last; at += PENDING_BYTES) {
      store<u32>(at, load<u32>(firstSlot(load<u64>(at)) << 2, INDEX), 28);
    }
    for (let at: usize = PENDING; at < last; at += PENDING_BYTES) warm(entryAt(load<u32>(at, 28)));
  }
  for (let at: usize = PENDING; at < last; at += PENDING_BYTES) {
    const record = load<usize>(at, 16);
    const entry = find(dateOf(record), load<u64>(at, 8), load<u64>(at));
    const firstInRow = load<u32>(entry, AT_LAST_ROW) !== load<u32>(at, 24);
    store<u32>(entry, load<u32>(at, 24), AT_LAST_ROW);
    store<u32>(entry, load<u32>(entry, AT_MENTIONS) + 1, AT_MENTIONS);
    store<u32>(entry, load<u32>(entry, AT_ARTICLES) + (firstInRow as u32), AT_ARTICLES);
    if (load<u32>(at, 20) !== 0) addOutlet(entry, load<u32>(at, 20));
    if (means > 0 && firstInRow) addValues(entry, record);
  }
  pendingEnd = PENDING;
}

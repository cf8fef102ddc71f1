// Counts by date and name: entries packed one after another, found through an open-addressed index of fixed size.
// The index never grows: at 8 MB it costs less to clear once than to rehash, and a full table is spilled.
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
  ENTRIES_FULL,
  INDEX,
  INDEX_BITS,
  OUTLETS_FULL,
  PENDING,
  PLACE_BITS,
} from '../shared/engine/memory-map';
import { OUTLET } from '../shared/model/columns';
import { copyShort, hash, sharedLength } from './bytes';
import { cellEnd, cellStart, dateOf, journalEnd, markCounted, passes, uncounted } from './journal';
import { beginMerging, entryEnd, field, merged, sizeOf, textOf } from './topics';

/** The first four bytes stay unused, so that an index slot of 0 means empty. */
export const FIRST_ENTRY: usize = ENTRIES + 4;
const PLACE_MASK: u32 = (1 << PLACE_BITS) - 1;
const SLOT_MASK: u32 = (1 << INDEX_BITS) - 1;
/** A pending name is its hash, and then 32 bits each: where it begins, its length, date, outlet id and row. */
const PENDING_BYTES: usize = 32;
const PENDING_FULL: usize = PENDING + 128 * PENDING_BYTES;

export let entriesEnd: usize = FIRST_ENTRY;
let pendingEnd: usize = PENDING;
let entries = 0;
let outlets = 0;
let row: u32 = 0;
/** Bounds the mentions since the last spill, so that no 32-bit count can overflow. */
let namesBytes: u32 = 0;
let capacity = 0;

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
  return crowded || namesBytes > 1 << 30;
}

export function clearTable(): void {
  if (entries > 0) memory.fill(INDEX, 0, 4 << INDEX_BITS);
  entriesEnd = FIRST_ENTRY;
  entries = 0;
  outlets = 0;
  row = 0;
  namesBytes = 0;
}

export function nextEntry(entry: usize): usize {
  return entry + entrySize(load<u16>(entry, AT_LENGTH));
}

function entrySize(length: usize): usize {
  return (AT_NAME + length + 3) & ~3;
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
function find(date: u32, name: usize, length: usize, hashed: u64): usize {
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
  entries++;
  return added;
}

function outletId(name: usize, length: usize): u32 {
  const entry = find(0, name, length, hash(0, name, length, false));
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

/** Counts the journal's rows. False means that the table filled first: spill it and call again. */
export function countJournal(): bool {
  for (; uncounted < journalEnd && !isFull(); markCounted()) countRow(uncounted);
  countPending();
  return uncounted === journalEnd;
}

/** Queues a row's topics. `countPending` ends the work. */
function countRow(record: usize): void {
  const names = cellStart(record, field);
  const namesEnd = cellEnd(record, field);
  if (names === namesEnd || !passes(record)) return;
  beginMerging(record);
  const date = dateOf(record);
  const outletLength = cellEnd(record, OUTLET) - cellStart(record, OUTLET);
  const id = outletLength > 0 ? outletId(cellStart(record, OUTLET), outletLength) : 0;
  row++;
  namesBytes += (namesEnd - names) as u32;
  for (let at = names; at < namesEnd; ) {
    const stop = entryEnd(field, at, namesEnd);
    const topic = merged(field, at, stop);
    const length = sizeOf(topic);
    if (length > 0) {
      const pending = pendingEnd;
      store<u64>(pending, hash(date, textOf(topic), length, false));
      store<usize>(pending, textOf(topic), 8);
      store<usize>(pending, length, 12);
      store<u32>(pending, date, 16);
      store<u32>(pending, id, 20);
      store<u32>(pending, row, 24);
      pendingEnd += PENDING_BYTES;
      if (pendingEnd === PENDING_FULL) countPending();
    }
    at = stop + 1;
  }
}

/** Each loop asks for what the next needs, so that the cache misses of many names overlap. */
function countPending(): void {
  const last = pendingEnd;
  for (let at: usize = PENDING; at < last; at += PENDING_BYTES) {
    store<u32>(at, load<u32>(firstSlot(load<u64>(at)) << 2, INDEX), 28);
  }
  for (let at: usize = PENDING; at < last; at += PENDING_BYTES) warm(entryAt(load<u32>(at, 28)));
  for (let at: usize = PENDING; at < last; at += PENDING_BYTES) {
    const entry = find(load<u32>(at, 16), load<usize>(at, 8), load<usize>(at, 12), load<u64>(at));
    const firstInRow = load<u32>(entry, AT_LAST_ROW) !== load<u32>(at, 24);
    store<u32>(entry, load<u32>(at, 24), AT_LAST_ROW);
    store<u32>(entry, load<u32>(entry, AT_MENTIONS) + 1, AT_MENTIONS);
    store<u32>(entry, load<u32>(entry, AT_ARTICLES) + (firstInRow as u32), AT_ARTICLES);
    if (load<u32>(at, 20) !== 0) addOutlet(entry, load<u32>(at, 20));
  }
  pendingEnd = PENDING;
}

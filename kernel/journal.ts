// Scanned rows wait here until their segment has been read to its end, so a failed read leaves nothing counted.
// A record is a row's date and flags, the offsets at which its cells begin and end, and a cell for each wanted column.
// The newest is open, and lies just past the journal's end, until it is known that no further line belongs to it.
import { JOURNAL, PLACES, WANTED } from '../shared/engine/memory-map';
import { EXTRAS } from '../shared/model/columns';
import { copyShort } from './bytes';
import { endOf, lineEnd, startOf, tabs } from './line';

/** The row passes the filters. */
export const PASSES: u32 = 1 << 31;
/** Its last column has been cut down to its title. */
export const TITLE_ONLY: u32 = 1 << 30;

let wanted = 0;
export let wantsExtras = false;
/** The first record that is not in the table yet. */
export let uncounted: usize = JOURNAL;
export let journalEnd: usize = JOURNAL;
export let hasOpenRow = false;

/** The host has put this many column numbers in `WANTED`, in ascending order. */
export function wantColumns(count: i32): void {
  wanted = count;
  wantsExtras = load<u8>(count - 1, WANTED) === EXTRAS;
  for (let place = 0; place < count; place++) store<u8>(load<u8>(place, WANTED), place << 2, PLACES);
}

/** Copies the wanted columns of the line in hand. The last column runs to the line's end, tabs and all. */
export function openRow(date: u32): void {
  const record = journalEnd;
  let offset: usize = 8 + (wanted << 2);
  store<u32>(record, date);
  store<usize>(record, offset, 4);
  for (let place = 0; place < wanted; place++) {
    const column = load<u8>(place, WANTED) as i32;
    if (column <= tabs) {
      const length = (column === EXTRAS ? lineEnd : endOf(column)) - startOf(column);
      copyShort(record + offset, startOf(column), length);
      offset += length;
    }
    store<usize>(record + (place << 2), offset, 8);
  }
  hasOpenRow = true;
}

/** Moves the end of the open row's last cell. */
export function setOpenEnd(end: usize): void {
  store<usize>(journalEnd + (wanted << 2), end - journalEnd, 4);
}

export function closeRow(keep: bool): void {
  if (keep) journalEnd = recordEnd(journalEnd);
  hasOpenRow = false;
}

export function dateOf(record: usize): u32 {
  return load<u32>(record) & (TITLE_ONLY - 1);
}

export function hasFlag(record: usize, flag: u32): bool {
  return (load<u32>(record) & flag) !== 0;
}

export function passes(record: usize): bool {
  return hasFlag(record, PASSES);
}

export function setFlag(record: usize, flag: u32): void {
  store<u32>(record, load<u32>(record) | flag);
}

export function cellStart(record: usize, column: i32): usize {
  return record + load<usize>(record + load<u8>(column, PLACES), 4);
}

export function cellEnd(record: usize, column: i32): usize {
  return record + load<usize>(record + load<u8>(column, PLACES), 8);
}

export function recordEnd(record: usize): usize {
  return record + load<usize>(record + (wanted << 2), 4);
}

export function markCounted(): void {
  uncounted = recordEnd(uncounted);
}

export function journalBytes(): usize {
  return journalEnd - JOURNAL;
}

/** Forgets every record but the open one. */
export function clearJournal(): void {
  if (hasOpenRow) memory.copy(JOURNAL, journalEnd, recordEnd(journalEnd) - journalEnd);
  uncounted = JOURNAL;
  journalEnd = JOURNAL;
}

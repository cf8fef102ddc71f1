// Scanned rows wait here until their segment has been read to its end, so a failed read leaves nothing counted.
// A record is a row's date, the offsets at which its cells begin and end, and a cell for each wanted column.
import { JOURNAL, PLACES, WANTED } from '../shared/engine/memory-map';
import { copyShort } from './bytes';
import { lengthOf, startOf } from './line';

let wanted = 0;
/** The first record that is not in the table yet. */
export let uncounted: usize = JOURNAL;
export let journalEnd: usize = JOURNAL;

/** The host has put this many column numbers in `WANTED`. */
export function wantColumns(count: i32): void {
  wanted = count;
  for (let place = 0; place < count; place++) store<u8>(load<u8>(place, WANTED), place << 2, PLACES);
}

/** Copies the wanted columns of the line in hand. */
export function keepRow(date: u32): void {
  const record = journalEnd;
  let offset: usize = 8 + (wanted << 2);
  store<u32>(record, date);
  store<usize>(record, offset, 4);
  for (let place = 0; place < wanted; place++) {
    const column = load<u8>(place, WANTED);
    copyShort(record + offset, startOf(column), lengthOf(column));
    offset += lengthOf(column);
    store<usize>(record + (place << 2), offset, 8);
  }
  journalEnd += offset;
}

export function dateOf(record: usize): u32 {
  return load<u32>(record);
}

export function cellStart(record: usize, column: i32): usize {
  return record + load<usize>(record + load<u8>(column, PLACES), 4);
}

export function cellEnd(record: usize, column: i32): usize {
  return record + load<usize>(record + load<u8>(column, PLACES), 8);
}

export function markCounted(): void {
  uncounted += load<usize>(uncounted + (wanted << 2), 4);
}

export function journalBytes(): usize {
  return journalEnd - JOURNAL;
}

export function clearJournal(): void {
  uncounted = JOURNAL;
  journalEnd = JOURNAL;
}

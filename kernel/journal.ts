// Scanned rows wait here until their segment has been read to its end, so a failed read leaves nothing counted.
// A record is a row's date, the lengths of its outlet and its ALLNAMES, and then those two columns.
import { JOURNAL } from '../shared/engine/memory-map';
import { copyShort } from './bytes';
import { countPending, countRow, isFull } from './table';

const HEADER: usize = 12;

/** The first record that is not in the table yet. */
let next: usize = JOURNAL;
let end: usize = JOURNAL;

export function keepRow(date: u32, outlet: usize, outletLength: usize, names: usize, namesLength: usize): void {
  store<u32>(end, date);
  store<u32>(end, outletLength, 4);
  store<u32>(end, namesLength, 8);
  copyShort(end + HEADER, outlet, outletLength);
  copyShort(end + HEADER + outletLength, names, namesLength);
  end += HEADER + outletLength + namesLength;
}

export function journalBytes(): usize {
  return end - JOURNAL;
}

export function clearJournal(): void {
  next = JOURNAL;
  end = JOURNAL;
}

/** Moves the rows into the table. False means that the table filled first: spill it and call again. */
export function commit(): bool {
  while (next < end && !isFull()) {
    const outletLength = load<u32>(next, 4);
    const namesLength = load<u32>(next, 8);
    countRow(load<u32>(next), next + HEADER, outletLength, namesLength);
    next += HEADER + outletLength + namesLength;
  }
  countPending();
  if (next < end) return false;
  clearJournal();
  return true;
}

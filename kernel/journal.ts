// Rows wait here until their segment has been read to its end, so a failed read leaves nothing counted.
// A record is a row's date and whether it passes, at 32 bits each, and then 64 bits for each wanted cell: a number, or
// the span of its text. The newest record is open, and lies just past the journal's end, until it is known that no
// further line belongs to it.
import { AT_SHAPE, CELL_BYTES, CELL_KINDS, JOURNAL, LANGUAGE, NO_CELL, RECORDS } from '../shared/engine/memory-map';

/** Has the host unpack one column of the table's page in hand, and give it to `readColumn`. */
declare function unpackColumn(cell: i32): void;

export let cellCount = 0;
export let recordBytes: usize = 8;
/** The cells that the kernel has rules of its own for. Each is `NO_CELL` unless it is wanted. */
export let namesCell = NO_CELL;
export let personsCell = NO_CELL;
export let titleCell = NO_CELL;
export let urlCell = NO_CELL;

/** The first record that is not in the table yet, and whether some of its pairs are. */
export let uncounted: usize = RECORDS;
export let partlyCounted = false;
export let journalEnd: usize = RECORDS;
export let hasOpenRow = false;
/** Where the open row's text begins, and where it ends so far. */
let openText: usize = JOURNAL;
export let textEnd: usize = JOURNAL;
/** The rows are a page of the article table, whose lists have no offsets. */
export let fromTable = false;
/** A bit for each cell of that page that nothing has needed yet. */
let packed: u64 = 0;

/** The host has described this many cells in `CELL_KINDS`. */
export function wantCells(count: i32): void {
  cellCount = count;
  recordBytes = 8 + (count << 3);
}

export function nameCells(names: i32, persons: i32, title: i32, url: i32): void {
  namesCell = names;
  personsCell = persons;
  titleCell = title;
  urlCell = url;
}

export function kindOf(cell: i32): usize {
  return CELL_KINDS + cell * CELL_BYTES;
}

export function shapeOf(cell: i32): i32 {
  return load<u8>(kindOf(cell), AT_SHAPE);
}

export function openRow(date: u32): usize {
  store<u64>(journalEnd, date);
  hasOpenRow = true;
  return journalEnd;
}

export function closeRow(keep: bool): void {
  if (keep) journalEnd += recordBytes;
  else textEnd = openText;
  openText = textEnd;
  hasOpenRow = false;
}

/** Makes the empty journal hold a page's rows. Their cells are filled when they are first read. */
export function openPage(date: u32, rows: i32): void {
  for (let row = 0; row < rows; row++, journalEnd += recordBytes) store<u64>(journalEnd, date);
  fromTable = true;
  packed = u64.MAX_VALUE;
}

export function setTextEnd(end: usize): void {
  textEnd = end;
}

export function setCell(record: usize, cell: i32, value: u64): void {
  store<u64>(record + (cell << 3), value, 8);
}

export function cellOf(record: usize, cell: i32): u64 {
  if (((packed >> cell) & 1) !== 0) {
    packed &= ~((1 as u64) << cell);
    unpackColumn(cell);
  }
  return load<u64>(record + (cell << 3), 8);
}

/** NaN if the row has none. */
export function numberOf(record: usize, cell: i32): f64 {
  return reinterpret<f64>(cellOf(record, cell));
}

export function dateOf(record: usize): u32 {
  return load<u32>(record);
}

export function passes(record: usize): bool {
  return load<u32>(record, 4) !== 0;
}

export function setPasses(record: usize): void {
  store<u32>(record, 1, 4);
}

/** A page keeps all its records, so one that is not wanted at all is given no date. */
export function setTooEarly(record: usize): void {
  store<u32>(record, 0);
}

export function markCounted(): void {
  uncounted += recordBytes;
  partlyCounted = false;
}

export function markPartlyCounted(): void {
  partlyCounted = true;
}

export function rowCount(): i32 {
  return ((journalEnd - RECORDS) / recordBytes) as i32;
}

export function journalBytes(): usize {
  return journalEnd - RECORDS + (openText - JOURNAL);
}

/** Forgets every record but the open one. */
export function clearJournal(): void {
  if (hasOpenRow) {
    memory.copy(RECORDS, journalEnd, recordBytes);
    memory.copy(JOURNAL, openText, textEnd - openText);
    // A span's low half is its address.
    for (let cell = 0; cell < cellCount && shapeOf(cell) <= LANGUAGE; cell++) {
      setCell(RECORDS, cell, cellOf(RECORDS, cell) - (openText - JOURNAL));
    }
  }
  textEnd = hasOpenRow ? JOURNAL + (textEnd - openText) : JOURNAL;
  openText = JOURNAL;
  uncounted = journalEnd = RECORDS;
  partlyCounted = fromTable = false;
  packed = 0;
}

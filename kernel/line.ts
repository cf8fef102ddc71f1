// The line in hand, and what its columns look like. Columns count from 0.
import { COLUMN_STARTS } from '../shared/engine/memory-map';
import { COMMA, digit, LESS, SPACE, TAB } from './bytes';

/** Later tabs are counted, but taken as text of this column. */
export const MOST_TABS = 127;
const DATE_LENGTH: usize = 14;
const RETURN: u8 = 13;
const SLASH: u8 = 47;
const GREATER: u8 = 62;
const UNDERSCORE: u8 = 95;

let start: usize = 0;
export let lineEnd: usize = 0;
export let tabs = 0;

export function setColumnStart(column: i32, offset: usize): void {
  store<usize>(min(column, MOST_TABS + 1) << 2, offset, COLUMN_STARTS);
}

export function setLine(from: usize, length: usize, tabCount: i32): void {
  start = from;
  lineEnd = from + length;
  if (length > 0 && load<u8>(lineEnd - 1) === RETURN) lineEnd--;
  tabs = tabCount;
  setColumnStart(min(tabs, MOST_TABS) + 1, lineEnd + 1 - start);
}

export function startOf(column: i32): usize {
  return start + load<usize>(column << 2, COLUMN_STARTS);
}

export function endOf(column: i32): usize {
  return startOf(column + 1) - 1;
}

export function lengthOf(column: i32): usize {
  return endOf(column) - startOf(column);
}

export function isBlank(): bool {
  for (let at = start; at < lineEnd; at++) {
    const byte = load<u8>(at);
    if (byte !== SPACE && byte !== TAB && byte !== RETURN) return false;
  }
  return true;
}

export function holds(column: i32, byte: u8): bool {
  for (let at = startOf(column); at < endOf(column); at++) {
    if (load<u8>(at) === byte) return true;
  }
  return false;
}

export function beginsWithTag(column: i32): bool {
  return lengthOf(column) > 0 && load<u8>(startOf(column)) === LESS;
}

/** GCAM begins with the word count, `wc:`. */
export function beginsAsGcam(column: i32): bool {
  return lengthOf(column) >= 3 && (load<u32>(startOf(column)) & 0xffffff) === 0x3a6377;
}

/** Whether the line ends as the last column does when it is whole: in a tag such as `</PAGE_TITLE>`. */
export function endsWithClosingTag(): bool {
  if (lineEnd - start < 4 || load<u8>(lineEnd - 1) !== GREATER) return false;
  let at = lineEnd - 2;
  while (at > start + 1 && ((load<u8>(at) as u32) - 65 < 26 || load<u8>(at) === UNDERSCORE)) at--;
  return at < lineEnd - 2 && load<u8>(at) === SLASH && load<u8>(at - 1) === LESS;
}

export function endsWithDigit(column: i32): bool {
  return lengthOf(column) > 0 && digit(endOf(column) - 1) <= 9;
}

/** Whether a column ends as ALLNAMES does: in a comma and a number. */
export function endsWithOffset(column: i32): bool {
  if (!endsWithDigit(column)) return false;
  let at = endOf(column) - 1;
  while (at > startOf(column) && digit(at) <= 9) at--;
  return load<u8>(at) === COMMA;
}

/** YYYYMMDD, or 0 unless the column is 14 digits that end in a time of day. The host checks the calendar. */
export function dateIn(column: i32): u32 {
  if (column > tabs || lengthOf(column) !== DATE_LENGTH) return 0;
  const text = startOf(column);
  let date: u32 = 0;
  for (let at: usize = 0; at < DATE_LENGTH; at++) {
    if (digit(text + at) > 9) return 0;
    if (at < 8) date = date * 10 + digit(text + at);
  }
  const hour = digit(text + 8) * 10 + digit(text + 9);
  return hour < 24 && digit(text + 10) < 6 && digit(text + 12) < 6 ? date : 0;
}

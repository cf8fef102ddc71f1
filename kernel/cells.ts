// Fills a record's cells from the line in hand. Text is copied as it stands, and numbers are read at once.
import { MAX_NAME_BYTES, MAX_NAMES_BYTES, MAX_ROW_BYTES, MAX_TEXT_BYTES } from '../shared/base/limits';
import {
  AT_COLUMN,
  AT_COUNTED,
  AT_ITEM,
  AT_MARK,
  CHECKED_ENTRIES,
  GCAM_COUNT,
  GCAM_VALUE,
  LANGUAGE,
  NAME_TOO_LONG,
  NAMES_TOO_LONG,
  NO_CELL,
  OK,
  PLACES,
  ROW_TOO_LONG,
  STORY,
  TIME,
  TITLE,
  WHOLE,
} from '../shared/engine/memory-map';
import { EXTRAS } from '../shared/model/columns';
import { COMMA, copyShort, digit, indexOf, lower, NEWLINE, search, sizeOf, spanEnd, spanOf, textOf } from './bytes';
import { cutText } from './entries';
import { cellCount, cellOf, kindOf, setCell, setTextEnd, shapeOf, textEnd, titleCell } from './journal';
import { continues } from './letters';
import { beginsAsGcam, endOf, lineEnd, startOf, tabs } from './line';
import { keepOnlyTitle } from './title';

/** Reads a number that is not plain digits with a point. NaN if it is none. */
declare function readNumber(start: usize, end: usize): f64;

const MINUS: u8 = 45;
const POINT: u8 = 46;
/** The bytes of `eng`. */
const ENGLISH: u32 = 0x676e65;

/** Returns `OK`, or the limit that a cell passes. */
export function readCells(record: usize, midnight: f64): i32 {
  for (let cell = 0; cell < cellCount; cell++) {
    const shape = shapeOf(cell);
    const column = load<u8>(kindOf(cell), AT_COLUMN) as i32;
    const start = column <= tabs ? startOf(column) : lineEnd;
    const end = column <= tabs ? endOf(column) : lineEnd;
    if (shape < TITLE) {
      const status = setText(record, cell, spanOf(start, end - start));
      if (status !== OK) return status;
      setCell(record, cell, copied(cellOf(record, cell)));
    } else if (shape === LANGUAGE) setCell(record, cell, languageIn(cell, start, end));
    else if (shape === TIME) setCell(record, cell, (midnight as i64) + timeOfDay(start + 8));
    else if (shape === STORY) setCell(record, cell, 0);
    else if (shape !== TITLE) setCell(record, cell, reinterpret<u64>(numberIn(cell, column, start, end)));
  }
  // The last column runs to the line's end, tabs and all. It is copied last, since further lines may belong to it.
  const extras = tabs >= EXTRAS ? startOf(EXTRAS) : lineEnd;
  if (titleCell !== NO_CELL) setCell(record, titleCell, copied(spanOf(extras, lineEnd - extras)));
  return OK;
}

/** Adds the line in hand to the open row's last column. */
export function addLine(record: usize): i32 {
  const start = textOf(cellOf(record, titleCell));
  if (textEnd - start + (lineEnd - startOf(0)) > (MAX_ROW_BYTES as usize)) return ROW_TOO_LONG;
  store<u8>(textEnd, NEWLINE);
  setTextEnd(textEnd + 1);
  copied(spanOf(startOf(0), lineEnd - startOf(0)));
  return OK;
}

/** Cuts the open row's last column down to its title. Its last `foreignBytes` have turned out to be no part of it. */
export function endTitle(record: usize, foreignBytes: usize): void {
  const start = textOf(cellOf(record, titleCell));
  setText(record, titleCell, spanOf(start, keepOnlyTitle(start, textEnd - foreignBytes) - start));
  setTextEnd(spanEnd(cellOf(record, titleCell)));
}

/** Holds a cell's text to the limits: a long list or name is refused, and any other long text is cut. */
export function setText(record: usize, cell: i32, text: u64): i32 {
  setCell(record, cell, text);
  return sizeOf(text) <= (MAX_NAME_BYTES as usize) ? OK : checkLongText(record, cell, text);
}

function checkLongText(record: usize, cell: i32, text: u64): i32 {
  const isList = shapeOf(cell) <= PLACES;
  if (isList && sizeOf(text) > (MAX_NAMES_BYTES as usize)) return NAMES_TOO_LONG;
  if (load<u8>(kindOf(cell), AT_COUNTED) !== 0) {
    const last = cutText(text, shapeOf(cell), CHECKED_ENTRIES);
    for (let at: usize = CHECKED_ENTRIES; at < last; at += 8) {
      if (sizeOf(load<u64>(at)) > (MAX_NAME_BYTES as usize)) return NAME_TOO_LONG;
    }
  }
  if (isList || sizeOf(text) <= (MAX_TEXT_BYTES as usize)) return OK;
  let length: usize = MAX_TEXT_BYTES;
  for (let back = 0; back < 3 && continues(textOf(text) + length); back++) length--;
  setCell(record, cell, spanOf(textOf(text), length));
  return OK;
}

function copied(text: u64): u64 {
  const start = textEnd;
  copyShort(start, textOf(text), sizeOf(text));
  setTextEnd(start + sizeOf(text));
  return spanOf(start, sizeOf(text));
}

/** Where the value after a cell's mark begins, or past `end` if the column lacks the mark. */
function afterMark(cell: i32, start: usize, end: usize): usize {
  const mark = load<u64>(kindOf(cell), AT_MARK);
  return search(mark, start, end) + sizeOf(mark);
}

function languageIn(cell: i32, start: usize, end: usize): u64 {
  const code = afterMark(cell, start, end);
  let letters = code + 3 <= end;
  for (let at = code; letters && at < code + 3; at++) letters = lower(load<u8>(at)) - 97 < 26;
  store<u32>(textEnd, letters ? load<u32>(code) : ENGLISH);
  setTextEnd(textEnd + 3);
  return spanOf(textEnd - 3, 3);
}

/** The milliseconds of `HHMMSS`. */
function timeOfDay(clock: usize): i64 {
  let seconds: i64 = 0;
  for (let at = clock; at < clock + 6; at += 2) seconds = seconds * 60 + (digit(at) * 10 + digit(at + 1));
  return seconds * 1000;
}

function numberIn(cell: i32, column: i32, start: usize, end: usize): f64 {
  const shape = shapeOf(cell);
  if (shape === GCAM_VALUE) return numberAt(afterMark(cell, start, end), end);
  if (shape === GCAM_COUNT) {
    const words = start < end && beginsAsGcam(column) ? numberAt(start + 3, end) : NaN;
    const count = afterMark(cell, start, end);
    return words > 0 ? (count > end ? 0 : (100 * numberAt(count, end)) / words) : NaN;
  }
  let at = start;
  for (let item = load<u8>(kindOf(cell), AT_ITEM) as i32; item > 0; item--) at = indexOf(COMMA, at, end) + 1;
  const number = numberAt(at, end);
  return shape !== WHOLE || (number as i32 as f64) === number ? number : NaN;
}

/** The number that runs to the next comma. Up to 15 digits, one division gives the nearest double. */
function numberAt(start: usize, limit: usize): f64 {
  if (start >= limit) return NaN;
  const end = indexOf(COMMA, start, limit);
  const negative = load<u8>(start) === MINUS;
  let whole: f64 = 0;
  let scale: f64 = 0;
  let digits = 0;
  for (let at = start + (negative as usize); at < end; at++) {
    if (digit(at) <= 9) {
      whole = whole * 10 + (digit(at) as f64);
      scale *= 10;
      digits++;
    } else if (load<u8>(at) === POINT && scale === 0) scale = 1;
    else return readNumber(start, end);
  }
  if (digits === 0 || whole >= 1e15 || scale > 1e22) return readNumber(start, end);
  return (negative ? -whole : whole) / max(scale, 1);
}

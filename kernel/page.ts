// Fills the journal from a page of the article table. The host unpacks a column into the journal's text, and its values
// are used where they lie. In Parquet's PLAIN encoding, a string is its length in 32 bits and then its bytes.
import { BAD_PAGE, DECIMAL, LANGUAGE, OK, RECORDS, WHOLE } from '../shared/engine/memory-map';
import { BACKSLASH, digit, indexOf, spanOf } from './bytes';
import { setText } from './cells';
import { journalEnd, openPage, recordBytes, setCell, shapeOf } from './journal';
import { judge } from './judge';

const LETTER_X: u8 = 120;

/** The journal must be empty. Returns once each row has been judged. */
export function readPage(date: u32, rows: i32): void {
  openPage(date, rows);
  for (let record: usize = RECORDS; record < journalEnd; record += recordBytes) judge(record);
}

/**
 * `present` has a bit for each row that has a value, or is 0 if all have. A column that the file lacks has `start` 0.
 * `escapes` says that the page may hold some.
 */
export function readColumn(cell: i32, present: usize, start: usize, end: usize, escapes: bool): i32 {
  const shape = shapeOf(cell);
  const none: u64 = shape === DECIMAL || shape === WHOLE ? reinterpret<u64>(NaN) : 0;
  let at = start;
  for (let record: usize = RECORDS, row: usize = 0; record < journalEnd; record += recordBytes, row++) {
    if (start === 0 || (present !== 0 && ((load<u8>(present + (row >> 3)) >> (row & 7)) & 1) === 0)) {
      setCell(record, cell, none);
    } else if (shape > LANGUAGE) {
      setCell(record, cell, shape === WHOLE ? reinterpret<u64>(load<i32>(at) as f64) : load<u64>(at));
      at += shape === WHOLE ? 4 : 8;
    } else {
      const length = load<usize>(at);
      if (at + 4 > end || length > end - at - 4) return BAD_PAGE;
      const status = setText(record, cell, spanOf(at + 4, escapes ? withoutEscapes(at + 4, at + 4 + length) : length));
      if (status !== OK) return status;
      at += 4 + length;
    }
  }
  return at === end ? OK : BAD_PAGE;
}

/** 256 or more for anything but 0 to 9 and A to F. */
function hexDigit(at: usize): u32 {
  const letter = (load<u8>(at) as u32) - 65;
  return letter < 6 ? letter + 10 : digit(at) < 10 ? digit(at) : 256;
}

/** Undoes the escapes of `textOfKey` in place, and returns the length that is left. */
function withoutEscapes(start: usize, end: usize): usize {
  let out = indexOf(BACKSLASH, start, end);
  for (let at = out; at < end; ) {
    const marked = at + 4 <= end && load<u8>(at) === BACKSLASH && load<u8>(at, 1) === LETTER_X;
    const byte = marked ? hexDigit(at + 2) * 16 + hexDigit(at + 3) : 0;
    const escaped = byte === (BACKSLASH as u32) || byte - 128 < 128;
    store<u8>(out++, escaped ? byte : load<u8>(at));
    at += escaped ? 4 : 1;
  }
  return out - start;
}

// Writes one column of the article table from the journal's rows, as Parquet's PLAIN encoding has it: each value is
// its length in 32 bits, and its bytes.
import { GATHERED, GATHERED_ROWS, SOUGHT } from '../shared/engine/memory-map';
import { EXTRAS, ID, OUTLET, URL } from '../shared/model/columns';
import { copyShort, entryEnds, SEMICOLON } from './bytes';
import { cellEnd, cellStart } from './journal';
import { beginMerging, entryEnd, field, merged, sizeOf, spelling, textOf } from './topics';
import { findWord } from './words';

const BACKSLASH: i8 = 92;

let unusual = false;

/** Writes at `to`, from the `count` records that `GATHERED_ROWS` lists. Returns where it ended. */
export function gatherColumn(to: usize, column: i32, count: i32): usize {
  const isList = column !== ID && column !== OUTLET && column !== URL && column !== EXTRAS;
  let out = to;
  unusual = false;
  for (let index = 0; index < count; index++) {
    const record = load<usize>(index << 2, GATHERED_ROWS);
    const start = cellStart(record, column);
    let length = cellEnd(record, column) - start;
    // A row with no title has no value.
    if (column === EXTRAS && length === 0) continue;
    if (isList) length = copyTopics(out + 4, column, start, start + length);
    else copyShort(out + 4, start, length);
    store<usize>(out, length);
    unusual = unusual || hasUnusualByte(out + 4, length);
    out += 4 + length;
  }
  return out;
}

/** Whether that column has a backslash or a byte outside ASCII, so that a value may need escapes. */
export function mayNeedEscapes(): bool {
  return unusual;
}

/** Lists in `GATHERED` the address and length of each sought topic that a row counts toward. Returns how many. */
export function gatherSought(record: usize): i32 {
  const end = cellEnd(record, field);
  let count = 0;
  beginMerging(record);
  for (let at = cellStart(record, field); at < end; ) {
    const stop = entryEnd(field, at, end);
    const topic = merged(field, at, stop);
    if (findWord(SOUGHT, textOf(topic), sizeOf(topic)) !== 0) store<u64>(count++ << 3, topic, GATHERED);
    at = stop + 1;
  }
  return count;
}

function copyTopics(to: usize, column: i32, start: usize, end: usize): usize {
  let out = to;
  let entry = start;
  for (let block = start; entry < end; block += 64) {
    for (let stops = entryEnds(block, end); stops !== 0 && entry < end; stops &= stops - 1) {
      const stop = block + (ctz(stops) as usize);
      const topic = spelling(column, entry, stop);
      const size = sizeOf(topic);
      const text = textOf(topic);
      v128.store(out, v128.load(text));
      v128.store(out, v128.load(text, 16), 16);
      v128.store(out, v128.load(text, 32), 32);
      if (size > 48) copyShort(out, text, size);
      store<u8>(out + size, SEMICOLON);
      out += size + ((size > 0) as usize);
      entry = stop + 1;
    }
  }
  return out === to ? 0 : out - to - 1;
}

function hasUnusualByte(start: usize, length: usize): bool {
  for (let at: usize = 0; at < length; at += 16) {
    const bytes = v128.load(start + at);
    const found = i8x16.bitmask(v128.or(bytes, i8x16.eq(bytes, i8x16.splat(BACKSLASH))));
    if (found !== 0) return at + (ctz(found) as usize) < length;
  }
  return false;
}

// Writes one column from some of the journal's rows, for the article table or for a listing. A number takes eight bytes.
// Text is written as Parquet's PLAIN encoding has it: its length in 32 bits, and its bytes.
import {
  CELL_ENTRIES,
  FIRST_TOPICS,
  GATHERED_ROWS,
  LABELS,
  LANGUAGE,
  PAIR_KEYS,
  PLACES,
  SOUGHT,
  SOUGHT_TOPICS,
  STORY,
} from '../shared/engine/memory-map';
import { BACKSLASH, copyShort, HASH_SIGN, indexOf, SEMICOLON, sizeOf, spanEnd, spanOf, textOf } from './bytes';
import { cutLabels } from './condition';
import { cutEntries, KEPT_PARTS_AFTER_NAME } from './entries';
import { cellOf, fromTable, shapeOf } from './journal';
import { storyOf } from './story';
import { cutTopics, nextTopic, topicsLeft } from './topics';
import { findWord, valueOfWord } from './words';

/** After a location's name, the GKG has a third part that the table leaves out. */
const ADM2 = 2;

let unusual = false;

/**
 * Writes at `to`, from the `count` records that `GATHERED_ROWS` lists. Returns where it ended. For `LABELS` and
 * `SOUGHT_TOPICS`, a row's bytes are the numbers that the host gave to those that the row has, at 16 bits each.
 */
export function gatherColumn(to: usize, cell: i32, count: i32): usize {
  let out = to;
  unusual = false;
  for (let index = 0; index < count; index++) {
    const record = load<usize>(index << 2, GATHERED_ROWS);
    if (cell >= 0 && shapeOf(cell) > LANGUAGE) {
      const value = cellOf(record, cell);
      store<u64>(out, shapeOf(cell) === STORY && value === 0 ? storyOf(record) : value);
      out += 8;
      continue;
    }
    const end =
      cell === LABELS
        ? writeLabels(out + 4, record)
        : cell === SOUGHT_TOPICS
          ? writeSought(out + 4, record)
          : writeText(out + 4, record, cell);
    store<usize>(out, end - out - 4);
    out = end;
  }
  return out;
}

/** Whether that column has a backslash or a byte outside ASCII, so that a value may need escapes. */
export function mayNeedEscapes(): bool {
  return unusual;
}

function writeLabels(to: usize, record: usize): usize {
  let out = to;
  const last = cutLabels(record, FIRST_TOPICS);
  for (let at: usize = FIRST_TOPICS; at < last; at += 8, out += 2) store<u16>(out, valueOfWord(load<usize>(at)));
  return out;
}

function writeSought(to: usize, record: usize): usize {
  let out = to;
  for (cutTopics(record); topicsLeft > 0; ) {
    const word = findWord(SOUGHT, nextTopic(PAIR_KEYS));
    if (word === 0) continue;
    store<u16>(out, valueOfWord(word));
    out += 2;
  }
  return out;
}

function writeText(to: usize, record: usize, cell: i32): usize {
  const text = cellOf(record, cell);
  unusual = unusual || hasUnusualByte(textOf(text), sizeOf(text));
  if (fromTable || shapeOf(cell) > PLACES) return write(to, text);
  const isPlaces = shapeOf(cell) === PLACES;
  const last = cutEntries(record, cell, CELL_ENTRIES);
  let out = to;
  for (let at: usize = CELL_ENTRIES; at < last; at += 8) {
    out = isPlaces ? writePlace(out, load<u64>(at), spanEnd(text)) : write(out, load<u64>(at));
    store<u8>(out++, SEMICOLON);
  }
  return out === to ? to : out - 1;
}

function write(out: usize, span: u64): usize {
  const text = textOf(span);
  v128.store(out, v128.load(text));
  v128.store(out, v128.load(text, 16), 16);
  v128.store(out, v128.load(text, 32), 32);
  if (sizeOf(span) > 48) copyShort(out, text, sizeOf(span));
  return out + sizeOf(span);
}

/** Writes `type#name#FIPS#ADM1#latitude#longitude#id`, from the place's name in the GKG's text. */
function writePlace(to: usize, name: u64, cellEnd: usize): usize {
  const end = indexOf(SEMICOLON, spanEnd(name), cellEnd);
  let out = write(to, spanOf(textOf(name) - 2, sizeOf(name) + 2));
  let stop = spanEnd(name);
  for (let part = 0; part <= KEPT_PARTS_AFTER_NAME; part++) {
    const start = min(stop + 1, end);
    stop = indexOf(HASH_SIGN, start, end);
    if (part === ADM2) continue;
    store<u8>(out, HASH_SIGN);
    out = write(out + 1, spanOf(start, stop - start));
  }
  return out;
}

function hasUnusualByte(start: usize, length: usize): bool {
  for (let at: usize = 0; at < length; at += 16) {
    const bytes = v128.load(start + at);
    const found = i8x16.bitmask(v128.or(bytes, i8x16.eq(bytes, i8x16.splat(BACKSLASH))));
    if (found !== 0) return at + (ctz(found) as usize) < length;
  }
  return false;
}

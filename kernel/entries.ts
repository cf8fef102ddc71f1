// Cuts a cell into its entries: as GDELT spelled them, or as they count once titles and aliases are merged. The entries
// are written as a list of spans. None is empty, and each function returns where its list ends.
import { ALIAS, COUNTRIES, COUNTRY_CODES, LIST, OFFICE, PLACES, ROW_PERSONS } from '../shared/engine/memory-map';
import {
  digit,
  entryEnds,
  HASH_SIGN,
  indexOf,
  nameLength,
  SEMICOLON,
  SPACE,
  sizeOf,
  spanEnd,
  spanOf,
  textOf,
} from './bytes';
import { cellOf, fromTable, namesCell, personsCell, shapeOf } from './journal';
import { findWord, isInRowSet, makeDistinct, valueOfWord } from './words';

/** The parts of a location that follow its name: in the GKG, and in the article table. */
const PARTS_AFTER_NAME = 7;
export const KEPT_PARTS_AFTER_NAME = 5;

/** A bit for each spelling that merges titles, and for each that has aliases. */
let withTitles = 0;
let withAliases = 0;

export function askSpelling(titles: i32, aliases: i32): void {
  withTitles = titles;
  withAliases = aliases;
}

export function cutEntries(record: usize, cell: i32, list: usize): usize {
  return cutText(cellOf(record, cell), shapeOf(cell), list);
}

/** What stands before each of a cell's entries, unless the entry is first in the cell's text. */
export function byteBeforeEntries(cell: i32): u8 {
  return shapeOf(cell) === PLACES || (shapeOf(cell) === COUNTRIES && !fromTable) ? HASH_SIGN : SEMICOLON;
}

export function cutText(text: u64, shape: i32, list: usize): usize {
  if (shape > PLACES) {
    store<u64>(list, text);
    return sizeOf(text) > 0 ? list + 8 : list;
  }
  const bare = fromTable && shape !== PLACES;
  const end = spanEnd(text);
  let out = list;
  let entry = textOf(text);
  for (let block = entry; entry < end; block += 64) {
    for (let stops = entryEnds(block, end); stops !== 0 && entry < end; stops &= stops - 1) {
      const stop = block + (ctz(stops) as usize);
      let span = spanOf(entry, stop - entry);
      if (!bare) span = shape === LIST ? spanOf(entry, nameLength(entry, stop)) : ofLocation(shape, entry, stop);
      store<u64>(out, span);
      out += ((sizeOf(span) > 0) as usize) << 3;
      entry = stop + 1;
    }
  }
  return out;
}

/**
 * The country or the place of `type#name#country#…`. A name may itself hold a `#`, and then the entry has too many
 * parts. It may also hold a `;`, and then the rest of it looks like an entry with a long type.
 */
function ofLocation(shape: i32, start: usize, end: usize): u64 {
  const name = start + (load<u8>(start) === HASH_SIGN ? 1 : 2);
  if (name > end || load<u8>(name - 1) !== HASH_SIGN) return 0;
  if (shape === PLACES && digit(start) - 2 > 3) return 0;
  let nameEnd = indexOf(HASH_SIGN, name, end);
  if (nameEnd === end) return 0;
  let codeEnd = indexOf(HASH_SIGN, nameEnd + 1, end);
  while (!isCode(nameEnd + 1, codeEnd) && hasSpareParts(nameEnd, end)) {
    nameEnd = codeEnd;
    codeEnd = indexOf(HASH_SIGN, nameEnd + 1, end);
  }
  return shape === COUNTRIES ? spanOf(nameEnd + 1, codeEnd - nameEnd - 1) : spanOf(name, nameEnd - name);
}

function isCode(start: usize, end: usize): bool {
  const letters = (load<u8>(start) as u32) - 65 < 26 && (load<u8>(start, 1) as u32) - 65 < 26;
  return start === end || (end - start === 2 && letters);
}

function hasSpareParts(nameEnd: usize, end: usize): bool {
  let at = nameEnd;
  for (let parts = fromTable ? KEPT_PARTS_AFTER_NAME : PARTS_AFTER_NAME; parts > 0; parts--) {
    at = indexOf(HASH_SIGN, at + 1, end);
  }
  return at < end;
}

/** The topics that a cell's entries count as, under one of the two spellings. */
export function cutMerged(record: usize, cell: i32, spelling: i32, list: usize): usize {
  const last = cutEntries(record, cell, list);
  if (cell === namesCell && ((withTitles >> spelling) & 1) !== 0 && last > list) {
    makeDistinct(ROW_PERSONS, cutEntries(record, personsCell, ROW_PERSONS));
    for (let at = list; at < last; at += 8) store<u64>(at, withoutTitle(load<u64>(at)));
  }
  return applyAliases(list, last, spelling, shapeOf(cell) === COUNTRIES);
}

/** An alias's value is the length of its target, which follows it in memory. */
export function applyAliases(list: usize, last: usize, spelling: i32, countries: bool): usize {
  if (((withAliases >> spelling) & 1) === 0) return last;
  for (let at = list; at < last; at += 8) {
    const topic = load<u64>(at);
    let alias =
      countries && sizeOf(topic) === 2 ? load<usize>((load<u16>(textOf(topic)) as usize) << 2, COUNTRY_CODES) : 0;
    if (alias === 0) alias = findWord(ALIAS + spelling, topic);
    if (alias !== 0) store<u64>(at, spanOf(alias + sizeOf(topic), valueOfWord(alias)));
  }
  return last;
}

/** The longest of the row's persons that a name ends in, or else the words after its last office: two or more. */
function withoutTitle(name: u64): u64 {
  const end = spanEnd(name);
  let afterOffice = textOf(name);
  let word = afterOffice;
  for (let space = indexOf(SPACE, word, end); space < end; space = indexOf(SPACE, word, end)) {
    if (isInRowSet(spanOf(word, end - word))) return spanOf(word, end - word);
    if (findWord(OFFICE, spanOf(word, space - word)) !== 0) afterOffice = space + 1;
    word = space + 1;
  }
  const titled = afterOffice < word && findWord(OFFICE, spanOf(word, end - word)) === 0;
  return titled ? spanOf(afterOffice, end - afterOffice) : name;
}

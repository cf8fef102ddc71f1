// Tests a row against a question's filters. A set of filters is a number, with a bit for each kind.
import {
  BY_COUNTRY,
  BY_HEADLINE,
  BY_NAME,
  BY_OUTLET,
  BY_THEME,
  FILTER_KINDS,
  HAS_TITLE,
} from '../shared/engine/memory-map';
import { EXTRAS, LOCATIONS, NAMES, ORGANIZATIONS, OUTLET, PERSONS, THEMES } from '../shared/model/columns';
import { entryEnds, indexOf, lower, nameLength } from './bytes';
import { cellEnd, cellStart } from './journal';
import { keepOnlyTitle } from './title';
import { beginMerging, entryEnd, merged, sizeOf, spelling, textOf } from './topics';
import { findWord, hasBeginning } from './words';

const DOT: u8 = 46;

export let filters = 0;
/** The filters that have whole words among their values, and those that have beginnings. */
let withWords = 0;
let withBeginnings = 0;

export function askFilters(words: i32, beginnings: i32): void {
  withWords = words;
  withBeginnings = beginnings;
  filters = words | beginnings;
}

/**
 * The filters that a row was found to match. The kinds are numbered from the cheapest, and once one has failed, only
 * those that are `unmatched` so far are tried, so that a user can be told which filter matches nothing.
 */
export function matchedFilters(record: usize, unmatched: i32): i32 {
  let matched = 0;
  let worthTrying = filters;
  for (let kind = 0; kind < FILTER_KINDS; kind++) {
    if ((worthTrying & (1 << kind)) === 0) continue;
    if (matches(record, kind)) matched |= 1 << kind;
    else worthTrying &= unmatched;
    if (kind === BY_HEADLINE && cellEnd(record, EXTRAS) > cellStart(record, EXTRAS)) matched |= 1 << HAS_TITLE;
  }
  return matched;
}

function matches(record: usize, kind: i32): bool {
  if (kind === BY_OUTLET) return hasDomain(cellStart(record, OUTLET), cellEnd(record, OUTLET));
  if (kind === BY_COUNTRY) return hasTopic(record, LOCATIONS, kind);
  if (kind === BY_THEME) return hasTheme(cellStart(record, THEMES), cellEnd(record, THEMES));
  if (kind === BY_HEADLINE) {
    keepOnlyTitle();
    return hasWord(cellStart(record, EXTRAS), cellEnd(record, EXTRAS));
  }
  beginMerging(record);
  return hasTopic(record, PERSONS, kind) || hasTopic(record, ORGANIZATIONS, kind) || hasTopic(record, NAMES, kind);
}

function hasDomain(start: usize, end: usize): bool {
  for (let at = start; at < end; at = indexOf(DOT, at, end) + 1) {
    if (findWord(BY_OUTLET, at, end - at) !== 0) return true;
  }
  return false;
}

function hasTopic(record: usize, column: i32, kind: i32): bool {
  const end = cellEnd(record, column);
  for (let at = cellStart(record, column); at < end; ) {
    const stop = entryEnd(column, at, end);
    const topic = kind === BY_NAME ? merged(column, at, stop) : spelling(column, at, stop);
    if (findWord(kind, textOf(topic), sizeOf(topic)) !== 0) return true;
    at = stop + 1;
  }
  return false;
}

/** A row has dozens of themes, so their ends are found 64 bytes at a time. */
function hasTheme(start: usize, end: usize): bool {
  const seeksWords = (withWords & (1 << BY_THEME)) !== 0;
  const seeksBeginnings = (withBeginnings & (1 << BY_THEME)) !== 0;
  let entry = start;
  for (let block = start; entry < end; block += 64) {
    for (let stops = entryEnds(block, end); stops !== 0 && entry < end; stops &= stops - 1) {
      const stop = block + (ctz(stops) as usize);
      if (seeksWords && findWord(BY_THEME, entry, nameLength(entry, stop)) !== 0) return true;
      // Most themes fail at their first bytes, and the rest are tried again without their offset.
      if (seeksBeginnings && hasBeginning(BY_THEME, entry, stop)) {
        if (hasBeginning(BY_THEME, entry, entry + nameLength(entry, stop))) return true;
      }
      entry = stop + 1;
    }
  }
  return false;
}

/** A word begins after anything but an ASCII letter or digit, or a character from U+00C0 to U+1FFF: the alphabets. */
function hasWord(start: usize, end: usize): bool {
  let inWord = false;
  for (let at = start; at < end; at++) {
    const byte = load<u8>(at) as u32;
    // The further bytes of a character in UTF-8.
    if ((byte & 0xc0) === 0x80) continue;
    if (!inWord && hasBeginning(BY_HEADLINE, at, end)) return true;
    inWord = lower(byte) - 97 < 26 || byte - 48 < 10 || (byte >= 0xc3 && byte <= 0xe1);
  }
  return false;
}

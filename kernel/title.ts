// Finds the title in a row's last column, and decodes its character references in place.
import { TITLE_TEXTS } from '../shared/engine/memory-map';
import { digit, HASH_SIGN, indexOf, lower, SEMICOLON, search, sharedLength, spanOf } from './bytes';
import { writeUtf8 } from './letters';

const AMPERSAND: u8 = 38;
const LETTER_X: u32 = 120;
const LAST_CHARACTER: u32 = 0x10ffff;
const REPLACEMENT: u32 = 0xfffd;
const LONGEST_REFERENCE: usize = 12;
/** The host lists texts in `TITLE_TEXTS`: the two tags, then named references. Each is a length, a character and bytes. */
const TEXT_BYTES: usize = 16;

/** Moves the title to `start`, and returns where it then ends. */
export function keepOnlyTitle(start: usize, last: usize): usize {
  let out = start;
  let at = findTag(TITLE_TEXTS, out, last) + load<u8>(TITLE_TEXTS);
  const end = findTag(TITLE_TEXTS + TEXT_BYTES, at, last);
  while (at < end && end < last) {
    const plain = indexOf(AMPERSAND, at, end) - at;
    memory.copy(out, at, plain);
    out += plain;
    at += plain;
    if (at === end) break;
    const stop = indexOf(SEMICOLON, at, min(end, at + LONGEST_REFERENCE));
    const character = stop < min(end, at + LONGEST_REFERENCE) ? characterOf(at, stop) : 0;
    if (character === 0) store<u8>(out++, AMPERSAND);
    else out = writeUtf8(out, character);
    at = character === 0 ? at + 1 : stop + 1;
  }
  return out;
}

function isText(text: usize, at: usize, end: usize): bool {
  const length = load<u8>(text) as usize;
  return at + length <= end && sharedLength(text + 2, at, length) === length;
}

function findTag(tag: usize, from: usize, end: usize): usize {
  return search(spanOf(tag + 2, load<u8>(tag)), from, end);
}

/** The character of a reference such as `&#x2013;`, `&#8211;` or `&amp;`, whose semicolon is at `stop`. 0 if it is none. */
function characterOf(start: usize, stop: usize): u32 {
  if (load<u8>(start + 1) !== HASH_SIGN) {
    for (let text: usize = TITLE_TEXTS + 2 * TEXT_BYTES; load<u8>(text) !== 0; text += TEXT_BYTES) {
      if (isText(text, start, stop + 1)) return load<u8>(text, 1);
    }
    return 0;
  }
  const base: u32 = lower(load<u8>(start + 2)) === LETTER_X ? 16 : 10;
  const first = start + (base === 16 ? 3 : 2);
  let character: u32 = 0;
  for (let at = first; at < stop; at++) {
    const letter = lower(load<u8>(at)) - 97;
    const value = letter < 6 ? letter + 10 : digit(at) < 10 ? digit(at) : base;
    if (value >= base) return 0;
    character = character * base + value;
  }
  if (first === stop) return 0;
  return character === 0 || character > LAST_CHARACTER || character >> 11 === 0xd800 >> 11 ? REPLACEMENT : character;
}

// Letters and words, as a query understands them. `shared/model/condition.ts` states the same rules for the host.
import { FOLDED, FOLDS, FOLDS_END } from '../shared/engine/memory-map';
import { lower, sizeOf, spanEnd, textOf } from './bytes';

/** Whether a byte is one of the further bytes of a character in UTF-8. */
export function continues(at: usize): bool {
  return (load<u8>(at) & 0xc0) === 0x80;
}

/** Whether the character that begins at `at` is an ASCII letter or digit, or lies from U+00C0 to U+1FFF. */
export function isInWord(at: usize): bool {
  const byte = load<u8>(at) as u32;
  return (byte | 0x20) - 97 < 26 || byte - 48 < 10 || byte - 0xc3 <= 0xe1 - 0xc3;
}

function within(bytes: v128, first: i8, count: i8): v128 {
  return i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(first)), i8x16.splat(count));
}

/** A bit for each of 16 bytes that follows no ASCII letter or digit, so that a word may begin there. */
export function mayBeginWords(at: usize): u32 {
  const before = v128.load(at - 1);
  return ~i8x16.bitmask(v128.or(within(v128.or(before, i8x16.splat(0x20)), 97, 26), within(before, 48, 10))) & 0xffff;
}

/** Copies a text to `FOLDED` with its ASCII letters in lower case, or folded as a query does it. Returns where it ends. */
export function fold(span: u64, asQuery: bool): usize {
  let ascii = true;
  for (let at: usize = 0; at < sizeOf(span); at += 16) {
    const bytes = v128.load(textOf(span) + at);
    v128.store(at, v128.or(bytes, v128.and(within(bytes, 65, 26), i8x16.splat(0x20))), FOLDED);
    if (at + (ctz(i8x16.bitmask(bytes)) as usize) < min(sizeOf(span), at + 16)) ascii = false;
  }
  return ascii || !asQuery ? FOLDED + sizeOf(span) : foldCharacters(textOf(span), spanEnd(span));
}

function foldCharacters(start: usize, end: usize): usize {
  let out: usize = FOLDED;
  for (let at = start; at < end; ) {
    const byte = load<u8>(at) as u32;
    const length: usize = byte - 0xc2 < 30 ? 2 : byte - 0xe1 < 2 ? 3 : 1;
    let character = length === 2 ? byte & 31 : byte & 15;
    let whole = length > 1 && at + length <= end;
    for (let next = at + 1; whole && next < at + length; next++) {
      whole = continues(next);
      character = (character << 6) | (load<u8>(next) & 63);
    }
    const folded = whole && character < (FOLDS_END as u32) ? load<u16>(character << 1, FOLDS) : 0;
    if (folded === 0) store<u8>(out++, lower(byte));
    else out = writeUtf8(out, folded);
    at += folded === 0 ? 1 : length;
  }
  return out;
}

export function writeUtf8(start: usize, character: u32): usize {
  const further: u32 = character < 0x80 ? 0 : character < 0x800 ? 1 : character < 0x10000 ? 2 : 3;
  store<u8>(start, (further === 0 ? 0 : 0xff80 >> further) | (character >> (6 * further)));
  for (let at: u32 = 1; at <= further; at++) store<u8>(start + at, 0x80 | ((character >> (6 * (further - at))) & 63));
  return start + further + 1;
}

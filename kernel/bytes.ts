// Searches and hashes that may read past their end. `memory-map.ts` leaves room for that.

export const TAB: u8 = 9;
export const NEWLINE: u8 = 10;
export const SPACE: u8 = 32;
export const HASH_SIGN: u8 = 35;
export const COMMA: u8 = 44;
export const SEMICOLON: u8 = 59;
export const LESS: u8 = 60;
export const BACKSLASH: u8 = 92;
const ODD_CONSTANT: u64 = ((0x9e3779b9 as u32 as u64) << 32) | 0x7f4a7c15;

let seed: u64 = 0;

/** A span is some text's address and length in one number. */
export function spanOf(start: usize, length: usize): u64 {
  return ((length as u64) << 32) | (start as u64);
}

export function textOf(span: u64): usize {
  return span as usize;
}

export function sizeOf(span: u64): usize {
  return (span >> 32) as usize;
}

export function spanEnd(span: u64): usize {
  return textOf(span) + sizeOf(span);
}

function controls(bytes: v128): v128 {
  return i8x16.eq(i8x16.min_u(bytes, i8x16.splat(NEWLINE)), bytes);
}

function controlBits(at: usize): u64 {
  return i8x16.bitmask(controls(v128.load(at))) as u64;
}

/** The first block of 64 bytes, from `block` on, with a byte that is at most a newline. There must be one. */
export function nextControlBlock(block: usize): usize {
  // Nearly all of a row is a few long columns, so one test of 64 bytes' minimum decides the speed of the whole scan.
  while (true) {
    const first = i8x16.min_u(v128.load(block), v128.load(block, 16));
    const second = i8x16.min_u(v128.load(block, 32), v128.load(block, 48));
    if (v128.any_true(controls(i8x16.min_u(first, second)))) break;
    block += 64;
  }
  return block;
}

/** A bit for each such byte of a block. */
export function controlsIn(block: usize): u64 {
  const low = controlBits(block) | (controlBits(block + 16) << 16);
  return low | (controlBits(block + 32) << 32) | (controlBits(block + 48) << 48);
}

/**
 * A bit for each of 32 bytes that is `byte`. Nearly every name fits in 32, so a loop that takes that many at a time
 * runs once, and the processor seldom guesses its end wrongly.
 */
function placesOf(byte: u8, at: usize): u32 {
  const wanted = i8x16.splat(byte);
  return i8x16.bitmask(i8x16.eq(v128.load(at), wanted)) | (i8x16.bitmask(i8x16.eq(v128.load(at, 16), wanted)) << 16);
}

/** The same for 64 bytes. */
export function placesIn(byte: u8, block: usize): u64 {
  return (placesOf(byte, block) as u64) | ((placesOf(byte, block + 32) as u64) << 32);
}

/** The first `byte` from `at` on, or `end`. */
export function indexOf(byte: u8, at: usize, end: usize): usize {
  for (; at < end; at += 32) {
    const found = placesOf(byte, at);
    if (found !== 0) return min(at + (ctz(found) as usize), end);
  }
  return end;
}

/** Where a text of three bytes or more first stands from `from` on, or `end`. */
export function search(sought: u64, from: usize, end: usize): usize {
  const text = textOf(sought);
  const length = sizeOf(sought);
  const second = v128.load8_splat(text, 1);
  const third = v128.load8_splat(text, 2);
  const lastButOne = v128.load8_splat(text + length - 2);
  const last = v128.load8_splat(text + length - 1);
  // GCAM's values come after thousands of bytes of counts, which have no `v`.
  for (let at = indexOf(load<u8>(text, 1), from + 1, end + 1) - 1; at + length <= end; at += 16) {
    const beginning = v128.and(i8x16.eq(v128.load(at, 1), second), i8x16.eq(v128.load(at, 2), third));
    const tail = at + length - 2;
    const ending = v128.and(i8x16.eq(v128.load(tail), lastButOne), i8x16.eq(v128.load(tail, 1), last));
    for (let found = i8x16.bitmask(v128.and(beginning, ending)); found !== 0; found &= found - 1) {
      const start = at + (ctz(found) as usize);
      if (start + length <= end && sharedLength(text, start, length) === length) return start;
    }
  }
  return end;
}

/** A bit for each of 64 bytes at which a list's entry ends: a semicolon, or `end`. Bits past `end` mean nothing. */
export function entryEnds(block: usize, end: usize): u64 {
  const last: u64 = end - block < 64 ? (1 as u64) << ((end - block) as u64) : 0;
  return last | placesIn(SEMICOLON, block);
}

/** A name is everything before its entry's last comma, or the whole entry if it has none. */
export function nameLength(start: usize, end: usize): usize {
  for (let at = end; at > start; at -= 32) {
    const commas = placesOf(COMMA, at - 32);
    const comma = at - 1 - (clz(commas) as usize);
    if (commas !== 0 && comma >= start) return comma - start;
  }
  return end - start;
}

/** How many bytes two runs begin with in common, up to `most`. */
export function sharedLength(a: usize, b: usize, most: usize): usize {
  for (let at: usize = 0; at < most; at += 32) {
    const low = i8x16.bitmask(i8x16.ne(v128.load(a + at), v128.load(b + at)));
    const differing = low | (i8x16.bitmask(i8x16.ne(v128.load(a + at, 16), v128.load(b + at, 16))) << 16);
    if (differing !== 0) return min(at + (ctz(differing) as usize), most);
  }
  return most;
}

/** Faster than `memory.copy` for short runs. It writes up to 15 bytes too many, and the runs must not overlap. */
export function copyShort(to: usize, from: usize, length: usize): void {
  for (let at: usize = 0; at < length; at += 16) v128.store(to + at, v128.load(from + at));
}

/** More than 9 for any other byte. */
export function digit(at: usize): u32 {
  return (load<u8>(at) as u32) - 48;
}

export function lower(byte: u32): u32 {
  return byte | (((byte - 65 < 26) as u32) << 5);
}

/** Whether a name holds a text, whatever the case of its ASCII letters. The text is in lower case. */
export function holdsInAnyCase(name: usize, length: usize, wanted: usize, wantedLength: usize): bool {
  const caseBit = i8x16.splat(32);
  const first = v128.or(v128.load8_splat(wanted), caseBit);
  for (let from: usize = 0; from + wantedLength <= length; from += 16) {
    let starts = i8x16.bitmask(i8x16.eq(v128.or(v128.load(name + from), caseBit), first));
    for (; starts !== 0; starts &= starts - 1) {
      const start = from + (ctz(starts) as usize);
      let same: usize = 0;
      while (
        same < wantedLength &&
        start + same < length &&
        lower(load<u8>(name + start + same)) === (load<u8>(wanted + same) as u32)
      )
        same++;
      if (same === wantedLength) return true;
    }
  }
  return false;
}

/** A random seed keeps names from the open web from being chosen to collide. Results do not depend on it. */
export function seedHash(random: u32): void {
  seed = (random as u64) * ODD_CONSTANT;
}

function mix(state: u64, word: u64): u64 {
  const product = (state ^ word) * ODD_CONSTANT;
  return product ^ (product >> 32);
}

/** Mixes in 16 bytes, of which those past the first `length` are taken as 0. */
function mixBytes(state: u64, bytes: v128, length: i32): u64 {
  const places = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const kept = v128.and(bytes, i8x16.lt_s(places, i8x16.splat(length as i8)));
  return mix(mix(state, i64x2.extract_lane(kept, 0)), i64x2.extract_lane(kept, 1));
}

/** Its top bits are the best mixed. */
export function hash(salt: u32, span: u64): u64 {
  const text = textOf(span);
  const length = sizeOf(span);
  let state = seed + salt + ((length as u64) << 32);
  for (let at: usize = 0; at < length; at += 32) {
    const left = min(length - at, 32) as i32;
    state = mixBytes(state, v128.load(text + at), left);
    state = mixBytes(state, v128.load(text + at, 16), left - 16);
  }
  return state * ODD_CONSTANT;
}

// Searches and hashes that may read past their end. `memory-map.ts` leaves room for that.

export const TAB: u8 = 9;
export const NEWLINE: u8 = 10;
export const SPACE: u8 = 32;
export const SEMICOLON: u8 = 59;
export const LESS: u8 = 60;
const ODD_CONSTANT: u64 = ((0x9e3779b9 as u32 as u64) << 32) | 0x7f4a7c15;
/** The bit in which an ASCII letter's two cases differ, in each byte. */
const CASE_BITS: u64 = ((0x20202020 as u64) << 32) | 0x20202020;

let seed: u64 = 0;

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

/** The first `byte` from `at` on, or `end`. */
export function indexOf(byte: u8, at: usize, end: usize): usize {
  const wanted = i8x16.splat(byte);
  for (; at < end; at += 32) {
    const low = i8x16.bitmask(i8x16.eq(v128.load(at), wanted));
    const found = low | (i8x16.bitmask(i8x16.eq(v128.load(at, 16), wanted)) << 16);
    if (found !== 0) return min(at + (ctz(found) as usize), end);
  }
  return end;
}

/** A bit for each of 64 bytes at which a list's entry ends: a semicolon, or `end`. Bits past `end` mean nothing. */
export function entryEnds(block: usize, end: usize): u64 {
  const semicolon = i8x16.splat(SEMICOLON);
  let places: u64 = end - block < 64 ? (1 as u64) << ((end - block) as u64) : 0;
  for (let at: usize = 0; at < 64; at += 16) {
    places |= (i8x16.bitmask(i8x16.eq(v128.load(block + at), semicolon)) as u64) << (at as u64);
  }
  return places;
}

/** A name is everything before its entry's last comma, or the whole entry if it has none. */
export function nameLength(start: usize, end: usize): usize {
  const commas = i8x16.bitmask(i8x16.eq(v128.load(end - 16), i8x16.splat(44)));
  if (commas !== 0) {
    const comma = end + 15 - (clz(commas) as usize);
    return (comma >= start ? comma : end) - start;
  }
  for (let at = end - 16; at > start; at--) {
    if (load<u8>(at - 1) === 44) return at - 1 - start;
  }
  return end - start;
}

/** How many bytes two runs begin with in common, up to `most`. */
export function sharedLength(a: usize, b: usize, most: usize): usize {
  for (let at: usize = 0; at < most; at += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(a + at), v128.load(b + at)));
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

/** A random seed keeps names from the open web from being chosen to collide. Results do not depend on it. */
export function seedHash(random: u32): void {
  seed = (random as u64) * ODD_CONSTANT;
}

function mix(state: u64, word: u64): u64 {
  const product = (state ^ word) * ODD_CONSTANT;
  return product ^ (product >> 32);
}

/** Of text that is not empty. Its top bits are the best mixed. */
export function hash(salt: u32, text: usize, length: usize, anyCase: bool): u64 {
  const ignored: u64 = anyCase ? CASE_BITS : 0;
  let state = seed + salt + ((length as u64) << 32);
  let at: usize = 0;
  for (; at + 8 < length; at += 8) state = mix(state, load<u64>(text + at) | ignored);
  const tail = (load<u64>(text + at) | ignored) << (((at + 8 - length) as u64) << 3);
  return mix(state, tail) * ODD_CONSTANT;
}

// Writes a partial's blocks, for a count and for a merge. `shared/counts/block-format.ts` has the format.
import { MAX_MIN_OUTLETS } from '../shared/base/limits';
import { BLOCK, FURTHER_MENTIONS, PREVIOUS_KEY, SEVERAL_ARTICLES, SUM_BYTES } from '../shared/counts/block-format';
import { copyShort, sharedLength } from './bytes';

/** Where the next byte goes. */
let out: usize = BLOCK;
let previousLength: usize = 0;
let means = 0;

/** How many means each entry has from now on. */
export function setMeans(count: i32): void {
  means = count;
}

export function beginBlock(): void {
  out = BLOCK;
  previousLength = 0;
}

export function blockStart(): usize {
  return BLOCK;
}

export function blockLength(): usize {
  return out - BLOCK;
}

/**
 * `outletIds` is the address of the partial's ids for the name's outlets, at 32 bits each. `sums` is the address of
 * `SUM_BYTES` for each mean.
 */
export function addEntry(
  name: usize,
  length: usize,
  articles: u64,
  mentions: u64,
  outlets: i32,
  outletIds: usize,
  sums: usize = 0,
): void {
  const shared = sharedLength(name, PREVIOUS_KEY, min(length, previousLength));
  writeNumber(shared);
  writeNumber(length - shared);
  copyShort(out, name + shared, length - shared);
  out += length - shared;
  copyShort(PREVIOUS_KEY, name, length);
  previousLength = length;
  store<u8>(out++, outlets | (articles > 1 ? SEVERAL_ARTICLES : 0) | (mentions > articles ? FURTHER_MENTIONS : 0));
  if (articles > 1) writeNumber(articles);
  if (mentions > articles) writeNumber(mentions - articles);
  for (let mean = 0; mean < means; mean++) {
    const sum = load<i64>(sums + mean * SUM_BYTES);
    writeNumber(((sum << 1) ^ (sum >> 63)) as u64);
    writeNumber(articles - load<u64>(sums + mean * SUM_BYTES, 8));
  }
  if (outlets === MAX_MIN_OUTLETS) return;
  for (let place = 0; place < outlets; place++) writeNumber(load<u32>(outletIds + (place << 2)));
}

function writeNumber(whole: u64): void {
  let rest = whole;
  for (; rest > 127; rest >>= 7) store<u8>(out++, rest | 128);
  store<u8>(out++, rest);
}

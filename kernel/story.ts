// A row's story: a hash of its title's words, or else of its set of names, or else of its URL. The article table stores
// it, so it must never change. Each is 64-bit FNV-1a, begun with the byte `T`, `N` or `U`. `docs/articles.md` has the rule.
import { CELL_ENTRIES, FOLDED } from '../shared/engine/memory-map';
import { indexOf, SPACE, spanEnd, spanOf, textOf } from './bytes';
import { cutEntries } from './entries';
import { cellOf, namesCell, titleCell, urlCell } from './journal';
import { continues, fold, isInWord } from './letters';
import { makeDistinct } from './words';

const FNV_BASIS: u64 = ((0xcbf29ce4 as u32 as u64) << 32) | (0x84222325 as u32 as u64);
const FNV_PRIME: u64 = ((1 as u64) << 40) | 0x1b3;
const OF_TITLE: u8 = 84;
const OF_NAMES: u8 = 78;
const OF_URL: u8 = 85;
const LEAST_WORDS = 4;
const LEAST_NAMES: usize = 3;

/** What `hashWords` found beside its hash. */
let wordCount = 0;

export function storyOf(record: usize): u64 {
  const title = cellOf(record, titleCell);
  let story: u64 = 0;
  let mostWords = LEAST_WORDS - 1;
  for (let part = textOf(title); part < spanEnd(title); ) {
    let stop = indexOf(SPACE, part, spanEnd(title));
    while (stop < spanEnd(title) && separatorLength(stop, spanEnd(title)) === 0)
      stop = indexOf(SPACE, stop + 1, spanEnd(title));
    const hashed = hashWords(fold(spanOf(part, stop - part), true));
    if (wordCount > mostWords) story = hashed;
    mostWords = max(mostWords, wordCount);
    part = stop + separatorLength(stop, spanEnd(title));
  }
  if (mostWords >= LEAST_WORDS) return story;

  const last = makeDistinct(CELL_ENTRIES, cutEntries(record, namesCell, CELL_ENTRIES));
  if (last - CELL_ENTRIES < LEAST_NAMES * 8) return hashText(OF_URL, cellOf(record, urlCell));
  // A sum is the same in any order. Each hash is first mixed with its own upper half, or last letters could cancel out.
  for (let at: usize = CELL_ENTRIES; at < last; at += 8) {
    const hashed = hashText(OF_NAMES, load<u64>(at));
    story += (hashed ^ (hashed >> 32)) * FNV_PRIME;
  }
  return story;
}

/** The bytes of ` | `, ` - `, ` – ` or ` — `, if one begins at this space. Otherwise 0. */
function separatorLength(space: usize, end: usize): usize {
  const next = load<u32>(space, 1);
  const length: usize =
    (next & 0xffff) === 0x207c || (next & 0xffff) === 0x202d ? 3 : next === 0x209380e2 || next === 0x209480e2 ? 5 : 0;
  return space + length <= end ? length : 0;
}

function withByte(hashed: u64, byte: u8): u64 {
  return (hashed ^ (byte as u64)) * FNV_PRIME;
}

function hashText(kind: u8, text: u64): u64 {
  let hashed = withByte(FNV_BASIS, kind);
  for (let at = textOf(text); at < spanEnd(text); at++) hashed = withByte(hashed, load<u8>(at));
  return hashed;
}

/** Hashes the words of the folded text, each after a space. */
function hashWords(end: usize): u64 {
  let hashed = withByte(FNV_BASIS, OF_TITLE);
  let words = 0;
  for (let at: usize = FOLDED; at < end; at++) {
    if (!isInWord(at)) continue;
    hashed = withByte(hashed, SPACE);
    for (; at < end && (isInWord(at) || continues(at)); at++) hashed = withByte(hashed, load<u8>(at));
    words++;
  }
  wordCount = words;
  return hashed;
}

// What a question asks the kernel to look up: whole words in a hash table, and beginnings of words in a trie. Both take
// the same time for one value as for thousands. Each word is of a kind, such as a filter's value or an alias.
import { FILTER_KINDS, HEAD_BITS, HEADS, TRIE, WORD_INDEX } from '../shared/engine/memory-map';
import { hash, lower, sharedLength } from './bytes';

/** A slot of a hash table is a word's address, then its length and its kind in 16 bits each. */
export const SLOT_BYTES: usize = 8;
/** A slot of the trie is an edge: the node that it leaves, above its byte. Its own address names the node it reaches. */
const ENDS_HERE: u32 = 1 << 31;

let wordBits = 0;
let trieBits = 0;
/** A bit for each kind that has a beginning of under four bytes, which `HEADS` cannot hold. */
let shortKinds: u32 = 0;

/** Empties both, and gives each two to the power of so many slots. */
export function clearWords(bitsOfWords: i32, bitsOfTrie: i32): void {
  wordBits = bitsOfWords;
  trieBits = bitsOfTrie;
  memory.fill(WORD_INDEX, 0, SLOT_BYTES << wordBits);
  memory.fill(TRIE, 0, 4 << trieBits);
  memory.fill(HEADS, 0, 1 << HEAD_BITS);
  shortKinds = 0;
}

/** The slot that holds a word, or the empty one where it belongs. A filter's values match in any ASCII letter case. */
export function slotOf(table: usize, bits: i32, kind: u32, text: usize, length: usize): usize {
  const label = (kind << 16) | (length as u32);
  let index = (hash(kind, text, length, kind < (FILTER_KINDS as u32)) >> (64 - bits)) as usize;
  while (true) {
    const slot = table + index * SLOT_BYTES;
    const word = load<usize>(slot);
    if (word === 0) return slot;
    if (load<u32>(slot, 4) === label) {
      if (sharedLength(word, text, length) === length) return slot;
      if (kind < (FILTER_KINDS as u32) && differOnlyInCase(word, text, length)) return slot;
    }
    index = (index + 1) & ((1 << bits) - 1);
  }
}

export function addTo(table: usize, bits: i32, kind: u32, text: usize, length: usize): void {
  const slot = slotOf(table, bits, kind, text, length);
  store<usize>(slot, text);
  store<u32>(slot, (kind << 16) | (length as u32), 4);
}

export function addWord(kind: u32, text: usize, length: usize): void {
  addTo(WORD_INDEX, wordBits, kind, text, length);
}

/** The address at which the word was added, or 0. */
export function findWord(kind: u32, text: usize, length: usize): usize {
  return length === 0 || length > 0xffff ? 0 : load<usize>(slotOf(WORD_INDEX, wordBits, kind, text, length));
}

function differOnlyInCase(a: usize, b: usize, length: usize): bool {
  for (let at: usize = 0; at < length; at++) {
    if (lower(load<u8>(a + at)) !== lower(load<u8>(b + at))) return false;
  }
  return true;
}

/** The index of the slot that holds an edge, or of the empty one where it belongs. */
function indexOfEdge(edge: u32): u32 {
  let index = (edge * 0x9e3779b1) >> (32 - trieBits);
  while (true) {
    const held = load<u32>(index << 2, TRIE);
    if (held === 0 || (held & ~ENDS_HERE) === edge) return index;
    index = (index + 1) & ((1 << trieBits) - 1);
  }
}

/** The byte of `HEADS` for a text's first four bytes, in any letter case. */
function headOf(text: usize): usize {
  return HEADS + (((load<u32>(text) | 0x20202020) * 0x9e3779b1) >> (32 - HEAD_BITS));
}

/** Each kind has a root, numbered from 1, and the other nodes follow those. */
export function addBeginning(kind: u32, text: usize, length: usize): void {
  if (length < 4) shortKinds |= 1 << kind;
  else store<u8>(headOf(text), (load<u8>(headOf(text)) as u32) | (1 << kind));
  let node = kind + 1;
  for (let at: usize = 0; at < length; at++) {
    const edge = (node << 8) | lower(load<u8>(text + at));
    const index = indexOfEdge(edge);
    store<u32>(index << 2, load<u32>(index << 2, TRIE) | edge | (at + 1 === length ? ENDS_HERE : 0), TRIE);
    node = index + FILTER_KINDS + 1;
  }
}

export function hasBeginning(kind: u32, text: usize, end: usize): bool {
  if ((((load<u8>(headOf(text)) as u32) | shortKinds) & (1 << kind)) === 0) return false;
  let node = kind + 1;
  for (let at = text; at < end; at++) {
    const index = indexOfEdge((node << 8) | lower(load<u8>(at)));
    const held = load<u32>(index << 2, TRIE);
    if (held === 0) return false;
    if ((held & ENDS_HERE) !== 0) return true;
    node = index + FILTER_KINDS + 1;
  }
  return false;
}

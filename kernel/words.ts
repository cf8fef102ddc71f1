// What a question asks the kernel to look up: whole words in a hash table, and parts of entries in a trie. Both take the
// same time for one word as for thousands. Each word is of a kind, such as a query's term or an alias, and the 32 bits
// before its text hold its value.
import {
  ALIAS,
  COUNTRY_CODES,
  HEAD_BITS,
  HEADS,
  ROW_SET,
  ROW_SET_BITS,
  SHORT_HEADS,
  TRIE,
  WORD_INDEX,
} from '../shared/engine/memory-map';
import { hash, sharedLength, sizeOf, spanOf, textOf } from './bytes';

/**
 * A slot of a hash table is a word's address, and then its kind above 24 bits of its length. A slot of the trie is an
 * edge, as the node that it leaves above its byte, and then the value of the text that ends there.
 */
const SLOT_BYTES: usize = 8;

let wordBits = 0;
let trieBits = 0;
let rowBits = 0;
let hasShortHeads = false;

/** Empties both, and gives each two to the power of so many slots. */
export function clearWords(bitsOfWords: i32, bitsOfTrie: i32): void {
  wordBits = bitsOfWords;
  trieBits = bitsOfTrie;
  hasShortHeads = false;
  memory.fill(WORD_INDEX, 0, SLOT_BYTES << wordBits);
  memory.fill(TRIE, 0, SLOT_BYTES << trieBits);
  memory.fill(HEADS, 0, COUNTRY_CODES - HEADS);
}

/** The slot that holds a word, or the empty one where it belongs. */
function slotOf(table: usize, bits: i32, kind: u32, word: u64): usize {
  const length = sizeOf(word);
  let index = (hash(kind, word) >> (64 - bits)) as usize;
  while (true) {
    const slot = table + index * SLOT_BYTES;
    const text = load<usize>(slot);
    if (text === 0) return slot;
    const alike = load<u32>(slot, 4) === ((kind << 24) | (length as u32));
    if (alike && sharedLength(text, textOf(word), length) === length) return slot;
    index = (index + 1) & ((1 << bits) - 1);
  }
}

/** False if the table had the word already. */
function addTo(table: usize, bits: i32, kind: u32, word: u64): bool {
  const slot = slotOf(table, bits, kind, word);
  const isNew = load<usize>(slot) === 0;
  store<u64>(slot, word | ((kind as u64) << 56));
  return isNew;
}

export function addWord(kind: u32, text: usize, length: usize): void {
  addTo(WORD_INDEX, wordBits, kind, spanOf(text, length));
}

/** The address at which the word was added, or 0. */
export function findWord(kind: u32, word: u64): usize {
  return load<usize>(slotOf(WORD_INDEX, wordBits, kind, word));
}

export function valueOfWord(text: usize): u32 {
  return load<u32>(text - 4);
}

/** Fills the row's set with a list of spans, and leaves each in the list once. Returns where the list then ends. */
export function makeDistinct(first: usize, last: usize): usize {
  // The longest cell has too few bytes to fill the largest set with different entries.
  rowBits = min(33 - (clz(((last - first) >> 3) + 1) as i32), ROW_SET_BITS);
  for (let at: usize = 0; at < SLOT_BYTES << rowBits; at += 16) v128.store(at, i32x4.splat(0), ROW_SET);
  let out = first;
  for (let at = first; at < last; at += 8) {
    store<u64>(out, load<u64>(at));
    if (addTo(ROW_SET, rowBits, 0, load<u64>(at))) out += 8;
  }
  return out;
}

export function isInRowSet(word: u64): bool {
  return load<usize>(slotOf(ROW_SET, rowBits, 0, word)) !== 0;
}

/** The place in `HEADS` of a text's first four bytes, in any letter case. */
function headOf(text: usize): usize {
  return HEADS + ((((load<u32>(text) | 0x20202020) * 0x9e3779b1) >> (32 - HEAD_BITS)) << 1);
}

function shortHeadOf(twoBytes: u32): usize {
  return SHORT_HEADS + ((twoBytes | 0x2020) << 1);
}

/** Notes how a term of these cells begins. */
export function addHead(text: usize, length: usize, cells: u32): void {
  if (length < 4) hasShortHeads = true;
  const choices: u32 = length === 1 ? 256 : 1;
  for (let second: u32 = 0; second < choices; second++) {
    const twoBytes = length === 1 ? (second << 8) | load<u8>(text) : load<u16>(text);
    const head = length < 4 ? shortHeadOf(twoBytes) : headOf(text);
    store<u16>(head, load<u16>(head) | cells);
  }
}

/** False if no term of the cell begins as this text does. That spares most texts any further look. */
export function mayBeginTerm(text: usize, cell: i32): bool {
  let cells = load<u16>(headOf(text)) as u32;
  if (hasShortHeads) cells |= load<u16>(shortHeadOf(load<u16>(text)));
  return ((cells >> cell) & 1) !== 0;
}

/** The trie's slot for the edge that leaves a node by a byte, or the empty slot where that belongs. */
export function edgeFrom(node: u32, byte: u32): usize {
  const edge = (node << 8) | byte;
  let index = (edge * 0x9e3779b1) >> (32 - trieBits);
  while (true) {
    const held = load<u32>(index << 3, TRIE);
    if (held === 0 || held === edge) return TRIE + (index << 3);
    index = (index + 1) & ((1 << trieBits) - 1);
  }
}

/** Each kind of term has a root, numbered from 1. Any other node is numbered by the slot of the edge that reaches it. */
export function rootOf(kind: u32): u32 {
  return kind + 1;
}

export function nodeAfter(slot: usize): u32 {
  return (((slot - TRIE) >> 3) as u32) + rootOf(ALIAS);
}

export function addPart(kind: u32, text: usize, length: usize): void {
  let node = rootOf(kind);
  let slot: usize = 0;
  for (let at = text; at < text + length; at++) {
    slot = edgeFrom(node, load<u8>(at));
    store<u32>(slot, (node << 8) | load<u8>(at));
    node = nodeAfter(slot);
  }
  store<u32>(slot, valueOfWord(text), 4);
}

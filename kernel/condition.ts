// Runs a condition on one row. `memory-map.ts` gives the layout of its nodes, terms and labels.
// A cell is searched once, when a node first needs it, for all its terms together. Each term that is found marks its node.
import {
  ABOVE,
  ALL_OF,
  ANYWHERE,
  AT_CELLS,
  AT_ENTRY,
  AT_KIND,
  AT_LINK,
  AT_VALUE,
  AT_WORD,
  BELOW,
  CANDIDATES,
  CELL_ENTRIES,
  FOLDED,
  HAS_ENTRY,
  HAS_TERM,
  LEADS,
  LOOKS,
  MERGED,
  MOST_TEXT_CELLS,
  NONE_OF,
  QUERY,
  WHOLE_ENTRY,
} from '../shared/engine/memory-map';
import { placesIn, spanEnd, spanOf, textOf } from './bytes';
import { byteBeforeEntries, cutEntries, cutMerged } from './entries';
import { cellOf, numberOf } from './journal';
import { continues, fold, isInWord, mayBeginWords } from './letters';
import { edgeFrom, findWord, mayBeginTerm, nodeAfter, rootOf, valueOfWord } from './words';

/** The row in hand, and a number that no earlier row had. */
let record: usize = 0;
let row: u32 = 0;
/** A bit for each kind of term and each cell that this row has been searched for. */
let searched: u64 = 0;
let candidatesEnd: usize = CANDIDATES;

export let labelCount = 0;
/** The kinds of term and the cells that the labels read, with the bits of `searched`. */
let labelCells: u32 = 0;
/** The first labels in `CANDIDATES` can pass though none of their terms is found, as `-word` can. They stay there. */
let steadyEnd: usize = CANDIDATES;

export function askLabels(count: i32, steady: i32, cells: u32): void {
  labelCount = count;
  steadyEnd = CANDIDATES + (steady << 2);
  labelCells = cells;
}

export function turnTo(next: usize): void {
  record = next;
  row++;
  searched = 0;
  candidatesEnd = steadyEnd;
}

export function holds(node: usize): bool {
  const operation = load<i32>(node);
  if (operation === HAS_TERM || operation === HAS_ENTRY) {
    // The host numbers the cells from the smallest.
    for (let cells = load<u32>(node, AT_CELLS); cells !== 0; cells &= cells - 1) {
      if (operation === HAS_ENTRY && cutEntries(record, ctz(cells), CELL_ENTRIES) > (CELL_ENTRIES as usize))
        return true;
      if (operation === HAS_TERM) searchCell(load<i32>(node, AT_KIND), ctz(cells));
      if (operation === HAS_TERM && load<u32>(node, AT_VALUE) === row) return true;
    }
    return false;
  }
  if (operation === BELOW || operation === ABOVE) {
    const signed = numberOf(record, load<i32>(node, AT_CELLS));
    const number = load<i32>(node, AT_KIND) === 0 ? signed : abs(signed);
    return operation === BELOW ? number < load<f64>(node, AT_VALUE) : number > load<f64>(node, AT_VALUE);
  }
  const children = load<usize>(node, AT_LINK);
  const needsAll = operation === ALL_OF;
  for (let child = 0; child < load<i32>(node, AT_CELLS); child++) {
    if (holds(load<usize>(children + (child << 2))) !== needsAll) return !needsAll && operation !== NONE_OF;
  }
  return needsAll || operation === NONE_OF;
}

/** Lists the names of the labels that a row passes, as `entries.ts` lists entries. Only the candidates are tried. */
export function cutLabels(labelled: usize, list: usize): usize {
  turnTo(labelled);
  for (let cells = labelCells; cells !== 0; cells &= cells - 1) {
    searchCell(ctz(cells) / MOST_TEXT_CELLS, ctz(cells) % MOST_TEXT_CELLS);
  }
  let out = list;
  for (let at: usize = CANDIDATES; at < candidatesEnd; at += 4) {
    const label = load<usize>(at);
    store<u64>(out, load<u64>(label, 8));
    if (holds(load<usize>(label))) out += 8;
  }
  return out;
}

function searchCell(kind: i32, cell: i32): void {
  const place = kind * MOST_TEXT_CELLS + cell;
  if (((searched >> place) & 1) !== 0) return;
  searched |= (1 as u64) << place;
  const looks = load<u8>(place, LOOKS) as i32;
  if (kind >= MERGED) {
    const last = cutMerged(record, cell, kind - MERGED, CELL_ENTRIES);
    for (let at: usize = CELL_ENTRIES; at < last; at += 8) {
      if (mayBeginTerm(load<usize>(at), cell)) searchFolded(kind, cell, looks, fold(load<u64>(at), false));
    }
    return;
  }
  const leadsEnd = findLeads(cellOf(record, cell), cell, looks, kind === QUERY);
  if (leadsEnd === LEADS) return;
  const last = cutEntries(record, cell, CELL_ENTRIES);
  let lead: usize = LEADS;
  for (let at: usize = CELL_ENTRIES; at < last; at += 8) {
    const entry = load<u64>(at);
    while (lead < leadsEnd && load<usize>(lead) < textOf(entry)) lead += 4;
    if (lead === leadsEnd) return;
    if (load<usize>(lead) < spanEnd(entry)) searchFolded(kind, cell, looks, fold(entry, kind === QUERY));
  }
}

/**
 * Lists in `LEADS` the addresses in a cell's text at which a term may begin, and all near a byte outside ASCII,
 * which a query's folding may change. Most cells have no lead, and are then neither cut nor folded. Returns where the list ends.
 */
function findLeads(text: u64, cell: i32, looks: i32, asQuery: bool): usize {
  const separator = byteBeforeEntries(cell);
  let out: usize = LEADS;
  let first: u64 = 1;
  for (let block = textOf(text); block < spanEnd(text); block += 64, first = 0) {
    let starts = (looks & AT_WORD) === 0 ? placesIn(separator, block - 1) : 0;
    let unusual: u64 = 0;
    for (let part: usize = 0; part < 64 && (asQuery || (looks & AT_WORD) !== 0); part += 16) {
      starts |= (mayBeginWords(block + part) as u64) << part;
      unusual |= (i8x16.bitmask(v128.load(block + part)) as u64) << part;
    }
    const left = spanEnd(text) - block;
    const inText = left < 64 ? ((1 as u64) << left) - 1 : u64.MAX_VALUE;
    const takesAll = ((unusual & inText) !== 0) as usize;
    starts = (looks & ANYWHERE) !== 0 ? inText : (starts | first | unusual) & inText;
    for (; starts !== 0; starts &= starts - 1) {
      const start = block + (ctz(starts) as usize);
      store<usize>(out, start);
      out += ((mayBeginTerm(start, cell) as usize) | takesAll) << 2;
    }
  }
  return out;
}

function searchFolded(kind: i32, cell: i32, looks: i32, end: usize): void {
  const word = (looks & WHOLE_ENTRY) === 0 ? 0 : findWord(kind, spanOf(FOLDED, end - FOLDED));
  if (word !== 0) markTerms(valueOfWord(word), cell, FOLDED, end, end);
  if ((looks & (ANYWHERE | AT_WORD)) === 0) {
    if ((looks & AT_ENTRY) !== 0) followTrie(kind, cell, FOLDED, end);
    return;
  }
  for (let block: usize = FOLDED; block < end; block += 16) {
    const inEntry: u32 = (1 << (min(end - block, 16) as u32)) - 1;
    let starts = (looks & ANYWHERE) !== 0 ? inEntry : inEntry & mayBeginWords(block);
    for (; starts !== 0; starts &= starts - 1) {
      const start = block + (ctz(starts) as usize);
      if (mayBeginTerm(start, cell)) followTrie(kind, cell, start, end);
    }
  }
}

function followTrie(kind: i32, cell: i32, start: usize, end: usize): void {
  let node = rootOf(kind);
  for (let at = start; at < end; at++) {
    const slot = edgeFrom(node, load<u8>(at));
    if (load<u32>(slot) === 0) return;
    if (load<u32>(slot, 4) !== 0) markTerms(load<usize>(slot, 4), cell, start, at + 1, end);
    node = nodeAfter(slot);
  }
}

/** Of the terms whose text stands from `start` to `stop` in the folded entry, marks those that may stand there. */
function markTerms(first: usize, cell: i32, start: usize, stop: usize, end: usize): void {
  let before = start - 1;
  while (continues(before)) before--;
  const beginning = ANYWHERE | (isInWord(before) ? 0 : AT_WORD) | (start === FOLDED ? AT_ENTRY : 0);
  const ending = ANYWHERE | (stop < end && isInWord(stop) ? 0 : AT_WORD) | (stop === end ? AT_ENTRY : 0);
  for (let term = first; term !== 0; term = load<usize>(term)) {
    const fits = (load<u8>(term, 12) & beginning) !== 0 && (load<u8>(term, 13) & ending) !== 0;
    if (!fits || ((load<u32>(term, 8) >> cell) & 1) === 0) continue;
    const node = load<usize>(term, 4);
    store<u32>(node, row, AT_VALUE);
    const label = load<usize>(node, AT_LINK);
    if (label === 0 || load<u32>(label, 4) === row) continue;
    store<u32>(label, row, 4);
    store<usize>(candidatesEnd, label);
    candidatesEnd += 4;
  }
}

// Merges the blocks of any number of partials. It is a module of its own, and `shared/counts/merge.ts` is its only caller.
//
// The partials meet in a tournament: each node keeps the stream that lost there, so the next name costs one walk from a
// leaf to the root. A loser also keeps a code that says where its name departs from the name that beat it, and how.
// Comparing two codes nearly always settles a match without reading either name (offset-value coding).
import { MAX_MIN_OUTLETS } from '../shared/base/limits';
import {
  BLOCK_BYTES,
  FURTHER_MENTIONS,
  MAX_KEY_BYTES,
  OUTLET_BITS,
  SEVERAL_ARTICLES,
  SUM_BYTES,
} from '../shared/counts/block-format';
import { addEntry, beginBlock, blockLength, blockStart, setMeans } from './block';
import { copyShort, holdsInAnyCase, sharedLength } from './bytes';

/** Hears of each name with at least `floor` mentions, and answers with the floor for the names to come. */
declare function sawName(name: usize, length: usize, articles: f64, mentions: f64, outlets: i32, sums: usize): f64;
declare function sawBlock(block: usize, length: usize, names: i32): void;
/** Hears of the outlets that the written blocks name, in the order of their ids there. */
declare function sawOutlet(id: u32): void;

/** A name that is copied or compared may be overrun by 32 bytes. */
const NAME_ROOM: usize = MAX_KEY_BYTES + 32;
/** The codes of a name that equals the one before it, and of a stream that has run out. */
const SAME: u64 = 0;
const RUN_OUT = u64.MAX_VALUE;

/** One partial, at its current entry. */
@unmanaged
class Stream {
  index: i32;
  block: usize;
  at: usize;
  end: usize;
  ranOut: bool;
  name: usize;
  length: usize;
  /** The bytes that the name shares with the stream's one before, or 0 if that is not known. */
  shared: usize;
  articles: u64;
  mentions: u64;
  outletCount: i32;
  /** Where the entry's sums begin. Its outlet ids follow them. */
  sumsAt: usize;
  /** From the partial's outlet ids to the merge's. */
  outletIds: usize;
}

/** The memory below belongs to `block.ts`. */
let free: usize = 1 << 20;
let streamCount = 0;
let started = 0;
let streams: usize = 0;
/** For each node of the tournament, the loser's code and the loser. */
let nodes: usize = 0;
let winner: Stream = changetype<Stream>(0);
let cursor: usize = 0;

// The name that is being summed.
let name: usize = 0;
let length: usize = 0;
let articles: u64 = 0;
let mentions: u64 = 0;
let outletCount = 0;
let outlets: usize = 0;
let means = 0;
let sums: usize = 0;

let floor: u64 = 0;
let withOutlets = false;
/** If there is one, the host hears only of the names that hold this text. It is in lower case. */
let wanted: usize = 0;
let wantedLength: usize = 0;
/** When blocks are written: from the merge's outlet ids to theirs, which count from 1 in order of first use. */
let writtenIds: usize = 0;
let writtenOutlets: u32 = 0;
let namesInBlock = 0;

export function reserve(bytes: usize): usize {
  const start = free;
  free = (free + bytes + 15) & ~15;
  const pages = ((free >> 16) as i32) + 1 - memory.size();
  if (pages > 0 && memory.grow(pages) < 0) unreachable();
  return start;
}

export function begin(count: i32, firstFloor: f64, countOutlets: bool, meanCount: i32): void {
  streamCount = count;
  floor = firstFloor as u64;
  withOutlets = countOutlets;
  streams = reserve(count << 2);
  nodes = reserve(count << 4);
  name = reserve(NAME_ROOM);
  outlets = reserve(MAX_MIN_OUTLETS << 2);
  means = meanCount;
  sums = reserve(means * SUM_BYTES);
  setMeans(means);
}

/** Returns where the host should put the text. */
export function wantText(bytes: usize): usize {
  wantedLength = bytes;
  wanted = reserve(bytes);
  return wanted;
}

export function writeBlocks(outletsInAll: i32): void {
  writtenIds = reserve(outletsInAll << 2);
}

export function addStream(index: i32, block: usize, outletIds: usize): void {
  const stream = changetype<Stream>(reserve(offsetof<Stream>()));
  stream.index = index;
  stream.name = reserve(NAME_ROOM);
  stream.block = block;
  stream.outletIds = outletIds;
  store<Stream>(streams + (index << 2), stream);
}

/** The host has put the stream's next block in place. A length of 0 says that there is none. */
export function loaded(index: i32, bytes: usize): void {
  const stream = load<Stream>(streams + (index << 2));
  stream.at = stream.block;
  stream.end = stream.block + bytes;
  stream.ranOut = bytes === 0;
}

/** Merges until a stream needs its next block, and returns that stream's index, or -1 at the end. */
export function merge(): i32 {
  let code: u64 = SAME;
  if (started === 0) {
    for (; started < streamCount; started++) advance(load<Stream>(streams + (started << 2)));
    winner = play(1);
    code = winner.ranOut ? RUN_OUT : 1;
  } else code = next();
  for (; code !== RUN_OUT; code = next()) {
    if (code !== SAME) beginName(winner);
    add(winner);
    if (winner.at >= winner.end) return winner.index;
  }
  endName();
  if (namesInBlock > 0) endBlock();
  return -1;
}

function advance(stream: Stream): void {
  if (stream.ranOut) return;
  cursor = stream.at;
  const shared = number() as usize;
  const rest = number() as usize;
  if (shared > stream.length || shared + rest > (MAX_KEY_BYTES as usize)) unreachable();
  copyShort(stream.name + shared, cursor, rest);
  stream.shared = shared;
  stream.length = shared + rest;
  const tag = load<u8>(cursor + rest) as i32;
  cursor += rest + 1;
  stream.articles = tag & SEVERAL_ARTICLES ? number() : 1;
  stream.mentions = stream.articles + (tag & FURTHER_MENTIONS ? number() : 0);
  stream.outletCount = min(tag & OUTLET_BITS, MAX_MIN_OUTLETS);
  stream.sumsAt = cursor;
  const numbers = 2 * means + (stream.outletCount % MAX_MIN_OUTLETS);
  for (let left = numbers; left > 0; cursor++) left -= (load<i8>(cursor) >= 0) as i32;
  if (cursor > stream.end) unreachable();
  stream.at = cursor;
}

function number(): u64 {
  let byte = load<u8>(cursor++) as u64;
  let value = byte & 127;
  for (let shift: u64 = 7; byte > 127; shift += 7) {
    byte = load<u8>(cursor++) as u64;
    value |= (byte & 127) << shift;
  }
  return value;
}

/** Plays every match under a node, and returns the winner. */
function play(node: i32): Stream {
  if (node >= streamCount) return load<Stream>(streams + ((node - streamCount) << 2));
  return match(nodes + (node << 4), play(2 * node), play(2 * node + 1));
}

/** Compares two names in full, leaves the loser at the node, and returns the winner. */
function match(node: usize, a: Stream, b: Stream): Stream {
  const most = min(a.length, b.length);
  const shared = sharedLength(a.name, b.name, most);
  const earlier = shared === most ? a.length <= b.length : load<u8>(a.name + shared) < load<u8>(b.name + shared);
  const first = b.ranOut || (!a.ranOut && earlier);
  const loser = first ? b : a;
  store<u64>(node, codeOf(loser, shared));
  store<Stream>(node, loser, 8);
  return first ? a : b;
}

/**
 * For a name that shares this many bytes with an earlier one. Names are cut into parts of six bytes. The code holds the
 * first part that differs: its place counted backwards, its bytes, and how many they are. A lower code sorts first.
 */
function codeOf(stream: Stream, shared: usize): u64 {
  if (stream.ranOut) return RUN_OUT;
  if (shared === stream.length) return SAME;
  const part = shared / 6;
  const bytes = min(6, stream.length - 6 * part) as u64;
  const value = (bswap<u64>(load<u64>(stream.name + 6 * part)) >> (64 - 8 * bytes)) << (51 - 8 * bytes);
  return (((4095 - part) as u64) << 51) | value | bytes;
}

/** Moves the winner to its next entry, and finds the new winner. Returns its code against the name being summed. */
function next(): u64 {
  let best = winner;
  advance(best);
  const shared = best.shared || sharedLength(best.name, name, min(best.length, length));
  let code = inline.always(codeOf(best, shared));
  for (let index = (best.index + streamCount) >> 1; index > 0; index >>= 1) {
    const node = nodes + (index << 4);
    const theirs = load<u64>(node);
    const other = load<Stream>(node, 8);
    if (((theirs === code) as i32) & ((code !== SAME) as i32)) best = match(node, best, other);
    else {
      // Without branches, since the processor cannot guess who wins.
      const beaten = theirs < code;
      store<u64>(node, select<u64>(code, theirs, beaten));
      store<Stream>(node, select<Stream>(best, other, beaten), 8);
      code = select<u64>(theirs, code, beaten);
      best = select<Stream>(other, best, beaten);
    }
  }
  winner = best;
  return code;
}

function beginName(stream: Stream): void {
  endName();
  length = stream.length;
  copyShort(name, stream.name, length);
  articles = 0;
  mentions = 0;
  outletCount = 0;
  for (let mean = 0; mean < means; mean++) v128.store(sums + mean * SUM_BYTES, i64x2.splat(0));
}

function add(stream: Stream): void {
  articles += stream.articles;
  mentions += stream.mentions;
  cursor = stream.sumsAt;
  for (let mean = 0; mean < means; mean++) {
    const sum = sums + mean * SUM_BYTES;
    const zigzag = number();
    store<u64>(sum, load<u64>(sum) + ((zigzag >> 1) ^ (0 - (zigzag & 1))));
    store<u64>(sum, load<u64>(sum, 8) + stream.articles - number(), 8);
  }
  if (!withOutlets) return;
  if (stream.outletCount === MAX_MIN_OUTLETS) outletCount = MAX_MIN_OUTLETS;
  for (let left = stream.outletCount; left > 0 && outletCount < MAX_MIN_OUTLETS; left--) {
    const id = load<u32>(stream.outletIds + ((number() as usize) << 2));
    let place = 0;
    while (place < outletCount && load<u32>(outlets + (place << 2)) !== id) place++;
    if (place === outletCount) store<u32>(outlets + (outletCount++ << 2), id);
  }
}

function endName(): void {
  if (articles === 0) return;
  if (mentions >= floor && (wantedLength === 0 || holdsInAnyCase(name, length, wanted, wantedLength))) {
    floor = sawName(name, length, articles as f64, mentions as f64, outletCount, sums) as u64;
  }
  if (writtenIds === 0) return;
  for (let place = 0; place < outletCount % MAX_MIN_OUTLETS; place++) {
    const id = load<u32>(outlets + (place << 2));
    if (load<u32>(writtenIds + (id << 2)) === 0) {
      store<u32>(writtenIds + (id << 2), ++writtenOutlets);
      sawOutlet(id);
    }
    store<u32>(outlets + (place << 2), load<u32>(writtenIds + (id << 2)));
  }
  addEntry(name, length, articles, mentions, outletCount, outlets, sums);
  namesInBlock++;
  if (blockLength() >= (BLOCK_BYTES as usize)) endBlock();
}

function endBlock(): void {
  sawBlock(blockStart(), blockLength(), namesInBlock);
  namesInBlock = 0;
  beginBlock();
}

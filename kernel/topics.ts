// The topics that a row counts toward: those of one field, or the pairs of two. A pair's key has a tab between its sides.
import { MAX_ROW_PAIRS } from '../shared/base/limits';
import { FIRST_TOPICS, LABELS, NO_CELL, SECOND_TOPICS } from '../shared/engine/memory-map';
import { copyShort, sharedLength, sizeOf, spanOf, TAB, textOf } from './bytes';
import { cutLabels, labelCount } from './condition';
import { applyAliases, cutMerged } from './entries';
import { cellOf } from './journal';
import { makeDistinct } from './words';

let firstField = NO_CELL;
let secondField = NO_CELL;
export let countsPairs = false;

/** How many of the row's topics `nextTopic` has yet to give, and the places of the next one's sides in their lists. */
export let topicsLeft = 0;
let first: usize = 0;
let second: usize = 0;
let secondEnd: usize = 0;

/** Each is a cell, or `LABELS`. The second is `NO_CELL` unless pairs are counted. */
export function askTopics(firstCell: i32, secondCell: i32): void {
  firstField = firstCell;
  secondField = secondCell;
  countsPairs = secondCell !== NO_CELL;
}

function cutField(record: usize, field: i32, list: usize): usize {
  return field === LABELS ? applyAliases(list, cutLabels(record, list), 0, false) : cutMerged(record, field, 0, list);
}

/** Readies a row's topics for `nextTopic`. One field's topics come once for each mention, and a pair comes once. */
export function cutTopics(record: usize): void {
  first = FIRST_TOPICS;
  const firstEnd = cutField(record, firstField, first);
  topicsLeft = ((firstEnd - first) >> 3) as i32;
  if (!countsPairs || topicsLeft === 0) return;
  const firsts = ((makeDistinct(first, firstEnd) - first) >> 3) as u64;
  const oneField = firstField === secondField;
  second = oneField ? first + 8 : SECOND_TOPICS;
  secondEnd = oneField ? first + ((firsts as usize) << 3) : makeDistinct(second, cutField(record, secondField, second));
  const pairs = (firsts * (((secondEnd - second) >> 3) as u64)) >> (oneField ? 1 : 0);
  topicsLeft = min(pairs, MAX_ROW_PAIRS + 1) as i32;
  if (oneField && topicsLeft <= MAX_ROW_PAIRS) sortSpans(first, secondEnd);
}

/** A pair's key is put together in `room`. */
export function nextTopic(room: usize): u64 {
  const topic = load<u64>(first);
  topicsLeft--;
  if (!countsPairs) {
    first += 8;
    return topic;
  }
  const other = load<u64>(second);
  second += 8;
  if (second === secondEnd) {
    first += 8;
    second = firstField === secondField ? first + 8 : SECOND_TOPICS;
  }
  copyShort(room, textOf(topic), sizeOf(topic));
  store<u8>(room + sizeOf(topic), TAB);
  copyShort(room + sizeOf(topic) + 1, textOf(other), sizeOf(other));
  return spanOf(room, sizeOf(topic) + 1 + sizeOf(other));
}

export function hasTooManyPairs(record: usize): bool {
  if (mostTopics(record, firstField) * mostTopics(record, secondField) <= (MAX_ROW_PAIRS as u64)) return false;
  cutTopics(record);
  return topicsLeft > MAX_ROW_PAIRS;
}

/** An entry and its separator take two bytes or more. */
function mostTopics(record: usize, field: i32): u64 {
  return field === LABELS ? (labelCount as u64) : (((sizeOf(cellOf(record, field)) + 1) >> 1) as u64);
}

function comesBefore(a: u64, b: u64): bool {
  const shorter = min(sizeOf(a), sizeOf(b));
  const shared = sharedLength(textOf(a), textOf(b), shorter);
  return shared === shorter ? sizeOf(a) < sizeOf(b) : load<u8>(textOf(a) + shared) < load<u8>(textOf(b) + shared);
}

/** This takes no more steps than the list has pairs. */
function sortSpans(list: usize, end: usize): void {
  for (let next = list + 8; next < end; next += 8) {
    const span = load<u64>(next);
    let at = next;
    for (; at > list && comesBefore(span, load<u64>(at - 8)); at -= 8) store<u64>(at, load<u64>(at - 8));
    store<u64>(at, span);
  }
}

// Decides which rows pass, and tells the host how many did on each date. It also watches some parts of the condition,
// such as each filter, so that a user can be told which of them matches nothing.
import { NO_CELL, UNMATCHED } from '../shared/engine/memory-map';
import { holds, turnTo } from './condition';
import { cellOf, dateOf, setPasses, setTooEarly } from './journal';
import { countsPairs, hasTooManyPairs } from './topics';

/** Of some rows of one date: how many passed, how many had too many pairs, and how many were dated too early. */
declare function sawVerdicts(date: u32, passed: i32, crowded: i32, early: i32): void;
/** A row of this date matches the watched node at this place. */
declare function sawMatch(date: u32, place: i32): void;

let root: usize = 0;
let watched: usize = 0;
let watchedCount = 0;
let alwaysWatched = 0;
let keepsFailing = false;
let timeCell = NO_CELL;
let after: i64 = 0;

let date: u32 = 0;
let unmatched = 0;
let passed = 0;
let crowded = 0;
let early = 0;

/**
 * `condition` is a node, or 0. `nodes` lists the `count` nodes to watch. Those after the first `always` are watched only
 * until a row passes. If `time` is a cell, a row must be later than `later`. `allRows` keeps the rows that fail too.
 */
export function askCondition(
  condition: usize,
  nodes: usize,
  count: i32,
  always: i32,
  time: i32,
  later: f64,
  allRows: bool,
): void {
  root = condition;
  watched = nodes;
  watchedCount = count;
  alwaysWatched = always;
  timeCell = time;
  after = later as i64;
  keepsFailing = allRows;
  beginJudging();
}

/** Forgets the verdicts that the host has not been told, and what has been matched. */
export function beginJudging(): void {
  date = 0;
  passed = crowded = early = 0;
}

export function endJudging(): void {
  if (passed + crowded + early > 0) sawVerdicts(date, passed, crowded, early);
  beginJudging();
}

/** Returns whether the journal is to keep the row. A row that is dated too early is as good as never read. */
export function judge(record: usize): bool {
  if (dateOf(record) !== date) {
    endJudging();
    date = dateOf(record);
    for (unmatched = 0; unmatched < watchedCount; unmatched++) store<u8>(unmatched, unmatched, UNMATCHED);
  }
  if (timeCell !== NO_CELL && (cellOf(record, timeCell) as i64) <= after) {
    early++;
    setTooEarly(record);
    return false;
  }
  turnTo(record);
  const meetsCondition = root === 0 || holds(root);
  if (meetsCondition && countsPairs && hasTooManyPairs(record)) {
    crowded++;
    return keepsFailing;
  }
  if (unmatched > 0) watch(meetsCondition);
  if (!meetsCondition) return keepsFailing;
  passed++;
  setPasses(record);
  return true;
}

function watch(passes: bool): void {
  let left = 0;
  for (let at = 0; at < unmatched; at++) {
    const place = load<u8>(at, UNMATCHED) as i32;
    if (passes && place >= alwaysWatched) break;
    if (holds(load<usize>(watched + (place << 2)))) sawMatch(date, place);
    else store<u8>(left++, place, UNMATCHED);
  }
  unmatched = left;
}

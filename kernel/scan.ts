// Cuts text into lines and columns. The text comes in chunks that may end anywhere, and a line that spans several is
// put together in `CARRIED`, so `row.ts` always sees a whole line.

import { MAX_ROW_BYTES } from '../shared/base/limits';
import { CARRIED, OK, ROW_TOO_LONG } from '../shared/engine/memory-map';
import { controlsIn, NEWLINE, nextControlBlock, TAB } from './bytes';
import { clearJournal, closeRow } from './journal';
import { beginJudging } from './judge';
import { setColumnStart, setLine } from './line';
import { beginFile, endFile, takeLine } from './row';

/** Of the unfinished line: its bytes in `CARRIED`, and its tabs. */
let carried: usize = 0;
let carriedTabs = 0;

/** Forgets every row that was scanned and not committed. */
export function discard(): void {
  closeRow(false);
  clearJournal();
  beginFile();
  beginJudging();
  carried = 0;
  carriedTabs = 0;
}

export function scan(start: usize, length: usize): i32 {
  const end = start + length;
  // A newline just past the end stops every search without a bounds check.
  const displaced = load<u8>(end);
  store<u8>(end, NEWLINE);
  let status = OK;
  let tabs = carriedTabs;
  // Where the line would begin if all of it were in this chunk.
  let origin = start - carried;
  for (let block = start; block < end && status === OK; block += 64) {
    block = nextControlBlock(block);
    for (let found = controlsIn(block); found !== 0; found &= found - 1) {
      const stop = block + (ctz(found) as usize);
      if (stop >= end) break;
      const byte = load<u8>(stop);
      if (byte === TAB) {
        setColumnStart(++tabs, stop + 1 - origin);
      } else if (byte === NEWLINE) {
        status = endLine(origin + carried, stop, tabs);
        if (status !== OK) break;
        tabs = 0;
        origin = stop + 1;
      }
    }
  }
  store<u8>(end, displaced);
  carriedTabs = tabs;
  return status === OK ? carry(origin + carried, end) : status;
}

/** Ends a file, whose last line may have no newline. */
export function endText(): i32 {
  const status = endLine(0, 0, carriedTabs);
  carriedTabs = 0;
  endFile();
  return status;
}

function carry(from: usize, to: usize): i32 {
  if (carried + (to - from) > (MAX_ROW_BYTES as usize)) return ROW_TOO_LONG;
  memory.copy(CARRIED + carried, from, to - from);
  carried += to - from;
  return OK;
}

function endLine(from: usize, to: usize, tabs: i32): i32 {
  if (carried === 0) {
    setLine(from, to - from, tabs);
  } else {
    if (carry(from, to) !== OK) return ROW_TOO_LONG;
    setLine(CARRIED, carried, tabs);
    carried = 0;
  }
  return takeLine();
}

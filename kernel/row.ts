// Decides what each line is: a row to count, a row to skip, or more of the row before. GDELT writes line breaks into
// the last column, whose text is in tags such as `<PAGE_LINKS>…</PAGE_LINKS>`, and now and then a tab into any column.

import { MAX_NAME_BYTES, MAX_NAMES_BYTES } from '../shared/base/limits';
import {
  EXTRA_TABS,
  HELD_LINES,
  LINES_NAMED,
  NAME_TOO_LONG,
  NAMES_TOO_LONG,
  OK,
  ROWS_JOINED,
  SOUND,
  TOO_FEW_COLUMNS,
} from '../shared/engine/memory-map';
import { DATE, EXTRAS, NAMES, OUTLET } from '../shared/model/columns';
import { entryEnd, nameLength } from './bytes';
import { keepRow } from './journal';
import {
  beginsWithTag,
  dateIn,
  endOf,
  endsWithClosingTag,
  endsWithDigit,
  endsWithOffset,
  holds,
  isBlank,
  lengthOf,
  MOST_TABS,
  startOf,
  tabs,
} from './line';

/** Tells the host of a row. `date` is YYYYMMDD, or 0. The answer is whether to count it. */
declare function sawRow(date: u32, shape: i32, line: u32, hasNames: bool): bool;

/** Quotations, the column before ALLNAMES, always hold this. */
const BAR: u8 = 124;

let lineNumber: u32 = 0;
/** The newest row reached its last column, and whether that column's text has yet to end in a closing tag. */
let afterWholeRow = false;
let tagOpen = false;
/** Lines that are part of that column if a closing tag comes, and skipped rows if none does. */
let heldLines = 0;

export function beginFile(): void {
  lineNumber = 0;
  afterWholeRow = false;
  tagOpen = false;
  heldLines = 0;
}

export function endFile(): void {
  skipHeldLines();
  beginFile();
}

export function takeLine(): i32 {
  lineNumber++;
  if (isBlank()) return OK;
  const date = dateIn(DATE);
  const mayContinue = tagOpen ? date === 0 && tabs < NAMES : afterWholeRow && tabs === 0 && beginsWithTag(0);
  if (mayContinue) {
    if (heldLines < LINES_NAMED) store<u32>(heldLines << 2, lineNumber, HELD_LINES);
    tagOpen = !endsWithClosingTag();
    heldLines = tagOpen ? heldLines + 1 : 0;
    return OK;
  }
  skipHeldLines();
  afterWholeRow = tabs >= EXTRAS;
  tagOpen = afterWholeRow && beginsWithTag(EXTRAS) && !endsWithClosingTag();
  return takeRow(date);
}

function skipHeldLines(): void {
  for (let held = 0; held < heldLines; held++) {
    sawRow(0, TOO_FEW_COLUMNS, held < LINES_NAMED ? load<u32>(held << 2, HELD_LINES) : 0, false);
  }
  heldLines = 0;
}

function takeRow(date: u32): i32 {
  if (tabs > EXTRAS && holdsSecondRow()) return ROWS_JOINED;
  const shape = shapeOfRow();
  const namesLength = shape === SOUND ? lengthOf(NAMES) : 0;
  if (!sawRow(date, shape, lineNumber, namesLength > 0)) return OK;
  if (namesLength > (MAX_NAMES_BYTES as usize)) return NAMES_TOO_LONG;
  if (lengthOf(OUTLET) > (MAX_NAME_BYTES as usize)) return NAME_TOO_LONG;
  if (namesLength > (MAX_NAME_BYTES as usize) && hasLongName(startOf(NAMES), endOf(NAMES))) return NAME_TOO_LONG;
  keepRow(date);
  return OK;
}

/** `cat` of a file with no final newline does this, and the second row would be lost unseen. */
function holdsSecondRow(): bool {
  for (let column = EXTRAS + 1; column + NAMES - DATE <= min(tabs, MOST_TABS); column++) {
    if (dateIn(column) !== 0) return true;
  }
  return tabs % EXTRAS === 0;
}

function shapeOfRow(): i32 {
  if (tabs < NAMES) return TOO_FEW_COLUMNS;
  // Editors trim the three empty columns after ALLNAMES. Such a row ends in an offset; one that was cut does not.
  if (tabs === NAMES && lengthOf(NAMES) > 0 && !endsWithDigit(NAMES)) return TOO_FEW_COLUMNS;
  return tabs > EXTRAS && hasMovedColumns() ? EXTRA_TABS : SOUND;
}

/** Of a row with too many tabs: whether one may lie before the last column, so that the columns are out of place. */
function hasMovedColumns(): bool {
  if (beginsWithTag(EXTRAS)) return false;
  for (let column = NAMES + 1; column <= min(tabs, MOST_TABS); column++) {
    if (beginsWithTag(column) || endsWithOffset(column)) return true;
  }
  return lengthOf(NAMES) > 0 && (!endsWithOffset(NAMES) || holds(NAMES, BAR));
}

function hasLongName(from: usize, end: usize): bool {
  for (let at = from; at < end; at = entryEnd(at, end) + 1) {
    if (nameLength(at, entryEnd(at, end)) > (MAX_NAME_BYTES as usize)) return true;
  }
  return false;
}

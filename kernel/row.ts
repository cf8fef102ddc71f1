// Decides what each line is: a row to count, a row to skip, or more of the row before. GDELT writes line breaks into
// the last column, whose text is in tags such as `<PAGE_LINKS>…</PAGE_LINKS>`, and now and then a tab into any column.

import {
  EXTRA_TABS,
  HELD_LINES,
  LINES_NAMED,
  NO_CELL,
  OK,
  ROWS_JOINED,
  SOUND,
  TOO_FEW_COLUMNS,
} from '../shared/engine/memory-map';
import { DATE, EXTRAS, GCAM, NAMES } from '../shared/model/columns';
import { addLine, endTitle, readCells } from './cells';
import { closeRow, hasOpenRow, journalEnd, openRow, titleCell } from './journal';
import { judge } from './judge';
import {
  beginsAsGcam,
  beginsWithTag,
  dateIn,
  endsWithClosingTag,
  endsWithDigit,
  endsWithOffset,
  holds,
  isBlank,
  lengthOf,
  lineEnd,
  MOST_TABS,
  startOf,
  tabs,
} from './line';

/**
 * Tells the host of a row. `date` is YYYYMMDD, or 0. Returns the milliseconds from 1970 to that date, or NaN if the row
 * is to be skipped.
 */
declare function sawRow(date: u32, shape: i32, line: u32, hasTopics: bool): f64;

/** Quotations, the column before ALLNAMES, always hold this. */
const BAR: u8 = 124;

let lineNumber: u32 = 0;
/** The newest row reached its last column, and whether that column's text has yet to end in a closing tag. */
let afterWholeRow = false;
let tagOpen = false;
/** Lines that are part of that column if a closing tag comes, and skipped rows if none does. */
let heldLines = 0;
/** Their bytes in the open row. */
let heldBytes: usize = 0;
let topicsColumn = NAMES;

/** The host is told whether each row has anything in this column. */
export function watchColumn(column: i32): void {
  topicsColumn = column;
}

export function beginFile(): void {
  lineNumber = 0;
  afterWholeRow = false;
  tagOpen = false;
  heldLines = 0;
  heldBytes = 0;
}

export function endFile(): void {
  endRow();
  beginFile();
}

export function takeLine(): i32 {
  lineNumber++;
  if (isBlank()) return OK;
  const date = dateIn(DATE);
  const mayContinue = tagOpen ? date === 0 && tabs < NAMES : afterWholeRow && tabs === 0 && beginsWithTag(0);
  if (mayContinue) return continueRow();
  endRow();
  afterWholeRow = tabs >= EXTRAS;
  tagOpen = afterWholeRow && beginsWithTag(EXTRAS) && !endsWithClosingTag();
  return beginRow(date);
}

function beginRow(date: u32): i32 {
  if (tabs > EXTRAS && holdsSecondRow()) return ROWS_JOINED;
  const shape = shapeOfRow();
  const hasTopics = shape === SOUND && topicsColumn <= tabs && lengthOf(topicsColumn) > 0;
  const midnight = sawRow(date, shape, lineNumber, hasTopics);
  if (!(abs(midnight) >= 0)) return OK;
  const status = readCells(openRow(date), midnight);
  if (status === OK && titleCell === NO_CELL) endRow();
  return status;
}

function continueRow(): i32 {
  if (hasOpenRow) {
    const status = addLine(journalEnd);
    if (status !== OK) return status;
    heldBytes += 1 + lineEnd - startOf(0);
  }
  if (heldLines < LINES_NAMED) store<u32>(heldLines << 2, lineNumber, HELD_LINES);
  heldLines++;
  tagOpen = !endsWithClosingTag();
  if (!tagOpen) {
    heldLines = 0;
    heldBytes = 0;
  }
  return OK;
}

function endRow(): void {
  if (hasOpenRow) {
    if (titleCell !== NO_CELL) endTitle(journalEnd, heldBytes);
    closeRow(judge(journalEnd));
  }
  for (let held = 0; held < heldLines; held++) {
    sawRow(0, TOO_FEW_COLUMNS, held < LINES_NAMED ? load<u32>(held << 2, HELD_LINES) : 0, false);
  }
  heldLines = 0;
  heldBytes = 0;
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
  for (let column = GCAM + 1; column <= min(tabs, MOST_TABS); column++) {
    if (beginsAsGcam(column) || (column > NAMES && (beginsWithTag(column) || endsWithOffset(column)))) return true;
  }
  return lengthOf(NAMES) > 0 && (!endsWithOffset(NAMES) || holds(NAMES, BAR));
}

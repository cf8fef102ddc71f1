// Decides what each line is: a row to count, a row to skip, or more of the row before. GDELT writes line breaks into
// the last column, whose text is in tags such as `<PAGE_LINKS>…</PAGE_LINKS>`, and now and then a tab into any column.

import { MAX_NAME_BYTES, MAX_NAMES_BYTES, MAX_ROW_BYTES } from '../shared/base/limits';
import {
  EXTRA_TABS,
  HELD_LINES,
  LINES_NAMED,
  NAME_TOO_LONG,
  NAMES_TOO_LONG,
  OK,
  ROW_TOO_LONG,
  ROWS_JOINED,
  SOUND,
  TOO_FEW_COLUMNS,
} from '../shared/engine/memory-map';
import { DATE, EXTRAS, GCAM, NAMES, OUTLET, PERSONS } from '../shared/model/columns';
import { copyShort, NEWLINE } from './bytes';
import { filters, matchedFilters } from './filters';
import {
  closeRow,
  dateOf,
  hasOpenRow,
  journalEnd,
  openRow,
  PASSES,
  recordEnd,
  setFlag,
  setOpenEnd,
  wantsExtras,
} from './journal';
import {
  beginsAsGcam,
  beginsWithTag,
  dateIn,
  endOf,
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
import { keepOnlyTitle } from './title';
import { entryEnd, field, mergesTitles, sizeOf, spelling } from './topics';

/**
 * Tells the host of a row. `date` is YYYYMMDD, or 0. The answer is -1 to skip it, and otherwise the filters that no row
 * of that date has matched so far.
 */
declare function sawRow(date: u32, shape: i32, line: u32, hasTopics: bool): i32;
/** Tells the host which filters a counted row matches, if the question has any. */
declare function sawMatches(date: u32, matched: i32, passes: bool): void;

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
let unmatched = 0;
let keepsFailing = false;

/** The article table holds every row, whether or not it passes the filters. */
export function keepFailingRows(keep: bool): void {
  keepsFailing = keep;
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
  unmatched = sawRow(date, shape, lineNumber, shape === SOUND && lengthOf(field) > 0);
  if (unmatched < 0) return OK;
  let status = lengthOf(OUTLET) > (MAX_NAME_BYTES as usize) ? NAME_TOO_LONG : checkList(field);
  if (mergesTitles) status = max(status, max(checkList(NAMES), checkList(PERSONS)));
  if (status !== OK) return status;
  openRow(date);
  if (!wantsExtras) endRow();
  return OK;
}

function continueRow(): i32 {
  if (hasOpenRow) {
    const end = recordEnd(journalEnd);
    const length = lineEnd - startOf(0);
    if (end + length - journalEnd > (MAX_ROW_BYTES as usize)) return ROW_TOO_LONG;
    store<u8>(end, NEWLINE);
    copyShort(end + 1, startOf(0), length);
    setOpenEnd(end + 1 + length);
    heldBytes += 1 + length;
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
    const record = journalEnd;
    setOpenEnd(recordEnd(record) - heldBytes);
    const matched = filters === 0 ? 0 : matchedFilters(record, unmatched);
    const passes = (matched & filters) === filters;
    if (filters !== 0) sawMatches(dateOf(record), matched, passes);
    if (passes) setFlag(record, PASSES);
    if (wantsExtras && (passes || keepsFailing)) keepOnlyTitle();
    closeRow(passes || keepsFailing);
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

function checkList(column: i32): i32 {
  if (lengthOf(column) <= (MAX_NAME_BYTES as usize)) return OK;
  if (lengthOf(column) > (MAX_NAMES_BYTES as usize)) return NAMES_TOO_LONG;
  for (let at = startOf(column); at < endOf(column); ) {
    const stop = entryEnd(column, at, endOf(column));
    if (sizeOf(spelling(column, at, stop)) > (MAX_NAME_BYTES as usize)) return NAME_TOO_LONG;
    at = stop + 1;
  }
  return OK;
}

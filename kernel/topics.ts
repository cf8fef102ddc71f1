// Reads the topics in a row's cell: as GDELT spelled them, or as they count once titles and aliases are merged.
// A topic is returned as one number, which holds its address and its length.
import { ALIAS, COUNTRY_NAME, OFFICE, ROW_PERSONS } from '../shared/engine/memory-map';
import { LOCATIONS, NAMES, OUTLET, PERSONS } from '../shared/model/columns';
import { indexOf, nameLength, SEMICOLON, SPACE } from './bytes';
import { cellEnd, cellStart } from './journal';
import { addTo, findWord, SLOT_BYTES, slotOf } from './words';

const HASH_SIGN: u8 = 35;

/** The column whose topics are counted. */
export let field = NAMES;
export let mergesTitles = false;
let hasAliases = false;
let personBits = 0;

export function askTopics(column: i32, titles: bool, aliases: bool): void {
  field = column;
  mergesTitles = titles;
  hasAliases = aliases;
}

function topicAt(start: usize, length: usize): u64 {
  return ((length as u64) << 32) | (start as u64);
}

export function textOf(topic: u64): usize {
  return topic as usize;
}

export function sizeOf(topic: u64): usize {
  return (topic >> 32) as usize;
}

/** Where the entry that begins at `at` ends. Every column but the outlet is a list. */
export function entryEnd(column: i32, at: usize, end: usize): usize {
  return column === OUTLET ? end : indexOf(SEMICOLON, at, end);
}

/** An entry's topic, as GDELT spelled it. It may be empty. */
export function spelling(column: i32, start: usize, end: usize): u64 {
  if (column === LOCATIONS) return countryCode(start, end);
  return topicAt(start, column === OUTLET ? end - start : nameLength(start, end));
}

/** A location is `type#name#country#…`. */
function countryCode(start: usize, end: usize): u64 {
  const code = min(indexOf(HASH_SIGN, indexOf(HASH_SIGN, start, end) + 1, end) + 1, end);
  return topicAt(code, indexOf(HASH_SIGN, code, end) - code);
}

/** Call this before `merged` is used on a row. */
export function beginMerging(record: usize): void {
  if (mergesTitles) indexPersons(cellStart(record, PERSONS), cellEnd(record, PERSONS));
}

/** The topic that an entry counts as. */
export function merged(column: i32, start: usize, end: usize): u64 {
  let topic = spelling(column, start, end);
  if (mergesTitles && column === NAMES) topic = withoutTitle(textOf(topic), textOf(topic) + sizeOf(topic));
  return hasAliases ? aliased(column, topic) : topic;
}

/** An alias is followed in memory by its target's length and its target. */
function aliased(column: i32, topic: u64): u64 {
  let alias = column === LOCATIONS ? findWord(COUNTRY_NAME, textOf(topic), sizeOf(topic)) : 0;
  if (alias === 0) alias = findWord(ALIAS, textOf(topic), sizeOf(topic));
  return alias === 0 ? topic : topicAt(alias + sizeOf(topic) + 2, load<u16>(alias + sizeOf(topic)));
}

function indexPersons(start: usize, end: usize): void {
  // A person and its separator take two bytes or more, so some slots stay empty.
  personBits = 32 - (clz(((end - start) >> 1) + 2) as i32);
  memory.fill(ROW_PERSONS, 0, SLOT_BYTES << personBits);
  for (let at = start; at < end; ) {
    const stop = indexOf(SEMICOLON, at, end);
    const length = nameLength(at, stop);
    if (length > 0 && length <= 0xffff) addTo(ROW_PERSONS, personBits, ALIAS, at, length);
    at = stop + 1;
  }
}

/** The longest of the row's persons that a name ends in, or else the words after its last office: two or more. */
function withoutTitle(start: usize, end: usize): u64 {
  let afterOffice = start;
  let word = start;
  for (let space = indexOf(SPACE, word, end); space < end; space = indexOf(SPACE, word, end)) {
    if (load<usize>(slotOf(ROW_PERSONS, personBits, ALIAS, word, end - word)) !== 0) return topicAt(word, end - word);
    if (findWord(OFFICE, word, space - word) !== 0) afterOffice = space + 1;
    word = space + 1;
  }
  const titled = afterOffice < word && findWord(OFFICE, word, end - word) === 0;
  return titled ? topicAt(afterOffice, end - afterOffice) : topicAt(start, end - start);
}

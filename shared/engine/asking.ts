// Tells the kernel a question: which columns to keep, and which words to look for in them.
import { keyOfText } from '../base/names.ts';
import * as columns from '../model/columns.ts';
import { COUNTRY_NAMES } from '../model/countries.ts';
import { type Alias, FIELD_COLUMNS, type Field, type Question } from '../model/question.ts';
import * as layout from './memory-map.ts';
import type { Kernel } from './scanner.ts';

const FILTERS = [
  { name: 'outlet', kind: layout.BY_OUTLET, reads: [columns.OUTLET] },
  { name: 'country', kind: layout.BY_COUNTRY, reads: [columns.LOCATIONS] },
  { name: 'theme', kind: layout.BY_THEME, reads: [columns.THEMES] },
  { name: 'headline', kind: layout.BY_HEADLINE, reads: [columns.EXTRAS] },
  { name: 'with', kind: layout.BY_NAME, reads: [columns.NAMES, columns.PERSONS, columns.ORGANIZATIONS] },
] as const;

const OFFICES = 'President Minister Chancellor Premier Secretary Senator Speaker Governor Mayor'.split(' ');

/** GDELT writes other characters by number. `kernel/title.ts` has the layout. */
const TITLE_TEXTS = {
  '<PAGE_TITLE>': '',
  '</PAGE_TITLE>': '',
  '&amp;': '&',
  '&lt;': '<',
  '&gt;': '>',
  '&quot;': '"',
  '&apos;': "'",
  '&nbsp;': '\xa0',
};

/** Its text and an alias's target are bytes, one to a character. */
interface Word {
  kind: number;
  text: string;
  target?: string;
}

/** What a scanner does beside what its question needs. */
export interface Extras {
  /** Further columns for the journal to keep. */
  columns?: readonly number[];
  /** The journal also keeps the rows that fail the filters. */
  allRows?: boolean;
  /** Topics that `gatherSought` looks for. */
  sought?: readonly string[];
  /** In place of the question's own, for a caller that does not hold them all at once. */
  aliases?: Iterable<Alias>;
  /** Stands for the question and all of the above. A scanner that was last asked under this key is left as it is. */
  key?: string;
}

export function tellQuestion(kernel: Kernel, memory: Buffer, question: Question, extras: Extras): void {
  const { columns: also = [], allRows = false, sought = [], aliases = question.aliases } = extras;
  const { field } = question;
  const filters = FILTERS.filter(({ name }) => question[name].length > 0);
  const mergesTitles = question.mergeTitles && (field === 'names' || question.with.length > 0);
  const wanted = new Set([columns.OUTLET, FIELD_COLUMNS[field], ...filters.flatMap(({ reads }) => reads), ...also]);
  if (mergesTitles) wanted.add(columns.PERSONS);
  memory.set(Uint8Array.from(wanted).sort(), layout.WANTED);
  kernel.wantColumns(wanted.size);
  kernel.keepFailingRows(allRows);
  Object.entries(TITLE_TEXTS).forEach(([text, character], index) => {
    memory.set([text.length, character.charCodeAt(0), ...Buffer.from(text)], layout.TITLE_TEXTS + 16 * index);
  });

  const words: Word[] = mergesTitles ? OFFICES.map((text) => ({ kind: layout.OFFICE, text })) : [];
  for (const topic of sought) words.push({ kind: layout.SOUGHT, text: keyOfText(topic) });
  const beginnings: Word[] = [];
  for (const { name, kind } of filters) {
    for (const text of question[name].map(keyOfText)) {
      if (name === 'headline') beginnings.push({ kind, text });
      else if (name !== 'theme' || !text.endsWith('*')) words.push({ kind, text });
      else if (text !== '*') beginnings.push({ kind, text: text.slice(0, -1) });
      else for (let byte = 0; byte < 256; byte++) beginnings.push({ kind, text: String.fromCharCode(byte) });
    }
  }
  // The hash table is sized by the number of words, so all are written before any is added to it.
  let [end, count]: [number, number] = [layout.WORDS, 0];
  for (const some of [words, aliasesOf(field, aliases)]) {
    for (const { kind, text, target = '' } of some) {
      end = memory.writeUInt8(kind, end);
      for (const part of [text, target])
        end = memory.writeUInt16LE(part.length, end) + memory.write(part, end + 2, 'latin1');
      count++;
    }
  }
  kernel.askTopics(FIELD_COLUMNS[field], mergesTitles, count > words.length);
  kernel.askFilters(filtersAmong(words), filtersAmong(beginnings));
  kernel.clearWords(slotBits(count), slotBits(beginnings.reduce((sum, { text }) => sum + text.length, 0)));
  for (const { kind, text } of beginnings) kernel.addBeginning(kind, end, memory.write(text, end, 'latin1'));
  for (let at: number = layout.WORDS; at < end; ) {
    const length = memory.readUInt16LE(at + 1);
    kernel.addWord(memory[at] as number, at + 3, length);
    at += 5 + length + memory.readUInt16LE(at + 3 + length);
  }
}

/** The names of the bits that the kernel gives for the filters that a row matches. */
export function namesOfMatches(bits: number): string[] {
  const all = [...FILTERS, { name: 'title', kind: layout.HAS_TITLE }];
  return all.flatMap(({ name, kind }) => (bits & (1 << kind) ? [name] : []));
}

/** A country counts under its English name, and an alias may give either that or its code. */
function* aliasesOf(field: Field, aliases: Iterable<Alias>): Generator<Word> {
  const countries = field === 'countries' ? COUNTRY_NAMES : new Map<string, string>();
  const spellings = new Set([...countries].flat());
  const targets = new Map<string, string>();
  const word = (kind: number, text: string, target: string): Word => ({
    kind,
    text: keyOfText(text),
    target: keyOfText(target),
  });
  for (const [text, target] of aliases) {
    if (spellings.has(text)) targets.set(text, target);
    yield word(layout.ALIAS, text, target);
  }
  for (const [code, name] of countries)
    yield word(layout.COUNTRY_NAME, code, targets.get(name) ?? targets.get(code) ?? name);
}

function filtersAmong(words: readonly Word[]): number {
  return words.reduce((bits, { kind }) => (kind < layout.FILTER_KINDS ? bits | (1 << kind) : bits), 0);
}

/** Most lookups find nothing, and end soonest in a table that is mostly empty. */
function slotBits(entries: number): number {
  return Math.min(
    Math.max(Math.ceil(Math.log2(2 * entries)), Math.min(Math.ceil(Math.log2(16 * entries)), 15), 1),
    layout.MOST_SLOT_BITS,
  );
}

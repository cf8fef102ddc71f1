// A condition says which articles pass. The filter options, a query and each label all become one, and the kernel runs it.
import type { Cell, Readable } from './fields.ts';

/** Where a term's text must begin, or end: with a whole entry (one name, one theme, the title), with a word, or anywhere. */
export type Edge = 'entry' | 'word' | 'anywhere';

/** Holds if the text stands in an entry of one of the cells. Empty text holds if the cells have any entry at all. */
export interface TextTerm {
  kind: 'text';
  cells: readonly Cell[];
  text: string;
  /** `word` asks that the character before the start, or after the end, is not part of a word. */
  start: Edge;
  end: Edge;
  /**
   * `query` compares as `fold` does. `filter` ignores the case of ASCII letters alone, and `merged` does the same once
   * the question's titles and aliases are merged. Countries are compared by their codes.
   */
  matching: 'query' | 'filter' | 'merged';
}

/** An article with no such number fails. */
export interface NumberTerm {
  kind: 'number';
  number: Readable;
  /** The number's size is compared, whatever its sign. */
  absolute?: true;
  is: '<' | '>';
  bound: number;
}

/** `typed` marks one term of a query, with its text as it was typed. Such a term may be a tree, as `theme:X` is. */
export type Condition = { typed?: string } & (
  | TextTerm
  | NumberTerm
  | { kind: 'and' | 'or'; of: readonly Condition[] }
  | { kind: 'not'; of: readonly [Condition] }
);

/** When no row passes a query, `Rows.termsMatched` tells of this many of its terms. */
const TERMS_WATCHED = 50;

/** A query's first terms, in the order typed. */
export function watchedTerms(query: Condition): Condition[] {
  const termsOf = (part: Condition): Condition[] =>
    part.typed === undefined && 'of' in part ? part.of.flatMap(termsOf) : [part];
  return termsOf(query).slice(0, TERMS_WATCHED);
}

/** What a condition reads of an article, each once. */
export function readBy(condition: Condition): Readable[] {
  if (condition.kind === 'number') return [condition.number];
  return condition.kind === 'text' ? [...condition.cells] : [...new Set(condition.of.flatMap(readBy))];
}

/** A word is a run of ASCII letters and digits, and of characters from U+00C0 to U+1FFF. */
export const WORD_CHARACTER = /[A-Za-z0-9\u00c0-\u1fff]/;

/** The blocks of Unicode that hold the Latin, Greek and Cyrillic letters, and then the curly quotes. */
export const FOLDED_RANGES = [
  [0xa0, 0x52f],
  [0x1e00, 0x1fff],
  [0x2018, 0x201f],
] as const;
const FOLDED = /[A-Z\u00a0-\u052f\u1e00-\u1fff\u2018-\u201f]/g;
/** Beside letter case: a no-break space, a dotted I, a final sigma, and curly quotes. */
const PLAINER = [' \u00a0', 'iİ', 'σς', "'‘’‚‛", '"“”„‟'];

/** Text as a query compares it. Each character stays one character, and takes no more bytes than before. */
export function fold(text: string): string {
  return text.replace(FOLDED, (character) => {
    const folded = PLAINER.find((alike) => alike.includes(character))?.[0] ?? character.toLowerCase();
    return Buffer.byteLength(folded) > Buffer.byteLength(character) ? character : folded;
  });
}

// Writes words and conditions into the kernel's memory, in the layout that `memory-map.ts` gives.
import { keyOfText } from '../base/names.ts';
import { type Condition, type Edge, FOLDED_RANGES, fold, readBy, type TextTerm } from '../model/condition.ts';
import { CELLS, isGcamKey, type Readable } from '../model/fields.ts';
import { lower } from '../model/query-terms.ts';
import type { Label } from '../model/question.ts';
import type { Kernel } from './kernel.ts';
import * as layout from './memory-map.ts';

const EDGES: Record<Edge, number> = { anywhere: layout.ANYWHERE, word: layout.AT_WORD, entry: layout.AT_ENTRY };
const GROUPS = { and: layout.ALL_OF, or: layout.ANY_OF, not: layout.NONE_OF };
/** Added to the kind of a term that may be just a part of an entry, and so goes into the trie. */
const PART = 128;

/** What a node belongs to: one of the two spellings, and a label's address if its terms make the label a candidate. */
interface Owner {
  spelling?: number;
  label?: number;
}

/** About how many bytes of a row are searched for it. */
export const costOf = (name: Readable): number => (isGcamKey(name) ? 1 : CELLS[name].bytes);

export class Words {
  #end: number = layout.WORDS;
  /** Three numbers for each word: its kind, and its text's address and length. */
  readonly #words: number[] = [];
  /** The address of each term's text, by its kind and text. */
  readonly #termTexts = new Map<string, number>();
  readonly #heads: [text: number, length: number, cells: number][] = [];
  /** A bit for each kind of term and each cell that the labels read. */
  #labelCells = 0;
  #folds = false;

  /** `cells` are those that the journal keeps, in the kernel's order. */
  constructor(
    private readonly kernel: Kernel,
    private readonly memory: Buffer,
    private readonly cells: readonly Readable[],
  ) {
    memory.fill(0, layout.LOOKS, layout.LOOKS + layout.ALIAS * layout.MOST_TEXT_CELLS);
    this.#folds = cells.includes('story');
  }

  /** Writes numbers of 32 bits, and returns their address. */
  numbers(values: readonly number[]): number {
    const start = this.#end;
    for (const value of values) this.#end = this.memory.writeUInt32LE(value, this.#end);
    return start;
  }

  /** Writes bytes, one to a character, after their value. Returns the address of the bytes. */
  text(bytes: string, value = 0): number {
    const start = this.memory.writeUInt32LE(value, this.#end);
    this.#end = (start + this.memory.write(bytes, start, 'latin1') + 3) & ~3;
    return start;
  }

  /** A word that the kernel can look up. */
  word(kind: number, bytes: string, value = 0): number {
    const start = this.text(bytes, value);
    this.#words.push(kind, start, bytes.length);
    return start;
  }

  /** An alias's value is the length of its target, which follows it. */
  alias(kind: number, bytes: string, target: string): void {
    this.#words.push(kind, this.text(bytes + target, target.length), bytes.length);
  }

  /** Give every country, or none: the kernel keeps those of an earlier question. */
  country(code: string, topic: string): void {
    const place = layout.COUNTRY_CODES + 4 * Buffer.from(code).readUInt16LE();
    this.memory.writeUInt32LE(this.text(code + topic, topic.length), place);
  }

  /** Returns the address of the condition's node. */
  node(condition: Condition, owner: Owner = {}): number {
    if (condition.kind === 'number') {
      const { is, absolute, number, bound } = condition;
      const node = this.#node(is === '<' ? layout.BELOW : layout.ABOVE, absolute ? 1 : 0, this.cells.indexOf(number));
      this.memory.writeDoubleLE(bound, node + layout.AT_VALUE);
      return node;
    }
    if (condition.kind === 'text') {
      if (condition.text !== '') return this.#termsNode([condition], owner);
      return this.#node(layout.HAS_ENTRY, 0, this.#bitsOf(condition.cells));
    }
    // Of several terms that mean either, those that are compared alike share a node, so a thousand cost what one does.
    const alike = new Map<string, TextTerm[]>();
    const children: { reads: Readable[]; node: number }[] = [];
    for (const part of condition.kind === 'and' ? condition.of : condition.of.flatMap(choicesOf)) {
      if (condition.kind === 'and' || part.kind !== 'text' || part.text === '') {
        children.push({ reads: readBy(part), node: this.node(part, owner) });
      } else if (!alike.get(part.matching)?.push(part)) alike.set(part.matching, [part]);
    }
    for (const of of alike.values())
      children.push({ reads: readBy({ kind: 'or', of }), node: this.#termsNode(of, owner) });
    const cost = ({ reads }: { reads: Readable[] }): number => reads.reduce((sum, name) => sum + costOf(name), 0);
    const nodes = children.sort((a, b) => cost(a) - cost(b)).map(({ node }) => node);
    if (nodes.length === 1 && condition.kind !== 'not') return nodes[0] as number;
    return this.#node(GROUPS[condition.kind], 0, nodes.length, this.numbers(nodes));
  }

  /** A label's name has its place among these as its value. */
  labels(labels: readonly (Pick<Label, 'name'> & { condition: Condition })[]): void {
    let steady = 0;
    for (const [place, { name, condition }] of labels.entries()) {
      const key = keyOfText(name);
      const label = this.numbers([0, 0, this.text(key, place), key.length]);
      const isSteady = !needsATerm(condition);
      this.memory.writeUInt32LE(this.node(condition, { label: isSteady ? 0 : label }), label);
      if (isSteady) this.memory.writeUInt32LE(label, layout.CANDIDATES + 4 * steady++);
    }
    this.kernel.askLabels(labels.length, steady, this.#labelCells);
  }

  /** The hash table and the trie are sized by what they hold, so no word is added to them before this. */
  finish(): void {
    const [kernel, words] = [this.kernel, this.#words];
    let partBytes = 0;
    for (let at = 0; at < words.length; at += 3)
      if ((words[at] as number) >= PART) partBytes += words[at + 2] as number;
    kernel.clearWords(slotBits(words.length / 3), slotBits(partBytes));
    for (let at = 0; at < words.length; at += 3) {
      const [kind, text, length] = [words[at], words[at + 1], words[at + 2]] as [number, number, number];
      if (kind >= PART) kernel.addPart(kind - PART, text, length);
      else kernel.addWord(kind, text, length);
    }
    for (const head of this.#heads) kernel.addHead(...head);
    if (this.#folds) this.#writeFolds();
  }

  #node(operation: number, kind: number, cells: number, link = 0): number {
    return this.numbers([operation, kind, cells, link, 0, 0]);
  }

  #bitsOf(cells: readonly Readable[]): number {
    return cells.reduce((bits, cell) => bits | (1 << this.cells.indexOf(cell)), 0);
  }

  /** A node that holds if any of these terms does. All have the same `matching`. */
  #termsNode(terms: readonly TextTerm[], { spelling = 0, label = 0 }: Owner): number {
    const { memory } = this;
    const { matching } = terms[0] as TextTerm;
    const kind = { filter: layout.FILTER, query: layout.QUERY, merged: layout.MERGED + spelling }[matching];
    const allCells = terms.reduce((bits, { cells }) => bits | this.#bitsOf(cells), 0);
    const node = this.#node(layout.HAS_TERM, kind, allCells, label);
    if (label) this.#labelCells |= allCells << (kind * layout.MOST_TEXT_CELLS);
    this.#folds ||= matching === 'query';
    for (const { text, cells, start, end } of terms) {
      const bytes = matching === 'query' ? Buffer.from(text).toString('latin1') : lower(keyOfText(text));
      const isWhole = start === 'entry' && end === 'entry';
      const wordKind = isWhole ? kind : kind + PART;
      const word = this.#termTexts.get(`${wordKind} ${bytes}`) ?? this.word(wordKind, bytes);
      this.#termTexts.set(`${wordKind} ${bytes}`, word);
      // A word's value is the first of the terms that have its text.
      const term = this.numbers([
        memory.readUInt32LE(word - 4),
        node,
        this.#bitsOf(cells),
        EDGES[start] | (EDGES[end] << 8),
      ]);
      memory.writeUInt32LE(term, word - 4);
      this.#heads.push([word, bytes.length, this.#bitsOf(cells)]);
      for (const cell of cells) {
        const looks = layout.LOOKS + kind * layout.MOST_TEXT_CELLS + this.cells.indexOf(cell);
        memory[looks] = (memory[looks] as number) | (isWhole ? layout.WHOLE_ENTRY : EDGES[start]);
      }
    }
    return node;
  }

  #writeFolds(): void {
    for (const [first, last] of FOLDED_RANGES) {
      const characters = Array.from({ length: last + 1 - first }, (_, index) => first + index);
      this.memory.write(fold(String.fromCharCode(...characters)), layout.FOLDS + 2 * first, 'utf16le');
    }
  }
}

/** The parts of a condition of which any one makes it hold. */
const choicesOf = (condition: Condition): Condition[] =>
  condition.kind === 'or' ? condition.of.flatMap(choicesOf) : [condition];

/** Whether it can hold only in a row where one of its terms is found. */
function needsATerm(condition: Condition): boolean {
  if (condition.kind === 'and') return condition.of.some(needsATerm);
  if (condition.kind === 'or') return condition.of.every(needsATerm);
  return condition.kind === 'text' && condition.text !== '';
}

/** Most lookups find nothing, and end soonest in a table that is mostly empty. A large one is fuller, to save memory. */
function slotBits(entries: number): number {
  return Math.min(
    Math.max(Math.ceil(Math.log2(1.4 * entries)), Math.min(Math.ceil(Math.log2(16 * entries)), 15), 1),
    layout.MOST_SLOT_BITS,
  );
}

// Reads a query, such as `Macron (riot* OR theme:PROTEST) -domain:fr tone<-5`. `query-terms.ts` gives each term's meaning.
import { checkLimit, UsageError } from '../base/errors.ts';
import { MAX_NAME_BYTES, MAX_QUERY_BYTES, MAX_QUERY_DEPTH, MAX_QUERY_TERMS } from '../base/limits.ts';
import { printable, withCommas } from '../base/text.ts';
import type { Condition } from './condition.ts';
import { numberTerm, textTerm } from './query-terms.ts';

export interface ReadQuery {
  condition: Condition;
  /** The query with single spaces and straight quotes, so that two typings of it are equal. */
  text: string;
  terms: Term[];
}

/** A term as it is written. `operator` is empty for a bare word or phrase, and `value` for a comparison. */
export interface Term {
  typed: string;
  operator: string;
  value: string;
}

const SPACE = /\s*/y;
const KEYWORD = /(?:OR|AND)(?![^\s()"])/y;
/** A word processor turns a hyphen into a dash. */
const MINUS = /[-–−]/y;
const COMPARISON = /([a-z][a-z\d.]*)\s*([<>][<>=]*|=+)\s*([^\s()"]*)/iy;
const OPERATOR = /[a-z][a-z\d]*:/iy;
const PHRASE = /"([^"]*)"(\*?)/y;
const WORD = /[^\s()"]*/y;
/** Characters shown on each side of a fault. */
const CONTEXT = 30;

/** Throws UsageError, which begins with `subject` and points to the place of the fault. */
export function readQuery(query: string, subject = '--query'): ReadQuery {
  checkLimit(Buffer.byteLength(query), MAX_QUERY_BYTES, `bytes of ${subject}`);
  // Web pages hold spaces of no width, which come along when text is pasted.
  const seen = query.replace(/[\u200b\u2060]/g, '');
  if (seen.trim() === '') throw new UsageError(`${subject} is empty`);
  return new Parser(seen.replace(/[“”„‟]/g, '"').replace(/[‘’‚‛]/g, "'"), subject).read();
}

export const parseQuery = (query: string): Condition => readQuery(query).condition;

type Part = Omit<ReadQuery, 'terms'>;

class Parser {
  private readonly terms: Term[] = [];
  private at = 0;

  constructor(
    private readonly query: string,
    private readonly subject: string,
  ) {}

  read(): ReadQuery {
    const whole = this.list(0);
    if (this.at < this.query.length) this.fail('this bracket closes nothing');
    return { ...whole, terms: this.terms };
  }

  /** Items with AND or OR between them, up to a closing bracket or the end. */
  private list(depth: number): Part {
    const first = this.item(depth);
    const of = [first.condition];
    let { text } = first;
    let kind: 'and' | 'or' | undefined;
    while (!this.endsList()) {
      const start = this.at;
      const keyword = this.take(KEYWORD)?.[0];
      const joining = keyword === 'OR' ? 'or' : 'and';
      kind ??= joining;
      if (kind !== joining) {
        this.fail('AND and OR are mixed; items side by side mean AND. Add brackets, as in a (b OR c)', start);
      }
      const next = this.item(depth);
      of.push(next.condition);
      text += keyword ? ` ${keyword} ${next.text}` : ` ${next.text}`;
    }
    return kind ? { condition: { kind, of }, text } : first;
  }

  private item(depth: number): Part {
    if (this.endsList() || this.sees(KEYWORD)) this.fail('a term is missing');
    const start = this.at;
    if (!this.take(MINUS)) return this.termOrBracket(depth);
    if (this.sees(/[\s)]|$/y) || this.sees(MINUS) || this.sees(KEYWORD)) {
      this.fail('a - must stand directly before a term or a bracket', start);
    }
    const { condition, text } = this.termOrBracket(depth);
    return { condition: { kind: 'not', of: [condition] }, text: `-${text}` };
  }

  private termOrBracket(depth: number): Part {
    const start = this.at;
    if (!this.take(/\(/y)) return this.term();
    if (depth === MAX_QUERY_DEPTH) this.fail(`brackets pass the limit of ${MAX_QUERY_DEPTH} levels`, start);
    const { condition, text } = this.list(depth + 1);
    if (!this.take(/\)/y)) this.fail('this bracket is never closed', start);
    return { condition, text: `(${text})` };
  }

  private term(): Part {
    const start = this.at;
    if (this.terms.length === MAX_QUERY_TERMS) this.fail(`terms pass the limit of ${withCommas(MAX_QUERY_TERMS)}`);
    try {
      const { condition, ...term } = this.comparison() ?? this.words();
      this.terms.push(term);
      return { condition: { ...condition, typed: term.typed }, text: term.typed };
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      return this.fail(error.message, start);
    }
  }

  private comparison(): (Term & { condition: Condition }) | undefined {
    const [, name, is = '', number = ''] = this.take(COMPARISON) ?? [];
    if (name === undefined) return undefined;
    const [operator, bound] = [name.toLowerCase(), number.replace(/^[–−]/, '-')];
    return { typed: `${operator}${is}${bound}`, operator, value: '', condition: numberTerm(operator, is, bound) };
  }

  private words(): Term & { condition: Condition } {
    const prefix = this.take(OPERATOR)?.[0].toLowerCase() ?? '';
    const [, phrase, star] = this.take(PHRASE) ?? [];
    if (phrase === undefined && this.sees(/"/y)) throw new UsageError('a quotation mark is never closed');
    const value = phrase === undefined ? (this.take(WORD)?.[0] ?? '') : phrase.trim().replace(/\s+/g, ' ') + star;
    checkLimit(Buffer.byteLength(value), MAX_NAME_BYTES, 'bytes in one term');
    const operator = prefix.slice(0, -1);
    const typed = prefix + (phrase === undefined ? value : `"${value}"`);
    return { typed, operator, value, condition: textTerm(operator, value) };
  }

  private endsList(): boolean {
    this.take(SPACE);
    return this.sees(/\)|$/y);
  }

  private sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    return pattern.test(this.query);
  }

  private take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.query);
    if (found) this.at = pattern.lastIndex;
    return found;
  }

  private fail(cause: string, at = this.at): never {
    const { query } = this;
    const before = at > CONTEXT ? `…${query.slice(at - CONTEXT, at)}` : query.slice(0, at);
    const after = query.length > at + CONTEXT ? `${query.slice(at, at + CONTEXT)}…` : query.slice(at);
    const lines = query.slice(0, at).split('\n');
    const line = query.trim().includes('\n') ? `line ${lines.length}, ` : '';
    const place = `${line}character ${[...(lines.at(-1) as string)].length + 1}`;
    const shown = printable(`${before}▶${after}`.replace(/\s+/g, ' ').trim());
    throw new UsageError(`${this.subject}, at ${place} [${shown}]: ${cause}`);
  }
}

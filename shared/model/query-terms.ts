// What each term of a query means, and each value of a filter option, as a condition. `query.ts` reads the syntax.
import { UsageError } from '../base/errors.ts';
import { nearest } from '../base/near.ts';
import { quoted, shortened } from '../base/text.ts';
import { type Condition, type Edge, fold, type TextTerm, WORD_CHARACTER } from './condition.ts';
import { countryCodes } from './countries.ts';
import { type Cell, isGcamKey, NUMBERS, type Readable } from './fields.ts';
import { languageCodes } from './languages.ts';

export const FILTERS = ['theme', 'country', 'outlet', 'with', 'headline'] as const;
export type Filter = (typeof FILTERS)[number];

const NAME_CELLS = ['names', 'persons', 'organizations'] as const;

export const anyOf = (of: Condition[]): Condition => (of.length === 1 ? (of[0] as Condition) : { kind: 'or', of });

function textIn(cell: Cell, text: string, start: Edge = 'entry', end: Edge = 'entry'): TextTerm {
  return { kind: 'text', cells: [cell], text, start, end, matching: 'filter' };
}

/** A filter's value holds if one of these terms does. */
export const FILTER_TERMS: Record<Filter, (value: string) => TextTerm[]> = {
  theme: (code) => [
    code.endsWith('*') ? textIn('themes', code.slice(0, -1), 'entry', 'anywhere') : textIn('themes', code),
  ],
  country: (code) => [textIn('countries', code)],
  outlet: (domain) => [textIn('outlet', domain), textIn('outlet', `.${domain}`, 'anywhere')],
  with: (name) => [{ ...textIn('names', name), cells: NAME_CELLS, matching: 'merged' }],
  headline: (text) => [textIn('title', text, 'word', 'anywhere')],
};

/** Filters ignore the case of ASCII letters alone. */
export const lower = (text: string): string => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
export const upper = (text: string): string => text.replace(/[a-z]+/g, (letters) => letters.toUpperCase());

function wordsIn(...cells: Cell[]): (value: string) => TextTerm[] {
  const edgeAt = (character = ''): Edge => (WORD_CHARACTER.test(character) ? 'word' : 'anywhere');
  return (value) => {
    const text = fold(value.replace(/\*$/, ''));
    return [{ kind: 'text', cells, text, start: edgeAt(text[0]), end: edgeAt(value.at(-1)), matching: 'query' }];
  };
}

/** `theme:ENV` also finds `ENV_OIL`. */
function themeTerms(value: string): TextTerm[] {
  const code = upper(value.replace(/^\*|\*$/g, ''));
  const start = value.startsWith('*') ? 'anywhere' : 'entry';
  if (value.endsWith('*')) return [textIn('themes', code, start, 'anywhere')];
  return [textIn('themes', code, start), textIn('themes', `${code}_`, start, 'anywhere')];
}

const OPERATORS = new Map<string, (value: string) => TextTerm[]>([
  ['', wordsIn('title', ...NAME_CELLS)],
  ['title', wordsIn('title')],
  ['name', wordsIn('names')],
  ['person', wordsIn('persons')],
  ['org', wordsIn('organizations')],
  ['place', wordsIn('places')],
  ['url', wordsIn('url')],
  ['theme', themeTerms],
  ['country', (value) => countryCodes(value).flatMap(FILTER_TERMS.country)],
  ['domain', (value) => FILTER_TERMS.outlet(lower(value).replace(/^\.(?=.)/, ''))],
  ['domainis', (value) => [textIn('outlet', lower(value))]],
  ['sourcelang', (value) => languageCodes(value).map((code) => textIn('language', code))],
]);

/** The operators of GDELT's DOC API that the GKG cannot serve: why not, and the nearest that it can. */
const UNSERVED: [RegExp, string][] = [
  [/^near\d*$/, "needs an article's text, which the GKG lacks. Put the words side by side, and both must be there"],
  [/^repeat\d*$/, "needs an article's text, which the GKG lacks. The nearest is title:WORD"],
  [
    /^sourcecountry$/,
    "needs an outlet's country, which the GKG lacks. The nearest are domain:fr, sourcelang:French, and country:France for articles that mention it",
  ],
  [/^image/, 'needs what GDELT saw in pictures, which the GKG lacks. The nearest are theme: and title:'],
];
/** Words that people take for an operator. */
const MEANT = new Map(
  Object.entries({
    organization: 'org',
    organisation: 'org',
    location: 'place',
    headline: 'title',
    outlet: 'domain',
    site: 'domain',
    source: 'domain',
    lang: 'sourcelang',
    language: 'sourcelang',
    http: 'url',
    https: 'url',
  }),
);

/** `operator` is empty for a bare word or phrase. Throws UsageError. */
export function textTerm(operator: string, value: string): Condition {
  const termsOf = OPERATORS.get(operator);
  if (!termsOf) throw new UsageError(whyNoOperator(operator));
  if (value === '') throw new UsageError(operator ? `${operator}: needs a value after its colon` : 'a phrase is empty');
  return anyOf(termsOf(value));
}

function whyNoOperator(operator: string): string {
  const typed = `${shortened(operator)}:`;
  const unserved = UNSERVED.find(([pattern]) => pattern.test(operator));
  if (unserved) return `${typed} ${unserved[1]}`;
  if (operator === 'toneabs' || isNumber(operator)) return `${operator} takes < or >, as in ${operator}>5`;
  const names = [...OPERATORS.keys()].filter(Boolean);
  const [near] = nearest(operator, [...names, ...MEANT.keys()]);
  const hint = near ? `Did you mean ${MEANT.get(near) ?? near}:?` : `The operators are ${names.join(':, ')}:.`;
  return `there is no operator ${typed}. ${hint} To look for text with a colon, put it in double quotes`;
}

const isNumber = (name: string): name is Readable => isGcamKey(name) || NUMBERS.includes(name as Cell);

/** The number that `--mean` or a comparison names. Throws UsageError if there is none. */
export function numberNamed(text: string): Readable {
  const name = lower(text.trim());
  if (isNumber(name)) return name;
  throw new UsageError(`there is no number ${quoted(text)}. Give ${NUMBERS.join(', ')}, or a GCAM key such as c6.4`);
}

/** Such as `tone<-5`. Throws UsageError. */
export function numberTerm(name: string, is: string, bound: string): Condition {
  if (name.startsWith('image')) throw new UsageError(whyNoOperator(name));
  const number = name === 'toneabs' ? ({ number: 'tone', absolute: true } as const) : { number: numberNamed(name) };
  if (is !== '<' && is !== '>') throw new UsageError(`${name} takes < or >, and not ${shortened(is)}`);
  if (!/^[+-]?(\d{1,15}(\.\d*)?|\.\d+)$/.test(bound)) throw new UsageError(`${name}${is} needs a number, such as 2.5`);
  return { kind: 'number', ...number, is, bound: Number(bound) };
}

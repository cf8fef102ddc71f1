// A question says what is counted, in which articles, under which spelling. `docs/questions.md` gives the meanings.
import * as z from 'zod';
import { UsageError } from '../base/errors.ts';
import { MAX_NAME_BYTES } from '../base/limits.ts';
import { plural, printable, withCommas } from '../base/text.ts';
import type { Column, Needs } from './column-names.ts';
import * as columns from './columns.ts';
import { COUNTRY_NAMES, countryCodes } from './countries.ts';

export const FIELDS = ['names', 'persons', 'organizations', 'themes', 'countries', 'outlets'] as const;
export type Field = (typeof FIELDS)[number];
/** The column that each field is counted from. */
export const FIELD_COLUMNS: Record<Field, number> = {
  names: columns.NAMES,
  persons: columns.PERSONS,
  organizations: columns.ORGANIZATIONS,
  themes: columns.THEMES,
  countries: columns.LOCATIONS,
  outlets: columns.OUTLET,
};
export const FILTERS = ['theme', 'country', 'outlet', 'with', 'headline'] as const;
export type Filter = (typeof FILTERS)[number];

/** Values of one filter, and the bytes of all filters together. */
export const MAX_FILTER_VALUES = 10_000;
const MAX_FILTER_BYTES = 1_000_000;
/** Aliases, and the bytes of all their spellings and topics. */
export const MAX_ALIASES = 200_000;
export const MAX_ALIAS_BYTES = 12_000_000;

export type Alias = [spelling: string, topic: string];

/**
 * The one form of a question, as plain JSON. Each filter's values are sorted and distinct: themes in upper case,
 * countries as FIPS codes, outlets in lower case, and the rest as typed. Aliases are sorted by spelling.
 */
export interface Question extends Record<Filter, string[]> {
  field: Field;
  mergeTitles: boolean;
  aliases: Alias[];
}

/** The keys that ask a question, in a request. A `Question` passes it too. The mark keeps zod out of worker threads. */
export const questionSchema = /* @__PURE__ */ buildSchema();

function buildSchema() {
  const values = z.preprocess(
    (value) => (typeof value === 'string' ? [value] : value),
    z.array(z.string({ error: 'must be a string' }), { error: 'must be a string or a list of strings' }),
  );
  // Not `z.record`, which would drop the spelling `__proto__`.
  const aliases = z.custom<Record<string, string> | Alias[]>(
    (value) =>
      typeof value === 'object' &&
      value !== null &&
      [Object.prototype, Array.prototype, null].includes(Object.getPrototypeOf(value)) &&
      pairsOf(value as Alias[]).every(
        (pair) => Array.isArray(pair) && pair.length === 2 && pair.every((text) => typeof text === 'string'),
      ),
    { error: 'must be an object that gives each spelling its topic' },
  );

  return z
    .strictObject({
      field: z.enum(FIELDS, { error: `must be one of ${FIELDS.join(', ')}` }),
      theme: values,
      country: values,
      outlet: values,
      with: values,
      headline: values,
      mergeTitles: z.boolean({ error: 'must be true or false' }),
      aliases,
    })
    .partial();
}

type QuestionChoices = z.infer<typeof questionSchema>;
export const QUESTION_KEYS = ['field', ...FILTERS, 'mergeTitles', 'aliases'] as const;

/** The job with no options: every article's names, as they are spelled. */
export const PLAIN: Question = {
  field: 'names',
  theme: [],
  country: [],
  outlet: [],
  with: [],
  headline: [],
  mergeTitles: false,
  aliases: [],
};

/** Filters ignore the case of ASCII letters alone. */
const lower = (text: string): string => text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
const byFirst = ([a]: Alias, [b]: Alias): number => (a < b ? -1 : 1);
const quoted = (text: string): string => `"${printable(text.length > 80 ? `${text.slice(0, 80)}…` : text)}"`;

const SPELLINGS: Record<Filter, (value: string) => string[]> = {
  theme: (value) => [value.trim().replace(/[a-z]+/g, (letters) => letters.toUpperCase())],
  country: countryCodes,
  outlet: (value) => [lower(value.trim()).replace(/^\./, '')],
  with: (value) => [value.trim()],
  // A final space asks for a whole word.
  headline: (value) => [value.trimStart()],
};

/** The question that these options ask, or undefined if they name no part of one. Throws UsageError for a bad value. */
export function questionOf(choices: QuestionChoices): Question | undefined {
  if (QUESTION_KEYS.every((key) => choices[key] === undefined)) return undefined;
  const { field = 'names' } = choices;
  // Titles are only in names, so the option changes nothing where those are not read.
  const mergeTitles = Boolean(choices.mergeTitles && (field === 'names' || choices.with?.length));
  const question: Question = { ...PLAIN, field, mergeTitles, aliases: aliasesOf(choices.aliases ?? []) };
  for (const filter of FILTERS) {
    const given = choices[filter] ?? [];
    checkLimit(given.length, MAX_FILTER_VALUES, `values of --${filter}`);
    const spelled = given.flatMap(SPELLINGS[filter]).map((value) => checked(value, `a value of --${filter}`));
    const distinct = new Map(spelled.sort().map((value) => [lower(value), value]));
    question[filter] = [...distinct].sort(byFirst).map(([, value]) => value);
  }
  checkLimit(bytesOf(FILTERS.flatMap((filter) => question[filter])), MAX_FILTER_BYTES, 'bytes of filters');
  return question;
}

function pairsOf(aliases: Record<string, string> | Alias[]): Alias[] {
  return Array.isArray(aliases) ? aliases : Object.entries(aliases);
}

function aliasesOf(given: Record<string, string> | Alias[]): Alias[] {
  const pairs = pairsOf(given);
  checkLimit(pairs.length, MAX_ALIASES, 'aliases');
  checkLimit(bytesOf(pairs.flat()), MAX_ALIAS_BYTES, 'bytes of aliases');
  const topics = new Map<string, string>();
  for (const [spelling, topic] of pairs) {
    if ((topics.get(spelling) ?? topic) !== topic) throw new UsageError(`the alias ${quoted(spelling)} has two topics`);
    topics.set(checked(spelling, 'an alias'), checked(topic, `the topic of the alias ${quoted(spelling)}`));
  }
  return [...topics].filter(([spelling, topic]) => spelling !== topic).sort(byFirst);
}

function bytesOf(texts: readonly string[]): number {
  return texts.reduce((sum, text) => sum + Buffer.byteLength(text), 0);
}

function checkLimit(count: number, limit: number, what: string): void {
  if (count > limit) throw new UsageError(`${withCommas(count)} ${what} pass the limit of ${withCommas(limit)}`);
}

function checked(text: string, what: string): string {
  if (text.trim() === '') throw new UsageError(`${what} is empty`);
  checkLimit(Buffer.byteLength(text), MAX_NAME_BYTES, `bytes in ${what}`);
  return text;
}

/** Text that is equal for two questions exactly when they ask the same. */
export function questionKey(question: Question): string {
  const { field, mergeTitles, aliases } = question;
  return JSON.stringify([field, FILTERS.map((filter) => question[filter].map(lower)), mergeTitles, aliases]);
}

export const sameQuestion = (a: Question, b: Question): boolean => questionKey(a) === questionKey(b);

export function filtersOf(question: Question): Filter[] {
  return FILTERS.filter((filter) => question[filter].length > 0);
}

export function isPlain(question: Question | undefined): boolean {
  if (!question) return true;
  const { field, mergeTitles, aliases } = question;
  return field === 'names' && !mergeTitles && aliases.length === 0 && filtersOf(question).length === 0;
}

export function checkMinOutlets(question: Question | undefined, { minOutlets = 1 }: { minOutlets?: number }): void {
  if (question?.field === 'outlets' && minOutlets > 1) {
    throw new UsageError('--min-outlets does not go with --field outlets, where each topic is one outlet');
  }
}

const COLUMNS_READ: Record<Field | Filter, Column[]> = {
  names: ['names'],
  persons: ['persons'],
  organizations: ['organizations'],
  themes: ['themes'],
  countries: ['locations'],
  outlets: ['outlet'],
  theme: ['themes'],
  country: ['locations'],
  outlet: ['outlet'],
  with: ['names', 'persons', 'organizations'],
  headline: ['extras'],
};

/** The columns that a question reads beside DATE, each with an option that needs it. */
export function columnsNeeded(question: Question): Needs {
  const needs: Needs = {};
  for (const column of COLUMNS_READ[question.field]) needs[column] = `--field ${question.field}`;
  for (const filter of filtersOf(question)) for (const column of COLUMNS_READ[filter]) needs[column] ??= `--${filter}`;
  if (question.mergeTitles) needs.persons ??= '--merge-titles';
  return needs;
}

const PHRASES: Record<Filter, string> = {
  theme: 'with the theme',
  country: 'that mention',
  outlet: 'from',
  with: 'that name',
  headline: 'whose headline has',
};
const VALUES_SHOWN = 5;

/** One filter in words that follow "articles": `that mention France or Spain`. Safe to print. */
export function filterInWords(question: Question, filter: Filter): string {
  const show = (value: string): string => {
    if (filter === 'country') return COUNTRY_NAMES.get(value) ?? value;
    return filter === 'headline' ? quoted(value) : quoted(value).slice(1, -1);
  };
  const all = [...new Set(question[filter].map(show))];
  const more = all.length > VALUES_SHOWN ? [plural(all.length - VALUES_SHOWN, 'other')] : [];
  return `${PHRASES[filter]} ${[...all.slice(0, VALUES_SHOWN), ...more].join(' or ')}`;
}

/** Such as `persons in articles with the theme ENV_* and that mention France, with 2 aliases`. Safe to print. */
export function questionInWords(question: Question): string {
  const filters = filtersOf(question).map((filter) => filterInWords(question, filter));
  const { field, mergeTitles, aliases } = question;
  const spelling = [mergeTitles && 'titles merged', aliases.length > 0 && plural(aliases.length, 'alias', 'aliases')];
  const merged = spelling.filter(Boolean).join(' and ');
  const articles = filters.length > 0 ? `articles ${filters.join(' and ')}` : 'all articles';
  return `${field} in ${articles}${merged && `, with ${merged}`}`;
}

// A question says what is counted, in which articles, under which spelling. `docs/questions.md` gives the meanings.
import * as z from 'zod';
import { checkLimit, UsageError } from '../base/errors.ts';
import * as limits from '../base/limits.ts';
import { plural, quoted, shortened } from '../base/text.ts';
import type { Needs } from './column-names.ts';
import * as columns from './columns.ts';
import { type Condition, readBy } from './condition.ts';
import { COUNTRY_NAMES, countryCodes } from './countries.ts';
import {
  FIELDS as ALL_FIELDS,
  cellOfField,
  type Field,
  type GcamKey,
  gkgColumnsOf,
  isGcamKey,
  MAX_GCAM_KEYS,
  type Readable,
} from './fields.ts';
import { parseQuery, readQuery } from './query.ts';
import { anyOf, FILTER_TERMS, FILTERS, type Filter, lower, numberNamed, upper } from './query-terms.ts';

export { FILTERS, type Field, type Filter };
export const { MAX_ALIAS_BYTES, MAX_ALIASES, MAX_FILTER_VALUES } = limits;

/** The fields that a store of format 2 may count. */
export const FIELDS = ['names', 'persons', 'organizations', 'themes', 'countries', 'outlets'] as const;
/** The column that each field is counted from. */
export const FIELD_COLUMNS = {
  names: columns.NAMES,
  persons: columns.PERSONS,
  organizations: columns.ORGANIZATIONS,
  themes: columns.THEMES,
  countries: columns.LOCATIONS,
  outlets: columns.OUTLET,
} as Record<Counted, number>;

/** What `--field` takes: one field, or a pair. */
export type Counted = Field | `${Field},${Field}`;
export type Alias = [spelling: string, topic: string];

export interface Label {
  name: string;
  query: string;
}

/**
 * The one form of a question, as plain JSON. Each filter's values are sorted and distinct: themes in upper case,
 * countries as FIPS codes, outlets in lower case, and the rest as typed. A digest of the JSON is the question's stored
 * key, so the optional keys are left out while they are empty.
 */
export interface Question extends Record<Filter, string[]> {
  field: Counted;
  mergeTitles: boolean;
  /** In the one spacing that `readQuery` gives, as each label's is. */
  query?: string;
  /** Sorted by name. There are some exactly when `labels` is among the fields. */
  labels?: Label[];
  /** In the order given. */
  means?: Readable[];
  /** Sorted by spelling. They come last in the JSON, where `compact-question.ts` finds them. */
  aliases: Alias[];
}

/** The keys that ask a question, in a request. A `Question` passes it too. The mark keeps zod out of worker threads. */
export const questionSchema = /* @__PURE__ */ buildSchema();

function buildSchema() {
  const flag = z.boolean({ error: 'must be true or false' });
  const text = z.string({ error: 'must be a string' });
  const values = z.preprocess(
    (value) => (typeof value === 'string' ? [value] : value),
    z.array(text, { error: 'must be a string or a list of strings' }),
  );
  const field = z.custom<Counted>((value) => typeof value === 'string' && isCounted(value), {
    error: `must be one of ${ALL_FIELDS.join(', ')}, or two of them as A,B`,
  });
  // Not `z.record`, which would drop the key `__proto__`.
  const pairs = <Item extends Alias | Label>(error: string) =>
    z.custom<Record<string, string> | Item[]>(
      (value) =>
        typeof value === 'object' &&
        value !== null &&
        [Object.prototype, Array.prototype, null].includes(Object.getPrototypeOf(value)) &&
        pairsOf(value as Item[]).every((pair) => pair.length === 2 && pair.every((it) => typeof it === 'string')),
      { error },
    );

  return z
    .strictObject({
      field,
      theme: values,
      country: values,
      outlet: values,
      with: values,
      headline: values,
      mergeTitles: flag,
      query: text,
      /** `NAME=QUERY`, as on the command line. */
      label: values,
      labels: pairs<Label>('must be an object that gives each name its query'),
      mean: values,
      means: values,
      tone: flag,
      aliases: pairs<Alias>('must be an object that gives each spelling its topic'),
    })
    .partial();
}

export type QuestionChoices = z.infer<typeof questionSchema>;
export const QUESTION_KEYS = [
  'field',
  ...FILTERS,
  'mergeTitles',
  'query',
  'label',
  'labels',
  'mean',
  'means',
  'tone',
  'aliases',
] as const;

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

/** The one field that is counted, or the two of a pair. No question is the plain job. */
export const fieldsOf = ({ field }: Pick<Question, 'field'> = PLAIN): [Field] | [Field, Field] =>
  field.split(',') as [Field];

function isCounted(text: string): boolean {
  const fields = text.split(',', 3);
  return fields.length <= 2 && fields.every((field) => ALL_FIELDS.includes(field as Field));
}

const byFirst = ([a]: Alias, [b]: Alias): number => (a < b ? -1 : 1);

const SPELLINGS: Record<Filter, (value: string) => string[]> = {
  theme: (value) => [upper(value.trim())],
  country: countryCodes,
  outlet: (value) => [lower(value.trim()).replace(/^\./, '')],
  with: (value) => [value.trim()],
  // A final space asks for a whole word.
  headline: (value) => [value.trimStart()],
};

/** The question that these options ask, or undefined if they name no part of one. Throws UsageError for a bad value. */
export function questionOf(choices: QuestionChoices): Question | undefined {
  if (QUESTION_KEYS.every((key) => choices[key] === undefined)) return undefined;
  const queries = queriesOf(choices);
  const { field = queries.labels ? 'labels' : 'names' } = choices;
  const fields = fieldsOf({ field });
  if (fields.includes('labels') !== Boolean(queries.labels)) {
    throw new UsageError(
      queries.labels
        ? `--field ${field} does not count labels. Leave it out, or pair them: --field labels,${fields[0]}`
        : `--field ${field} needs --label NAME=QUERY, or --labels FILE`,
    );
  }
  const question: Question = {
    field,
    ...filterValues(choices),
    // Titles are only in names, so the option changes nothing where those are not read.
    mergeTitles: Boolean(choices.mergeTitles && (fields.includes('names') || choices.with?.length)),
    ...queries,
    ...meansOf(choices),
    aliases: aliasesOf(choices.aliases ?? []),
  };
  const tabbed = fields.length === 2 && question.aliases.find(([, topic]) => topic.includes('\t'));
  if (tabbed) throw new UsageError(`the topic ${quoted(tabbed[1])} holds a tab, which a pair's topics cannot`);
  checkLimit(gcamKeysOf(question).length, MAX_GCAM_KEYS, 'GCAM keys');
  return question;
}

function filterValues(choices: QuestionChoices): Record<Filter, string[]> {
  const values = FILTERS.map((filter) => {
    const given = choices[filter] ?? [];
    checkLimit(given.length, limits.MAX_FILTER_VALUES, `values of --${filter}`);
    const spelled = given.flatMap(SPELLINGS[filter]).map((value) => checked(value, `a value of --${filter}`));
    const distinct = new Map(spelled.sort().map((value) => [lower(value), value]));
    return [...distinct].sort(byFirst).map(([, value]) => value);
  });
  checkLimit(bytesOf(values.flat()), limits.MAX_FILTER_BYTES, 'bytes of filters');
  return Object.fromEntries(FILTERS.map((filter, index) => [filter, values[index]])) as Record<Filter, string[]>;
}

function queriesOf(choices: QuestionChoices): Pick<Question, 'query' | 'labels'> {
  const given = [...pairsOf(choices.labels ?? []), ...(choices.label ?? []).map(splitLabel)];
  checkLimit(given.length, limits.MAX_LABELS, 'labels');
  checkLimit(bytesOf([choices.query ?? '', ...given.flat()]), limits.MAX_QUERY_BYTES, 'bytes of queries and labels');
  let termCount = 0;
  const spaced = (typed: string, subject?: string): string => {
    const { text, terms } = readQuery(typed, subject);
    termCount += terms.length;
    checkLimit(termCount, limits.MAX_QUERY_TERMS, 'terms of queries and labels');
    return text;
  };
  const query = choices.query === undefined ? undefined : spaced(choices.query);
  const named = new Map<string, string>();
  for (const [typedName, typed] of given) {
    const name = checked(typedName.trim(), "a label's name");
    if (/[\t\r\n]/.test(name)) throw new UsageError(`the label's name ${quoted(name)} holds a tab or a line break`);
    const text = spaced(typed, `the label ${quoted(name)}`);
    if ((named.get(name) ?? text) !== text) {
      throw new UsageError(`the label ${quoted(name)} has two queries. For either, join them with OR`);
    }
    named.set(name, text);
  }
  const labels = [...named].sort(byFirst).map(([name, text]) => ({ name, query: text }));
  return { ...(query && { query }), ...(labels.length > 0 && { labels }) };
}

function splitLabel(text: string): Alias {
  const at = text.indexOf('=');
  if (at < 0) throw new UsageError(`--label must be NAME=QUERY, such as Tesla=org:Tesla; got ${quoted(text)}`);
  return [text.slice(0, at), text.slice(at + 1)];
}

function meansOf({ tone, mean = [], means: stored = [] }: QuestionChoices): Pick<Question, 'means'> {
  const means = [...new Set([...(tone ? ['tone'] : []), ...mean, ...stored].map(numberNamed))];
  checkLimit(means.length, limits.MAX_MEANS, 'means');
  return means.length > 0 ? { means } : {};
}

function pairsOf(given: Record<string, string> | (Alias | Label)[]): Alias[] {
  if (!Array.isArray(given)) return Object.entries(given);
  return given.map((item) => (Array.isArray(item) ? item : [item?.name, item?.query]));
}

function aliasesOf(given: Record<string, string> | Alias[]): Alias[] {
  const pairs = pairsOf(given);
  checkLimit(pairs.length, limits.MAX_ALIASES, 'aliases');
  checkLimit(bytesOf(pairs.flat()), limits.MAX_ALIAS_BYTES, 'bytes of aliases');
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

function checked(text: string, what: string): string {
  if (text.trim() === '') throw new UsageError(`${what} is empty`);
  checkLimit(Buffer.byteLength(text), limits.MAX_NAME_BYTES, `bytes in ${what}`);
  return text;
}

/** Text that is equal for two questions exactly when they ask the same. */
export function questionKey(question: Question): string {
  const { field, mergeTitles, aliases, query, labels, means } = question;
  const filters = FILTERS.map((filter) => question[filter].map(lower));
  return JSON.stringify([field, filters, mergeTitles, aliases, query, labels, means?.toSorted()]);
}

export const sameQuestion = (a: Question, b: Question): boolean => questionKey(a) === questionKey(b);

export function filtersOf(question: Question): Filter[] {
  return FILTERS.filter((filter) => question[filter].length > 0);
}

/** A condition for each filter that the question has. An article must pass them all, and the query too. */
export function filterConditions(question: Question): { filter: Filter; condition: Condition }[] {
  return filtersOf(question).map((filter) => ({
    filter,
    condition: anyOf(question[filter].flatMap(FILTER_TERMS[filter])),
  }));
}

/** Whether only some articles pass, so that shares are of those. Labels leave no article out. */
export const isFiltered = (question: Question = PLAIN): boolean =>
  question.query !== undefined || filtersOf(question).length > 0;

export const isPlain = (question: Question = PLAIN): boolean =>
  question.field === 'names' &&
  !question.mergeTitles &&
  !question.means &&
  question.aliases.length === 0 &&
  !isFiltered(question);

/** Whether a release that knows only stores of format 2 would count it wrongly. */
export const needsThirdFormat = ({ field, query, means }: Question): boolean =>
  Boolean(query || means) || !(FIELDS as readonly string[]).includes(field);

export function checkMinOutlets(question: Question | undefined, { minOutlets = 1 }: { minOutlets?: number }): void {
  if (fieldsOf(question).includes('outlets') && minOutlets > 1) {
    throw new UsageError('--min-outlets does not go with --field outlets, where each topic is one outlet');
  }
}

/** What one part of a question reads: a term's cells, a field's cell, or a number. */
interface Reading {
  names: readonly Readable[];
  option: string;
}

function readingsOf(question: Question): Reading[] {
  const termsOf = (part: Condition, option: string): Reading[] =>
    'of' in part ? part.of.flatMap((inner) => termsOf(inner, option)) : [{ names: readBy(part), option }];
  const cells = fieldsOf(question).flatMap((field) => cellOfField(field) ?? []);
  return [
    ...cells.map((cell) => ({ names: [cell], option: `--field ${question.field}` })),
    ...(question.query ? termsOf(parseQuery(question.query), '--query') : []),
    ...(question.labels ?? []).flatMap(({ name, query }) => termsOf(parseQuery(query), `the label ${quoted(name)}`)),
    ...filterConditions(question).flatMap(({ filter, condition }) => termsOf(condition, `--${filter}`)),
    ...(question.mergeTitles ? [{ names: ['persons' as const], option: '--merge-titles' }] : []),
    ...(question.means ?? []).map((mean) => ({ names: [mean], option: `--mean ${mean}` })),
  ];
}

/** The cells and GCAM keys that a question reads, each with an option that needs it. */
export function readsOf(question: Question): Map<Readable, string> {
  const reads = new Map<Readable, string>();
  for (const { names, option } of readingsOf(question)) {
    for (const name of names) if (!reads.has(name)) reads.set(name, option);
  }
  return reads;
}

export const gcamKeysOf = (question: Question): GcamKey[] => [...readsOf(question).keys()].filter(isGcamKey);

/** The GKG's columns that a file must have beside DATE, each with an option that needs it. */
export const columnsNeeded = (question: Question): Needs =>
  columnsOf(readingsOf(question).filter(({ names }) => names.length === 1));

/** The columns that `--with` and a query's bare words look through. A file need have only some of them. */
export const columnsSearched = (question: Question): Needs =>
  columnsOf(readingsOf(question).filter(({ names }) => names.length > 1));

function columnsOf(readings: readonly Reading[]): Needs {
  const needs: Record<string, string> = {};
  for (const { names, option } of readings) for (const column of names.flatMap(gkgColumnsOf)) needs[column] ??= option;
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
const QUERY_SHOWN = 500;

/** One filter in words that follow "articles": `that mention France or Spain`. Safe to print. */
export function filterInWords(question: Question, filter: Filter): string {
  const show = (value: string): string => {
    if (filter === 'country') return COUNTRY_NAMES.get(value) ?? value;
    return filter === 'headline' ? quoted(value) : shortened(value);
  };
  const all = [...new Set(question[filter].map(show))];
  const more = all.length > VALUES_SHOWN ? [plural(all.length - VALUES_SHOWN, 'other')] : [];
  return `${PHRASES[filter]} ${[...all.slice(0, VALUES_SHOWN), ...more].join(' or ')}`;
}

/** Each filter and the query, in words that follow "articles". Safe to print. */
export function conditionsInWords(question: Question): string[] {
  const filters = filtersOf(question).map((filter) => filterInWords(question, filter));
  return question.query ? [...filters, `that match ${shortened(question.query, QUERY_SHOWN)}`] : filters;
}

/** Such as `persons`, `3 labels` or `pairs of persons and themes`. */
export function countedInWords(question: Question): string {
  const fields = fieldsOf(question);
  const words = [...new Set(fields)].map((it) =>
    it === 'labels' ? plural(question.labels?.length ?? 0, 'label') : it,
  );
  return `${fields.length === 2 ? 'pairs of ' : ''}${words.join(' and ')}`;
}

/** Such as `persons in articles with the theme ENV_* and that mention France, with 2 aliases`. Safe to print. */
export function questionInWords(question: Question): string {
  const { mergeTitles, aliases, means } = question;
  const extras = [
    mergeTitles && 'titles merged',
    aliases.length > 0 && plural(aliases.length, 'alias', 'aliases'),
    means && `mean ${means.join(', ')}`,
  ].filter(Boolean);
  const articles = isFiltered(question) ? `articles ${conditionsInWords(question).join(' and ')}` : 'all articles';
  return `${countedInWords(question)} in ${articles}${extras.length > 0 ? `, with ${extras.join(' and ')}` : ''}`;
}

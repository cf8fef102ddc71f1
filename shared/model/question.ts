// A question says what is counted, in which articles, under which spelling. `docs/questions.md` gives the meanings.
import { checkLimit, UsageError } from '../base/errors.ts';
import { plural, quoted, shortened } from '../base/text.ts';
import type { Needs } from './column-names.ts';
import { type Condition, readBy } from './condition.ts';
import { COUNTRY_NAMES } from './countries.ts';
import {
  cellOfField,
  type Field,
  type GcamKey,
  gkgColumnsOf,
  isGcamKey,
  MAX_GCAM_KEYS,
  type Readable,
} from './fields.ts';
import { parseQuery } from './query.ts';
import { anyOf, FILTER_TERMS, FILTERS, type Filter, lower } from './query-terms.ts';
import {
  type Alias,
  aliasesOf,
  type Counted,
  filterValues,
  type Label,
  meansOf,
  QUESTION_KEYS,
  type QuestionChoices,
  queriesOf,
} from './question-choices.ts';

export { type Alias, type Label, QUESTION_KEYS, questionSchema } from './question-choices.ts';
export { FILTERS };

/** The fields that a store of format 2 may count. */
const FIELDS_OF_FORMAT_2 = ['names', 'persons', 'organizations', 'themes', 'countries', 'outlets'];

/**
 * The one form of a question, as plain JSON. Each filter's values are sorted and distinct: themes in upper case,
 * countries as FIPS codes, outlets in lower case, and the rest as typed. A digest of the JSON is the question's stored
 * key, so the optional keys are left out while they are empty.
 */
export interface Question extends Record<Filter, string[]> {
  field: Counted;
  mergeTitles: boolean;
  /** As `readQuery` writes it. So is each label's query. */
  query?: string;
  /** Sorted by name. There are some exactly when `labels` is among the fields. */
  labels?: Label[];
  /** In the order given. */
  means?: Readable[];
  /** Sorted by spelling. They come last in the JSON, where `compact-question.ts` finds them. */
  aliases: Alias[];
}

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

/** Two questions ask the same thing exactly when this text is equal for both. */
export function questionKey(question: Question): string {
  const { field, mergeTitles, aliases, query, labels, means } = question;
  const filters = FILTERS.map((filter) => question[filter].map(lower));
  return JSON.stringify([field, filters, mergeTitles, aliases, query, labels, means?.toSorted()]);
}

export const sameQuestion = (a: Question, b: Question): boolean => questionKey(a) === questionKey(b);

export const filtersOf = (question: Question): Filter[] => FILTERS.filter((filter) => question[filter].length > 0);

/** A condition for each filter that the question has. An article must pass them all, and the query too. */
export function filterConditions(question: Question): { filter: Filter; condition: Condition }[] {
  return filtersOf(question).map((filter) => ({
    filter,
    condition: anyOf(question[filter].flatMap(FILTER_TERMS[filter])),
  }));
}

/** Whether the question leaves some articles out. A share is then of the articles that pass. Labels leave none out. */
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
  Boolean(query || means) || !FIELDS_OF_FORMAT_2.includes(field);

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

function readingsOf(question: Question, withField = true): Reading[] {
  const termsOf = (part: Condition, option: string): Reading[] =>
    'of' in part ? part.of.flatMap((inner) => termsOf(inner, option)) : [{ names: readBy(part), option }];
  const cells = (withField ? fieldsOf(question) : []).flatMap((field) => cellOfField(field) ?? []);
  return [
    ...cells.map((cell) => ({ names: [cell], option: `--field ${question.field}` })),
    ...(question.query ? termsOf(parseQuery(question.query), '--query') : []),
    ...(question.labels ?? []).flatMap(({ name, query }) => termsOf(parseQuery(query), `the label ${quoted(name)}`)),
    ...filterConditions(question).flatMap(({ filter, condition }) => termsOf(condition, `--${filter}`)),
    ...(question.mergeTitles ? [{ names: ['persons' as const], option: '--merge-titles' }] : []),
    ...(question.means ?? []).map((mean) => ({ names: [mean], option: `--mean ${mean}` })),
  ];
}

/** The cells and GCAM keys that a question reads. */
export const readsOf = (question: Question, withField = true): Set<Readable> =>
  new Set(readingsOf(question, withField).flatMap(({ names }) => names));

export const gcamKeysOf = (question: Question): GcamKey[] => [...readsOf(question)].filter(isGcamKey);

/** The GKG's columns that a file must have beside DATE, each with an option that needs it. */
export const columnsNeeded = (question: Question, withField = true): Needs =>
  columnsOf(readingsOf(question, withField).filter(({ names }) => names.length === 1));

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
function countedInWords(question: Question): string {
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

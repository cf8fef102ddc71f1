// The keys that ask a question, and how each is checked and put into its one form.
import * as z from 'zod';
import { checkLimit, UsageError } from '../base/errors.ts';
import * as limits from '../base/limits.ts';
import { quoted } from '../base/text.ts';
import { countryCodes } from './countries.ts';
import { FIELDS, type Field, type Readable } from './fields.ts';
import { readQuery } from './query.ts';
import { FILTERS, type Filter, lower, numberNamed, upper } from './query-terms.ts';

/** What `--field` takes: one field, or a pair. */
export type Counted = Field | `${Field},${Field}`;
export type Alias = [spelling: string, topic: string];

export interface Label {
  name: string;
  query: string;
}

/** The keys that ask a question, in a request. A `Question` is valid too. PURE lets the worker's bundle drop zod. */
export const questionSchema = /* @__PURE__ */ buildSchema();

function buildSchema() {
  const flag = z.boolean({ error: 'must be true or false' });
  const text = z.string({ error: 'must be a string' });
  const values = z.preprocess(
    (value) => (typeof value === 'string' ? [value] : value),
    z.array(text, { error: 'must be a string or a list of strings' }),
  );
  const field = z.custom<Counted>((value) => typeof value === 'string' && isCounted(value), {
    error: `must be one of ${FIELDS.join(', ')}, or two of them as A,B`,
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

function isCounted(text: string): boolean {
  const fields = text.split(',', 3);
  return fields.length <= 2 && fields.every((field) => FIELDS.includes(field as Field));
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

export function filterValues(choices: QuestionChoices): Record<Filter, string[]> {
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

export function queriesOf(choices: QuestionChoices): { query?: string; labels?: Label[] } {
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

export function meansOf({ tone, mean = [], means: stored = [] }: QuestionChoices): { means?: Readable[] } {
  const means = [...new Set([...(tone ? ['tone'] : []), ...mean, ...stored].map(numberNamed))];
  checkLimit(means.length, limits.MAX_MEANS, 'means');
  return means.length > 0 ? { means } : {};
}

function pairsOf(given: Record<string, string> | (Alias | Label)[]): Alias[] {
  if (!Array.isArray(given)) return Object.entries(given);
  return given.map((item) => (Array.isArray(item) ? item : [item?.name, item?.query]));
}

export function aliasesOf(given: Record<string, string> | Alias[]): Alias[] {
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

// The questions that the benchmark asks: our command, DuckDB's SQL for the same answer, and the targets.
import { COUNTRY_NAMES } from '../../shared/model/countries.ts';
import type { RunRequest } from '../../shared/model/request.ts';
import type { Peer } from '../contenders.ts';
import { DayGenerator } from '../day/generate.ts';
import { Random } from '../day/random.ts';
import { commonWords, times } from '../day/words.ts';
import * as sql from './sql.ts';

export interface Question {
  /** How tables name it. */
  title: string;
  /** `top`, unless it is given. */
  command?: 'articles' | 'stories';
  options: string[];
  sql(rows: sql.Rows): string;
  /** On a day's segments: what each peer's CPU time should at least be, as a multiple of ours. */
  segments?: Partial<Record<Peer, number>>;
  /** The same for DuckDB on the kept days. */
  table?: number;
  /** It reads only the first of the kept days. */
  oneDay?: true;
  /** Another question, and what our CPU time on the segments should at most be, as a multiple of that one's. */
  beside?: [name: string, atMost: number];
}

const generator = new DayGenerator({ bare: true });
generator.nextSegment();

/** A watch list: every other two-word name, from the most often named on. They are in lower case. */
function subjects(kind: 'persons' | 'organizations', length: number): string[] {
  const names = generator.namesOf(kind).filter((name) => /^\w+ \w+$/.test(name));
  return times(length, (at) => (names[2 * at] as string).toLowerCase());
}

const [PERSONS, ORGANIZATIONS] = [subjects('persons', 250), subjects('organizations', 250)];
const WORD = PERSONS[0]?.split(' ')[1] as string;
const FEW = ORGANIZATIONS.slice(0, 5);
const GCAM_KEYS = ['c6.4', 'v10.1'];

const each = (option: string, values: string[]): string[] => values.flatMap((value) => [option, value]);
const labelsOf = (operator: string, names: string[]): string[] =>
  each(
    '--label',
    names.map((name) => `${name}=${operator}"${name}"`),
  );
const isGreen = (rows: sql.Rows): string => sql.hasThemeBeginning(rows, 'ENV_');
const namesWhere = (rows: sql.Rows, where: string): string => sql.ranking(rows, sql.topicsOf(rows, 'names'), { where });

/** Those of `names` that stand in the cells, with one search for each. */
function labelsIn(cells: string[], names: string[]): string {
  const tests = names.map((name) => `CASE WHEN ${sql.holdsWords(cells, name)} THEN '${name}' END`);
  return `list_filter([${tests}], lambda label: label IS NOT NULL)`;
}

/** `ENV_*`, and values that begin as the day's own do but that no article has. They add work, and no articles. */
function themeFilter(values: number): Question {
  const random = new Random(7);
  const absent = times(values - 1, (at) => `TAX_${commonWords(random, 1).toUpperCase()}_${at}`);
  return {
    title: values === 1 ? 'one `--theme`' : '1,000 values of `--theme`',
    options: each('--theme', ['ENV_*', ...absent]),
    sql: (rows) => namesWhere(rows, isGreen(rows)),
  };
}

/** The same for titles. */
function headlineFilter(values: number): Question {
  const random = new Random(7);
  const absent = times(values - 1, (at) => `${commonWords(random, 1)} ${at}`);
  return {
    title: values === 1 ? 'one `--headline`' : '1,000 values of `--headline`',
    options: each('--headline', ['news', ...absent]),
    sql: (rows) => namesWhere(rows, `regexp_matches(${rows.title}, '(?i)\\bnews')`),
  };
}

const CODES = [...COUNTRY_NAMES].map(([code, name]) => `'${code}': '${name.replaceAll("'", "''")}'`);

const TABLE = {
  names: {
    title: 'Names, by articles',
    options: [],
    sql: (rows) => sql.ranking(rows, sql.topicsOf(rows, 'names')),
    segments: { DuckDB: 3, Polars: 2 },
  },
  mentions: {
    title: 'Names, by mentions',
    options: ['--count', 'mentions'],
    sql: (rows) => sql.ranking(rows, rows.mentions('names')),
    segments: { DuckDB: 3, Polars: 2 },
  },
  countries: {
    title: '`--field countries`',
    options: ['--field', 'countries'],
    sql: (rows) => `
      SELECT day, list_transform(lines, lambda line: {topic: MAP {${CODES}}[line.topic], count: line.count})
      FROM (${sql.ranking(rows, sql.topicsOf(rows, 'countries'), { where: `${rows.countries} != ''` })}) AS days(day, lines)`,
    table: 2,
  },
  themes: {
    title: '`--field themes`',
    options: ['--field', 'themes'],
    sql: (rows) => sql.ranking(rows, sql.topicsOf(rows, 'themes'), { where: `${rows.themes} != ''` }),
    segments: { DuckDB: 3 },
    table: 3,
  },
  filtered: {
    title: "`--field persons --theme 'ENV_*'`",
    options: ['--field', 'persons', '--theme', 'ENV_*'],
    sql: (rows) =>
      sql.ranking(rows, sql.topicsOf(rows, 'persons'), { where: `${rows.persons} != '' AND ${isGreen(rows)}` }),
    segments: { DuckDB: 1.5 },
    table: 1.2,
  },
  'by-day': {
    title: "`articles --by day --theme 'ENV_*'`",
    command: 'articles',
    options: ['--by', 'day', '--theme', 'ENV_*'],
    sql: (rows) => sql.byDay(rows, isGreen(rows)),
    table: 1,
  },
  query: {
    title: "`--field persons --query 'WORD (theme:ENV OR tone<-5)'`",
    options: ['--field', 'persons', '--query', `${WORD} (theme:ENV OR tone<-5)`],
    sql: (rows) =>
      sql.ranking(rows, sql.topicsOf(rows, 'persons'), {
        where: `(${rows.tone} < -5 OR ${isGreen(rows)}) AND ${sql.holdsWords(sql.textOf(rows), WORD)}`,
      }),
    segments: { DuckDB: 2 },
    table: 1.2,
  },
  tone: {
    title: '`--field themes --tone`',
    options: ['--field', 'themes', '--tone'],
    sql: (rows) =>
      sql.ranking(rows, sql.topicsOf(rows, 'themes'), { where: `${rows.themes} != ''`, means: { tone: rows.tone } }),
    segments: { DuckDB: 2 },
    beside: ['themes', 1.2],
  },
  'names-tone': {
    title: 'Names with `--tone`',
    options: ['--tone'],
    sql: (rows) => sql.ranking(rows, sql.topicsOf(rows, 'names'), { means: { tone: rows.tone } }),
    beside: ['names', 1.2],
  },
  pairs: {
    title: '`--field persons,persons`',
    options: ['--field', 'persons,persons'],
    sql: (rows) => sql.pairRanking(rows, 'persons'),
    segments: { DuckDB: 2 },
  },
  gcam: {
    title: 'Five labels, with the means of two GCAM keys',
    options: [...labelsOf('org:', FEW), ...each('--mean', GCAM_KEYS)],
    sql: (rows) =>
      sql.ranking(rows, labelsIn([rows.organizations], FEW), {
        where: sql.holdsWords([rows.organizations], `(${FEW.join('|')})`),
        means: Object.fromEntries(GCAM_KEYS.map((key) => [key, sql.gcamOf(key)])),
      }),
    segments: { DuckDB: 2 },
  },
  stories: {
    title: '`stories`, on one day',
    command: 'stories',
    options: ['--limit', '10'],
    sql: sql.stories,
    table: 1,
    oneDay: true,
  },
  outlets: {
    title: '`--field outlets`',
    options: ['--field', 'outlets'],
    sql: (rows) => sql.ranking(rows, `[${rows.outlet}]`),
  },
  label: {
    title: 'one label',
    options: labelsOf('', PERSONS.slice(0, 1)),
    sql: (rows) => sql.ranking(rows, labelsIn(sql.textOf(rows), PERSONS.slice(0, 1))),
  },
  labels: {
    title: '500 labels',
    options: [...labelsOf('', PERSONS), ...labelsOf('org:', ORGANIZATIONS)],
    sql: (rows) =>
      sql.ranking(
        rows,
        `${sql.phrasesIn(sql.textOf(rows), PERSONS)} || ${sql.phrasesIn([rows.organizations], ORGANIZATIONS)}`,
        { top: 500 },
      ),
    beside: ['label', 1.5],
  },
  'theme-value': themeFilter(1),
  'theme-values': { ...themeFilter(1000), beside: ['theme-value', 1.3] },
  'headline-value': headlineFilter(1),
  'headline-values': { ...headlineFilter(1000), beside: ['headline-value', 1.3] },
} satisfies Record<string, Question>;

export const QUESTIONS: Record<keyof typeof TABLE, Question> = TABLE;

/** A question's field, labels and means, as the handlers take them. */
export function requestOf({ options }: Question): RunRequest {
  const valuesOf = (option: string): string[] => options.filter((_, at) => options[at - 1] === option);
  return { field: valuesOf('--field')[0] as RunRequest['field'], label: valuesOf('--label'), mean: valuesOf('--mean') };
}

// Says what is doubtful in a question, why it found nothing, and what to try instead.
import { printable, quoted, shortened, some } from '../base/text.ts';
import { watchedTerms } from './condition.ts';
import { countryNamed, countryTraps } from './countries.ts';
import { parseQuery, readQuery, type Term } from './query.ts';
import type { Filter } from './query-terms.ts';
import { filterInWords, filtersOf, gcamKeysOf, type Question } from './question.ts';
import { type Rows, sumRows } from './rows.ts';

const MOST_DOUBTS = 10;
const FIND_THEMES = 'find TEXT INPUT --field themes lists the codes in use';
export const WHAT_A_QUERY_SEES =
  "A query sees an article's title and what GDELT found in it, and not its text. A final * matches any ending";
const TITLES_BEGIN = "GDELT's rows have titles from about September 2019 on";

/** Warnings for options that are valid, but probably do not say what the user meant. `countries` is `--country` as typed. */
export function doubtsAbout(question: Question | undefined, countries?: readonly string[]): string[] {
  const inQuery = (query: string, subject: string): string[] =>
    readQuery(query).terms.flatMap((term) => doubtsAboutTerm(term).map((doubt) => `${subject}: ${doubt}`));
  const doubts = [
    ...(question?.headline ?? [])
      .filter(hasCaseBeyondAscii)
      .map(
        (text) =>
          `--headline ignores the case of ASCII letters only. --query ${asQuery(`${text.trim()}*`, 'title:')} ignores it in others too`,
      ),
    ...(question?.query ? inQuery(question.query, '--query') : []),
    ...(question?.labels ?? []).flatMap(({ name, query }) => inQuery(query, `the label ${quoted(name)}`)),
  ];
  return [...countryTraps(countries), ...[...new Set(doubts)].slice(0, MOST_DOUBTS)];
}

const hasCaseBeyondAscii = (text: string): boolean => /(?!\p{ASCII})\p{Changes_When_Casemapped}/u.test(text);

function doubtsAboutTerm({ typed, operator, value }: Term): string[] {
  const asText = (advice: string): string[] => [`${quoted(typed)} is looked for as text. ${advice}`];
  if (operator === 'country') return countryTraps(value);
  if (/^(or|\|\|?)$/i.test(typed)) return asText('For either, write OR in capitals');
  if (/^(and|&&)$/i.test(typed)) return asText('For both, write AND in capitals, or nothing');
  if (/^not$|^!/i.test(typed)) return asText('To leave something out, put - before it');
  if (typed.startsWith('+')) return asText('Every term must hold, with no + before it');
  if (typed.endsWith(',')) return asText('For either, put OR between the terms');
  if (value.startsWith("'") && !typed.endsWith('"')) return asText('A phrase takes double quotes');
  if (operator.startsWith('domain') && /^www\.|[/*]/.test(value)) return asText('Give a bare domain: bbc.co.uk');
  const inner = value.slice(operator === 'theme' ? 1 : 0, -1);
  return inner.includes('*') ? asText('A * stands only for the ending of a word, or for either end of a theme') : [];
}

const isOneWord = (name: string): boolean => !/\s/.test(name.trim());

/** A name as the value of `--query`, ready for a shell. */
function asQuery(name: string, operator = ''): string {
  const text = shortened(name.trim().replaceAll('"', ' '));
  return /^[\p{L}\d]+$/u.test(text) ? operator + text : `'${operator}"${text.replaceAll("'", `'\\''`)}"'`;
}

/** For a name that was looked for in `field` and not found. */
export function oneWordHint(name: string, field = 'names'): string | undefined {
  if (!isOneWord(name) || !['names', 'persons', 'organizations'].includes(field)) return undefined;
  const word = asQuery(name);
  const anywhere = `--query ${word} finds the word in any title, name, person or organization, and --label ${word}=${word} counts those articles`;
  if (field === 'organizations') return `It may be part of a longer name. ${anywhere}`;
  return `GDELT's ${field} nearly always have two words or more. A company of one word is under --field organizations, and a country under --field countries. ${anywhere}`;
}

/** Warnings for the parts of a question that found nothing in these days. */
export function deadEnds(question: Question | undefined, days: readonly { date: string; rows: Rows }[]): string[] {
  const rows = sumRows(days.map((day) => day.rows));
  if (!question || rows.read === 0) return [];
  const lines = rows.passed === 0 ? whyNonePassed(question, rows) : [];
  const untitled = days.filter((day) => day.rows.read > 0 && !day.rows.matched?.includes('title'));
  if (question.headline.length > 0 && untitled.length > 0) {
    const dates = some(untitled.map(({ date }) => date));
    lines.unshift(`--headline passes nothing on ${dates}, since no row there has a title. ${TITLES_BEGIN}`);
  }
  const unseen = gcamKeysOf(question).filter((key) => !rows.gcamKeysSeen?.includes(key));
  if (unseen.length > 0) {
    lines.push(`no article has the GCAM key ${some(unseen)}. GDELT's GCAM Master Codebook lists the keys`);
  }
  return lines;
}

function whyNonePassed(question: Question, { matched = [], termsMatched = [] }: Rows): string[] {
  const filters = filtersOf(question);
  const unmatched = filters.filter((filter) => !matched.includes(filter));
  const lines = unmatched
    .filter((filter) => filter !== 'headline' || matched.includes('title'))
    .map((filter) => {
      const advice = adviceOn(question, filter);
      return `--${filter} passes nothing: there are no articles ${filterInWords(question, filter)}${advice ? `. ${advice}` : ''}`;
    });
  const terms = question.query ? watchedTerms(parseQuery(question.query)) : [];
  const idle = terms.flatMap(({ typed = '' }, place) => (termsMatched.includes(place) ? [] : shortened(typed)));
  if (idle.length > 0) {
    const named = some([...new Set(idle)], MOST_DOUBTS);
    return [...lines, `no article passes, and these terms of --query match none: ${named}. ${adviceOnTerms(idle)}`];
  }
  if (unmatched.length > 0) return lines;
  const parts = [...filters.map((filter) => `--${filter}`), ...(question.query ? ['the terms of --query'] : [])];
  const together = question.query ? 'as they are put together' : 'all';
  return [`${parts.join(' and ')} each pass some articles, but none passes them ${together}`];
}

function adviceOnTerms(terms: readonly string[]): string {
  const has = (operator: string): boolean => terms.some((typed) => typed.startsWith(operator));
  if (has('sourcelang:')) return 'Articles that are not in English come with --feed translation, or --feed both';
  if (has('theme:')) return FIND_THEMES;
  if (has('title:')) return `${TITLES_BEGIN}, and url: serves earlier years`;
  return WHAT_A_QUERY_SEES;
}

/** For a filter that matched no article. */
function adviceOn(question: Question, filter: Filter): string | undefined {
  const values = question[filter];
  if (values.some((value) => value.includes(',')))
    return `For several values, repeat --${filter}: a comma is taken as text`;
  if (filter === 'theme') return FIND_THEMES;
  if (filter === 'outlet' && values.some((value) => /^www\.|\//.test(value)))
    return 'Give a bare domain, such as bbc.co.uk';
  if (filter !== 'with') return undefined;
  const typed = new Set(values.map((value) => value.toLowerCase()));
  const alias = question.aliases.find(([spelling]) => typed.has(spelling.toLowerCase()));
  if (alias) return printable(`Names are matched after merging, and ${alias[0]} counts as ${alias[1]}: ask for that`);
  const [name = ''] = values;
  if (countryNamed(name)) return `For a country, use --country ${asQuery(name).replaceAll('"', '')}`;
  const whole = question.mergeTitles ? 'a whole name, without its title' : 'a whole name';
  return `--with takes ${whole}. --query ${asQuery(name)} also finds it inside a longer one, as it finds Tesla in Tesla Inc`;
}

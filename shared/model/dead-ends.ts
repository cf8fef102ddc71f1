// Says why a question found nothing, and what to try instead.
import { printable, some } from '../base/text.ts';
import { type Filter, filterInWords, filtersOf, type Question } from './question.ts';
import { type Rows, sumRows } from './rows.ts';

const isOneWord = (name: string): boolean => !/\s/.test(name.trim());

/** For a name that was looked for in `field` and not found. */
export function oneWordHint(name: string, field = 'names'): string | undefined {
  if (!isOneWord(name) || !['names', 'persons', 'organizations'].includes(field)) return undefined;
  const word = printable(name.trim());
  return `GDELT's ${field} nearly always have two words or more, so "${word}" alone is not among them. For a country, count with --field countries or filter with --country; for any other word, try --headline ${word}`;
}

/** Warnings for filters that could pass no article of these days. */
export function deadEnds(question: Question | undefined, days: readonly { date: string; rows: Rows }[]): string[] {
  const { read, passed, matched = [] } = sumRows(days.map(({ rows }) => rows));
  if (!question || read === 0 || passed === undefined) return [];
  const filters = filtersOf(question);
  const lines: string[] = [];
  const untitled = days.filter(({ rows }) => rows.read > 0 && !rows.matched?.includes('title')).map(({ date }) => date);
  if (filters.includes('headline') && untitled.length > 0) {
    lines.push(
      `--headline passes nothing on ${some(untitled)}, since no row there has a title. GDELT's rows have titles from about September 2019 on`,
    );
  }
  if (passed > 0) return lines;
  const unmatched = filters.filter((filter) => !matched.includes(filter));
  for (const filter of unmatched) {
    if (filter === 'headline' && !matched.includes('title')) continue;
    const advice = adviceOn(question, filter);
    lines.push(
      `--${filter} passes nothing: there are no articles ${filterInWords(question, filter)}${advice ? `. ${advice}` : ''}`,
    );
  }
  if (unmatched.length > 0) return lines;
  return [
    ...lines,
    `${filters.map((filter) => `--${filter}`).join(' and ')} each pass some articles, but none passes them all`,
  ];
}

/** For a filter that matched no article. */
function adviceOn(question: Question, filter: Filter): string | undefined {
  const values = question[filter];
  if (values.some((value) => value.includes(',')))
    return `For several values, repeat --${filter}: a comma is taken as text`;
  if (filter === 'theme') return 'To see the codes in use, count with --field themes';
  if (filter === 'outlet' && values.some((value) => /^www\.|\//.test(value)))
    return 'Give a bare domain, such as bbc.co.uk';
  if (filter !== 'with') return undefined;
  const typed = new Set(values.map((value) => value.toLowerCase()));
  const alias = question.aliases.find(([spelling]) => typed.has(spelling.toLowerCase()));
  if (alias) return printable(`Names are matched after merging, and ${alias[0]} counts as ${alias[1]}: ask for that`);
  const word = values.find(isOneWord);
  if (word) return oneWordHint(word);
  return question.mergeTitles ? 'Names are matched after merging, so give one without its title' : undefined;
}

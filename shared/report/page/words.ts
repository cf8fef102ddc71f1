// What the page says about itself: its heading, what it counts, what it leaves out, and what its terms mean.
import { plural, printable, withCommas } from '../../base/text.ts';
import type { Archive } from '../archive.ts';
import { byId, element } from './dom.ts';
import { capital, shortDate, spanText } from './format.ts';
import { MAX_NAMES } from './view.ts';

/** A longer heading is set smaller, and the summary does not repeat it. */
const LONG_HEADING = 60;

const MEANS: Record<string, string> = {
  tone: 'The percentage of an article’s words that are positive, less the percentage that are negative. Most articles lie between −10 and +10. It rates the whole article, and not what it says of one subject.',
  positive: 'The percentage of an article’s words that are positive.',
  negative: 'The percentage of an article’s words that are negative.',
  words: 'An article’s length in words.',
};

const isFiltered = ({ data }: Archive): boolean => data.days.some((day) => day.coverage?.passed !== undefined);

/** Such as `Share of the day’s articles that passed`. */
export const shareText = (archive: Archive, period: string): string =>
  `Share of the ${period}’s articles${isFiltered(archive) ? ' that passed' : ''}`;

/** Such as `1 country` or `3 labels`. */
export const topicsText = ({ data }: Archive, count: number): string =>
  plural(count, data.noun ?? 'name', data.question?.field);

export function showWords(archive: Archive): void {
  const { queries = [], noun = 'name' } = archive.data;
  const entries = (pairs: string[][], tag: 'span' | 'code'): HTMLElement[] =>
    pairs.flatMap(([term = '', text = '']) => [
      element('dt', {}, element('bdi', {}, printable(term))),
      element('dd', {}, element(tag, {}, printable(text))),
    ]);
  byId('title').textContent = document.title;
  byId('title').classList.toggle('long', document.title.length > LONG_HEADING);
  byId('summary').textContent = sentences(summary(archive));
  byId('limits').textContent = sentences(limits(archive));
  byId('terms').replaceChildren(...entries(terms(archive), 'span'));
  byId('about').hidden = !archive.hasCoverage;
  byId('queries').hidden = queries.length === 0;
  byId('query-lines').replaceChildren(...entries(queries, 'code'));
  byId('name-heading').textContent = capital(noun);
  byId<HTMLInputElement>('search').placeholder = `Chart another ${noun}`;
}

const sentences = (all: unknown[]): string => all.filter(Boolean).join(' ');

function summary(archive: Archive): unknown[] {
  const { days, count, minOutlets = 1, question, title } = archive.data;
  if (days.length === 0) return ['There are no days to show yet.'];
  const when = `${days.length > 1 ? `${plural(days.length, 'day')}, ` : ''}${spanText(archive.first, archive.last)}`;
  const followed = archive.followed.size <= MAX_NAMES ? [...archive.followed].map((name) => archive.shown(name)) : [];
  const what = printable(question?.words ?? 'names').replace(/^./, (letter) => letter.toLowerCase());
  const total = (key: 'articles' | 'passed'): number => days.reduce((sum, day) => sum + (day.coverage?.[key] ?? 0), 0);
  return [
    `This page ${count ? `counts ${count} in` : 'covers'} GDELT’s world news on ${when}.`,
    (title || what.length <= LONG_HEADING) && `It ranks ${what}.`,
    followed.length > 0 && `It follows ${new Intl.ListFormat('en-GB').format(followed)}.`,
    isFiltered(archive) && `${withCommas(total('passed'))} of ${plural(total('articles'), 'article')} passed.`,
    minOutlets > 1 && `Its lists have only those that at least ${minOutlets} outlets used.`,
  ];
}

function limits(archive: Archive): unknown[] {
  const { days, cutTo, followedOf, headlinesFrom } = archive.data;
  // Only the recent days have their biggest stories.
  const recent = days.find(({ stories }) => stories?.biggest.length)?.date ?? '';
  const hasOlder = days.some(({ date, stories }) => stories?.all.length && date < recent);
  const which = archive.followed.size > 0 ? 'rises and peaks' : 'rises';
  return [
    cutTo && `To keep this file small, each day’s list is cut to its first ${topicsText(archive, cutTo)}.`,
    followedOf &&
      `It has room to follow ${withCommas(archive.followed.size)} of the ${topicsText(archive, followedOf)}.`,
    hasOlder && `Before ${shortDate(recent)}, only ${which} have headlines.`,
    headlinesFrom && `${hasOlder ? 'Those of rises' : 'Headlines'} go back to ${shortDate(headlinesFrom)}.`,
  ];
}

function terms(archive: Archive): string[][] {
  const { days, noun = 'name', count } = archive.data;
  const base = isFiltered(archive) ? 'the articles that passed' : 'all the articles';
  const rising = days.some((day) => day.rising);
  const explained = {
    Mentions: count === 'mentions' && `Each time that an article has the ${noun}.`,
    Passed: isFiltered(archive) && 'An article passed if it is of the kind that the top of this page describes.',
    Share: archive.hasCoverage && `Of ${base}, the percentage that have the ${noun}.`,
    Pair: noun === 'pair' && 'Two topics that are found in the same article.',
    Label: noun === 'label' && 'A subject that is defined by a query. An article can have several.',
    Usually:
      rising && `A rising ${noun}’s share over the four weeks before the day. “New” means that it had no article then.`,
    Score:
      rising &&
      'The higher the score, the less likely it is that a rise is chance. Chance reaches 11 once in a thousand times.',
    Story:
      days.some((day) => day.stories) &&
      'A day’s articles that have the same headline, as when outlets copy each other. Articles with no headline are matched by their names. The biggest story is the one in the most outlets.',
    Segment:
      archive.hasCoverage &&
      'GDELT publishes a file of new articles every 15 minutes, so 96 a day for each feed. A day that lacks some is partial.',
  };
  const meaning = (mean: string): string =>
    MEANS[mean] ??
    (mean.startsWith('c')
      ? 'The percentage of an article’s words that are in this word list of GDELT’s GCAM.'
      : 'A score that GDELT’s GCAM gives an article.');
  return [
    ...Object.entries(explained).flatMap(([term, text]) => (text ? [[term, text]] : [])),
    ...archive.means.map((mean) => [
      capital(mean),
      `${meaning(mean)} The page gives its mean over each ${noun}’s articles.`,
    ]),
  ];
}

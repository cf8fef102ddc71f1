// Turns batches of articles into what `articles` gives: a record for each article, or for each period.
import { DAY_MS, dayOf, HOUR_MS } from '../base/days.ts';
import { keyOfText } from '../base/names.ts';
import { articlesIn, type FoundBatch, valuesOf } from '../engine/gather.ts';
import type { Scanner } from '../engine/scanner.ts';
import * as columns from '../model/columns.ts';
import type { Article, ArticleCount } from '../model/public-types.ts';
import { FILTERS, isPlain, PLAIN, type Question } from '../model/question.ts';
import { periodsOf } from './periods.ts';

export const ARTICLE_PERIODS = ['hour', 'day', 'week', 'month'] as const;
export type ArticlePeriod = (typeof ARTICLE_PERIODS)[number];

/** A batch, of which the rows before `first` have been given already. */
export type Found = FoundBatch & { first: number };

const toneOf = (tone: number): number | null => (Number.isNaN(tone) ? null : tone);
const rounded = (value: number): number => Math.round(value * 1e6) / 1e6;

function titlesOf({ text, hasTitle }: FoundBatch): (string | null)[] {
  const titles = valuesOf(text.title).values();
  return Array.from(hasTitle, (has) => (has ? String(titles.next().value) : null));
}

export function articleRecords(batch: Found): Article[] {
  const [outlets, urls, titles] = [valuesOf(batch.text.outlet), valuesOf(batch.text.url), titlesOf(batch)];
  return titles.flatMap((title, row) => {
    if (row < batch.first || !batch.passes[row]) return [];
    const time = new Date(batch.time[row] as number).toISOString().replace('.000', '');
    return {
      time,
      outlet: String(outlets[row]),
      title,
      url: String(urls[row]),
      tone: toneOf(batch.tone[row] as number),
    };
  });
}

const PLACES: Record<ArticlePeriod, (time: number) => number> = {
  hour: (time) => time / HOUR_MS,
  day: (time) => Math.floor(time / DAY_MS),
  // 1970 began on a Thursday.
  week: (time) => Math.floor((time / DAY_MS + 3) / 7),
  month: (time) => 12 * new Date(time).getUTCFullYear() + new Date(time).getUTCMonth(),
};

/**
 * The periods in which some article was read, ascending, and their `places` among all periods, which show the gaps.
 * `batches` must hold the rows that fail the filters too.
 */
export async function periodRecords(
  batches: AsyncIterable<Found>,
  by: ArticlePeriod,
): Promise<{ records: ArticleCount[]; places: number[] }> {
  const hours = new Map<number, { all: number; articles: number; toned: number; tones: number }>();
  for await (const { first, count, time, tone, passes } of batches) {
    for (let row = first; row < count; row++) {
      const hour = Math.floor((time[row] as number) / HOUR_MS) * HOUR_MS;
      const sums = hours.get(hour) ?? { all: 0, articles: 0, toned: 0, tones: 0 };
      if (sums.all++ === 0) hours.set(hour, sums);
      if (!passes[row]) continue;
      sums.articles++;
      if (Number.isNaN(tone[row])) continue;
      sums.toned++;
      sums.tones += tone[row] as number;
    }
  }
  const sorted = [...hours].sort(([a], [b]) => a - b).map(([hour, sums]) => ({ hour, date: dayOf(hour), ...sums }));
  const periods =
    by === 'hour'
      ? sorted.map((sums) => ({ label: `${new Date(sums.hour).toISOString().slice(0, 16)}Z`, days: [sums] }))
      : periodsOf(sorted, by);
  const records = periods.map(({ label, days }) => {
    const sum = (key: 'all' | 'articles' | 'toned' | 'tones'): number =>
      days.reduce((total, hour) => total + hour[key], 0);
    const share = rounded(sum('articles') / sum('all'));
    return { period: label, articles: sum('articles'), share, tone: toneOf(rounded(sum('tones') / sum('toned'))) };
  });
  return { records, places: periods.map(({ days }) => PLACES[by](days[0]?.hour ?? 0)) };
}

/**
 * A store's question and further filters, as one question, or as two that must both hold. One is not enough when both
 * use the same filter, since a filter's values mean either.
 */
export function bothQuestions(
  stored = PLAIN,
  asked = PLAIN,
  field = stored.field,
): [first: Question, second?: Question] {
  const aliases = asked.aliases.length > 0 ? asked.aliases : stored.aliases;
  const further = { ...asked, field, aliases, mergeTitles: asked.mergeTitles || stored.mergeTitles };
  if (isPlain(stored)) return [further];
  const respelled =
    stored.with.length > 0 && (aliases !== stored.aliases || further.mergeTitles !== stored.mergeTitles);
  if (respelled || FILTERS.some((filter) => stored[filter].length > 0 && asked[filter].length > 0))
    return [{ ...stored, field }, further];
  return [
    { ...further, ...Object.fromEntries(FILTERS.map((filter) => [filter, [...stored[filter], ...asked[filter]]])) },
  ];
}

/**
 * Leaves in `passes` only the rows that also pass `question`, and count toward a `sought` topic if any is given. They go
 * through the kernel again, as the GKG's text.
 */
export async function narrow(
  batch: FoundBatch,
  question: Question,
  scanner: Scanner,
  sought?: string[],
): Promise<void> {
  const { text, passes } = batch;
  const [outlets, titles] = [valuesOf(text.outlet), titlesOf(batch)];
  const lists = [
    [columns.NAMES, valuesOf(text.names), '$&,0'],
    [columns.PERSONS, valuesOf(text.persons), '$&,0'],
    [columns.ORGANIZATIONS, valuesOf(text.organizations), '$&,0'],
    [columns.THEMES, valuesOf(text.themes), '$&,0'],
    [columns.LOCATIONS, valuesOf(text.countries), '##$&'],
  ] as const;
  const lines = titles.map((title, row) => {
    if (!passes[row]) return '';
    const cells = Array(columns.COLUMNS).fill('');
    cells[columns.ID] = row;
    cells[columns.DATE] = `${batch.date.replaceAll('-', '')}000000`;
    cells[columns.OUTLET] = outlets[row];
    for (const [column, values, item] of lists) cells[column] = String(values[row]).replace(/[^;]+/g, item);
    const escaped = title?.replace(/[&<\t\r\n]/g, (character) => `&#${character.charCodeAt(0)};`);
    if (escaped) cells[columns.EXTRAS] = `<PAGE_TITLE>${escaped}</PAGE_TITLE>`;
    return `${cells.map((cell) => keyOfText(String(cell))).join('\t')}\n`;
  });
  passes.fill(0);
  const chunks = (async function* () {
    yield Buffer.from(lines.join(''), 'latin1');
  })();
  for await (const found of articlesIn(chunks, question, scanner, sought)) {
    for (const [row, id] of valuesOf(found.text.id).entries()) {
      if (found.topics?.[row]?.length !== 0) passes[Number(String(id))] = 1;
    }
  }
}

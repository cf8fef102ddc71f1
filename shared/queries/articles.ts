// Turns batches of articles into what `articles` gives: a record for each article, or for each period.
import { DAY_MS, dayOf, HOUR_MS } from '../base/days.ts';
import type { Batch } from '../engine/gather.ts';
import type { Article, ArticleCount } from '../model/public-types.ts';
import { periodsOf } from './periods.ts';

export const ARTICLE_PERIODS = ['hour', 'day', 'week', 'month'] as const;
export type ArticlePeriod = (typeof ARTICLE_PERIODS)[number];

export const LISTED = ['time', 'outlet', 'title', 'url', 'tone'] as const;

/** Rows that have not been given before, and whether each passes. */
export interface Found {
  batch: Batch;
  passes(row: number): boolean;
}

const toneOf = (tone: number): number | null => (Number.isNaN(tone) ? null : tone);
const rounded = (value: number): number => Math.round(value * 1e6) / 1e6;

export function articleRecords({ batch: all, passes }: Found): Article[] {
  const batch = all.only(passes);
  const [outlets, urls, times, tones] = [
    batch.texts('outlet'),
    batch.texts('url'),
    batch.numbers('time'),
    batch.numbers('tone'),
  ];
  return batch.texts('title').map((title, row) => ({
    time: new Date(times[row] as number).toISOString().replace('.000', ''),
    outlet: outlets[row] as string,
    title: title || null,
    url: urls[row] as string,
    tone: toneOf(tones[row] as number),
  }));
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
  for await (const { batch, passes } of batches) {
    const [time, tone] = [batch.numbers('time'), batch.numbers('tone')];
    for (let row = 0; row < batch.count; row++) {
      const hour = Math.floor((time[row] as number) / HOUR_MS) * HOUR_MS;
      const sums = hours.get(hour) ?? { all: 0, articles: 0, toned: 0, tones: 0 };
      if (sums.all++ === 0) hours.set(hour, sums);
      if (!passes(row)) continue;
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

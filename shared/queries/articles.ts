// Turns the chosen rows into what `articles` and `stories` give: a record for each article, period or story.
import { DAY_MS, type Day, type DayRange, dayOf, stampOf } from '../base/days.ts';
import { UsageError } from '../base/errors.ts';
import { groupBy } from '../base/lists.ts';
import { quoted } from '../base/text.ts';
import { isGcamKey, type Readable, tableColumns } from '../model/fields.ts';
import type { Article, ArticleCount, NumberName, Story } from '../model/public-types.ts';
import type { Label } from '../model/question.ts';
import type { Completeness } from '../model/records.ts';
import { shareOf } from '../model/rows.ts';
import { SLOT_MS, SLOTS_A_DAY } from '../model/slots.ts';
import type { Column, Part } from './parts.ts';
import { minuteOf, periodAt, periodsOf, type TimePeriod } from './periods.ts';
import type { DayStories } from './stories.ts';

const LISTED = ['time', 'outlet', 'title', 'url', 'tone'] as const;
/** A longer run of missing periods is named in a warning instead. A stray date makes one. */
const MOST_MISSING = 10_000;

/** The columns of a listing, with those that `--select` adds. Each choice may hold several, with commas. */
export function listedColumns(select: readonly string[] = []): Readable[] {
  const all = tableColumns(2);
  const columnsOf = (typed: string): Readable[] => {
    const name = typed.trim().toLowerCase();
    if (name === 'all') return all;
    if (isGcamKey(name) || all.some((cell) => cell === name)) return [name as Readable];
    throw new UsageError(
      `--select has no column ${quoted(typed)}. Give all, ${all.join(', ')}, or a GCAM key such as c6.4`,
    );
  };
  return [...new Set([...LISTED, ...select.flatMap((list) => list.split(',')).flatMap(columnsOf)])];
}

const orNull = (number: number): number | null => (Number.isNaN(number) ? null : number);
const meanOf = (sum: number, count: number): number | null => orNull(Math.round((sum / count) * 1e6) / 1e6);
const secondOf = (time: number): string => new Date(time).toISOString().replace('.000', '');

export function articleRecords({ count, values }: Part, columns: readonly Column[], labels: Label[] = []): Article[] {
  const records = Array.from({ length: count }, (): Record<string, unknown> => ({}));
  const times = new Map<number, string>();
  const writerOf = (name: Column): ((value: never) => unknown) => {
    if (name === 'time') return (time: number) => times.get(time) ?? times.set(time, secondOf(time)).get(time);
    if (name === 'labels') return (places: number[]) => places.map((place) => labels[place]?.name).join(';');
    if (name === 'title') return (title: string) => title || null;
    return values[name] instanceof Float64Array ? orNull : String;
  };
  for (const name of columns) {
    const [write, column] = [writerOf(name), values[name] as never[]];
    for (const [row, record] of records.entries()) record[name] = write(column[row] as never);
  }
  return records as unknown as Article[];
}

export function storyRecords(
  { day, partial }: Pick<Story, 'day' | 'partial'>,
  stories: DayStories,
  limit: number,
  means: readonly NumberName[],
): Story[] {
  const columns = means.map((name) => stories.numbers(name));
  const [told = []] = stories.tell([stories.among(limit).groups]);
  return told.slice(0, limit).map(({ title, names, url, outlets, rows, time, story }) => {
    const figures = columns.map((column, place) => {
      const known = rows.map((row) => column[row] as number).filter((value) => !Number.isNaN(value));
      // In order of size, so that the sum does not depend on the order of the rows.
      const sum = known.sort((a, b) => a - b).reduce((total, value) => total + value, 0);
      return [means[place], meanOf(sum, known.length)];
    });
    const about = { day, title, names: names?.join(';') ?? null, url, outlets, articles: rows.length };
    return { ...about, firstSeen: secondOf(time), ...Object.fromEntries(figures), story, partial };
  });
}

/** How much of a day was read. `counted` has the ids of its segments, which begin with their stamps. */
export interface Coverage {
  date: Day;
  completeness: Completeness;
  counted: readonly string[];
}

/** `sums` and `counts` have a place for each mean. */
interface Tally {
  start: number;
  all: number;
  articles: number;
  sums: number[];
  counts: number[];
}

export const isWithinDay = (by: TimePeriod): by is '15min' | 'hour' => by === '15min' || by === 'hour';

/** Adds up parts by the period. For a period within a day, they must have `times`. */
export class PeriodCounts {
  /** By the start of each quarter of an hour, or else of each day. */
  private readonly tallies = new Map<number, Tally>();

  constructor(
    private readonly by: TimePeriod,
    private readonly means: readonly NumberName[],
  ) {}

  /** Notes rows that were read, whether they pass or not. */
  addRead(time: number, count: number): void {
    this.tallyAt(time).all += count;
  }

  add({ date, count, values, times }: Part): void {
    for (const time of times ?? []) this.addRead(time, 1);
    const ofDay = times ? undefined : this.tallyAt(Date.parse(date));
    const columns = this.means.map((name) => values[name] as Float64Array);
    for (let row = 0; row < count; row++) {
      const tally = ofDay ?? this.tallyAt(values.time?.[row] as number);
      tally.articles++;
      for (let place = 0; place < columns.length; place++) {
        const value = columns[place]?.[row] as number;
        if (Number.isNaN(value)) continue;
        (tally.sums[place] as number) += value;
        (tally.counts[place] as number)++;
      }
    }
  }

  /** Every period of the range, or from the first that has a row to the last. Rows up to `after` were not read. */
  records(
    coverageOf: (date: Day) => Coverage,
    { from, to, after }: DayRange & { after?: number },
  ): { records: ArticleCount[]; gaps: string[] } {
    const { by, means } = this;
    const sorted = [...this.tallies.values()].sort((a, b) => a.start - b.start);
    const [records, gaps]: [ArticleCount[], string[]] = [[], []];
    const begins = after === undefined ? Date.parse(from ?? '') : after + SLOT_MS;
    let next = periodAt(begins || (sorted[0]?.start ?? 0), by);
    const fillUpTo = (end: number): void => {
      const isTooLong = (end - next.start) / (next.end - next.start) > MOST_MISSING;
      if (isTooLong) gaps.push(`no data from ${minuteOf(next.start)} to ${minuteOf(end)}`);
      const nulls = Object.fromEntries(means.map((name) => [name, null]));
      for (; !isTooLong && next.start < end; next = periodAt(next.end, by))
        records.push({ period: next.label, articles: null, share: null, tone: null, ...nulls, partial: null });
    };
    for (const tallies of groupBy(sorted, ({ start }) => periodAt(start, by).label).values()) {
      const { label, start, end } = periodAt((tallies[0] as Tally).start, by);
      fillUpTo(start);
      const sum = (of: (tally: Tally) => number | undefined): number =>
        tallies.reduce((total, tally) => total + (of(tally) ?? 0), 0);
      const figures = means.map((name, at) => [
        name,
        meanOf(
          sum(({ sums }) => sums[at]),
          sum(({ counts }) => counts[at]),
        ),
      ]);
      const articles = sum((tally) => tally.articles);
      // A file that failed halfway has given some articles, and no number of rows read.
      const all = Math.max(
        articles,
        sum((tally) => tally.all),
      );
      const days = [...new Set(tallies.map((tally) => dayOf(tally.start)))].map(coverageOf);
      const partial = (after !== undefined && start <= after) || !isWhole(days, start, end, by);
      records.push({ period: label, articles, share: shareOf(articles, all), ...Object.fromEntries(figures), partial });
      next = periodAt(end, by);
    }
    if (to && records.length > 0) fillUpTo(Date.parse(to) + DAY_MS);
    return { records, gaps };
  }

  private tallyAt(time: number): Tally {
    const start = Math.floor(time / SLOT_MS) * SLOT_MS;
    const zeros = (): number[] => this.means.map(() => 0);
    const tally = this.tallies.get(start) ?? { start, all: 0, articles: 0, sums: zeros(), counts: zeros() };
    if (tally.all + tally.articles === 0) this.tallies.set(start, tally);
    return tally;
  }
}

/** An hour of a partial day is whole if each of its quarters has a segment in each feed. */
function isWhole(days: readonly Coverage[], start: number, end: number, by: TimePeriod): boolean {
  const arePartial = days.some(({ completeness }) => completeness.partial);
  if (!isWithinDay(by)) return !arePartial && days.length === periodsOf(days, by)[0]?.expected;
  const { completeness, counted } = days[0] as Coverage;
  const { segments } = completeness;
  const [first, next] = [stampOf(start), stampOf(end)];
  const expected = Math.max(1, Math.round(segments.expected / SLOTS_A_DAY)) * ((end - start) / SLOT_MS);
  const lacksSegments = segments.counted < segments.expected;
  return !arePartial || (lacksSegments && counted.filter((id) => id >= first && id < next).length >= expected);
}

// The report's data, indexed. The page reads it through this, and so does the choice of the days that get headlines.
import { DAY_MS, type Day, dayOf } from '../base/days.ts';
import { printable } from '../base/text.ts';
import type { Line, ReportData, ReportDay, ReportList, Story } from './data.ts';

/** How many of a date's characters name its day, its month and its year. */
const DATE_LENGTHS = { day: 10, month: 7, year: 4 };
export type ListKind = keyof typeof DATE_LENGTHS;
/** What a chart draws. A number is an index into `Archive.means`. */
export type Measure = 'count' | 'share' | number;

/** Days since 1970, which no time zone can shift. */
export const numberOfDay = (day: Day): number => Date.parse(day) / DAY_MS;
export const dayOfNumber = (number: number): Day => dayOf(number * DAY_MS);

export const isIncomplete = (day: ReportDay | undefined): boolean => day?.coverage?.partial === true;

/** Text as one word of a POSIX shell. */
export const shellWord = (text: string): string =>
  /^[\w./-]+$/.test(text) ? text : `'${printable(text).replaceAll("'", "'\\''")}'`;

export interface Place {
  topic: string;
  /** Names with equal counts share a rank. A name that is off the list has none. */
  rank?: number;
  count: number;
  share: number | undefined;
  means: (number | null)[];
}

export type RankedPlace = Place & { rank: number };

export interface Listed {
  topic: string;
  days: number;
  total: number;
}

/** What a chart draws for a name on a day, and how many days went into it. */
interface Point {
  value: number;
  days: number;
}

export class Archive {
  readonly first: Day;
  readonly last: Day;
  /** Every name that is followed, or is on some day's list, by its total. */
  readonly listed: Listed[];
  readonly followed: Set<string>;
  readonly means: readonly string[];
  readonly hasCoverage: boolean;
  readonly listKinds: ListKind[];
  private readonly periods: Map<string, ReportList>;
  private readonly byNumber: Map<number, ReportDay>;
  private readonly indexes: Map<string, number>;
  private readonly places = new Map<ReportDay, Map<string, Place>>();

  constructor(readonly data: ReportData) {
    this.first = data.days[0]?.date ?? '';
    this.last = data.days.at(-1)?.date ?? '';
    this.followed = new Set(data.followed?.map((name) => data.names[name] as string));
    this.means = data.means ?? [];
    this.hasCoverage = data.days.some((day) => day.coverage);
    this.listKinds = data.periods?.length ? ['day', 'month', 'year'] : ['day'];
    this.periods = new Map(data.periods?.map((period) => [period.date, period]));
    this.byNumber = new Map(data.days.map((day) => [numberOfDay(day.date), day]));
    this.indexes = new Map(data.names.map((name, index) => [name, index]));
    const listed = data.names.map((topic) => ({ topic, days: 0, total: 0 }));
    for (const { topic, count } of data.days.flatMap((day) => [...this.placesOn(day).values()])) {
      const sums = listed[this.indexOf(topic)] as Listed;
      sums.days += Math.sign(count);
      sums.total += count;
    }
    this.listed = listed
      .filter(({ topic, days }) => days > 0 || this.followed.has(topic))
      .sort((a, b) => b.total - a.total);
  }

  /** -1 for a name that the report does not have. */
  indexOf(topic: string): number {
    return this.indexes.get(topic) ?? -1;
  }

  /** A name as the page writes it. */
  shown(topic: string): string {
    return printable(this.data.shown?.[this.indexOf(topic)] ?? topic);
  }

  day(date: Day, offset = 0): ReportDay | undefined {
    return this.byNumber.get(numberOfDay(date) + offset);
  }

  between(from: Day, to: Day): ReportDay[] {
    return this.data.days.filter(({ date }) => date >= from && date <= to);
  }

  /** The list of a day, or of its month or year. */
  list(date: Day, by: ListKind): ReportList | undefined {
    return by === 'day' ? this.day(date) : this.periods.get(date.slice(0, DATE_LENGTHS[by]));
  }

  /** The day itself, or the first or last day if it lies beyond them. */
  within(date: Day): Day {
    return [this.first, date, this.last].sort()[1] as Day;
  }

  /** The nearest day with results that lies before or after the day, month or year of `date`. */
  neighbour(date: Day, direction: -1 | 1, by: ListKind = 'day'): Day | undefined {
    const { days } = this.data;
    const own = date.slice(0, DATE_LENGTHS[by]);
    const isAfter = (day: ReportDay): boolean => day.date.slice(0, own.length) > own;
    return (direction < 0 ? days.findLast((day) => day.date < own) : days.find(isAfter))?.date;
  }

  placeOf([name, count, share, ...means]: Line): Place {
    return { topic: this.data.names[name] as string, count, share, means };
  }

  ranking(list: ReportList | undefined): RankedPlace[] {
    let rank = 0;
    return (list?.lines ?? []).map((line, index, lines) => {
      if (lines[index - 1]?.[1] !== line[1]) rank = index + 1;
      return { ...this.placeOf(line), rank };
    });
  }

  /** Undefined means unknown: the name may lie anywhere below the day's list. */
  place(day: ReportDay | undefined, topic: string): Place | undefined {
    const found = day && this.placesOn(day).get(topic);
    if (found || !day?.coverage?.articles) return found;
    // A name that a link brings and no list has may be on the stop list, so a whole list says nothing of it.
    const absent = this.followed.has(topic) || (day.whole && this.indexes.has(topic));
    return absent ? { topic, count: 0, share: 0, means: [] } : undefined;
  }

  /**
   * With `smooth`, the mean over the seven days around this one. A day with no value has no mean, and adds nothing to
   * another's. An incomplete day would pull its neighbours down, so it keeps its own value and is left out of theirs.
   */
  point(day: ReportDay | undefined, topic: string, measure: Measure, smooth: boolean): Point | undefined {
    const valueOn = (other: ReportDay | undefined): { value: number; weight: number }[] => {
      const place = this.place(other, topic);
      const value = typeof measure === 'number' ? place?.means[measure] : place?.[measure];
      // A week's tone is over its articles, so a busy day weighs more.
      return typeof value === 'number' ? [{ value, weight: (typeof measure === 'number' && place?.count) || 1 }] : [];
    };
    const [own] = valueOn(day);
    if (!day || !own) return undefined;
    if (!smooth || isIncomplete(day)) return { value: own.value, days: 1 };
    const middle = numberOfDay(day.date);
    const week = [-3, -2, -1, 0, 1, 2, 3].map((offset) => this.byNumber.get(middle + offset));
    const used = week.filter((other) => !isIncomplete(other)).flatMap(valueOn);
    const weights = used.reduce((sum, { weight }) => sum + weight, 0);
    return { value: used.reduce((sum, { value, weight }) => sum + value * weight, 0) / weights, days: used.length };
  }

  /** The days on which a name's line is above zero, the highest first. Of equal days, the busiest for it comes first. */
  peaks(days: readonly ReportDay[], topic: string, measure: Measure, smooth: boolean): ReportDay[] {
    return days
      .map((day) => ({
        day,
        value: this.point(day, topic, measure, smooth)?.value ?? 0,
        count: this.place(day, topic)?.count ?? 0,
      }))
      .filter(({ value }) => value > 0)
      .sort((a, b) => b.value - a.value || b.count - a.count)
      .map(({ day }) => day);
  }

  /** How many stories a name has on a day, and the biggest of them. Undefined if the report does not know. */
  stories({ stories }: ReportDay, topic: string): { total: number; biggest: Story[] } | undefined {
    const [total, ...biggest] = stories?.ofName[this.indexOf(topic)] ?? [];
    return total ? { total, biggest: biggest.map((index) => stories?.all[index] as Story) } : undefined;
  }

  /** A day's list, and its rising and followed names that are not on it. */
  private placesOn(day: ReportDay): Map<string, Place> {
    const known = this.places.get(day);
    if (known) return known;
    const others = [...(day.rising?.map(({ line }) => line) ?? []), ...(day.followed ?? [])];
    // A label with no article would otherwise be first on a day when none has any.
    const listed = this.ranking(day).map(({ rank, ...place }) => (place.count > 0 ? { rank, ...place } : place));
    const all = [...others.map((line) => this.placeOf(line)), ...listed];
    const places = new Map(all.map((place) => [place.topic, place]));
    this.places.set(day, places);
    return places;
  }
}

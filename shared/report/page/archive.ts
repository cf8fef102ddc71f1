import { addDays, type Day } from '../../base/days.ts';
import type { Headline, Line, ReportData, ReportDay, ReportList } from '../data.ts';

/** How many of a date's characters name its day, its month and its year. */
const DATE_LENGTHS = { day: 10, month: 7, year: 4 };
export type ListKind = keyof typeof DATE_LENGTHS;
type Measure = 'count' | 'share';

export interface Place {
  topic: string;
  /** Names with equal counts share a rank. A rising name that is off the list has none. */
  rank: number | undefined;
  count: number;
  share: number | undefined;
}

export type RankedPlace = Place & { rank: number };

export interface Listed {
  topic: string;
  days: number;
  total: number;
}

/** The embedded data, indexed for the page. */
export class Archive {
  readonly first: Day;
  readonly last: Day;
  /** Every name that is on some day's list, by its total there. */
  readonly listed: Listed[];
  readonly hasCoverage: boolean;
  readonly listKinds: ListKind[];
  private readonly periods: Map<string, ReportList>;
  private readonly byDate: Map<Day, ReportDay>;
  private readonly indexes: Map<string, number>;

  constructor(readonly data: ReportData) {
    this.first = data.days[0]?.date ?? '';
    this.last = data.days.at(-1)?.date ?? '';
    this.hasCoverage = data.days.some((day) => day.coverage);
    this.listKinds = data.periods?.length ? ['day', 'month', 'year'] : ['day'];
    this.periods = new Map(data.periods?.map((period) => [period.date, period]));
    this.byDate = new Map(data.days.map((day) => [day.date, day]));
    this.indexes = new Map(data.names.map((name, index) => [name, index]));
    const listed = data.names.map((topic) => ({ topic, days: 0, total: 0 }));
    for (const [name, count] of data.days.flatMap(knownLines)) {
      const sums = listed[name] as Listed;
      sums.days++;
      sums.total += count;
    }
    this.listed = listed.filter(({ days }) => days > 0).sort((a, b) => b.total - a.total);
  }

  day(date: Day): ReportDay | undefined {
    return this.byDate.get(date);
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

  ranking(list: ReportList | undefined): RankedPlace[] {
    let rank = 0;
    return (list?.lines ?? []).map(([name, count, share], index, lines) => {
      if (lines[index - 1]?.[1] !== count) rank = index + 1;
      return { topic: this.data.names[name] as string, rank, count, share };
    });
  }

  /** Undefined means unknown: the name may lie anywhere below the day's list. */
  place(day: ReportDay | undefined, topic: string): Place | undefined {
    const index = this.indexes.get(topic);
    const line = day && knownLines(day).find(([name]) => name === index);
    if (!day || !line) return undefined;
    const [, count, share] = line;
    const rank = day.lines.includes(line) ? day.lines.findIndex((other) => other[1] === count) + 1 : undefined;
    return { topic, rank, count, share };
  }

  headlines(day: ReportDay, topic: string): Headline[] {
    return day.headlines?.[this.indexes.get(topic) ?? -1] ?? [];
  }

  /** The first day on which a name has its highest known value. A few articles can give any share, so complete days come first. */
  peak(topic: string, measure: Measure): Day | undefined {
    const known = this.data.days.flatMap((day) => {
      const value = this.place(day, topic)?.[measure];
      return value === undefined ? [] : { date: day.date, value, doubtful: measure === 'share' && isIncomplete(day) };
    });
    return known.sort((a, b) => Number(a.doubtful) - Number(b.doubtful) || b.value - a.value)[0]?.date;
  }

  /**
   * A name's mean over the seven days around this one. A day on which it is unknown has no mean, and adds nothing to
   * another's. An incomplete day would pull its neighbours down, so it keeps its own value and is left out of theirs.
   */
  weeklyMean(day: ReportDay, topic: string, measure: Measure): { value: number; days: number } | undefined {
    if (!this.place(day, topic)) return undefined;
    const week = [-3, -2, -1, 0, 1, 2, 3].map((offset) => this.day(addDays(day.date, offset)));
    const used = isIncomplete(day) ? [day] : week.filter((other) => !isIncomplete(other));
    const values = used.flatMap((other) => this.place(other, topic)?.[measure] ?? []);
    return { value: values.reduce((sum, value) => sum + value, 0) / values.length, days: values.length };
  }
}

export const isIncomplete = (day: ReportDay | undefined): boolean => day?.coverage?.partial === true;

/** A day's list, and its rising names that are not on it. */
function knownLines({ lines, rising }: ReportDay): Line[] {
  const others = rising?.map(({ line }) => line).filter(([name]) => !lines.some(([listed]) => listed === name));
  return others ? [...lines, ...others] : lines;
}

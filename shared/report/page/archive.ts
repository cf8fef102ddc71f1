import type { Day } from '../../base/days.ts';
import type { Line, ReportData, ReportDay } from '../data.ts';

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
  private readonly byDate: Map<Day, ReportDay>;
  private readonly indexes: Map<string, number>;

  constructor(readonly data: ReportData) {
    this.first = data.days[0]?.date ?? '';
    this.last = data.days.at(-1)?.date ?? '';
    this.hasCoverage = data.days.some((day) => day.coverage);
    this.byDate = new Map(data.days.map((day) => [day.date, day]));
    this.indexes = new Map(data.names.map((name, index) => [name, index]));
    const listed = data.names.map((topic) => ({ topic, days: 0, total: 0 }));
    for (const [name, count] of data.days.flatMap(knownLines)) {
      const entry = listed[name] as Listed;
      entry.days++;
      entry.total += count;
    }
    this.listed = listed.sort((a, b) => b.total - a.total);
  }

  day(date: Day): ReportDay | undefined {
    return this.byDate.get(date);
  }

  between(from: Day, to: Day): ReportDay[] {
    return this.data.days.filter(({ date }) => date >= from && date <= to);
  }

  /** The nearest day with results before or after `date`. */
  neighbour(date: Day, step: -1 | 1): Day | undefined {
    const { days } = this.data;
    return (step < 0 ? days.findLast((day) => day.date < date) : days.find((day) => day.date > date))?.date;
  }

  ranking(day: ReportDay | undefined): RankedPlace[] {
    let rank = 0;
    return (day?.lines ?? []).map(([name, count, share], index, lines) => {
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
}

/** A day's list, and its rising names that are not on it. */
function knownLines({ lines, rising }: ReportDay): Line[] {
  const others = rising?.map(({ line }) => line).filter(([name]) => !lines.some(([listed]) => listed === name));
  return others ? [...lines, ...others] : lines;
}

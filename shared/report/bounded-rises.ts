import { pMapIterable } from 'p-map';
import { addDays, type Day } from '../base/days.ts';
import type { NameKey } from '../base/names.ts';
import { paceOf, type Watch } from '../base/pace.ts';
import { type Leaders, PartialReader, READS_AT_ONCE } from '../counts/reader.ts';
import type { Rules } from '../model/rules.ts';
import type { StoredDay } from '../queries/periods.ts';
import { admission, BASELINE_DAYS, type Rise, rankRises } from '../queries/rise-score.ts';
import type { Objects } from '../store/backend.ts';

export interface BoundedRise extends Rise {
  /** `usualShare` is an upper bound, and so `score` is a lower one. */
  bounded: boolean;
}

interface ReadDay {
  day: StoredDay;
  leaders: Leaders;
}

/**
 * Rising names for each of `days` since `from`, from one read of each day's leaders. On a day when a name was no
 * leader, it is given the most that it can have had. So no rise is overstated, though a small one may be missed.
 */
export async function risingLeaders(
  objects: Objects,
  days: readonly StoredDay[],
  from: Day,
  rules: Rules,
  watch: Watch = {},
): Promise<Map<Day, BoundedRise[]>> {
  const admits = admission(rules);
  const read = async (day: StoredDay): Promise<ReadDay> => {
    const reader = await PartialReader.open(objects, day.counts, { forRanking: true });
    return { day, leaders: await reader.leaders() };
  };
  const first = addDays(from, -BASELINE_DAYS);
  const needed = days.filter(({ date }) => date >= first);
  const pace = paceOf(watch, needed.length);
  const baseline = new Baseline();
  const rises = new Map<Day, BoundedRise[]>();
  for await (const { day, leaders } of pMapIterable(needed, read, { concurrency: READS_AT_ONCE })) {
    baseline.dropBefore(addDays(day.date, -BASELINE_DAYS));
    if (day.date >= from && baseline.rows > 0) {
      const contenders = [...leaders.counts]
        .filter(([key, counts]) => admits(key, counts))
        .map(([key, counts]) => ({ key, counts, before: baseline.atMost(key) }));
      const ranked = rankRises(contenders, day.rows, baseline.rows, rules);
      rises.set(
        day.date,
        ranked.map((rise) => ({ ...rise, bounded: !baseline.isExact(rise.key) })),
      );
    }
    baseline.add({ day, leaders });
    await pace(1);
  }
  return rises;
}

/** Running sums over the weeks before a day, so that a day's work does not grow with their number. */
class Baseline {
  rows = 0;
  private readonly days: ReadDay[] = [];
  /** The most articles that a name can have had without once being a leader. */
  private hidden = 0;
  /** A name's articles on the days when it led, and those days' part of `hidden`. */
  private readonly sums = new Map<NameKey, { articles: number; accounted: number }>();

  add(read: ReadDay): void {
    this.days.push(read);
    this.tally(read, 1);
  }

  dropBefore(first: Day): void {
    while (this.days[0] && this.days[0].day.date < first) this.tally(this.days.shift() as ReadDay, -1);
  }

  atMost(key: NameKey): number {
    const { articles = 0, accounted = 0 } = this.sums.get(key) ?? {};
    return articles + this.hidden - accounted;
  }

  isExact(key: NameKey): boolean {
    return (this.sums.get(key)?.accounted ?? 0) === this.hidden;
  }

  private tally({ day, leaders: { floor, counts } }: ReadDay, sign: 1 | -1): void {
    this.rows += sign * day.rows;
    this.hidden += sign * (floor - 1);
    for (const [key, { articles }] of counts) {
      const sum = this.sums.get(key) ?? { articles: 0, accounted: 0 };
      sum.articles += sign * articles;
      sum.accounted += sign * (floor - 1);
      if (sum.articles > 0) this.sums.set(key, sum);
      else this.sums.delete(key);
    }
  }
}

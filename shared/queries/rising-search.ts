// Finds the rising names exactly, while reading little. A name's articles on the days before lie between two bounds,
// which those days' leaders give. Only a name that could reach the list at its best is looked up in the full counts.
import pMap from 'p-map';
import { addDays, type Day } from '../base/days.ts';
import type { NameKey } from '../base/names.ts';
import { type Pace, paceOf, type Watch } from '../base/pace.ts';
import type { RankingRules } from '../counts/board.ts';
import type { Counts } from '../counts/measures.ts';
import { mergeNames } from '../counts/merge.ts';
import { type Leaders, PartialReader, READS_AT_ONCE } from '../counts/reader.ts';
import { articlesOf, type Rows } from '../model/rows.ts';
import type { Objects } from '../store/backend.ts';
import type { StoredDay } from './periods.ts';
import {
  admission,
  BASELINE_DAYS,
  type Contender,
  FEWEST_ARTICLES,
  LEAST_SCORE,
  type Rise,
  rankRises,
  riseScore,
} from './rise-score.ts';

/** This many days share their lookups, so that an earlier day is not read again for each of them. */
const DAYS_TOGETHER = 56;

export interface RisingDay {
  day: StoredDay;
  before: StoredDay[];
  rows: Rows;
  rises: Rise[];
}

/** Those of `days` that `day` is compared with. */
export function daysBefore(days: readonly StoredDay[], day: { date: Day }, window = BASELINE_DAYS): StoredDay[] {
  const from = addDays(day.date, -window);
  return days.filter(({ date }) => date >= from && date < day.date);
}

/** Each of `days` against those of `all` in the `window` days before it. A day with none before it is left out. */
export async function risingDays(
  objects: Objects,
  all: readonly StoredDay[],
  days: readonly StoredDay[],
  window: number,
  rules: RankingRules,
  watch: Watch = {},
): Promise<RisingDay[]> {
  const pairs = days
    .map((day) => ({ day, before: daysBefore(all, day, window) }))
    .filter(({ before }) => before.length > 0);
  const groups = [];
  while (pairs.length > 0) {
    const own = pairs.splice(0, DAYS_TOGETHER);
    groups.push({ own, needed: new Set(own.flatMap(({ day, before }) => [...before, day])) });
  }
  const pace = paceOf(
    watch,
    groups.reduce((sum, { own, needed }) => sum + own.length + 2 * needed.size, 0),
  );
  const admits = admission(rules);
  const found: RisingDay[] = [];
  for (const { own, needed } of groups) {
    const opened = new Map(
      await pMap(needed, async (day) => [day, await open(objects, day, pace)] as const, { concurrency: READS_AT_ONCE }),
    );
    const openedOf = (day: StoredDay): OpenDay => opened.get(day) as OpenDay;
    const contests: Contest[] = [];
    for (const { day, before } of own) {
      contests.push(new Contest(openedOf(day), before.map(openedOf), rules, admits));
      await pace();
    }
    // Settling the likeliest names first raises the bar, which then rules out most of the others unread.
    await lookUp(opened.values(), contests, rules.top, pace);
    for (const contest of contests) {
      await contest.addOtherNames();
      await pace(1);
    }
    await lookUp(opened.values(), contests, Number.POSITIVE_INFINITY, pace);
    for (const [index, pair] of own.entries()) {
      found.push({ ...pair, rows: openedOf(pair.day).reader.rows, rises: (contests[index] as Contest).rises() });
    }
  }
  return found;
}

interface OpenDay extends Leaders {
  /** The articles that its shares are of. */
  rows: number;
  reader: PartialReader;
}

async function open(objects: Objects, { counts }: StoredDay, pace: Pace): Promise<OpenDay> {
  const reader = await PartialReader.open(objects, counts, { forRanking: true, pace: () => pace() });
  return { rows: articlesOf(reader.rows), reader, ...(await reader.leaders()) };
}

/** `before` counts the articles known so far. Days where the name is no leader may add at most `hidden` more. */
interface Candidate extends Contender {
  hidden: number;
}

/** One day's names that may still reach its list. */
class Contest {
  private candidates: Candidate[] = [];
  /** A score that enough names are sure to reach. */
  private bar = LEAST_SCORE;
  private readonly rowsBefore: number;

  constructor(
    private readonly day: OpenDay,
    readonly before: readonly OpenDay[],
    private readonly rules: RankingRules,
    private readonly admits: (key: NameKey, counts: Counts) => boolean,
  ) {
    this.rowsBefore = before.reduce((sum, { rows }) => sum + rows, 0);
    for (const [key, counts] of day.counts) this.offer(key, counts);
    this.raiseBar();
  }

  /** The most promising candidates whose counts are not all known. */
  unsettled(most: number): Candidate[] {
    const open = this.candidates.filter(({ hidden }) => hidden > 0);
    return open.length > most ? open.sort((a, b) => this.best(b) - this.best(a)).slice(0, most) : open;
  }

  /** A name that is too rare to be a leader can still reach the list, if it is new. If so, this reads such names too. */
  async addOtherNames(): Promise<void> {
    this.raiseBar();
    const { floor: leadersFloor, counts: leaders, reader } = this.day;
    let floor = FEWEST_ARTICLES;
    while (floor < leadersFloor && this.score(floor, 0) < this.bar) floor++;
    if (floor >= leadersFloor) return;
    const offer = (key: NameKey, counts: Counts): unknown => leaders.has(key) || this.offer(key, counts);
    await mergeNames([reader], { floor, withOutlets: this.rules.minOutlets > 1, offer });
  }

  /** Once every candidate is settled. */
  rises(): Rise[] {
    return rankRises(this.candidates, this.day.rows, this.rowsBefore, this.rules);
  }

  private offer(key: NameKey, counts: Counts): void {
    if (!this.admits(key, counts)) return;
    const candidate = { key, counts, before: 0, hidden: 0 };
    for (const { floor, counts: leaders } of this.before) {
      const known = leaders.get(key);
      if (known) candidate.before += known.articles;
      else candidate.hidden += floor - 1;
    }
    if (this.best(candidate) >= this.bar) this.candidates.push(candidate);
  }

  private raiseBar(): void {
    const sure = this.candidates.map(({ counts, before, hidden }) => this.score(counts.articles, before + hidden));
    // Just under the last place's score, so that rounding drops no name that ties with it.
    this.bar = Math.max(this.bar, (sure.sort((a, b) => b - a)[this.rules.top - 1] ?? 0) * (1 - 1e-9));
    this.candidates = this.candidates.filter((candidate) => this.best(candidate) >= this.bar);
  }

  private best({ counts, before }: Candidate): number {
    return this.score(counts.articles, before);
  }

  private score(articles: number, before: number): number {
    return riseScore(articles, this.day.rows, before, this.rowsBefore);
  }
}

/** Settles up to `most` candidates of each contest, with one pass over each earlier day. */
async function lookUp(days: Iterable<OpenDay>, contests: readonly Contest[], most: number, pace: Pace): Promise<void> {
  const chosen = contests.map((contest) => ({ before: contest.before, candidates: contest.unsettled(most) }));
  const addDay = async (day: OpenDay): Promise<void> => {
    const asking = day.floor > 1 ? chosen.filter(({ before }) => before.includes(day)) : [];
    const unknown = asking.flatMap(({ candidates }) => candidates.filter(({ key }) => !day.counts.has(key)));
    const found = await day.reader.findAll(new Set(unknown.map(({ key }) => key)));
    for (const candidate of unknown) {
      candidate.before += found.get(candidate.key)?.articles ?? 0;
      candidate.hidden -= day.floor - 1;
    }
    await pace(1);
  };
  // Fewer than usual at once, since each day holds its blocks and may be asked for many thousands of names.
  await pMap(days, addDay, { concurrency: READS_AT_ONCE / 2 });
}

// What a run tells other systems once it has published. On AWS it becomes an event on EventBridge.
import { isDeepStrictEqual } from 'node:util';
import type { Day } from '../../base/days.ts';
import type { RisingTopic } from '../../model/public-types.ts';
import type { DayResult, Settings } from '../../model/records.ts';
import type { Rise } from '../../queries/rise-score.ts';
import { dayKey, REPORT_KEY, RESULTS_KEY, RISING_KEY } from '../../store/keys.ts';

/** Keeps an event far below EventBridge's 256 KB. */
const MOST_DAYS = 100;

/** Keys are those of the run's store. */
export interface Announcement {
  run: number;
  /** The store's question in words, unless it is the plain one. */
  asks?: string;
  /** How many days changed, the first and last of them, and whether all that remain are complete. */
  changedDays: number;
  from: Day;
  to: Day;
  complete: boolean;
  /** The newest of them, ascending. A day whose rows have all left is `removed`, and has no key. */
  days: { date: Day; complete: boolean; key?: string; removed?: true }[];
  keys: { results: string; rising: string; report: string };
}

/** What a live run tells, if some topics have begun to rise. Each topic is told once a day. */
export interface LiveAnnouncement {
  run: number;
  asks?: string;
  date: Day;
  /** As in `today.json`. */
  newestSegment: string | null;
  articles: number;
  rising: (Rise & Pick<RisingTopic, 'stories' | 'headlines'>)[];
  keys: { today: string };
}

/** Undefined when no day differs from what was announced `before`. */
export function announcementOf(
  run: number,
  settings: Settings,
  before: readonly DayResult[],
  now: readonly DayResult[],
): Announcement | undefined {
  const [known, published] = [before, now].map((days) => new Map(days.map((day) => [day.date, day]))) as [
    Map<Day, DayResult>,
    Map<Day, DayResult>,
  ];
  const days = [...new Set([...known.keys(), ...published.keys()])]
    .filter((date) => !isDeepStrictEqual(known.get(date), published.get(date)))
    .sort()
    .map((date): Announcement['days'][number] => {
      const day = published.get(date);
      if (!day) return { date, complete: false, removed: true };
      return { date, complete: !day.partial && !day.completenessUnknown, key: dayKey(date) };
    });
  const [first, last] = [days[0], days.at(-1)];
  if (!first || !last) return undefined;
  return {
    run,
    asks: settings.question?.text,
    changedDays: days.length,
    from: first.date,
    to: last.date,
    complete: days.every(({ complete, removed }) => complete || removed),
    days: days.slice(-MOST_DAYS),
    keys: { results: RESULTS_KEY, rising: RISING_KEY, report: REPORT_KEY },
  };
}

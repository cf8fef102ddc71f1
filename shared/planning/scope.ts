import { dirname, isAbsolute } from 'node:path';
import { addDays, type DayRange, dayOf, inRange } from '../base/days.ts';
import { UsageError } from '../base/errors.ts';
import { type ColumnNames, columnsText } from '../model/column-names.ts';
import type { Settings, UnitRecord } from '../model/records.ts';
import { type RunRequest, resolveRange } from '../model/request.ts';
import { FEEDS, type Feed } from '../model/slots.ts';

/** A daily run always looks at this many days, since GDELT's late files arrive within hours. */
const RECENT_DAYS = 3;

/** What a run looks at. */
export interface Scope {
  /** Each INPUT as the ledger spells it, and as the user gave it. The latter may be a signed URL, and is never stored. */
  inputs: ReadonlyMap<string, string>;
  feeds: Feed[];
  /** Absent when the user has named no column. */
  columns?: ColumnNames;
  /** The days in which new units are looked for. */
  range: DayRange;
  /** The request named no input and no dates. Such a run also revisits the units that its inputs gave before. */
  daily: boolean;
  /** The run follows the feed. It reads and writes nothing of the days before `range`, but for rows that stray there. */
  live?: true;
}

const NOT_LIVE = ['from', 'to', 'force', 'prune', 'widenTable'] as const;

/** The days that a request names. A live run's reach tomorrow, since GDELT publishes each file before its time. */
export function rangeOf(request: RunRequest, now: Date): DayRange {
  if (!request.live) return resolveRange(request, now);
  const other = NOT_LIVE.find((key) => request[key]);
  if (other) {
    throw new UsageError(
      `a live run counts only what is new today, so it cannot take the option ${other}. Leave out one of the two`,
    );
  }
  return { from: addDays(dayOf(now), -1), to: addDays(dayOf(now), 1) };
}

export function scopeOf(
  request: RunRequest,
  defaults: RunRequest,
  settings: Settings | undefined,
  now: Date,
  identify: (input: string) => string,
): Scope {
  const inputs = new Map((request.source ?? defaults.source ?? ['gdelt']).map((input) => [identify(input), input]));
  const feed = request.feed ?? defaults.feed;
  const feeds: Feed[] = feed === 'both' ? [...FEEDS] : feed ? [feed] : (settings?.feeds ?? ['english']);
  const named = request.columns ?? settings?.columns;
  const columns = columnsText(named) === '' ? undefined : named;
  const daily = !request.source && !request.from && !request.to && !request.live;
  if (!daily) return { inputs, feeds, columns, daily, live: request.live || undefined, range: rangeOf(request, now) };
  const recent = addDays(dayOf(now), -RECENT_DAYS);
  const from = settings?.dailyFrom && settings.dailyFrom < recent ? settings.dailyFrom : recent;
  return { inputs, feeds, columns, daily, range: { from, to: addDays(dayOf(now), -1) } };
}

/** Whether an earlier run's INPUT is one of this run's, or a path inside one. */
export function listsInput(scope: Scope, input: string): boolean {
  const parent = dirname(input);
  return scope.inputs.has(input) || (isAbsolute(input) && parent !== input && listsInput(scope, parent));
}

/** Whether this run lists the place that a stored unit came from. If so, a segment that is not listed has vanished. */
export function coversUnit(scope: Scope, { feedDay, inputs, live }: UnitRecord): boolean {
  if (!inputs.some((input) => listsInput(scope, input))) return false;
  if (!feedDay) return true;
  // A daily run revisits every stored day, but leaves a day that is still running to the live runs.
  const range = scope.daily ? { to: live && scope.range.to } : scope.range;
  return scope.feeds.includes(feedDay.feed) && inRange(feedDay.day, range);
}

/** The range to list: a daily run's reaches as far as the units that it revisits. */
export function listingRange(scope: Scope, records: readonly UnitRecord[]): DayRange {
  if (!scope.daily) return scope.range;
  const revisited = records.flatMap((record) =>
    record.feedDay && coversUnit(scope, record) ? [record.feedDay.day] : [],
  );
  const days = [...revisited, scope.range.from, scope.range.to].sort();
  return { from: days[0], to: days.at(-1) };
}

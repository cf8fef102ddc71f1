// What the commands that query a store or a results file have in common.
import type { Day, DayRange } from '../../shared/base/days.ts';
import { KnownError, UsageError } from '../../shared/base/errors.ts';
import { readingsOf } from '../../shared/base/names.ts';
import type { Progress, Watch } from '../../shared/base/pace.ts';
import { plural, some } from '../../shared/base/text.ts';
import { resolveStoplist } from '../../shared/model/stoplist.ts';
import type { DayList } from '../../shared/queries/forecast.ts';
import { gapsIn, type StoredDay } from '../../shared/queries/periods.ts';
import { type Chosen, choose, type Query, queryOf } from '../../shared/queries/query.ts';
import { readResultsFile } from '../../shared/queries/results-file.ts';
import { openStore, type StoreChoice } from '../../shared/store/open.ts';
import { type Options, rangeOf, requestOf } from '../options.ts';
import { warn } from '../output.ts';

export type QueryOptions = Options & StoreChoice;

export async function openQuery(options: QueryOptions): Promise<Query> {
  const [range, choices] = [rangeOf(options), requestOf(options)];
  return queryOf(await openStore(options), range, choices);
}

/** A results file's days, cut by `--top` and `--stoplist`. It has no counts for any other ranking option. */
export async function openResults(path: string, options: QueryOptions): Promise<Chosen<DayList>> {
  if (options.store ?? options.stage ?? options.region)
    throw new UsageError('name a results file or a store, not both');
  const [range, { top, stoplist = 'none', count, minOutlets, ties }] = [rangeOf(options), requestOf(options)];
  for (const [flag, value] of Object.entries({ count, 'min-outlets': minOutlets, ties })) {
    if (value !== undefined) throw new UsageError(`--${flag} needs a store's full counts, and a results file has none`);
  }
  const stopped = new Set(resolveStoplist(stoplist).flatMap(readingsOf));
  const days = (await readResultsFile(path)).map(({ date, result }) => ({
    date,
    result: result.filter(({ topic }) => !stopped.has(topic)).slice(0, top),
  }));
  return choose(path === '-' ? 'standard input' : path, days, range);
}

export function requireSource(path: string | undefined, { store, stage }: StoreChoice): void {
  if (path === undefined && !store && !stage) throw new UsageError('name a results file, --store DIR or --stage NAME');
}

export function spanText({ from, to }: DayRange): string {
  return from === to ? `${from}` : `${from} to ${to}`;
}

/** Says why no day was chosen, and what there is. */
export function noDaysText({ where, all, range: { from, to } }: Chosen<{ date: Day }>): string {
  if (all.length === 0) return `${where} has no days yet`;
  const span = spanText({ from: all[0]?.date, to: all.at(-1)?.date });
  const asked = from && to ? `for ${spanText({ from, to })}` : from ? `from ${from} on` : `up to ${to}`;
  return `${where} has no data ${asked}. It has ${plural(all.length, 'day')}: ${span}`;
}

export function requireDays(chosen: Chosen<{ date: Day }>): void {
  if (chosen.days.length === 0) throw new KnownError(noDaysText(chosen));
}

/** For output that has no room to say so beside each day. */
export function warnOfUnknown(days: readonly StoredDay[]): void {
  const dates = days.filter(({ completeness }) => completeness.completenessUnknown).map(({ date }) => date);
  if (dates.length > 0) warn(`completeness unknown, since only files with no timestamp were counted: ${some(dates)}`);
}

/** Warns of the days in range that we do not have. An open end stops at the last day that we have. */
export function warnOfGaps(chosen: Chosen<{ date: Day }>): void {
  const { days, range } = chosen;
  const [first, last] = [days[0], days.at(-1)];
  const gaps = first && last ? gapsIn(days, range.from ?? first.date, range.to ?? last.date) : [];
  if (!first) warn(noDaysText(chosen));
  else if (gaps.length > 0) warn(`no data for ${some(gaps.map(spanText))}`);
}

/** Also how long a query runs before its progress first shows, so that a quick one shows none. */
const REDRAW_MS = 250;

/** Runs a query, with a line of progress when standard error is a terminal. Call `clear` before printing meanwhile. */
export async function withProgress<Result>(
  doing: string,
  query: (watch: Watch, clear: () => void) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return query({}, () => {});
  let drawnAt = performance.now();
  let shown = false;
  const onProgress = ({ done, total }: Progress): void => {
    if (performance.now() - drawnAt < REDRAW_MS) return;
    process.stderr.write(`\r${doing}: ${Math.floor((100 * done) / total)}%\x1b[K`);
    drawnAt = performance.now();
    shown = true;
  };
  const clear = (): void => {
    if (shown) process.stderr.write('\r\x1b[K');
    shown = false;
  };
  process.once('exit', clear);
  try {
    return await query({ onProgress }, clear);
  } finally {
    process.off('exit', clear);
    clear();
  }
}

// What the five commands that ask questions of a store or of a results file have in common.
import { type Day, type DayRange, inRange } from '../../shared/base/days.ts';
import { KnownError, UsageError } from '../../shared/base/errors.ts';
import { readingsOf } from '../../shared/base/names.ts';
import { plural, some } from '../../shared/base/text.ts';
import type { Rules } from '../../shared/model/rules.ts';
import { resolveStoplist } from '../../shared/model/stoplist.ts';
import type { DayList } from '../../shared/queries/forecast.ts';
import { requireOutlets } from '../../shared/queries/outlets.ts';
import { gapsIn, isStored, type StoredDay } from '../../shared/queries/periods.ts';
import { readResultsFile } from '../../shared/queries/results-file.ts';
import { openStore, type StoreChoice } from '../../shared/store/open.ts';
import type { Store } from '../../shared/store/store.ts';
import { readRules } from '../../shared/store/stored-rules.ts';
import { type Options, rangeOf, requestOf } from '../options.ts';
import { warn } from '../output.ts';

export type QueryOptions = Options & StoreChoice;

export interface Chosen<Member> {
  /** `the store`, or a file's name. */
  source: string;
  range: DayRange;
  /** Ascending, as `days` are. */
  all: readonly Member[];
  /** Those in range. */
  days: readonly Member[];
}

export interface Query extends Chosen<StoredDay> {
  store: Store;
  /** The store's, with the options in their place. */
  rules: Rules;
}

export async function openQuery(options: QueryOptions): Promise<Query> {
  const [range, choices] = [rangeOf(options), requestOf(options)];
  const store = await openStore(options);
  const [rules, entries] = await Promise.all([readRules(store, choices), store.ledger.days()]);
  const chosen = choose('the store', entries.filter(isStored), range);
  await requireOutlets(store, chosen.days, choices.minOutlets);
  return { store, rules, ...chosen };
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

function choose<Member extends { date: Day }>(source: string, all: Member[], range: DayRange): Chosen<Member> {
  return { source, range, all, days: all.filter(({ date }) => inRange(date, range)) };
}

export function spanText({ from, to }: DayRange): string {
  return from === to ? `${from}` : `${from} to ${to}`;
}

/** Says why no day was chosen, and what there is. */
export function noDaysText({ source, all, range: { from, to } }: Chosen<{ date: Day }>): string {
  if (all.length === 0) return `${source} has no days yet`;
  const span = spanText({ from: all[0]?.date, to: all.at(-1)?.date });
  const asked = from && to ? `for ${spanText({ from, to })}` : from ? `from ${from} on` : `up to ${to}`;
  return `${source} has no data ${asked}. It has ${plural(all.length, 'day')}: ${span}`;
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

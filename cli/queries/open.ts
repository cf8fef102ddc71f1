// What the commands that query a store or a results file have in common.
import { UsageError } from '../../shared/base/errors.ts';
import { readingsOf } from '../../shared/base/names.ts';
import type { Watch } from '../../shared/base/pace.ts';
import { resolveStoplist } from '../../shared/model/stoplist.ts';
import type { DayList } from '../../shared/queries/forecast.ts';
import type { CountedDay } from '../../shared/queries/periods.ts';
import {
  type Chosen,
  choose,
  type OpenStore,
  type Query,
  type QueryChoices,
  queryOf,
  querySchema,
  questionSentence,
  unknownWarnings,
} from '../../shared/queries/query.ts';
import { readResultsFile } from '../../shared/queries/results-file.ts';
import { openStore, type StoreChoice } from '../../shared/store/open.ts';
import { type Options, rangeOf, requestOf } from '../options.ts';
import { type Format, print, styled, warn } from '../output.ts';
import { withProgress } from '../progress.ts';

export type QueryOptions = Options & StoreChoice;

/** Checks the shared options, opens the store, and runs a query on it. */
export async function ask<Result>(
  options: QueryOptions,
  doing: string,
  query: (store: OpenStore, choices: QueryChoices, watch: Watch) => Promise<Result>,
): Promise<Result> {
  const shared = Object.entries(options).filter(([key]) => key in querySchema.shape);
  const choices = { ...requestOf(Object.fromEntries(shared)), ...rangeOf(options) };
  const store = await openStore(options);
  return withProgress(doing, (watch) => query(store, choices, watch));
}

export const openQuery = (options: QueryOptions): Promise<Query> => ask(options, 'Opening', queryOf);

/** A results file's days, cut by `--top` and `--stoplist`. It has no counts for any other ranking option. */
export async function openResults(path: string, options: QueryOptions): Promise<Chosen<DayList>> {
  if (options.store ?? options.stage ?? options.region ?? options.question)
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

/** States the store's question above a table. */
export function printQuestion(format: Format, { question }: Pick<Query, 'question'>): void {
  if (question && format === 'table') print(`${styled('bold', questionSentence(question))}\n\n`);
}

/** For output that has no room to say so beside each day. */
export function warnOfUnknown(days: readonly CountedDay[]): void {
  for (const warning of unknownWarnings(days)) warn(warning);
}

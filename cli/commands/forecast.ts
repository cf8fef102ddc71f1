import type { Command } from 'commander';
import { KnownError, UsageError } from '../../shared/base/errors.ts';
import { DEFAULT_RULES } from '../../shared/model/rules.ts';
import {
  backtest,
  type DayList,
  FEWEST_BACKTEST_DAYS,
  FORECAST_HISTORY_DAYS,
  forecast,
  MAX_FORECAST_TOP,
} from '../../shared/queries/forecast.ts';
import { withoutStrays } from '../../shared/queries/periods.ts';
import { type Query, requireDays } from '../../shared/queries/query.ts';
import { dayResults } from '../../shared/queries/rankings.ts';
import { addExamples, addFormat, addRange, addRules, addStoreChoice, requestOf } from '../options.ts';
import { warn } from '../output.ts';
import { withProgress } from '../progress.ts';
import { printBacktest, printForecast } from '../queries/forecast-output.ts';
import {
  openQuery,
  openResults,
  printQuestion,
  type QueryOptions,
  requireSource,
  warnOfUnknown,
} from '../queries/open.ts';

interface ForecastOptions extends QueryOptions {
  backtest?: boolean;
}

export function define(command: Command): void {
  command
    .description('Guess the top names of the day after the last one in range, from the lists up to it.')
    .argument('[results.json]', 'a results file to use instead of a store, or - for standard input')
    .option('--backtest', "score the forecast on past days, beside repeating the day before's list")
    .action(guess);
  for (const add of [addStoreChoice, addRange, addRules, addFormat]) add(command);
  for (const option of command.options) if (option.attributeName() === 'ties') option.hideHelp();
  addExamples(command, [
    'forecast --store store',
    'forecast --stage dev --backtest --min-outlets 3',
    'forecast --backtest top10.json',
  ]);
}

async function guess(path: string | undefined, options: ForecastOptions): Promise<void> {
  requireSource(path, options);
  const { top = DEFAULT_RULES.top, ties } = requestOf(options);
  if (ties) throw new UsageError('--ties does not apply to a forecast, which has no counts to tie');
  if (top > MAX_FORECAST_TOP)
    throw new UsageError(`--top must be at most ${MAX_FORECAST_TOP} for a forecast; got ${top}`);
  const newest = options.backtest ? Number.POSITIVE_INFINITY : FORECAST_HISTORY_DAYS;
  const query = path === undefined ? await openQuery(options) : undefined;
  const lists = await (query ? listsOfStore(query, options, top, newest) : listsOfFile(path as string, options, top));
  const days = lists.filter(({ result }) => result.length > 0).slice(-newest);
  if (days.length === 0) throw new KnownError('no day in range has a ranked name to forecast from');
  if (!options.backtest) {
    const next = await withProgress('Choosing a model', (watch) => forecast(days, top, watch));
    return printForecast(options.format, next, days, query?.question);
  }
  if (days.length < FEWEST_BACKTEST_DAYS) {
    throw new KnownError(`a backtest needs ${FEWEST_BACKTEST_DAYS} days with names; got ${days.length}`);
  }
  await printBacktest(options.format, await withProgress('Scoring', (watch) => backtest(days, top, watch)), top);
}

async function listsOfStore(query: Query, options: ForecastOptions, top: number, newest: number): Promise<DayList[]> {
  requireDays(query);
  printQuestion(options.format, query);
  const days = withoutStrays(query.days).slice(-newest);
  const last = days.at(-1);
  if (!options.backtest && last?.completeness.partial) warn(`the last day, ${last.date}, is partial`);
  if (!options.backtest) warnOfUnknown(days.slice(-1));
  // Published lists that are longer than `top` serve as they are.
  const rules = { ...query.rules, top: Math.max(top, query.rules.top) };
  return withProgress('Ranking', (watch) => dayResults({ ...query, days, rules }, watch));
}

async function listsOfFile(path: string, options: ForecastOptions, top: number): Promise<readonly DayList[]> {
  const results = await openResults(path, options);
  requireDays(results);
  if (results.days.every(({ result }) => result.length < top)) warn(`no list in ${results.where} has ${top} names`);
  return results.days;
}

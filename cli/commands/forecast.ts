import type { Command } from 'commander';
import { KnownError, UsageError } from '../../shared/base/errors.ts';
import { plural } from '../../shared/base/text.ts';
import type { Subject } from '../../shared/counts/topics.ts';
import { DEFAULT_RULES } from '../../shared/model/rules.ts';
import {
  type Backtest,
  backtest,
  type DayList,
  FEWEST_BACKTEST_DAYS,
  FORECAST_HISTORY_DAYS,
  type Forecast,
  forecast,
  MAX_FORECAST_TOP,
  type Model,
  REPEAT,
  type Score,
} from '../../shared/queries/forecast.ts';
import { withoutStrays } from '../../shared/queries/periods.ts';
import { type Query, requireDays } from '../../shared/queries/query.ts';
import { dayResults } from '../../shared/queries/rankings.ts';
import { addExamples, addFormat, addRange, addRules, addStoreChoice, requestOf } from '../options.ts';
import { type Format, note, print, styled, warn } from '../output.ts';
import { withProgress } from '../progress.ts';
import { topicColumn } from '../queries/columns.ts';
import {
  openQuery,
  openResults,
  printQuestion,
  type QueryOptions,
  requireSource,
  warnOfUnknown,
} from '../queries/open.ts';
import { type Column, printRecords } from '../tabular.ts';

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

async function printForecast(
  format: Format,
  { date, model, result }: Forecast,
  known: readonly DayList[],
  question: Subject,
): Promise<void> {
  const lines = result.map(({ topic, score, lastRank }, index) => ({
    date,
    rank: index + 1,
    topic,
    score: rounded(score),
    lastRank,
  }));
  const columns: Column<(typeof lines)[number]>[] = [
    { key: 'rank', title: '#' },
    topicColumn(question),
    { key: 'score', show: ({ score }) => score.toFixed(2) },
    { key: 'lastRank', title: `# on ${known.at(-1)?.date}`, show: ({ lastRank }) => String(lastRank ?? '-') },
  ];
  if (format !== 'table') return printRecords(format, [{ key: 'date' }, ...columns], lines);
  print(`${styled('bold', date)}  a forecast from ${plural(known.length, 'day')}\n`);
  await printRecords(format, columns, lines);
  print(styled('dim', `\nModel: ${modelText(model)}.\n`));
}

async function printBacktest(format: Format, outcome: Backtest, top: number): Promise<void> {
  const meanings = { earlier: 'earlier (chose the model)', later: 'later (the test)', all: 'all' };
  const lines = (['earlier', 'later', 'all'] as const).map((part) => {
    const score = outcome[part];
    return { part, ...score, forecast: rounded(score.forecast), baseline: rounded(score.baseline) };
  });
  const columns: Column<Score & { part: keyof typeof meanings }>[] = [
    { key: 'part', title: '', show: ({ part }) => meanings[part] },
    { key: 'from' },
    { key: 'to' },
    { key: 'days' },
    { key: 'forecast', show: ({ forecast }) => `${points(forecast)}%` },
    { key: 'baseline', show: ({ baseline }) => `${points(baseline)}%` },
  ];
  if (format === 'table') {
    print(`${styled('bold', `Names right in the next day's top ${top}`)}  (the baseline repeats the list before)\n`);
  }
  await printRecords(format, columns, lines);
  if (format === 'table') print(`\n${verdictOf(outcome)}\n${styled('dim', `Model: ${modelText(outcome.model)}.`)}\n`);
  else note(verdictOf(outcome));
}

function verdictOf({ later, margin, better }: Backtest): string {
  const gain = later.forecast - later.baseline;
  const verdict = better ? 'beats' : 'is no better than';
  const doubt = margin === null ? ', from a single day' : `, where chance gives ±${points(margin)}`;
  return `On the later days the forecast ${verdict} the baseline: ${gain < 0 ? '' : '+'}${points(gain)} points${doubt}.`;
}

function modelText(model: Model): string {
  if (model === REPEAT) return 'repeat the last list, as no other did better on the days before';
  const weekday = model.weekday > 0 ? ` + ${model.weekday} × weekday habit` : '';
  return `last day + ${model.habit} × habit (half-life ${model.halfLife} days)${weekday}`;
}

const points = (part: number): string => (100 * part).toFixed(1);
const rounded = (value: number): number => Number(value.toFixed(6));

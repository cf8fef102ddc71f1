import { plural } from '../../shared/base/text.ts';
import type { Subject } from '../../shared/counts/topics.ts';
import {
  type Backtest,
  type DayList,
  type Forecast,
  type Model,
  REPEAT,
  type Score,
} from '../../shared/queries/forecast.ts';
import { type Format, note, print, styled } from '../output.ts';
import { type Column, printRecords } from '../tabular.ts';
import { topicColumn } from './columns.ts';

export async function printForecast(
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

export async function printBacktest(format: Format, outcome: Backtest, top: number): Promise<void> {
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

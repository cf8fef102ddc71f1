import { type Command, Option } from 'commander';
import { KnownError } from '../../shared/base/errors.ts';
import { percent, plural, some, withCommas } from '../../shared/base/text.ts';
import { parseWith, requestSchema } from '../../shared/model/request.ts';
import type { CountingRule } from '../../shared/model/rules.ts';
import { type StoredDay, withoutStrays } from '../../shared/queries/periods.ts';
import { BASELINE_DAYS, FEWEST_ARTICLES, LEAST_RISE, LEAST_SCORE, type Rise } from '../../shared/queries/rise-score.ts';
import { daysBefore, risingDays } from '../../shared/queries/rising.ts';
import { addExamples, addFormat, addRange, addRules, addStoreChoice, wholeNumber } from '../options.ts';
import { print, styled, warn } from '../output.ts';
import { openQuery, type QueryOptions, requireDays, warnOfUnknown, withProgress } from '../queries/open.ts';
import { withRanks } from '../rankings.ts';
import { type Column, printRecords } from '../tabular.ts';

interface RisingOptions extends QueryOptions {
  day?: string;
  weeks: number;
}

interface Line extends Rise {
  date: string;
  rank: number;
  partial: boolean;
}

const KEYS = ['date', 'rank', 'topic', 'count', 'share', 'usualShare', 'score', 'partial'] as const;
const STATISTIC =
  "The score is Dunning's G² for the name's share of articles, on the day against the days before. " +
  `A name needs ${FEWEST_ARTICLES} articles, ${LEAST_RISE} times its usual share and a score of ${LEAST_SCORE}.`;

export function define(command: Command): void {
  command
    .description(`Find the names that stand out on a day, or on each day since --from. ${STATISTIC}`)
    .addOption(new Option('--day <day>', 'the UTC day (the newest, up to --to)').conflicts(['from', 'to']))
    .option('--weeks <n>', 'how many weeks before it to compare with', wholeNumber(1, 52), BASELINE_DAYS / 7)
    .action(findRising);
  for (const add of [addStoreChoice, addRange, addRules, addFormat]) add(command);
  addExamples(command, [
    'rising --store store',
    'rising --store store --day 2016-11-09 --min-outlets 3',
    'rising --stage dev --from 2016-11-07 --to 2016-11-13 --weeks 8 --format csv',
  ]);
}

async function findRising(options: RisingOptions): Promise<void> {
  const { weeks, format } = options;
  const { from: chosenDay } = parseWith(requestSchema, { from: options.day }, () => '--day');
  const query = await openQuery(chosenDay ? { ...options, from: chosenDay, to: chosenDay } : options);
  requireDays(query);
  const { store, all, range, rules } = query;
  const days = range.from ? query.days : withoutStrays(query.days).slice(-1);
  const alone = days.filter((day) => daysBefore(all, day, 7 * weeks).length === 0);
  if (alone.length > 0) {
    const dates = some(alone.map(({ date }) => date));
    const text = `the store has no day in the ${plural(weeks, 'week')} before ${dates}, so there is nothing to compare with`;
    if (alone.length === days.length) throw new KnownError(text);
    warn(text);
  }

  const compared = days.filter((day) => !alone.includes(day));
  const lines: Line[] = [];
  await withProgress('Comparing', async (watch, clear) => {
    for await (const { day, before, rises } of risingDays(store.objects, all, compared, 7 * weeks, rules, watch)) {
      const own = linesOf(day, rises);
      if (format !== 'table') lines.push(...own);
      else {
        clear();
        print(`${day === compared[0] ? '' : '\n'}${headingOf(day, before, weeks)}\n`);
        if (own.length > 0) await printRecords(format, tableColumns(rules.count), own);
        else print('No name stands out\n');
      }
    }
  });
  if (format === 'table') return print(styled('dim', `\n${STATISTIC.replace('. A', '.\nA')}\n`));
  await printRecords(
    format,
    KEYS.map((key) => ({ key })),
    lines,
  );
  warnOfUnknown(compared);
}

function linesOf({ date, completeness: { partial } }: StoredDay, rises: readonly Rise[]): Line[] {
  const rounded = (value: number): number => Number(value.toPrecision(6));
  return withRanks(rises, ({ score }) => score).map(({ rank, topic, count, share, usualShare, score }) => ({
    date,
    rank,
    topic,
    count,
    share: rounded(share),
    usualShare: rounded(usualShare),
    score: rounded(score),
    partial,
  }));
}

function headingOf({ date, rows, completeness }: StoredDay, before: readonly StoredDay[], weeks: number): string {
  const { counted, expected } = completeness.segments;
  const doubts = [
    completeness.partial && `partial: ${counted} of ${plural(expected, 'segment')}`,
    completeness.completenessUnknown && 'completeness unknown',
  ].filter(Boolean);
  const doubt = doubts.length > 0 ? styled('yellow', ` (${doubts.join('; ')})`) : '';
  const baseline = `${before.length < 7 * weeks ? `${before.length} of ` : ''}the ${7 * weeks} days before`;
  return `${styled('bold', date)}  ${plural(rows, 'article')}${doubt}, against ${baseline}`;
}

function tableColumns(rule: CountingRule): Column<Line>[] {
  return [
    { key: 'rank', title: '#' },
    { key: 'topic', title: 'name' },
    { key: 'count', title: rule },
    { key: 'share', show: ({ share }) => percent(share) },
    { key: 'usualShare', title: 'usually', show: ({ usualShare }) => (usualShare > 0 ? percent(usualShare) : 'new') },
    { key: 'score', show: ({ score }) => (score < 100 ? score.toFixed(1) : withCommas(Math.round(score))) },
  ];
}

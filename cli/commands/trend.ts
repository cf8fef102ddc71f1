import { type Command, Option } from 'commander';
import type { TrendPoint } from '../../shared/model/public-types.ts';
import { numberNamed } from '../../shared/model/query-terms.ts';
import type { PeriodKind } from '../../shared/queries/periods.ts';
import { TREND_PERIODS, trendQuery } from '../../shared/queries/trend.ts';
import { addExamples, addFormat, addRange, addStoreChoice } from '../options.ts';
import { print, warn } from '../output.ts';
import { recordColumns } from '../queries/columns.ts';
import { ask, printQuestion, type QueryOptions, warnOfUnknown } from '../queries/open.ts';
import { printRecords } from '../tabular.ts';

interface TrendOptions extends QueryOptions {
  by: PeriodKind;
  mean?: string;
}

export function define(command: Command): void {
  command
    .description(
      "Print each name's daily count, share of articles and means. A day that the store lacks is a gap, not a zero.",
    )
    .argument('[name...]', 'a topic exactly as it is printed, in quotes if it has a space (every label)')
    .addOption(new Option('--by <period>', 'what each line covers').choices(TREND_PERIODS).default('day'))
    .option('--mean <number>', "chart this one of the store's means, in place of the share")
    .addOption(new Option('--tone', 'short for --mean tone').implies({ mean: 'tone' }))
    .action(follow);
  for (const add of [addStoreChoice, addRange]) add(command);
  addFormat(command.option('--count <rule>', "articles or mentions (the store's rule)"));
  addExamples(command, [
    'trend "United Nations" --store store',
    'trend "Hillary Clinton" "Donald Trump" --stage dev --from 2016-01-01 --by month',
    'trend "World Cup" --store store --format csv > world-cup.csv',
    'trend Tesla BYD --store cars --tone --by month',
  ]);
}

async function follow(typed: string[], options: TrendOptions): Promise<void> {
  const { by, mean, format } = options;
  const trend = await ask(options, 'Reading', (store, choices, watch) =>
    trendQuery(store, typed, { ...choices, by, mean }, watch),
  );
  if (format !== 'table') {
    const columns = recordColumns<TrendPoint>(trend.query.question, [
      'date',
      'topic',
      'count',
      'share',
      'means',
      'partial',
    ]);
    await printRecords(format, columns, trend.records);
    warnOfUnknown(trend.query.days);
  } else if (trend.found.length > 0) {
    const { trendText } = await import('../queries/trend-text.ts');
    printQuestion(format, trend.query);
    print(trendText(trend, by, process.stdout.columns || 80, mean && numberNamed(mean)));
  }
  for (const warning of trend.warnings) warn(warning);
}

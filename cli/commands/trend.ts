import { type Command, Option } from 'commander';
import type { PeriodKind } from '../../shared/queries/periods.ts';
import { TREND_PERIODS, trendQuery } from '../../shared/queries/trend.ts';
import { addExamples, addFormat, addRange, addStoreChoice } from '../options.ts';
import { print, warn } from '../output.ts';
import { ask, printQuestion, type QueryOptions, warnOfUnknown } from '../queries/open.ts';
import { printRecords } from '../tabular.ts';

const COLUMNS = (['date', 'topic', 'count', 'share', 'partial'] as const).map((key) => ({ key }));

export function define(command: Command): void {
  command
    .description(
      "Print each name's daily count and share of articles. A day that the store lacks is a gap, not a zero.",
    )
    .argument('<name...>', 'a name exactly as it is printed, in quotes if it has a space')
    .addOption(new Option('--by <period>', 'what each line covers').choices(TREND_PERIODS).default('day'))
    .action(follow);
  for (const add of [addStoreChoice, addRange]) add(command);
  addFormat(command.option('--count <rule>', "articles or mentions (the store's rule)"));
  addExamples(command, [
    'trend "United Nations" --store store',
    'trend "Hillary Clinton" "Donald Trump" --stage dev --from 2016-01-01 --by month',
    'trend "World Cup" --store store --format csv > world-cup.csv',
  ]);
}

async function follow(typed: string[], options: QueryOptions & { by: PeriodKind }): Promise<void> {
  const { by, format } = options;
  const trend = await ask(options, 'Reading', (store, choices, watch) =>
    trendQuery(store, typed, { ...choices, by }, watch),
  );
  if (format !== 'table') {
    await printRecords(format, COLUMNS, trend.records);
    warnOfUnknown(trend.query.days);
  } else if (trend.found.length > 0) {
    const { trendText } = await import('../queries/trend-text.ts');
    printQuestion(format, trend.query);
    print(trendText(trend, by, process.stdout.columns || 80));
  }
  for (const warning of trend.warnings) warn(warning);
}

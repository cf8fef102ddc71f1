import { type Command, Option } from 'commander';
import { plural, withCommas } from '../../shared/base/text.ts';
import { PERIOD_KINDS, type PeriodKind } from '../../shared/queries/periods.ts';
import { spanText } from '../../shared/queries/query.ts';
import { type Shown, showQuery } from '../../shared/queries/rankings.ts';
import { addExamples, addFormat, addRange, addRules, addStoreChoice } from '../options.ts';
import { warn } from '../output.ts';
import { ask, type QueryOptions } from '../queries/open.ts';
import { printRankings } from '../rankings.ts';

interface ShowOptions extends QueryOptions {
  by: PeriodKind;
}

export function define(command: Command): void {
  command
    .description(
      "Print exact rankings from a store's full counts. Ranking options default to the store's, and change nothing in it.",
    )
    .addOption(new Option('--by <period>', 'what each ranking covers').choices(PERIOD_KINDS).default('day'))
    .action(show);
  for (const add of [addStoreChoice, addRange, addRules, addFormat]) add(command);
  addExamples(command, [
    'show --store store --from yesterday',
    'show --store store --by month --top 25 --min-outlets 3',
    'show --stage dev --by all --from 2016-11-01 --to 2016-11-15 --format csv',
  ]);
}

async function show(options: ShowOptions): Promise<void> {
  const { by, format } = options;
  const { query, rankings, warnings } = await ask(options, 'Ranking', (store, choices, watch) =>
    showQuery(store, { ...choices, by }, watch),
  );
  await printRankings(format, format === 'table' ? rankings.map(withSpan) : rankings, query.question);
  for (const warning of warnings) warn(warning);
}

/** A table's heading also says which days a period covers, and how many of them the store has. */
function withSpan({ period, ...ranking }: Shown): Shown {
  if (!period) return ranking;
  const { days, expected } = period;
  const present = days.length < expected ? `, ${withCommas(days.length)} of ${plural(expected, 'day')}` : '';
  return { ...ranking, date: `${period.label} (${spanText(period)}${present})` };
}

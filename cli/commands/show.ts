import type { Command } from 'commander';
import type { PeriodKind } from '../../shared/queries/periods.ts';
import { withoutAll } from '../../shared/queries/query.ts';
import { showRankings } from '../../shared/queries/rankings.ts';
import { addExamples, addFormat, addRange, addRules, addStoreChoice } from '../options.ts';
import { warn } from '../output.ts';
import { ask, type QueryOptions } from '../queries/open.ts';
import { addRankingChoices, periodOf, printRankings } from '../rankings.ts';

export function define(command: Command): void {
  command
    .description(
      "Print exact rankings from a store's full counts. Ranking options default to the store's, and change nothing in it.",
    )
    .action(show);
  for (const add of [addStoreChoice, addRange, addRules, addFormat]) add(command);
  addRankingChoices(command);
  addExamples(command, [
    'show --store store --from yesterday',
    'show --store store --by month --top 25 --min-outlets 3',
    'show --stage dev --by all --from 2016-11-01 --to 2016-11-15 --format csv',
    'show --store pairs --top 200 --format gexf > network.gexf',
  ]);
}

async function show(options: QueryOptions & { by?: PeriodKind }): Promise<void> {
  const { format } = options;
  const { all, rest } = withoutAll(options);
  const own = { by: periodOf(format, options.by), ...(all && { top: 'all' }) };
  const { query, rankings, warnings } = await ask(rest, 'Ranking', (store, choices, watch) =>
    showRankings(store, { ...choices, ...own }, watch),
  );
  await printRankings(format, rankings, query.question);
  for (const warning of warnings) warn(warning);
}

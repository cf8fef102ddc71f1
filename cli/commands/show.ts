import { type Command, Option } from 'commander';
import type { Watch } from '../../shared/base/pace.ts';
import { plural, withCommas } from '../../shared/base/text.ts';
import { PERIOD_KINDS, type PeriodKind, segmentsOf } from '../../shared/queries/periods.ts';
import type { Query } from '../../shared/queries/query.ts';
import { dayResults, rankPeriods } from '../../shared/queries/rankings.ts';
import { addExamples, addFormat, addRange, addRules, addStoreChoice } from '../options.ts';
import { openQuery, type QueryOptions, spanText, warnOfGaps, withProgress } from '../queries/open.ts';
import { printRankings, type Ranking } from '../rankings.ts';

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
  const query = await openQuery(options);
  const rankings = await withProgress<Ranking[]>('Ranking', (watch) =>
    options.by === 'day' ? dayResults(query, watch) : periodRankings(query, options, watch),
  );
  await printRankings(options.format, rankings);
  warnOfGaps(query);
}

async function periodRankings(
  { store, settings, days, rules, range }: Query,
  { by, format }: ShowOptions,
  watch: Watch,
): Promise<Ranking[]> {
  return (await rankPeriods(store.objects, days, by, rules, range, watch)).map((period) => {
    const { label, rows, result, expected } = period;
    const segments = segmentsOf(period, settings.feeds);
    const present =
      period.days.length < expected ? `, ${withCommas(period.days.length)} of ${plural(expected, 'day')}` : '';
    const date = format === 'table' ? `${label} (${spanText(period)}${present})` : label;
    const partial = segments.counted < segments.expected;
    const unknown = !partial && period.days.some(({ completeness }) => completeness.completenessUnknown);
    return { date, rules, rows, result, segments, partial, completenessUnknown: unknown || undefined };
  });
}

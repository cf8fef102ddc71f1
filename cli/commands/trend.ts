import type { Command } from 'commander';
import { UsageError } from '../../shared/base/errors.ts';
import type { CountingRule } from '../../shared/model/rules.ts';
import { nearMatches } from '../../shared/queries/near-matches.ts';
import { type TrendDay, trendOfTyped } from '../../shared/queries/trend.ts';
import { addExamples, addFormat, addRange, addStoreChoice } from '../options.ts';
import { print, warn } from '../output.ts';
import { openQuery, type QueryOptions, requireDays, warnOfUnknown, withProgress } from '../queries/open.ts';
import { printRecords } from '../tabular.ts';

const COLUMNS = (['date', 'topic', 'count', 'share', 'partial'] as const).map((key) => ({ key }));

export function define(command: Command): void {
  command
    .description(
      "Print each name's daily count and share of articles. A day that the store lacks is a gap, not a zero.",
    )
    .argument('<name...>', 'a name exactly as it is printed, in quotes if it has a space')
    .action(follow);
  for (const add of [addStoreChoice, addRange]) add(command);
  addFormat(command.option('--count <rule>', "articles or mentions (the store's rule)"));
  addExamples(command, [
    'trend "United Nations" --store store',
    'trend "Hillary Clinton" "Donald Trump" --stage dev --from 2016-01-01 --to 2016-12-31',
    'trend "World Cup" --store store --format csv > world-cup.csv',
  ]);
}

async function follow(typed: string[], options: QueryOptions): Promise<void> {
  if (typed.includes('')) throw new UsageError('a NAME is empty');
  const query = await openQuery(options);
  requireDays(query);
  const { store, days, range, rules } = query;
  const { names, series } = await withProgress('Reading', (watch) =>
    trendOfTyped(store.objects, days, typed, range, watch),
  );
  const found = names.filter((_, index) => series.some(({ points }) => points?.[index]?.articles));

  if (options.format !== 'table') await printRecords(options.format, COLUMNS, recordsOf(series, names, rules.count));
  else if (found.length > 0) {
    const { trendText } = await import('../queries/trend-text.ts');
    print(trendText(series, names, rules.count, process.stdout.columns || 80));
  }
  if (options.format !== 'table') warnOfUnknown(days);
  for (const name of names.filter((each) => !found.includes(each))) {
    const matches = await withProgress('Looking for near matches', (watch) =>
      nearMatches(store.objects, days, name, watch),
    );
    const near = matches.map((match) => `"${match}"`);
    const where = days.length < query.all.length ? 'that range' : 'the store';
    warn(`"${name}" does not occur in ${where}${near.length > 0 ? `. Did you mean ${near.join(', ')}?` : ''}`);
  }
}

interface TrendRecord {
  date: string;
  topic: string;
  count: number | null;
  share: number | null;
  partial: boolean | null;
}

function recordsOf(series: readonly TrendDay[], names: readonly string[], rule: CountingRule): TrendRecord[] {
  return series.flatMap(({ date, partial, points }) =>
    names.map((topic, index) => {
      const point = points?.[index];
      if (!point) return { date, topic, count: null, share: null, partial: null };
      return { date, topic, count: point[rule], share: Number(point.share.toPrecision(6)), partial };
    }),
  );
}

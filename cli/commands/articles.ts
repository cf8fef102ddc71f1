import { type Command, Option } from 'commander';
import type { Watch } from '../../shared/base/pace.ts';
import { percent, plural, printable, withCommas } from '../../shared/base/text.ts';
import type { ArticleSearch } from '../../shared/laptop/article-search.ts';
import { columnsOf, countArticles, listArticles } from '../../shared/laptop/articles.ts';
import { CELLS, isGcamKey, SHAPES, tableColumns } from '../../shared/model/fields.ts';
import type { Article, ArticleCount } from '../../shared/model/public-types.ts';
import type { Column as ColumnName } from '../../shared/queries/parts.ts';
import { TIME_PERIODS, type TimePeriod } from '../../shared/queries/periods.ts';
import {
  addListing,
  type FileFormat,
  finish,
  formatOf,
  headingOf,
  type ListingOptions,
  meanColumns,
  searchOf,
  showTime,
  showTone,
  writeRecords,
} from '../listing.ts';
import { addExamples, wholeNumber } from '../options.ts';
import { print } from '../output.ts';
import { withProgressBar } from '../progress.ts';
import { type Column, renderTable } from '../tabular.ts';

/** A table is aligned, and so held whole. */
const TABLE_LIMIT = 100;
/** Past the limit, the last day is read to its end to count what is left, if it is no larger than a day of the table. */
const MOST_BYTES_TO_COUNT = 100e6;
const COLUMN_TYPES = { string: 'text', timestamp: 'time', double: 'real', integer: 'whole', long: 'long' } as const;

interface ArticlesOptions extends ListingOptions {
  select?: string[];
  unique?: boolean;
  by?: TimePeriod;
}

export function define(command: Command): void {
  command
    .description(
      "List the articles that match, from the oldest day on, or count them by period. With labels, an article must pass one. A store's own query and filters hold too, and so do its labels unless you give others.",
    )
    .option(
      '--select <columns>',
      `add columns, with commas: all, ${tableColumns(2).join(', ')}, or GCAM keys such as c6.4`,
      (list: string, earlier: string[] = []) => [...earlier, list],
    )
    .option('--unique', "only each story's first article in its day, and none of its copies")
    .option('--limit <n>', `list no more than this (${TABLE_LIMIT} in a table, else all)`, wholeNumber(1, 1e9))
    .addOption(
      new Option('--by <period>', 'give their number, share and means')
        .choices(TIME_PERIODS)
        .conflicts(['limit', 'select']),
    )
    .option('--out <file>', 'write a .csv, .jsonl, .json or .parquet file, or .geojson with a point for each place')
    .action(articles);
  addListing(command);
  addExamples(command, [
    "articles --store news --topic 'United States' --from 2024-01-05 --to 2024-01-05",
    "articles --store news --query 'org:Boeing' --unique --by day",
    'articles gdelt --from 2024-01-01 --labels companies.csv --select all --out companies.parquet',
    "articles --store news --query 'theme:NATURAL_DISASTER_FLOOD* country:India' --out floods.geojson",
    'articles gdelt --last 6h --query protest --by 15min --mean negative',
  ]);
}

async function articles(inputs: string[], options: ArticlesOptions): Promise<void> {
  const { by } = options;
  const format = formatOf(options, !by);
  const search = await searchOf(inputs, options);
  const notes: string[] = [];
  await (by ? count(search, format, { ...options, by }) : list(search, format, options, notes));
  finish(search, options, notes);
}

async function count(
  search: ArticleSearch,
  format: FileFormat,
  options: ArticlesOptions & { by: TimePeriod },
): Promise<void> {
  const { records: periods, hasGaps } = await withProgressBar((watch) => countArticles(search, options, watch));
  const columns: Column<ArticleCount>[] = [
    { key: 'period' },
    { key: 'articles', type: 'whole' },
    { key: 'share', type: 'real', show: ({ share }) => (share === null ? '' : percent(share)) },
    ...meanColumns(search),
    {
      key: 'partial',
      type: 'flag',
      title: '',
      show: ({ partial }) => (partial === null ? 'no data' : partial ? 'partial' : ''),
    },
  ];
  if (format !== 'table') return writeRecords(format, columns, () => [periods], options.out);
  print(headingOf('Articles', search, options) + renderTable(columns, withGapsJoined(periods)));
  if (hasGaps || periods.length < 2 || !periods.some(({ share }) => share)) return;
  const { terminalChart } = await import('../queries/trend-text.ts');
  const points = periods.map(({ period, share }) => ({ date: period, value: share ?? undefined }));
  print(`\n${terminalChart(points, process.stdout.columns ?? 80, options.by === '15min' ? 'quarter' : options.by)}\n`);
}

/** One line for each run of missing periods. */
function withGapsJoined(periods: readonly ArticleCount[]): ArticleCount[] {
  const isMissing = (place: number): boolean => periods[place]?.articles === null;
  let first = '';
  return periods.flatMap((line, place) => {
    if (!isMissing(place - 1)) first = line.period;
    if (!isMissing(place)) return line;
    return isMissing(place + 1) ? [] : { ...line, period: [...new Set([first, line.period])].join(' to ') };
  });
}

async function list(
  search: ArticleSearch,
  format: FileFormat,
  options: ArticlesOptions,
  notes: string[],
): Promise<void> {
  const { select = [], unique, limit = format === 'table' ? TABLE_LIMIT : Number.POSITIVE_INFINITY } = options;
  const columns = columnsOf(search, options).map(columnOf);
  const choices = { unique, select: format === 'geojson' ? [...select, 'places'] : select };
  /** A line on how many more there are goes to `notes`. */
  async function* first(watch: Watch): AsyncGenerator<Article[]> {
    const listed = `Listed the first ${withCommas(limit)}`;
    let more = -limit;
    for await (const found of listArticles(search, choices, watch)) {
      if (more < 0)
        yield found.slice(0, -more).map((row) => (format === 'csv' && select.length > 0 ? withBytesEscaped(row) : row));
      more += found.length;
      if (more < 0 || (search.bytesLeft ?? Number.POSITIVE_INFINITY) <= MOST_BYTES_TO_COUNT) continue;
      const least = more > 0 ? `There are at least ${withCommas(more)} more` : 'There may be more';
      return void notes.push(`${listed}, and stopped reading. ${least}: --by month counts them all`);
    }
    if (more > 0) notes.push(`${listed}. ${plural(more, 'more article passes', 'more articles pass')}: raise --limit`);
  }
  if (format !== 'table') return writeRecords(format, columns, first, options.out);
  const batches: Article[][] = [];
  await withProgressBar(async (watch) => {
    for await (const some of first(watch)) batches.push(some);
  });
  print(
    headingOf('Articles', search, options) +
      (batches.length > 0 ? renderTable(columns, batches.flat()) : 'No articles\n'),
  );
}

function columnOf(key: ColumnName): Column<Article> {
  if (key === 'time') return { key, type: 'time', title: 'time (UTC)', show: ({ time }) => showTime(time) };
  if (key === 'labels' || key === 'sought') return { key: 'labels' };
  const type = isGcamKey(key) ? 'real' : COLUMN_TYPES[SHAPES[CELLS[key].shape]];
  if (type !== 'real') return { key, type };
  return { key, type, show: key === 'tone' ? showTone : (row) => (row[key] as number | null)?.toFixed(2) ?? '' };
}

/** CSV shows a control character as text. The table's escapes, such as `\x1B`, are the ones that are undone when it is read again. */
function withBytesEscaped(row: Article): Article {
  const inBytes = (character: string): string =>
    printable(character) === character
      ? character
      : Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '\\x$&');
  const escaped = Object.entries(row).map(([key, cell]) => [
    key,
    typeof cell === 'string' && printable(cell) !== cell ? cell.replace(/[^ -~]/gu, inBytes) : cell,
  ]);
  return Object.fromEntries(escaped);
}

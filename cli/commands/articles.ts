import { extname } from 'node:path';
import { type Command, Option } from 'commander';
import { UsageError } from '../../shared/base/errors.ts';
import { percent, plural, printable, withCommas } from '../../shared/base/text.ts';
import { ArticleSearch } from '../../shared/laptop/articles.ts';
import type { Article, ArticleCount } from '../../shared/model/public-types.ts';
import { filterInWords, filtersOf } from '../../shared/model/question.ts';
import { failureLines } from '../../shared/pipeline/publish/verdict.ts';
import { ARTICLE_PERIODS, type ArticlePeriod, articleRecords, periodRecords } from '../../shared/queries/articles.ts';
import type { StoreChoice } from '../../shared/store/open.ts';
import {
  addExamples,
  addFormat,
  addQuestion,
  addRange,
  addReading,
  addStoreChoice,
  type Options,
  requestOf,
  wholeNumber,
} from '../options.ts';
import { complain, EXIT, type Format, note, print, styled, warn } from '../output.ts';
import { checkOutputPath, writeOutputFile } from '../output-file.ts';
import { withProgressBar } from '../progress.ts';
import { type Column, parquetBytes, type Records, recordsText, renderTable } from '../tabular.ts';

/** A table is aligned, and so held whole. */
const TABLE_LIMIT = 100;
/** Past the limit, the rest of the day is read to count what is left, if it is no larger than a day of the table. */
const MOST_BYTES_TO_COUNT = 100e6;
/** Periods from the first to the last: 28 years of hours. Only a stray date makes more. */
const MOST_CHARTED = 250_000;

const FILE_FORMATS: Record<string, Format | 'parquet'> = {
  '.csv': 'csv',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
  '.json': 'json',
  '.parquet': 'parquet',
};

const showTone = ({ tone }: { tone: number | null }): string => tone?.toFixed(1) ?? '';
const ARTICLE: Column<Article>[] = [
  { key: 'time', type: 'time', title: 'time (UTC)', show: ({ time }) => time.slice(0, 16).replace('T', ' ') },
  { key: 'outlet' },
  { key: 'title' },
  { key: 'url' },
  { key: 'tone', type: 'real', show: showTone },
];
const PERIOD: Column<ArticleCount>[] = [
  { key: 'period' },
  { key: 'articles', type: 'whole' },
  { key: 'share', type: 'real', show: ({ share }) => percent(share) },
  { key: 'tone', type: 'real', title: 'mean tone', show: showTone },
];

interface ArticlesOptions extends Options, StoreChoice {
  topic?: string;
  limit?: number;
  by?: ArticlePeriod;
  out?: string;
}

export function define(command: Command): void {
  command
    .description(
      "List the articles that pass some filters, from the oldest day on, or count them by period. A store's own question holds too.",
    )
    .argument('[input...]', 'what top reads, in place of a store that keeps articles')
    .option('--topic <topic>', 'only the articles behind the count of this topic, spelled as it is published')
    .option('--limit <n>', `list no more than this (${TABLE_LIMIT} in a table, else all)`, wholeNumber(1, 1e9))
    .addOption(
      new Option('--by <period>', 'give their number, share and mean tone').choices(ARTICLE_PERIODS).conflicts('limit'),
    )
    .option('--out <file>', 'write a .csv, .jsonl, .json or .parquet file')
    .action(articles);
  for (const add of [addStoreChoice, addRange, addQuestion, addReading, addFormat]) add(command);
  addExamples(command, [
    "articles --store news --topic 'United States' --from 2024-01-05 --to 2024-01-05",
    "articles --store news --with 'Brandon Scott' --limit 20",
    "articles downloads --theme 'ENV_*' --out climate.parquet",
    'articles --store news --headline riot --by day',
  ]);
}

async function articles(inputs: string[], options: ArticlesOptions): Promise<void> {
  const { store, stage, region, question, topic, by, out } = options;
  const [hasInputs, hasStore] = [inputs.length > 0, Boolean(store ?? stage ?? region ?? question)];
  if (hasInputs === hasStore) {
    throw new UsageError('name either INPUTs, or a store with --store DIR or --stage NAME');
  }
  const format = formatOf(options);
  const search = new ArticleSearch(
    { ...requestOf(options, inputs), topic },
    hasInputs ? undefined : { store, stage, region, question },
  );
  const { limit = format === 'table' ? TABLE_LIMIT : Number.POSITIVE_INFINITY } = options;
  const notes: string[] = [];
  const emit = async <Row extends Records<Row>>(
    columns: Column<Row>[],
    rows: AsyncIterable<Row[]> | Row[][],
  ): Promise<void> => {
    const content = format === 'parquet' ? parquetBytes(columns, rows) : recordsText(format, columns, rows);
    await writeOutputFile(out ?? '-', content);
  };
  if (by) {
    const { records: periods, places } = await withProgressBar((watch) =>
      periodRecords(search.batches(watch, true), by),
    );
    if (format === 'table')
      print(headingOf(search, topic) + renderTable(PERIOD, periods) + (await chartOf(periods, places, by)));
    else await emit(PERIOD, [periods]);
  } else if (format === 'table') {
    const batches: Article[][] = [];
    await withProgressBar(async (watch) => {
      for await (const some of firstArticles(search, limit, notes, watch)) batches.push(some);
    });
    const found = batches.flat();
    print(headingOf(search, topic) + (found.length > 0 ? renderTable(ARTICLE, found) : 'No articles\n'));
  } else {
    const list = (watch = {}): Promise<void> => emit(ARTICLE, firstArticles(search, limit, notes, watch));
    // A bar would be drawn among the records.
    await ((out ?? '-') === '-' && process.stdout.isTTY ? list() : withProgressBar(list));
  }
  for (const warning of search.warnings) warn(warning);
  for (const line of [...notes, ...(out && out !== '-' ? [`Wrote ${out}`] : [])]) note(line);
  for (const line of failureLines(search.failures)) complain(line);
  if (search.failures.length > 0) process.exitCode = EXIT.unreadable;
}

function formatOf({ format, out }: ArticlesOptions): Format | 'parquet' {
  if (out === undefined) return format;
  checkOutputPath(out);
  const named = FILE_FORMATS[extname(out).toLowerCase()];
  if (named && format !== 'table' && format !== named)
    throw new UsageError(`--format ${format} does not fit --out ${out}`);
  if (named || format !== 'table') return named ?? format;
  throw new UsageError(`--out must end in one of ${Object.keys(FILE_FORMATS).join(', ')}, or come with --format`);
}

/** Up to `limit` articles. A line on how many more there are goes to `notes`. */
async function* firstArticles(
  search: ArticleSearch,
  limit: number,
  notes: string[],
  watch = {},
): AsyncGenerator<Article[]> {
  let passed = 0;
  let unread = false;
  for await (const batch of search.batches(watch)) {
    const found = articleRecords(batch);
    if (passed < limit) yield found.slice(0, limit - passed);
    passed += found.length;
    if (passed < limit) continue;
    const { bytesOfDay, laterSegments } = search.left;
    unread ||= laterSegments > 0 || bytesOfDay > MOST_BYTES_TO_COUNT;
    if (search.total !== undefined || bytesOfDay > MOST_BYTES_TO_COUNT) break;
    search.stopAfterDay();
  }
  const more = (search.total ?? passed) - limit;
  const first = `Listed the first ${withCommas(limit)}`;
  if (unread && search.total === undefined) {
    const least = more > 0 ? `There are at least ${withCommas(more)} more` : 'There may be more';
    notes.push(`${first}, and stopped reading. ${least}: --by month counts them all`);
  } else if (more > 0)
    notes.push(`${first}. ${plural(more, 'more article passes', 'more articles pass')}: raise --limit`);
}

function headingOf({ stored, asked }: ArticleSearch, topic?: string): string {
  const words = [stored, asked].flatMap((question) =>
    question ? filtersOf(question).map((filter) => filterInWords(question, filter)) : [],
  );
  if (topic) words.push(`that count toward ${printable(topic)}`);
  return words.length > 0 ? `${styled('bold', `Articles ${words.join(' and ')}`)}\n\n` : '';
}

async function chartOf(periods: readonly ArticleCount[], places: number[], by: ArticlePeriod): Promise<string> {
  if (periods.length < 2 || periods.every(({ share }) => share === 0)) return '';
  const first = places[0] as number;
  const length = (places.at(-1) as number) - first + 1;
  if (length > MOST_CHARTED) return '';
  const { terminalChart } = await import('../queries/trend-text.ts');
  const points = Array(length).fill({ date: '', share: undefined });
  for (const [index, { period, share }] of periods.entries())
    points[(places[index] as number) - first] = { date: period, share };
  return `\n${terminalChart(points, process.stdout.columns ?? 80, by)}\n`;
}

// What the commands `articles` and `stories` share: the options that choose rows, and where their records go.
import { extname } from 'node:path';
import type { Command } from 'commander';
import { UsageError } from '../shared/base/errors.ts';
import { MAX_WORKERS } from '../shared/base/limits.ts';
import type { Watch } from '../shared/base/pace.ts';
import { printable } from '../shared/base/text.ts';
import { ArticleSearch } from '../shared/laptop/article-search.ts';
import { meansOf } from '../shared/laptop/articles.ts';
import type { Means } from '../shared/model/public-types.ts';
import { conditionsInWords } from '../shared/model/question.ts';
import { failureLines } from '../shared/pipeline/publish/verdict.ts';
import type { StoreChoice } from '../shared/store/open.ts';
import {
  addFormat,
  addGroup,
  addQuestion,
  addRange,
  addReading,
  addStoreChoice,
  type Options,
  requestOf,
  wholeNumber,
} from './options.ts';
import { complain, EXIT, type Format, note, styled, warn } from './output.ts';
import { checkOutputPath, writeOutputFile } from './output-file.ts';
import { withProgressBar } from './progress.ts';
import { meanText } from './queries/columns.ts';
import { type Column, parquetBytes, type Records, recordsText } from './tabular.ts';

export type FileFormat = Format | 'parquet' | 'geojson';

const FILE_FORMATS: Record<string, FileFormat> = {
  '.csv': 'csv',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
  '.json': 'json',
  '.parquet': 'parquet',
  '.geojson': 'geojson',
};

export interface ListingOptions extends Options, StoreChoice {
  topic?: string;
  last?: string;
  limit?: number;
  out?: string;
}

export function addListing(command: Command): void {
  command.argument('[input...]', 'what top reads, in place of a store that keeps articles');
  for (const add of [addStoreChoice, addFormat]) add(command);
  command.option('--workers <n>', 'threads that read INPUTs (one for each processor)', wholeNumber(1, MAX_WORKERS));
  addGroup(addRange(command), 'Which days', (group) =>
    group.option('--last <span>', "only the articles up to so long before the input's newest: 90m, 1h, 2d"),
  );
  addGroup(addQuestion(command), 'Which articles', (group) =>
    group.option('--topic <topic>', 'only the articles behind the count of this topic, spelled as it is published'),
  );
  addReading(command);
}

export function searchOf(inputs: string[], options: ListingOptions): Promise<ArticleSearch> {
  const { store, stage, region, question, topic, last, workers } = options;
  const [hasInputs, hasStore] = [inputs.length > 0, Boolean(store ?? stage ?? region ?? question)];
  if (hasInputs === hasStore) throw new UsageError('name either INPUTs, or a store with --store DIR or --stage NAME');
  const request = { ...requestOf(options, inputs), topic, last, workers };
  return ArticleSearch.open(request, hasInputs ? undefined : { store, stage, region, question });
}

/** Only a listing of articles has places, and so can be GeoJSON. */
export function formatOf({ format, out }: ListingOptions, hasPlaces: boolean): FileFormat {
  if (out === undefined) return format;
  checkOutputPath(out);
  const named = FILE_FORMATS[extname(out).toLowerCase()];
  if (named === 'geojson' && !hasPlaces) throw new UsageError('only a listing of articles can be written as GeoJSON');
  if (named && format !== 'table' && format !== named)
    throw new UsageError(`--format ${format} does not fit --out ${out}`);
  if (named || format !== 'table') return named ?? format;
  throw new UsageError(`--out must end in one of ${Object.keys(FILE_FORMATS).join(', ')}, or come with --format`);
}

export async function writeRecords<Row extends Records<Row>>(
  format: FileFormat,
  columns: Column<Row>[],
  rowsOf: (watch: Watch) => AsyncIterable<Row[]> | Row[][],
  out = '-',
): Promise<void> {
  const write = async (watch: Watch): Promise<void> => {
    const rows = rowsOf(watch);
    if (format === 'geojson') return writeOutputFile(out, (await import('./geojson.ts')).geojsonText(columns, rows));
    return writeOutputFile(
      out,
      format === 'parquet' ? parquetBytes(columns, rows) : recordsText(format, columns, rows),
    );
  };
  // A bar would be drawn among the records.
  await (out === '-' && process.stdout.isTTY ? write({}) : withProgressBar(write));
}

/** Tells how the search went, and sets the exit status. */
export function finish({ warnings, failures }: ArticleSearch, { out }: ListingOptions, notes: string[] = []): void {
  for (const warning of warnings) warn(warning);
  for (const line of [...notes, ...(out && out !== '-' ? [`Wrote ${out}`] : [])]) note(line);
  for (const line of failureLines(failures)) complain(line);
  if (failures.length > 0) process.exitCode = EXIT.unreadable;
}

export function headingOf(noun: string, { stored, question }: ArticleSearch, { topic }: ListingOptions): string {
  const words = [stored, question].flatMap((each) => (each ? conditionsInWords(each) : []));
  if (topic) words.push(`that count toward ${printable(topic)}`);
  else if (question.labels) words.push('with a label');
  return words.length > 0 ? `${styled('bold', `${noun} ${words.join(' and ')}`)}\n\n` : '';
}

export const showTime = (time: string): string => time.slice(0, 16).replace('T', ' ');
export const showTone = ({ tone }: Means): string => tone?.toFixed(1) ?? '';

export function meanColumns(search: ArticleSearch): Column<Means>[] {
  return meansOf(search).map((key) => ({
    key,
    type: 'real',
    title: `mean ${key}`,
    show: key === 'tone' ? showTone : (line) => meanText(line[key]),
  }));
}

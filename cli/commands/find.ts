import type { Command } from 'commander';
import { UsageError } from '../../shared/base/errors.ts';
import { MAX_TOP, MAX_WORKERS } from '../../shared/base/limits.ts';
import type { FoundTopic } from '../../shared/model/public-types.ts';
import { type Found, findQuery, USUAL_LIMIT } from '../../shared/queries/find.ts';
import { type CountsQuery, querySchema } from '../../shared/queries/query.ts';
import {
  addExamples,
  addFormat,
  addQuestion,
  addRange,
  addReading,
  addStoreChoice,
  requestOf,
  wholeNumber,
} from '../options.ts';
import { complain, EXIT, warn } from '../output.ts';
import { withProgressBar } from '../progress.ts';
import { countTitle, topicColumn } from '../queries/columns.ts';
import { ask, printQuestion, type QueryOptions, warnOfUnknown } from '../queries/open.ts';
import { type Column, printRecords } from '../tabular.ts';

type FindOptions = QueryOptions & { limit: number };
type Search = Found & { query: CountsQuery; errors?: string[] };

export function define(command: Command): void {
  command
    .description(
      'List the topics of a store, or of some INPUTs, that hold some text, with their counts and their first and last days.',
    )
    .argument('<text>', "any part of a name or a theme's code, in any letter case")
    .argument('[input...]', 'what to count in place of a store, as for top')
    .option('--limit <n>', 'how many to list, the most frequent first', wholeNumber(1, MAX_TOP), USUAL_LIMIT)
    .option('--count <rule>', "articles or mentions (the store's rule)")
    .action(find);
  for (const add of [addStoreChoice, addRange, addQuestion, addReading, addFormat]) add(command);
  command.option('--workers <n>', 'threads that count INPUTs (one for each processor)', wholeNumber(1, MAX_WORKERS));
  addExamples(command, [
    'find biden --store store',
    'find ENV_ --store themes --from 2024-01-01 --limit 100',
    'find flood gdelt --from yesterday --field themes',
  ]);
}

async function find(text: string, inputs: string[], options: FindOptions): Promise<void> {
  const { format } = options;
  const search = inputs.length > 0 ? inInputs(text, inputs, options) : inStore(text, options);
  const { query, records, warnings, errors = [] } = await search;
  const columns: Column<FoundTopic>[] = [
    // `first` is a day here, so a pair's sides have no columns.
    topicColumn(query.question),
    { key: 'count', title: countTitle(query.question, query.rules) },
    { key: 'days' },
    { key: 'first' },
    { key: 'last' },
    { key: 'partial', title: '', show: (line) => (line.partial ? 'partial' : '') },
  ];
  printQuestion(format, query);
  if (format !== 'table' || records.length > 0) await printRecords(format, columns, records);
  for (const warning of warnings) warn(warning);
  warnOfUnknown(query.days);
  for (const line of errors) complain(line);
  if (errors.length > 0) process.exitCode = EXIT.unreadable;
}

async function inStore(text: string, options: FindOptions): Promise<Search> {
  if (!options.store && !options.stage) throw new UsageError('name an INPUT, --store DIR or --stage NAME');
  const { question, ...rest } = options;
  const misplaced = Object.keys(requestOf(rest)).find((key) => !(key in querySchema.shape));
  if (misplaced) {
    throw new UsageError(`the option ${misplaced} goes with INPUTs. A store's first run has fixed what it counts`);
  }
  return ask(options, 'Searching', (store, choices, watch) =>
    findQuery(store, text, { ...choices, limit: options.limit }, watch),
  );
}

async function inInputs(text: string, inputs: string[], options: FindOptions): Promise<Search> {
  const { store, stage, region, question, limit, workers } = options;
  if (store ?? stage ?? region ?? question) throw new UsageError('name INPUTs or a store, not both');
  const { findInInputs } = await import('../../shared/laptop/top.ts');
  const { failureLines } = await import('../../shared/pipeline/publish/verdict.ts');
  const request = requestOf(options, inputs);
  const found = await withProgressBar((watch) => findInInputs(request, text, limit, { workers, ...watch }));
  return { ...found, errors: failureLines(found.failures) };
}

import type { Command } from 'commander';
import { MAX_TOP } from '../../shared/base/limits.ts';
import type { FoundTopic } from '../../shared/model/public-types.ts';
import { findQuery, USUAL_LIMIT } from '../../shared/queries/find.ts';
import { addExamples, addFormat, addRange, addStoreChoice, wholeNumber } from '../options.ts';
import { warn } from '../output.ts';
import { ask, printQuestion, type QueryOptions, topicTitle } from '../queries/open.ts';
import { type Column, printRecords } from '../tabular.ts';

export function define(command: Command): void {
  command
    .description("List a store's topics that hold some text, with their counts and their first and last days.")
    .argument('<text>', "any part of a name or a theme's code, in any letter case")
    .option('--limit <n>', 'how many to list, the most frequent first', wholeNumber(1, MAX_TOP), USUAL_LIMIT)
    .action(find);
  for (const add of [addStoreChoice, addRange]) add(command);
  addFormat(command.option('--count <rule>', "articles or mentions (the store's rule)"));
  addExamples(command, ['find biden --store store', 'find ENV_ --store themes --from 2024-01-01 --limit 100']);
}

async function find(text: string, options: QueryOptions): Promise<void> {
  const { format, limit } = options;
  const { query, records, warnings } = await ask(options, 'Searching', (store, choices, watch) =>
    findQuery(store, text, { ...choices, limit }, watch),
  );
  const columns: Column<FoundTopic>[] = [
    { key: 'topic', title: topicTitle(query) },
    { key: 'count', title: query.rules.count },
    { key: 'days' },
    { key: 'first' },
    { key: 'last' },
  ];
  printQuestion(format, query);
  if (format !== 'table' || records.length > 0) await printRecords(format, columns, records);
  for (const warning of warnings) warn(warning);
}

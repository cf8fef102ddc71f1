import type { Command } from 'commander';
import { listStories } from '../../shared/laptop/articles.ts';
import type { Story } from '../../shared/model/public-types.ts';
import {
  addListing,
  finish,
  formatOf,
  headingOf,
  type ListingOptions,
  meanColumns,
  searchOf,
  writeRecords,
} from '../listing.ts';
import { addExamples, wholeNumber } from '../options.ts';
import { print, styled } from '../output.ts';
import { withProgressBar } from '../progress.ts';
import { type Column, renderTable } from '../tabular.ts';

const TABLE_LIMIT = 10;

export function define(command: Command): void {
  command
    .description("List each day's stories, first the one that most outlets ran. A story is an article and its copies.")
    .option('--limit <n>', `no more than this for each day (${TABLE_LIMIT} in a table, else all)`, wholeNumber(1, 1e9))
    .option('--out <file>', 'write a .csv, .jsonl, .json or .parquet file')
    .action(stories);
  addListing(command);
  addExamples(command, [
    "stories gdelt --from yesterday --query 'country:India' --limit 10",
    "stories --store news --topic 'Brandon Scott' --from 2023-07-02 --to 2023-07-02",
    'stories gdelt --last 2h',
  ]);
}

async function stories(inputs: string[], options: ListingOptions): Promise<void> {
  const format = formatOf(options, false);
  const search = await searchOf(inputs, options);
  const { limit = format === 'table' ? TABLE_LIMIT : Number.POSITIVE_INFINITY } = options;
  const figures: Column<Story>[] = [
    { key: 'outlets', type: 'whole' },
    { key: 'articles', type: 'whole' },
    { key: 'firstSeen', type: 'time', title: 'first seen', show: ({ firstSeen }) => firstSeen.slice(11, 16) },
    ...meanColumns(search),
  ];
  if (format === 'table') {
    const title = (story: Story): string => story.title ?? `(${story.names?.replaceAll(';', ', ') || 'no title'})`;
    const columns: Column<Story>[] = [...figures, { key: 'title', show: title }, { key: 'url' }];
    const tables: string[] = [];
    await withProgressBar(async (watch) => {
      for await (const own of listStories(search, limit, watch)) {
        const doubt = own[0]?.partial ? styled('yellow', ' (partial)') : '';
        if (own[0]) tables.push(`${styled('bold', own[0].day)}${doubt}\n${renderTable(columns, own)}`);
      }
    });
    print(headingOf('Stories in articles', search, options) + (tables.join('\n') || 'No stories\n'));
  } else {
    const texts = (['day', 'title', 'names', 'url'] as const).map((key) => ({ key }));
    const columns: Column<Story>[] = [
      ...texts,
      ...figures,
      { key: 'story', type: 'long' },
      { key: 'partial', type: 'flag' },
    ];
    await writeRecords(format, columns, (watch) => listStories(search, limit, watch), options.out);
  }
  finish(search, options);
}

import type { Command } from 'commander';
import { openTop, type TopChoices } from '../../shared/laptop/top.ts';
import { questionOf } from '../../shared/model/question.ts';
import { failureLines } from '../../shared/pipeline/publish/verdict.ts';
import { withoutAll } from '../../shared/queries/query.ts';
import { addCounting, addExamples, addGroup, type Options, requestOf } from '../options.ts';
import { complain, EXIT, warn } from '../output.ts';
import { withProgressBar } from '../progress.ts';
import { addRankingChoices, periodOf, printRankings, type RankingFormat } from '../rankings.ts';

export function define(command: Command): void {
  command
    .description("Rank each day's topics, or each longer period's, and print them. Nothing is kept.")
    .argument('<input...>', 'a file, folder or glob, - for standard input, s3://bucket/prefix, an https URL, or gdelt')
    .action(top);
  addCounting(command);
  addRankingChoices(command);
  addGroup(command, 'Which days', (group) =>
    group.option(
      '--last <span>',
      "only the articles up to so long before the input's newest, as one period: 90m, 1h, 2d",
    ),
  );
  addExamples(command, [
    'top gdelt --from yesterday',
    'top 20230702153000.gkg.csv.zip --top 20 --min-outlets 3',
    "top gdelt --from yesterday --field persons --theme 'ENV_*'",
    'top downloads --field themes --country France --headline riot',
    'top downloads --count mentions --format json',
    'top gdelt --last 1h',
    'top news/articles --labels companies.csv --tone --by week --format csv',
    'top gdelt --from yesterday --field persons,persons --country Ukraine --top 200 --format gexf',
  ]);
}

async function top(inputs: string[], options: Options & Pick<TopChoices, 'by' | 'last'>): Promise<void> {
  const { workers, last } = options;
  const format = options.format as RankingFormat;
  const { all, rest } = withoutAll(options);
  const request = requestOf(rest, inputs);
  if (format === 'gexf') (await import('../queries/graph.ts')).requirePairs(questionOf(request));
  const by = last === undefined ? periodOf(format, options.by) : options.by;
  const { question, days, failures, warnings, close } = await withProgressBar((watch) =>
    openTop(request, { workers, by, last, all, ...watch }),
  );
  if (failures.length > 0) process.exitCode = EXIT.unreadable;
  for (const warning of warnings) warn(warning);
  await printRankings(format, days, question).finally(close);
  for (const line of failureLines(failures)) complain(line);
}

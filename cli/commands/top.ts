import type { Command } from 'commander';
import { topOnLaptop } from '../../shared/laptop/top.ts';
import { failureLines } from '../../shared/pipeline/publish/verdict.ts';
import { addCounting, addExamples, type Options, requestOf } from '../options.ts';
import { complain, EXIT, warn } from '../output.ts';
import { withProgressBar } from '../progress.ts';
import { printRankings } from '../rankings.ts';

export function define(command: Command): void {
  command
    .description("Rank each day's names and print them. Nothing is kept.")
    .argument('<input...>', 'a file, folder or glob, - for standard input, s3://bucket/prefix, an https URL, or gdelt')
    .action(top);
  addCounting(command);
  addExamples(command, [
    'top gdelt --from yesterday',
    'top 20230702153000.gkg.csv.zip --top 20 --min-outlets 3',
    "top gdelt --from yesterday --field persons --theme 'ENV_*'",
    'top downloads --field themes --country France --headline riot',
    'top downloads --count mentions --format json',
  ]);
}

async function top(inputs: string[], options: Options): Promise<void> {
  const request = requestOf(options, inputs);
  const { question, days, failures, warnings } = await withProgressBar((watch) =>
    topOnLaptop(request, { workers: options.workers, ...watch }),
  );
  if (failures.length > 0) process.exitCode = EXIT.unreadable;
  for (const warning of warnings) warn(warning);
  await printRankings(options.format, days, question);
  for (const line of failureLines(failures)) complain(line);
}

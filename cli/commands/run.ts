import { type Command, Option } from 'commander';
import { runAndRead } from '../../shared/laptop/runner.ts';
import { RESULTS_KEY } from '../../shared/store/keys.ts';
import { requireSettings } from '../../shared/store/store.ts';
import { loadQuestion } from '../../shared/store/stored-question.ts';
import { addCounting, addExamples, addRecounting, type Options, requestOf } from '../options.ts';
import { reportRun } from '../output.ts';
import { withProgressBar } from '../progress.ts';
import { printRankings } from '../rankings.ts';

interface RunOptions extends Options {
  store: string;
  daily?: boolean;
}

export function define(command: Command): void {
  const daily = 'do what the schedule does on AWS: count recent and missed days, and revisit the stored ones';
  command
    .description(
      'Run the whole pipeline on this machine, counting only what changed. The store keeps its question, ranking options and feed.',
    )
    .argument('<input...>', 'a file, folder or glob, s3://bucket/prefix, an https URL, or gdelt')
    .requiredOption('--store <dir>', 'the folder that keeps the counts and the results')
    .addOption(new Option('--daily', daily).conflicts(['from', 'to']))
    .action(run);
  addCounting(command, addRecounting);
  addExamples(command, [
    'run downloads --store store',
    'run gdelt --from 2024-11-01 --to 2024-11-07 --store store',
    'run downloads --store people --merge-titles --aliases aliases.csv',
    'run gdelt --from 2024-01-01 --store news --keep-articles',
    'run gdelt --daily --store store',
  ]);
}

async function run(inputs: string[], options: RunOptions): Promise<void> {
  const { store: folder, daily, workers, format } = options;
  const request = requestOf(options, inputs);
  const { record, store, days } = await withProgressBar((watch) =>
    runAndRead(folder, request, { daily, workers, ...watch }),
  );
  const question = await loadQuestion(store, await requireSettings(store));
  reportRun(record, store.objects.locate(RESULTS_KEY));
  if (record.status === 'succeeded' || record.onlyUnreadable) await printRankings(format, days, question);
}

import { type Command, Option } from 'commander';
import { UsageError } from '../../shared/base/errors.ts';
import { percent } from '../../shared/base/text.ts';
import { runAndRead } from '../../shared/laptop/runner.ts';
import { watch } from '../../shared/pipeline/live/watch.ts';
import type { LiveAnnouncement } from '../../shared/pipeline/publish/announcement.ts';
import { folderStore } from '../../shared/store/folder/folder-store.ts';
import { RESULTS_KEY, TODAY_KEY } from '../../shared/store/keys.ts';
import { requireSettings } from '../../shared/store/store.ts';
import { loadQuestion } from '../../shared/store/stored-question.ts';
import { addCounting, addExamples, addRecounting, type Options, requestOf } from '../options.ts';
import { note, reportRun, warn } from '../output.ts';
import { withProgressBar } from '../progress.ts';
import { printRankings } from '../rankings.ts';

interface RunOptions extends Options {
  store: string;
  daily?: boolean;
  live?: boolean;
  watch?: boolean;
}

export function define(command: Command): void {
  const daily = 'do what the schedule does on AWS: count recent and missed days, and revisit the stored ones';
  const live = "count today's new segments as soon as they appear, and write today.json";
  command
    .description(
      'Run the whole pipeline on this machine, counting only what changed. The store keeps its question, ranking options and feed.',
    )
    .argument('<input...>', 'a file, folder or glob, s3://bucket/prefix, an https URL, or gdelt')
    .requiredOption('--store <dir>', 'the folder that keeps the counts and the results')
    .addOption(new Option('--daily', daily).conflicts(['from', 'to']))
    .addOption(new Option('--live', live).conflicts(['from', 'to', 'daily']))
    .option('--watch', 'with --live: look again every two minutes, and make the daily run when it is due, until Ctrl-C')
    .action(run);
  addCounting(command, addRecounting);
  addExamples(command, [
    'run downloads --store store',
    'run gdelt --from 2024-11-01 --to 2024-11-07 --store store',
    'run downloads --store people --merge-titles --aliases aliases.csv',
    'run gdelt --from 2024-01-01 --store news --keep-articles',
    'run gdelt --daily --store store',
    'run gdelt --live --watch --store news',
  ]);
}

/** A watch repeats no warning, and after its first ranking prints only those that have changed. */
interface Watching {
  warned: Set<string>;
  hasPrinted: boolean;
}

async function run(inputs: string[], options: RunOptions): Promise<void> {
  if (!options.watch) return runOnce(inputs, options);
  if (!options.live) throw new UsageError('--watch goes with --live');
  const watching: Watching = { warned: new Set(), hasPrinted: false };
  note('Watching for new segments. Press Ctrl-C to stop');
  await watch({
    store: folderStore(options.store),
    run: (kind) => runOnce(inputs, { ...options, live: kind === 'live', daily: kind === 'daily' }, watching),
    onError: ({ message }) => warn(`${message}. Trying again soon`),
  });
}

async function runOnce(inputs: string[], options: RunOptions, watching?: Watching): Promise<void> {
  const { store: folder, daily, workers, format } = options;
  const request = requestOf(options, inputs);
  const risen: LiveAnnouncement['rising'] = [];
  const announceLive = async ({ rising }: LiveAnnouncement): Promise<void> => void risen.push(...rising);
  const { record, store, days } = await withProgressBar((progress) =>
    runAndRead(folder, request, { daily, workers, announceLive, ...progress }),
  );
  const warnings = record.warnings.filter((line) => !watching?.warned.has(line));
  for (const line of warnings) watching?.warned.add(line);
  if (watching?.hasPrinted && record.live && record.status === 'succeeded' && record.did?.days === 0) {
    for (const line of warnings) warn(line);
    return;
  }
  const question = await loadQuestion(store, await requireSettings(store));
  reportRun({ ...record, warnings }, store.objects.locate(record.live ? TODAY_KEY : RESULTS_KEY));
  if (watching && daily) return;
  if (watching) watching.hasPrinted = true;
  if (record.status === 'succeeded' || record.onlyUnreadable) await printRankings(format, days, question);
  for (const rise of risen) note(risingLine(rise));
}

function risingLine({ topic, share, usualShare, headlines = [] }: LiveAnnouncement['rising'][number]): string {
  const [first] = headlines;
  const story = first ? `. ${first.title ?? first.url} (${first.outlet})` : '';
  return `Rising: ${topic}, in ${percent(share)} of today's articles against a usual ${percent(usualShare)}${story}`;
}

import type { Command } from 'commander';
import type { Executions } from '../../shared/aws/executions.ts';
import { HOUR_MS } from '../../shared/base/days.ts';
import { UsageError } from '../../shared/base/errors.ts';
import { MAX_RUN_HOURS } from '../../shared/base/limits.ts';
import { printable, printableJson, sizeText } from '../../shared/base/text.ts';
import { dollars, percent, secondsText } from '../../shared/cost/figures.ts';
import { DEFAULT_STAGE } from '../../shared/model/deployment.ts';
import type { RunRecord } from '../../shared/model/records.ts';
import { openStore, type StoreChoice } from '../../shared/store/open.ts';
import { runDetails, type ShownRun } from '../cost/run-details.ts';
import { addExamples, addFormat, addStoreChoice, wholeNumber } from '../options.ts';
import { type Format, note, print } from '../output.ts';
import { type Column, printRecords } from '../tabular.ts';

interface RunsOptions extends StoreChoice {
  format: Format;
  last: number;
  live?: boolean;
}

export function define(command: Command): void {
  command
    .description("List recent runs, or show one run's bill beside its estimate, with its idleness and slowest batches.")
    .argument('[run]', "a run's number", wholeNumber(1, 1e8))
    .option('--last <n>', 'how many runs to list', wholeNumber(1, 100_000), 20)
    .option('--live', 'list the newest live runs instead of the others')
    .action(runs);
  for (const add of [addStoreChoice, addFormat]) add(command);
  addExamples(command, [
    'runs --stage dev',
    'runs 3 --stage dev',
    'runs --live --stage dev',
    'runs --store store --last 365 --format csv',
  ]);
}

async function runs(run: number | undefined, options: RunsOptions): Promise<void> {
  const { format, last, live } = options;
  const { ledger } = await openStore(options.store ? options : { ...options, stage: options.stage ?? DEFAULT_STAGE });
  const listed = (): Promise<RunRecord[]> => (live ? ledger.liveRuns(last) : ledger.runs(last));
  const records = run === undefined ? await listed() : [await ledger.run(run)].filter((record) => !!record);
  if (run !== undefined && records.length === 0) throw new UsageError(`the store has no run ${run}`);
  const shown = await withEnds(records, options);
  const one = run === undefined ? undefined : shown[0];
  if (format === 'json') print(`${printableJson(one ?? shown)}\n`);
  else if (format === 'jsonl') print(shown.map((record) => `${printableJson(record)}\n`).join(''));
  else if (format === 'csv') await printCsv(shown.map(rowOf));
  else if (one) print(runDetails(one));
  else {
    await printList(shown);
    if (!live && (await ledger.liveRuns(1)).length > 0) note('Live runs are listed apart: add --live');
  }
}

async function withEnds(records: readonly RunRecord[], choice: StoreChoice): Promise<ShownRun[]> {
  const isOpen = ({ status }: RunRecord): boolean => status === 'running';
  const executions = !choice.store && records.some(isOpen) ? await stackExecutions(choice) : undefined;
  const shown: ShownRun[] = [];
  for (const record of records) {
    const { format, ...fields } = record;
    const execution = isOpen(record) && record.execution ? await executions?.describe(record.execution) : undefined;
    const overdue = isOpen(record) && Date.now() - Date.parse(record.startedAt) > MAX_RUN_HOURS * HOUR_MS;
    const {
      status = overdue ? 'died' : record.status,
      endedAt = record.endedAt,
      cause = record.cause,
    } = execution ?? {};
    shown.push({ ...fields, status, endedAt, cause });
  }
  return shown;
}

async function stackExecutions(choice: StoreChoice): Promise<Executions> {
  const [{ findStack }, { executionsOf }] = await Promise.all([
    import('../../shared/aws/stack.ts'),
    import('../../shared/aws/executions.ts'),
  ]);
  return executionsOf(await findStack(choice));
}

/** A run as one flat record. */
function rowOf({ run, execution, startedAt, endedAt, status, inputs, range, did, estimate, bill, cause }: ShownRun) {
  const [workers, slowest] = [bill?.steps.count, bill?.slowest[0]];
  return {
    run,
    execution: execution ?? null,
    startedAt,
    status,
    inputs: inputs.join(' '),
    from: range.from ?? null,
    to: range.to ?? null,
    segments: did?.segments ?? null,
    bytes: did?.bytes ?? null,
    days: did?.days ?? null,
    seconds: endedAt ? (Date.parse(endedAt) - Date.parse(startedAt)) / 1000 : null,
    estimatedSeconds: estimate?.seconds ?? null,
    usd: bill?.usd ?? null,
    estimatedUsd: estimate?.usd ?? null,
    idleShare: bill?.idleShare ?? null,
    workerSeconds: workers?.seconds ?? null,
    workerCpuSeconds: workers?.cpuSeconds ?? null,
    workerWaitSeconds: workers?.waitSeconds ?? null,
    workerPeakMb: workers?.peakMb ?? null,
    slowestBatch: slowest?.batch ?? null,
    slowestBatchSeconds: slowest?.seconds ?? null,
    cause: cause?.replaceAll('\n', ' ') ?? null,
  };
}

type Row = ReturnType<typeof rowOf>;

function printCsv(rows: readonly Row[]): Promise<void> {
  const columns = Object.keys(rows[0] ?? {}).map((key) => ({ key: key as keyof Row }));
  return printRecords('csv', columns, rows);
}

async function printList(shown: readonly ShownRun[]): Promise<void> {
  const rows = shown.map(rowOf);
  const figure = (key: keyof Row, title: string, text: (value: number) => string): Column<Row>[] => {
    const show = (row: Row): string => (row[key] === null ? '' : text(Number(row[key])));
    return rows.some((row) => row[key] !== null) ? [{ key, title, show }] : [];
  };
  await printRecords(
    'table',
    [
      { key: 'run' },
      { key: 'startedAt', title: 'started (UTC)', show: ({ startedAt }) => startedAt.slice(0, 16).replace('T', ' ') },
      { key: 'status' },
      { key: 'segments' },
      ...figure('bytes', 'read', sizeText),
      { key: 'days' },
      ...figure('seconds', 'time', secondsText),
      ...figure('usd', 'bill', dollars),
      ...figure('estimatedUsd', 'estimate', dollars),
      ...figure('idleShare', 'idle', percent),
      ...figure('slowestBatchSeconds', 'slowest batch', secondsText),
    ],
    rows,
  );
  const causes = shown.flatMap(({ run, cause }) => (cause ? [`Run ${run}: ${cause.split('\n')[0]}`] : []));
  if (causes.length > 0) print(`\n${causes.map(printable).join('\n')}\n`);
  if (shown[0]) note(`For one run in full, give its number: gdelt-topics runs ${shown[0].run}`);
}

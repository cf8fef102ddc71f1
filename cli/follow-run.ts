// Follows an execution. Step Functions says whether it lives, and the ledger says how far it has come.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Execution, executionsOf } from '../shared/aws/executions.ts';
import type { Stack } from '../shared/aws/stack.ts';
import { KnownError, TransientError, UsageError } from '../shared/base/errors.ts';
import { plural, sizeText, withCommas } from '../shared/base/text.ts';
import type { RunRecord, StepName } from '../shared/model/records.ts';
import { RESULTS_KEY, TODAY_KEY } from '../shared/store/keys.ts';
import type { Store } from '../shared/store/store.ts';
import { note, reportRun, warn } from './output.ts';

/** How far back to look for an execution's run. */
export const RECENT_RUNS = 25;
/** Each look reads the run's work records, and reads are billed, so a long run is looked at less often. */
const FIRST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 10_000;
const MOST_MISSED_LOOKS = 10;

export async function runOf({ ledger }: Store, execution: string): Promise<RunRecord | undefined> {
  const records = await Promise.all([ledger.runs(RECENT_RUNS), ledger.liveRuns(RECENT_RUNS)]);
  return records.flat().find((record) => record.execution === execution);
}

/** What a running execution is doing, in a line. */
export async function progressOf(store: Store, execution: string): Promise<string> {
  const record = await runOf(store, execution);
  const work = record ? await store.ledger.work(record.run) : [];
  const callsOf = (step: StepName) => work.map(({ usage }) => usage).filter((usage) => usage.step === step);
  // A batch that is retried has a record for each call.
  const ended = (step: StepName): number => new Set(callsOf(step).map(({ index }) => index)).size;
  if (!record || ended('plan') === 0) return 'listing the source';
  const { batches, groups, bytes } = record.planned;
  if (ended('count') < batches && ended('reduce') === 0) {
    const read = callsOf('count').reduce((sum, usage) => sum + usage.bytes, 0);
    const done = `${withCommas(ended('count'))} of ${plural(batches, 'batch', 'batches')}`;
    return `counting: ${done}, ${sizeText(Math.min(read, bytes))} of ${sizeText(bytes)}`;
  }
  return ended('reduce') < groups ? `ranking: ${ended('reduce')} of ${plural(groups, 'group')} of days` : 'publishing';
}

/** Why an execution did not succeed, and what to do. */
export function causeOf({ name, status, error, cause }: Execution): string {
  if (status !== 'failed') return `${name} ${status}. What it counted is kept, and the next run does the rest`;
  // Lambda's and Step Functions' own errors have a dot in their name, and are known by it.
  return [error?.includes('.') || !cause ? error : undefined, cause].filter(Boolean).join(': ');
}

/** Prints progress until the execution ends, then reports it as `run` does, with the same exit status. */
export async function waitForRun(stack: Stack, store: Store, name: string): Promise<void> {
  const execution = await follow(stack, store, name);
  const record = await runOf(store, name);
  const results = store.objects.locate(execution.live ? TODAY_KEY : RESULTS_KEY);
  if (record?.did && record.status === execution.status) return reportRun(record, results);
  if (execution.status === 'succeeded') return note(`Done. Results: ${results}`);
  throw new (execution.error === 'UsageError' ? UsageError : KnownError)(causeOf(execution));
}

async function follow(stack: Stack, store: Store, name: string): Promise<Execution> {
  const executions = executionsOf(stack);
  let shown = '';
  for (let looks = 1, missed = 0; ; looks++) {
    try {
      const execution = await executions.describe(name);
      if (!execution) throw new TransientError(`Step Functions does not know the execution ${name}`);
      if (execution.status !== 'running') return execution;
      const progress = await progressOf(store, name);
      if (progress !== shown) note(progress);
      [shown, missed] = [progress, 0];
    } catch (error) {
      // A laptop's network comes and goes, and the run does not care.
      if (!(error instanceof TransientError) || ++missed === MOST_MISSED_LOOKS) throw error;
      if (missed === 2) warn(`${error.message}. Trying again`);
    }
    await sleep(Math.min(FIRST_PAUSE_MS * Math.sqrt(looks), LONGEST_PAUSE_MS));
  }
}

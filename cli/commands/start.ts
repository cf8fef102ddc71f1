import { type Command, Option } from 'commander';
import { executionsOf } from '../../shared/aws/executions.ts';
import { findStack, lambdaQuota, type Stack, type StackChoice } from '../../shared/aws/stack.ts';
import { messageOf } from '../../shared/base/errors.ts';
import { checkRemoteInputs } from '../../shared/model/deployment.ts';
import { resolveRange } from '../../shared/model/request.ts';
import { SAFE_CONCURRENCY } from '../../shared/planning/draft.ts';
import { checkEstimate, printEstimate } from '../cost/listing.ts';
import { waitForRun } from '../follow-run.ts';
import {
  addExamples,
  addRange,
  addReading,
  addRecounting,
  addRules,
  addStage,
  numberIfAny,
  requestOf,
} from '../options.ts';
import { note, print, warn } from '../output.ts';

/** Left free for another execution's `plan` and `publish`. */
const SPARE_FUNCTIONS = 2;
/** A Distributed Map runs no more children than this at once. */
const MOST_CONCURRENCY = 10_000;

interface StartOptions extends StackChoice, Record<string, unknown> {
  wait?: boolean;
  dryRun?: boolean;
}

export function define(command: Command): void {
  command
    .description(
      "Estimate a run, start it on a deployed stack, and print the execution's name. With no INPUT and no dates, it does what the schedule does.",
    )
    .argument('[input...]', "gdelt, s3://bucket/prefix or an https URL (the stack's source)")
    .option('--wait', "show progress, and exit with the run's status")
    .addOption(new Option('--dry-run', 'print the estimate, and start nothing').conflicts('wait'))
    .option('--concurrency <n>', "functions that count at once (the account's Lambda quota, less 2)", numberIfAny)
    .option('--batch-seconds <n>', "the work in one function call (chosen by the run's size)", numberIfAny)
    .option('--max-cost <usd>', "refuse a run that is estimated to cost more (the stack's maxCost)", numberIfAny)
    .action(start);
  for (const add of [addRange, addRules, addReading, addRecounting, addStage]) add(command);
  addExamples(command, [
    'start --wait',
    'start gdelt --from 2015-02-18 --dry-run',
    'start --from 2016-11-01 --to 2016-11-30 --wait --stage prod',
    'start --from 2024-11-05 --to 2024-11-05 --exclude 20241105121500',
  ]);
}

async function start(inputs: string[], options: StartOptions): Promise<void> {
  const asked = requestOf(options, inputs);
  checkRemoteInputs(inputs);
  resolveRange(asked, new Date());
  const stack = await findStack(options);
  const request = { ...asked, concurrency: await chooseConcurrency(stack, asked.concurrency) };
  if (options.dryRun) return printEstimate(stack, request);
  await checkEstimate(stack, request);
  const name = await executionsOf(stack).start(request);
  print(`${name}\n`);
  const where = `--stage ${stack.stage} --region ${stack.region}`;
  note(`Started on ${stack.name}, with up to ${request.concurrency} functions at once.`);
  if (!options.wait) return note(`Follow it with: gdelt-topics status ${where}`);
  note(`Ctrl-C ends the wait, not the run. To end the run: gdelt-topics stop ${name} ${where}`);
  await waitForRun(stack, name);
}

/** The option wins, then the deploy parameter. With neither, a run takes what the account's quota allows. */
async function chooseConcurrency({ region, settings }: Stack, option: number | undefined): Promise<number> {
  const chosen = option ?? settings.concurrency;
  const quota = await lambdaQuota(region).catch((error: unknown) => {
    if (chosen === undefined) warn(`${messageOf(error)}. Give --concurrency to run more functions at once`);
    return undefined;
  });
  if (quota === undefined) return chosen ?? SAFE_CONCURRENCY;
  if (chosen !== undefined && chosen <= quota) return chosen;
  // Each throttled call is a billed retry, and a batch that is throttled for long enough is left undone.
  if (chosen !== undefined) warn(`concurrency ${chosen} is above the account's Lambda quota of ${quota} in ${region}`);
  return Math.max(1, Math.min(quota - SPARE_FUNCTIONS, MOST_CONCURRENCY));
}

import { type Command, Option } from 'commander';
import { executionsOf } from '../../shared/aws/executions.ts';
import { findStack, lambdaQuota, type Stack, type StackChoice } from '../../shared/aws/stack.ts';
import { messageOf, UsageError } from '../../shared/base/errors.ts';
import { checkRemoteInputs } from '../../shared/model/deployment.ts';
import { questionOf } from '../../shared/model/question.ts';
import type { RunRequest } from '../../shared/model/request.ts';
import { tableInput } from '../../shared/pipeline/plan/question.ts';
import { SAFE_CONCURRENCY } from '../../shared/planning/draft.ts';
import { rangeOf } from '../../shared/planning/scope.ts';
import { awsStore } from '../../shared/store/aws/aws-store.ts';
import { setQuestionAside } from '../../shared/store/stored-question.ts';
import { checkEstimate, printEstimate } from '../cost/listing.ts';
import { waitForRun } from '../follow-run.ts';
import {
  addExamples,
  addQuestion,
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
    .option('--question <name>', 'keep this question as a store of its own on the stack, or run one that is there')
    .option('--live', 'count only the newest segments, and publish today.json, as the live schedule does')
    .option('--wait', "show progress, and exit with the run's status")
    .addOption(new Option('--dry-run', 'print the estimate, and start nothing').conflicts('wait'))
    .option('--concurrency <n>', "functions that count at once (the account's Lambda quota, less 2)", numberIfAny)
    .option('--batch-seconds <n>', "the work in one function call (chosen by the run's size)", numberIfAny)
    .option('--max-cost <usd>', "refuse a run that is estimated to cost more (the stack's maxCost)", numberIfAny)
    .action(start);
  for (const add of [addRange, addQuestion, addRules, addReading, addRecounting, addStage]) add(command);
  addExamples(command, [
    'start --wait',
    'start --live --wait',
    'start gdelt --from 2015-02-18 --dry-run',
    'start --from 2016-11-01 --to 2016-11-30 --wait --stage prod',
    "start --question climate --field countries --theme 'ENV_*' --from 2016-01-01",
    'start --from 2024-11-05 --to 2024-11-05 --exclude 20241105121500',
  ]);
}

async function start(inputs: string[], options: StartOptions): Promise<void> {
  const asked = requestOf(options, inputs);
  checkRemoteInputs(inputs);
  rangeOf(asked, new Date());
  // A wrong question is refused here, before it can fail an execution.
  questionOf(asked);
  const stack = await forQuestion(await findStack(options), asked);
  const store = awsStore(stack);
  const request = { ...asked, concurrency: await chooseConcurrency(stack, asked.concurrency) };
  if (options.dryRun) return printEstimate(stack, request);
  await checkEstimate(stack, request);
  const name = await executionsOf(stack).start(await setQuestionAside(store, request));
  print(`${name}\n`);
  const where = `--stage ${stack.stage} --region ${stack.region}`;
  note(`Started on ${stack.name}, with up to ${request.concurrency} functions at once.`);
  if (!options.wait) return note(`Follow it with: gdelt-topics status ${where}`);
  note(`Ctrl-C ends the wait, not the run. To end the run: gdelt-topics stop ${name} ${where}`);
  await waitForRun(stack, store, name);
}

/** The stack as the request's question sees it: with its own store, and the source that `plan` will choose. */
async function forQuestion(stack: Stack, request: RunRequest): Promise<Stack & { question?: string }> {
  const { question } = request;
  if (question === undefined) return stack;
  const settings = await awsStore({ ...stack, question }).ledger.settings();
  // A misspelt name with no options would count every article's names once more, in a new store.
  if (!settings && !questionOf(request) && !stack.questions.includes(question)) {
    throw new UsageError(
      `${stack.name} has no question "${question}". \`gdelt-topics status\` lists those that it has. ` +
        'For a new one, say what it asks, with --field or a filter',
    );
  }
  const table = request.source ? undefined : await tableInput(awsStore(stack), settings, questionOf(request));
  if (table) note(table.warning);
  return { ...stack, question, settings: { ...stack.settings, source: table ? [table.input] : stack.settings.source } };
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

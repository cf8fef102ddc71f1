import type { Command } from 'commander';
import { type Execution, executionsOf } from '../../shared/aws/executions.ts';
import { findStack, type Stack, type StackChoice } from '../../shared/aws/stack.ts';
import { KnownError, messageOf, UsageError } from '../../shared/base/errors.ts';
import { DAILY_MACHINE_SUFFIX, hasDailyMachine } from '../../shared/model/deployment.ts';
import { forgetLinks, linksKey } from '../../shared/pipeline/links.ts';
import { awsStore } from '../../shared/store/aws/aws-store.ts';
import { runOf } from '../follow-run.ts';
import { addExamples, addStage } from '../options.ts';
import { note, warn } from '../output.ts';

export function define(command: Command): void {
  command
    .description("Stop a deployed stack's runs. What they have counted is kept, and the next run does the rest.")
    .argument('[execution]', 'the name that start or status printed (every running one)')
    .action(stop);
  addExamples(addStage(command), ['stop', 'stop start-20241105121500-4f2a9c --stage prod']);
}

async function stop(name: string | undefined, options: StackChoice): Promise<void> {
  if (name !== undefined && !/^[^\s:/]{1,80}$/.test(name)) throw new UsageError(`"${name}" is not an execution's name`);
  const stack = await findStack(options);
  const executions = executionsOf(stack);
  const named = name === undefined ? undefined : await executions.describe(name);
  if (name !== undefined && !named) throw new KnownError(`${stack.name} has no execution ${name}`);
  if (named && named.status !== 'running') return note(`${name} has already ended: it ${named.status}.`);
  const running = named ? [named] : await executions.running();
  if (!named && (await stopDailyQuestions(stack))) {
    // It may have started the next run meanwhile.
    const now = await executions.running();
    running.push(...now.filter((later) => !running.some((each) => each.name === later.name)));
  }
  if (running.length === 0) return note(`Nothing is running on ${stack.name}.`);
  for (const execution of running) {
    await executions.stop(execution.name);
    note(`Stopped ${execution.name}.`);
    await removeSecrets(stack, execution);
  }
  note('A function that has begun a batch still finishes it, within 15 minutes.');
}

/** The machine that runs the scheduled questions in turn would start the next as soon as one was stopped. */
async function stopDailyQuestions(stack: Stack): Promise<boolean> {
  if (!hasDailyMachine(stack)) return false;
  const daily = executionsOf({ ...stack, machineArn: stack.machineArn + DAILY_MACHINE_SUFFIX });
  const rounds = await daily.running();
  for (const { name } of rounds) await daily.stop(name);
  if (rounds.length > 0) note("Stopped the schedule's round of questions. The next one catches up.");
  return rounds.length > 0;
}

/** A stopped run never reaches `publish`, which would delete the passwords and signatures of its URLs. */
async function removeSecrets(stack: Stack, { name, question }: Execution): Promise<void> {
  const store = awsStore({ ...stack, question });
  try {
    const run = (await runOf(store, name))?.run;
    if (run && (await store.objects.version(linksKey(run))) !== undefined) await forgetLinks(store, run);
  } catch (error) {
    warn(`${messageOf(error)}. If the run read a URL with a password or signature, the store still holds it`);
  }
}

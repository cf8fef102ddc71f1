import type { Command } from 'commander';
import { type Execution, type Executions, executionsOf } from '../../shared/aws/executions.ts';
import { findStack, type StackChoice } from '../../shared/aws/stack.ts';
import { durationText, printable } from '../../shared/base/text.ts';
import { safeUrl } from '../../shared/http/urls.ts';
import { awsStore } from '../../shared/store/aws/aws-store.ts';
import { RESULTS_KEY } from '../../shared/store/keys.ts';
import type { Store } from '../../shared/store/store.ts';
import { causeOf, progressOf, runOf } from '../follow-run.ts';
import { addExamples, addStage } from '../options.ts';
import { print } from '../output.ts';

const LABEL_WIDTH = 10;

type Line = [label: string, text: string];

export function define(command: Command): void {
  command.description('Say what a deployed stack is doing, and how its last run ended.').action(status);
  addExamples(addStage(command), ['status', 'status --stage prod --region eu-west-1']);
}

async function status(options: StackChoice): Promise<void> {
  const stack = await findStack(options);
  const [executions, store] = [executionsOf(stack), awsStore(stack)];
  const running = await executions.running();
  const lines: Line[] = [
    ['Stack', `${stack.name} in ${stack.region}`],
    ['Source', stack.settings.source.map(safeUrl).join(', ')],
    ['Schedule', stack.settings.schedule],
    ['Results', await resultsText(store)],
    ...(await Promise.all(running.map((execution) => runningLine(store, execution)))),
    ...(await lastRunLines(store, executions, running.length)),
  ];
  for (const [label, text] of lines) {
    for (const [index, line] of text.split('\n').entries()) {
      print(`${(index === 0 ? label : '').padEnd(LABEL_WIDTH)}${printable(line)}\n`);
    }
  }
}

async function resultsText({ objects }: Store): Promise<string> {
  return (await objects.version(RESULTS_KEY)) === undefined ? 'none yet' : objects.locate(RESULTS_KEY);
}

async function runningLine(store: Store, { name, startedAt }: Execution): Promise<Line> {
  const age = durationText(Math.max(0, Date.now() - Date.parse(startedAt)) / 1000);
  return ['Running', `${name}, for ${age}: ${await progressOf(store, name)}`];
}

async function lastRunLines(store: Store, executions: Executions, running: number): Promise<Line[]> {
  const listed = (await executions.newest(running + 1)).find(({ status }) => status !== 'running');
  const last = listed && (await executions.describe(listed.name));
  if (!last) return [['Last run', 'none has ended in the last 90 days']];
  const record = await runOf(store, last.name);
  const lines: Line[] = [['Last run', `${last.name} ${last.status} at ${last.endedAt?.replace(/\.\d+/, '')}`]];
  if (record?.newestDay) lines.push(['Up to', record.newestDay]);
  for (const warning of record?.warnings ?? []) lines.push(['Warning', warning]);
  if (last.status !== 'succeeded') lines.push(['Cause', causeOf(last)]);
  return lines;
}

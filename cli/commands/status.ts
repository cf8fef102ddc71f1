import type { Command } from 'commander';
import { type Execution, type Executions, executionsOf } from '../../shared/aws/executions.ts';
import { findStack, type Stack, type StackChoice } from '../../shared/aws/stack.ts';
import { durationText, printable } from '../../shared/base/text.ts';
import { safeUrl } from '../../shared/http/urls.ts';
import { PLAIN, questionInWords } from '../../shared/model/question.ts';
import { awsStore } from '../../shared/store/aws/aws-store.ts';
import { RESULTS_KEY } from '../../shared/store/keys.ts';
import type { Store } from '../../shared/store/store.ts';
import { causeOf, progressOf, runOf } from '../follow-run.ts';
import { addExamples, addStage } from '../options.ts';
import { print } from '../output.ts';

const LABEL_WIDTH = 10;

type Line = [label: string, text: string];

export function define(command: Command): void {
  command
    .description('Say what a deployed stack is doing, which questions it holds, and how its last run ended.')
    .action(status);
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
    ...(await questionLines(stack, store)),
    ...(await Promise.all(running.map((execution) => runningLine(stack, execution)))),
    ...(await lastRunLines(stack, executions, running.length)),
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

async function questionLines(stack: Stack, main: Store): Promise<Line[]> {
  const stored = new Map((await main.ledger.namedStores()).map(({ name, settings }) => [name, settings]));
  const lineOf = async (question: string): Promise<Line> => {
    const daily = stack.questions.includes(question) && stack.settings.schedule !== 'off' ? ' (scheduled)' : '';
    if (!stored.has(question)) return ['Question', `${question}${daily}: not run yet`];
    const store = awsStore({ ...stack, question });
    const [last] = await store.ledger.runs(1);
    const asks = stored.get(question)?.question?.text ?? questionInWords(PLAIN);
    const upTo = last?.newestDay ? `, up to ${last.newestDay}` : '';
    return [
      'Question',
      `${question}${daily}: ${asks}\n  last run ${last?.status}${upTo}; results: ${await resultsText(store)}`,
    ];
  };
  return Promise.all([...new Set([...stack.questions, ...stored.keys()])].sort().map(lineOf));
}

const titleOf = ({ name, question }: Execution): string => (question ? `${name} (${question})` : name);

async function runningLine(stack: Stack, execution: Execution): Promise<Line> {
  const { name, startedAt, question } = execution;
  const age = durationText(Math.max(0, Date.now() - Date.parse(startedAt)) / 1000);
  return ['Running', `${titleOf(execution)}, for ${age}: ${await progressOf(awsStore({ ...stack, question }), name)}`];
}

async function lastRunLines(stack: Stack, executions: Executions, running: number): Promise<Line[]> {
  const listed = (await executions.newest(running + 1)).find(({ status }) => status !== 'running');
  const last = listed && (await executions.describe(listed.name));
  if (!last) return [['Last run', 'none has ended in the last 90 days']];
  const record = await runOf(awsStore({ ...stack, question: last.question }), last.name);
  const lines: Line[] = [['Last run', `${titleOf(last)} ${last.status} at ${last.endedAt?.replace(/\.\d+/, '')}`]];
  if (record?.newestDay) lines.push(['Up to', record.newestDay]);
  for (const warning of record?.warnings ?? []) lines.push(['Warning', warning]);
  if (last.status !== 'succeeded') lines.push(['Cause', causeOf(last)]);
  return lines;
}

import type { Command } from 'commander';
import { type Execution, type Executions, executionsOf } from '../../shared/aws/executions.ts';
import { findStack, type Stack, type StackChoice } from '../../shared/aws/stack.ts';
import { durationText, printable } from '../../shared/base/text.ts';
import { safeUrl } from '../../shared/http/urls.ts';
import { PLAIN, questionInWords } from '../../shared/model/question.ts';
import type { Settings } from '../../shared/model/records.ts';
import { awsStore } from '../../shared/store/aws/aws-store.ts';
import { RESULTS_KEY, TODAY_KEY } from '../../shared/store/keys.ts';
import type { Store } from '../../shared/store/store.ts';
import { causeOf, progressOf, RECENT_RUNS, runOf } from '../follow-run.ts';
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
  const stored = new Map((await store.ledger.namedStores()).map(({ name, settings }) => [name, settings]));
  const lines: Line[] = [
    ['Stack', `${stack.name} in ${stack.region}`],
    ['Source', stack.settings.source.map(safeUrl).join(', ')],
    ['Schedule', stack.settings.schedule + (stack.settings.live ? ', and a live run every 15 minutes' : '')],
    ['Results', await resultsText(store)],
    ...(await liveText(store)).map((text): Line => ['Live', text]),
    ...(await questionLines(stack, stored)),
    ...(await Promise.all(running.map((execution) => runningLine(stack, execution)))),
    ...(await lastRunLines(stack, await lastEnded(stack, executions, [...stored.keys()]))),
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

/** A line on the store's newest live run that has ended, if it has one. */
async function liveText({ ledger, objects }: Store): Promise<string[]> {
  const last = (await ledger.liveRuns(RECENT_RUNS)).find(({ status }) => status !== 'running');
  if (!last) return [];
  const newest = last.newestSegment ? `, up to segment ${last.newestSegment}` : '';
  const text = `last live run ${last.status} at ${timeText(last.endedAt)}${newest}; results: ${objects.locate(TODAY_KEY)}`;
  return [last.cause ? `${text}\n  ${last.cause}` : text];
}

async function questionLines(stack: Stack, stored: Map<string, Settings>): Promise<Line[]> {
  const lineOf = async (question: string): Promise<Line> => {
    const schedules = [
      ...(stack.questions.includes(question) && stack.settings.schedule !== 'off' ? ['scheduled'] : []),
      ...(stack.liveQuestions.includes(question) ? ['live'] : []),
    ];
    const title = schedules.length > 0 ? `${question} (${schedules.join(', ')})` : question;
    if (!stored.has(question)) return ['Question', `${title}: not run yet`];
    const store = awsStore({ ...stack, question });
    const [last] = await store.ledger.runs(1);
    const asks = stored.get(question)?.question?.text ?? questionInWords(PLAIN);
    const upTo = last?.newestDay ? `, up to ${last.newestDay}` : '';
    const lastRun = last ? [`last run ${last.status}${upTo}; results: ${await resultsText(store)}`] : [];
    return ['Question', [`${title}: ${asks}`, ...lastRun, ...(await liveText(store))].join('\n  ')];
  };
  return Promise.all([...new Set([...stack.questions, ...stored.keys()])].sort().map(lineOf));
}

const timeText = (time = ''): string => time.replace(/\.\d+/, '');
const titleOf = ({ name, question }: Execution): string => (question ? `${name} (${question})` : name);

async function runningLine(stack: Stack, execution: Execution): Promise<Line> {
  const { name, startedAt, question } = execution;
  const age = durationText(Math.max(0, Date.now() - Date.parse(startedAt)) / 1000);
  return ['Running', `${titleOf(execution)}, for ${age}: ${await progressOf(awsStore({ ...stack, question }), name)}`];
}

/**
 * The newest execution that has ended and is no live run. Only its input tells, and a day has hundreds of live runs. So
 * an execution that succeeded is looked at only if a ledger has it among the other runs.
 */
async function lastEnded(stack: Stack, executions: Executions, questions: string[]): Promise<Execution | undefined> {
  const stores = [undefined, ...questions].map((question) => awsStore({ ...stack, question }));
  const records = await Promise.all(stores.map(({ ledger }) => ledger.runs(RECENT_RUNS)));
  const recorded = new Set(records.flat().map(({ execution }) => execution));
  for await (const { name, status } of executions.all()) {
    if (status === 'running' || (status === 'succeeded' && !recorded.has(name))) continue;
    const execution = await executions.describe(name);
    if (execution && !execution.live) return execution;
  }
  return undefined;
}

async function lastRunLines(stack: Stack, last: Execution | undefined): Promise<Line[]> {
  if (!last) return [['Last run', 'none has ended in the last 90 days']];
  const record = await runOf(awsStore({ ...stack, question: last.question }), last.name);
  const lines: Line[] = [['Last run', `${titleOf(last)} ${last.status} at ${timeText(last.endedAt)}`]];
  if (record?.newestDay) lines.push(['Up to', record.newestDay]);
  for (const warning of record?.warnings ?? []) lines.push(['Warning', warning]);
  if (last.status !== 'succeeded') lines.push(['Cause', causeOf(last)]);
  return lines;
}

// The generated parts of the docs, as Markdown.

import {
  assumptionsGrid,
  clustersGrid,
  type Grid,
  linesGrid,
  monthlyText,
  plansGrid,
  summaryGrid,
} from '../../cli/cost/grids.ts';
import { sizeText } from '../../shared/base/text.ts';
import { type AssumptionName, type Assumptions, assume, CALIBRATION } from '../../shared/cost/assumptions.ts';
import type { Goal } from '../../shared/cost/choose.ts';
import { cheapestOfEachReport, FLAGS } from '../../shared/cost/clusters.ts';
import {
  type Choice,
  type Comparison,
  type CostQuestion,
  DEFAULT_LIMITS,
  estimateCost,
  planOf,
} from '../../shared/cost/comparison.ts';
import { dollars, secondsText } from '../../shared/cost/figures.ts';
import { questionOf } from '../../shared/model/question.ts';

const answers = new Map<string, Comparison>();

/** The docs take the benchmark's day for today, so that they change only when the measurements do. */
export function modelled(question: CostQuestion = {}): Comparison {
  const key = JSON.stringify(question);
  if (!answers.has(key))
    answers.set(key, estimateCost({ ...question, deadlineSeconds: 1e9, today: CALIBRATION.measuredOn }));
  return answers.get(key) as Comparison;
}

const ALL_OF_GDELT: CostQuestion = { workload: 'all', connections: 64, budgetUsd: 3 };

const WORKLOADS: Record<string, CostQuestion> = {
  '--budget 0.25': { budgetUsd: 0.25 },
  '--origin own': { origin: 'own' },
  '--concurrency 8': { concurrency: 8 },
  '--workload year': { workload: 'year' },
  '--workload recent --budget 2': { workload: 'recent', budgetUsd: 2 },
  '--workload recent --budget 2 --connections 64': { workload: 'recent', budgetUsd: 2, connections: 64 },
  '--workload all --budget 3 --connections 64': ALL_OF_GDELT,
};

const QUESTIONS: Record<string, CostQuestion> = {
  '--origin table --field outlets': { origin: 'table', question: questionOf({ field: 'outlets' }) },
  "--origin table --label 'Tesla=org:Tesla' --tone": {
    origin: 'table',
    question: questionOf({ label: ['Tesla=org:Tesla'], tone: true }),
  },
  '--origin table --field persons --country India': {
    origin: 'table',
    question: questionOf({ field: 'persons', country: ['India'] }),
  },
  '--origin table --field themes': { origin: 'table', question: questionOf({ field: 'themes' }) },
  '--origin table --field persons,persons': { origin: 'table', question: questionOf({ field: 'persons,persons' }) },
  '--field themes --mean c6.4': { question: questionOf({ field: 'themes', mean: ['c6.4'] }) },
};

const DOUBTS: Partial<Assumptions>[] = [{ cpuSpeed: 0.5 }, { networkMbPerSecond: 60 }, { stragglerSlowdown: 2 }];

/** Those that move the result most. `cost --assumptions` has them all. */
const MAIN_ASSUMPTIONS: AssumptionName[] = [
  'count.csvMbPerCpuSecond',
  'count.peakMb',
  'networkMbPerSecond',
  'childAllowance',
  'stragglerShare',
  'stragglerSlowdown',
  'largestDay',
  'spillBytes',
  'feedMbPerSecond',
];

const timeAndCost = ({ seconds, usd }: Choice): string => `${secondsText(seconds)}, ${dollars(usd)}`;

function table({ head, rows, textColumns }: Grid): string {
  const rule = head.map((_, column) => (textColumns.includes(column) ? '---' : '--:'));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

const archivePlans = (): Record<Goal, Choice> => ({
  fastest: planOf(modelled(), 'fastest'),
  cheapest: planOf(modelled(), 'cheapest'),
});
const scheduledRun = (workload: string): Choice => planOf(modelled({ workload }), 'cheapest');

/** Each is worked out only when it is asked for, since a search for a plan takes about a second. */
export const BLOCKS: Record<string, () => string> = {
  headline: () => table(headlineGrid()),
  keeping: () => keepingText(modelled(), modelled({ keepArticles: true })),
  plans: () => table(only(plansGrid(archivePlans()), /^(time|cost|bottleneck|memory|batches|time in .*)$/)),
  lines: () => table(only(linesGrid(archivePlans()), /count|transitions|PUT|writes|total/)),
  monthly: () => `Each month, a stack that holds those days then costs ${monthlyText(modelled().monthly)}.`,
  scheduled() {
    const [daily, live] = [scheduledRun('daily'), scheduledRun('live')];
    return [
      `- A daily run takes ${secondsText(daily.seconds)} and costs ${dollars(daily.usd)}.`,
      `- A live run takes ${secondsText(live.seconds)} from its start, and costs ${dollars(live.usd)}.`,
      `- Each month, besides its daily runs, a stack with live runs costs ${monthlyText(modelled({ workload: 'live' }).monthly)}.`,
    ].join('\n');
  },
  workloads: () => table(questionsGrid('options', WORKLOADS)),
  questions: () => table(questionsGrid('options', QUESTIONS)),
  doubts: () => table(questionsGrid('if', Object.fromEntries(DOUBTS.map((assume) => [flagOf(assume), { assume }])))),
  services() {
    const { services } = modelled({ keepArticles: true });
    return services.map(({ label, usd, note }) => `- ${label}: ${dollars(usd)}. ${note}`).join('\n');
  },
  clusters() {
    const best = cheapestOfEachReport(modelled().clusters);
    const flags = [...new Set(best.flatMap((run) => run.flags))].map((flag) => `- \`${flag}\`: ${FLAGS[flag]}`);
    return `${table(columns(clustersGrid(best), /run|workers|time|published|repriced|flags/))}\n\n${flags.join('\n')}`;
  },
  assumptions: () => table(only(assumptionsGrid(assume()), new RegExp(`^(${MAIN_ASSUMPTIONS.join('|')})$`))),
};

function headlineGrid(): Grid {
  const [{ fastest, cheapest }, all, live] = [archivePlans(), modelled(ALL_OF_GDELT), scheduledRun('live')];
  const everything = `All of GDELT to ${CALIBRATION.measuredOn}, ${sizeText(all.workload.textBytes)}, 64 connections`;
  const plans = {
    [`Our fastest plan within $${DEFAULT_LIMITS.usd.toFixed(2)}, 3.7 TB`]: fastest,
    'Our cheapest plan, 3.7 TB': cheapest,
    'A further question (themes), from kept articles': modelled({ keepArticles: true }).further as Choice,
    [everything]: planOf(all, 'fastest'),
    'A daily run': scheduledRun('daily'),
  };
  const grid = summaryGrid(plans, modelled().clusters);
  const usd = monthlyUsd(modelled({ workload: 'live' }), 'live runs');
  const range = live.range.usd.map((each) => dollars((each * usd) / live.usd)).join(' to ');
  const month = ['A month of live runs', 'modelled', `${secondsText(live.seconds)} each`, dollars(usd), range];
  return { ...grid, rows: grid.rows.toSpliced(-1, 0, month) };
}

const monthlyUsd = ({ monthly }: Comparison, item: string): number =>
  monthly.lines.find((line) => line.item === item)?.usd ?? 0;

/** Sets the cheapest plans side by side, and then the fastest within the usual budget. */
function keepingText(archive: Comparison, kept: Comparison): string {
  const question = questionOf({ field: 'themes' });
  const [fromTable, fromSegments] = [modelled({ origin: 'table', question }), modelled({ question })];
  const cheapest = (comparison: Comparison): string => dollars(planOf(comparison, 'cheapest').usd);
  const fastest = (comparison: Comparison): string => secondsText(planOf(comparison, 'fastest').seconds);
  return [
    `Modelled on the 3.7 TB, keeping the articles raises the cheapest first run from ${cheapest(archive)} to ${cheapest(kept)},`,
    `and the table costs ${dollars(monthlyUsd(kept, 'article table'))} a month to store.`,
    `A further question about themes then costs as little as ${cheapest(fromTable)} instead of ${cheapest(fromSegments)},`,
    `or takes as little as ${fastest(fromTable)} instead of ${fastest(fromSegments)}.`,
  ].join('\n');
}

function columns({ head, rows, textColumns }: Grid, titles: RegExp): Grid {
  const kept = head.flatMap((title, column) => (titles.test(title) ? column : []));
  const cut = (cells: string[]): string[] => kept.map((column) => cells[column] ?? '');
  return { head: cut(head), rows: rows.map(cut), textColumns: textColumns.map((column) => kept.indexOf(column)) };
}

const only = (grid: Grid, first: RegExp): Grid => ({
  ...grid,
  rows: grid.rows.filter(([name = '']) => first.test(name)),
});
const flagOf = (assume: Partial<Assumptions>): string => `--assume ${Object.entries(assume)[0]?.join('=')}`;

/** Where no plan is within the usual budget, the nearest stands in. */
function questionsGrid(title: string, questions: Record<string, CostQuestion>): Grid {
  const rows = Object.entries(questions).map(([options, question]) => {
    const answer = modelled(question);
    const [fastest, cheapest] = [planOf(answer, 'fastest'), planOf(answer, 'cheapest')];
    return [`\`${options}\``, sizeText(answer.workload.bytes), timeAndCost(fastest), timeAndCost(cheapest)];
  });
  return { head: [title, 'read', 'fastest plan', 'cheapest plan'], rows, textColumns: [0] };
}

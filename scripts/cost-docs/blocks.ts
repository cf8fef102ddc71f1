// The generated parts of the docs, as Markdown.

import { sizeText } from '../../shared/base/text.ts';
import type { AssumptionName, Assumptions } from '../../shared/cost/assumptions.ts';
import { cheapestOfEachReport, FLAGS } from '../../shared/cost/clusters.ts';
import {
  type Choice,
  type Comparison,
  type CostQuestion,
  DEFAULT_LIMITS,
  estimateCost,
  FURTHER_USD,
  type Goal,
} from '../../shared/cost/comparison.ts';
import { dollars, secondsText } from '../../shared/cost/figures.ts';
import {
  assumptionsGrid,
  clustersGrid,
  type Grid,
  linesGrid,
  plansGrid,
  servicesGrid,
  summaryGrid,
} from '../../shared/cost/grids.ts';

const WORKLOADS: Record<string, CostQuestion> = {
  '--workload daily': { workload: 'daily' },
  '--workload year': { workload: 'year' },
  '--workload year --origin feed': { workload: 'year', origin: 'feed' },
  '--budget 0.25': { budgetUsd: 0.25 },
  '--origin own': { origin: 'own' },
  '--concurrency 8': { concurrency: 8 },
};

const DOUBTS: Partial<Assumptions>[] = [
  { cpuSpeed: 0.5 },
  { networkMbPerSecond: 60 },
  { stragglerSlowdown: 2 },
  { retryShare: 0.05 },
];

/** Those that move the result most. `cost --assumptions` has them all. */
const MAIN_ASSUMPTIONS: AssumptionName[] = [
  'count.csvMbPerCpuSecond',
  'count.peakMb',
  'networkMbPerSecond',
  'childAllowance',
  'stragglerShare',
  'stragglerSlowdown',
  'retryShare',
  'largestDay',
  'spillBytes',
  'feedMbPerSecond',
];

export const planOf = ({ plans, nearest }: Comparison, goal: Goal): Choice => (plans[goal] ?? nearest[goal]) as Choice;
const timeAndCost = ({ seconds, usd }: Choice): string => `${secondsText(seconds)}, ${dollars(usd)}`;

function table({ head, rows, textColumns }: Grid): string {
  const rule = head.map((_, column) => (textColumns.includes(column) ? '---' : '--:'));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

export function blocksOf(archive: Comparison): Record<string, string> {
  const { monthly, services, clusters, assumptions } = archive;
  const plans = { fastest: planOf(archive, 'fastest'), cheapest: planOf(archive, 'cheapest') };
  const kept = estimateCost({ keepArticles: true });
  const tableUsd = kept.monthly.usd - monthly.usd;
  const withinBudget = (kept.further as Choice).usd <= FURTHER_USD;
  const furtherPlan = withinBudget ? `fastest plan within $${FURTHER_USD.toFixed(2)}` : 'cheapest plan';
  const headline = {
    [`Our fastest plan within $${DEFAULT_LIMITS.usd.toFixed(2)}, 3.7 TB`]: plans.fastest,
    'Our cheapest plan, 3.7 TB': plans.cheapest,
    'A further question, from kept articles': kept.further as Choice,
    'A daily run': planOf(estimateCost({ workload: 'daily' }), 'cheapest'),
  };
  const best = cheapestOfEachReport(clusters);
  const flags = [...new Set(best.flatMap((run) => run.flags))].map((flag) => `- \`${flag}\`: ${FLAGS[flag]}`);
  return {
    headline: table(summaryGrid(headline, clusters)),
    plans: table(only(plansGrid(plans), /^(time|cost|bottleneck|memory|batches|time in .*)$/)),
    lines: table(only(linesGrid(plans), /count|transitions|PUT|writes|retries|total/)),
    monthly: `${dollars(monthly.usd)} a month: ${monthly.lines.map(({ item, usd }) => `${item} ${dollars(usd)}`).join(', ')}.`,
    workloads: table(questionsGrid('options', WORKLOADS)),
    doubts: table(questionsGrid('if', Object.fromEntries(DOUBTS.map((assume) => [flagOf(assume), { assume }])))),
    services: table(servicesGrid(services)),
    articles: table({
      head: ['3.7 TB, modelled', 'time', 'cost'],
      rows: [
        row('Counting and keeping the articles, the cheapest plan', planOf(kept, 'cheapest')),
        row('Storing the table for a month', { usd: tableUsd }),
        row(`A further question from it, the ${furtherPlan}`, kept.further as Choice),
        ...kept.services.map((service) => row(`That question by ${service.label}`, service)),
      ],
      textColumns: [0],
    }),
    clusters: `${table(clustersGrid(best))}\n\n${flags.join('\n')}`,
    assumptions: table(only(assumptionsGrid(assumptions), new RegExp(`^(${MAIN_ASSUMPTIONS.join('|')})$`))),
  };
}

const row = (title: string, { seconds, usd }: { seconds?: number; usd: number }): string[] => [
  title,
  seconds ? secondsText(seconds) : '',
  dollars(usd),
];
const only = (grid: Grid, first: RegExp): Grid => ({
  ...grid,
  rows: grid.rows.filter(([name = '']) => first.test(name)),
});
const flagOf = (assume: Partial<Assumptions>): string => `--assume ${Object.entries(assume)[0]?.join('=')}`;

/** Where no plan is within the usual budget, the nearest stands in. */
function questionsGrid(title: string, questions: Record<string, CostQuestion>): Grid {
  const rows = Object.entries(questions).map(([options, question]) => {
    const answer = estimateCost({ ...question, deadlineSeconds: 1e9 });
    const [fastest, cheapest] = [planOf(answer, 'fastest'), planOf(answer, 'cheapest')];
    return [`\`${options}\``, sizeText(answer.workload.bytes), timeAndCost(fastest), timeAndCost(cheapest)];
  });
  return { head: [title, 'read', 'fastest plan', 'cheapest plan'], rows, textColumns: [0] };
}

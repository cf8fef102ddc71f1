// The generated parts of the docs, as Markdown.

import { sizeText } from '../../shared/base/text.ts';
import { type Assumptions, CALIBRATION } from '../../shared/cost/assumptions.ts';
import { type ClusterRun, cheapestOfEachReport, clusterName, FLAGS, REPORTS } from '../../shared/cost/clusters.ts';
import {
  type Choice,
  type Comparison,
  type CostQuestion,
  DEFAULT_LIMITS,
  estimateCost,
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
} from '../../shared/cost/grids.ts';

const TARGETS = { fastestSeconds: 120, cheapestUsd: 0.2, dailyUsd: 0.01 };

const WORKLOADS: Record<string, CostQuestion> = {
  '--workload daily': { workload: 'daily' },
  '--workload day': { workload: 'day' },
  '--workload month': { workload: 'month' },
  '--workload year': { workload: 'year' },
  '--workload year --origin feed': { workload: 'year', origin: 'feed' },
  '--origin own': { origin: 'own' },
  '--origin other-region': { origin: 'other-region' },
  '--concurrency 8': { concurrency: 8 },
};

const DOUBTS: Partial<Assumptions>[] = [
  { cpuSpeed: 2 },
  { cpuSpeed: 0.75 },
  { networkMbPerSecond: 60 },
  { largestDay: 2.87 },
  { stragglerSlowdown: 2 },
  { mapSeconds: 5 },
];

export const planOf = ({ plans, nearest }: Comparison, goal: Goal): Choice => (plans[goal] ?? nearest[goal]) as Choice;
/** A tenth under the cheapest cluster's published cost: the plan that is to beat every cluster on both counts. */
const RIVAL_BUDGET_USD = 0.35;
export const rivalPlan = (): Choice => planOf(estimateCost({ budgetUsd: RIVAL_BUDGET_USD }), 'fastest');
const timeAndCost = ({ seconds, usd }: Pick<Choice, 'seconds' | 'usd'>): string =>
  `${secondsText(seconds)}, ${dollars(usd)}`;
const list = (items: string[]): string => items.map((item) => `- ${item}`).join('\n');

function table({ head, rows, textColumns }: Grid): string {
  const rule = head.map((_, column) => (textColumns.includes(column) ? '---' : '--:'));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

export function blocksOf(archive: Comparison): Record<string, string> {
  const { monthly, services, clusters, assumptions, prices } = archive;
  const plans = { fastest: planOf(archive, 'fastest'), cheapest: planOf(archive, 'cheapest') };
  const daily = estimateCost({ workload: 'daily' });
  const { cpu, node, platform } = CALIBRATION.machine;
  const { instances, region, date, source, ...amounts } = prices;
  return {
    headline: table(headlineGrid(plans, planOf(daily, 'cheapest'), clusters)),
    targets: table(targetsGrid(archive, planOf(daily, 'cheapest'))),
    plans: table(plansGrid(plans)),
    lines: table(linesGrid(plans)),
    monthly: table(linesGrid({ 'the archive': monthly, 'all of GDELT': daily.monthly })),
    workloads: table(workloadsGrid()),
    doubts: table(doubtsGrid()),
    services: `${table(servicesGrid(services))}\n\n${list(services.map(({ label, note }) => `${label}: ${note}`))}`,
    clusters: `${table(clustersGrid(clusters))}\n\n${list(Object.entries(FLAGS).map(([flag, text]) => `\`${flag}\`: ${text}`))}`,
    reports: table({
      head: ['report', 'credit', 'its rule'],
      rows: Object.entries(REPORTS).map(([name, { credit, rule }]) => [name, credit, rule]),
      textColumns: [0, 1, 2],
    }),
    assumptions: `The benchmark ran on ${CALIBRATION.measuredOn}: ${cpu}, ${platform}, Node ${node}.\n\n${table(assumptionsGrid(assumptions))}`,
    prices: `For ${region}, gathered ${date} from ${source}.\n\n${table({
      head: ['key', 'US dollars'],
      rows: Object.entries(amounts).map(([key, usd]) => [`\`${key}\``, `${usd}`]),
      textColumns: [0],
    })}`,
  };
}

function headlineGrid(plans: Record<Goal, Choice>, daily: Choice, clusters: readonly ClusterRun[]): Grid {
  const ours = (name: string, { seconds, usd, halfSpeed }: Choice): string[] => {
    return [
      name,
      'modelled',
      secondsText(seconds),
      dollars(usd),
      `${timeAndCost(halfSpeed)} with the CPU at half speed`,
    ];
  };
  const best = cheapestOfEachReport(clusters)[0] as ClusterRun;
  return {
    head: ['', 'kind', 'time', 'cost', ''],
    rows: [
      ours(`3.7 TB, our fastest plan within $${RIVAL_BUDGET_USD}`, rivalPlan()),
      ours(`3.7 TB, our fastest plan within $${DEFAULT_LIMITS.usd.toFixed(2)}`, plans.fastest),
      ours('3.7 TB, our cheapest plan', plans.cheapest),
      [
        `3.7 TB, the best Spark cluster (${clusterName(best)})`,
        'published',
        secondsText(best.seconds ?? 0),
        dollars(best.publishedUsd ?? 0),
        `${dollars(best.repricedUsd ?? 0)} at on-demand prices`,
      ],
      ours('A daily run', daily),
    ],
    textColumns: [0, 1, 4],
  };
}

function targetsGrid(archive: Comparison, daily: Choice): Grid {
  const row = (name: string, plan: Choice | null, field: 'seconds' | 'usd', most: number): string[] => {
    const show = field === 'usd' ? dollars : secondsText;
    const verdict = (value = Infinity): string =>
      plan ? `${show(value)}: ${value <= most ? 'met' : '**missed**'}` : '**no plan**';
    return [name, show(most), verdict(plan?.[field]), verdict(plan?.halfSpeed[field])];
  };
  return {
    head: ['target', 'at most', 'modelled', 'the same plan, CPU at half speed'],
    rows: [
      row(
        `3.7 TB, fastest within ${dollars(DEFAULT_LIMITS.usd)}`,
        archive.plans.fastest,
        'seconds',
        TARGETS.fastestSeconds,
      ),
      row('3.7 TB, cheapest', archive.plans.cheapest, 'usd', TARGETS.cheapestUsd),
      row('A daily run', daily, 'usd', TARGETS.dailyUsd),
    ],
    textColumns: [0],
  };
}

function workloadsGrid(): Grid {
  const rows = Object.entries(WORKLOADS).map(([options, question]) => {
    const answer = estimateCost({ ...question, deadlineSeconds: Number.MAX_SAFE_INTEGER });
    const plan = planOf(answer, 'cheapest');
    return [
      `\`${options}\``,
      sizeText(answer.workload.bytes),
      timeAndCost(plan),
      timeAndCost(plan.halfSpeed),
      plan.bottleneck,
    ];
  });
  return { head: ['options', 'read', 'cheapest plan', 'CPU at half speed', 'bottleneck'], rows, textColumns: [0, 4] };
}

function doubtsGrid(): Grid {
  const rows = DOUBTS.map((assume) => {
    const answer = estimateCost({ assume });
    const flag = Object.entries(assume).map(([name, value]) => `\`--assume ${name}=${value}\``);
    return [`${flag}`, timeAndCost(planOf(answer, 'fastest')), timeAndCost(planOf(answer, 'cheapest'))];
  });
  return { head: ['if', 'fastest plan', 'cheapest plan'], rows, textColumns: [0] };
}

// The readable form of a comparison.

import { durationText, plural, printable, sizeText } from '../../shared/base/text.ts';
import type { Goal, Limits } from '../../shared/cost/choose.ts';
import { clusterName, FLAGS, type OwnCluster, REPORTS } from '../../shared/cost/clusters.ts';
import { type Choice, type Comparison, planOf, type Service } from '../../shared/cost/comparison.ts';
import { dollars, quantityText, secondsText } from '../../shared/cost/figures.ts';
import { clustersGrid, linesGrid, monthlyText, plansGrid, section, summaryGrid } from './grids.ts';

function limitsText({ seconds, usd }: Limits): string {
  const time =
    seconds === undefined ? [] : [seconds < 1 ? `${seconds} s` : durationText(seconds).replace(/ 0 \w+$/, '')];
  const money = usd === undefined ? [] : [`$${Number(usd.toFixed(2)) === usd ? usd.toFixed(2) : usd}`];
  return [...money, ...time].join(' and ');
}

export function noPlanText({ limits, nearest }: Comparison, goal: Goal): string {
  const { usd, seconds } = nearest[goal] as Choice;
  const closest = `The ${goal === 'fastest' ? 'cheapest' : 'fastest'} of all takes ${secondsText(seconds)} and costs ${dollars(usd)}`;
  return `No plan is within ${limitsText(limits[goal])}. ${closest}`;
}

/** The plan for each goal, or the nearest where there is none, by its name. */
function plansFor(comparison: Comparison, goals: readonly Goal[]): Record<string, Choice> {
  if (comparison.workload.live) return { 'live run': planOf(comparison, 'cheapest') };
  const nearest = { fastest: 'least cost', cheapest: 'least time' };
  return Object.fromEntries(
    goals.map((goal) => [comparison.plans[goal] ? goal : nearest[goal], planOf(comparison, goal)]),
  );
}

/** One screen: the plans for `goals`, the comparison, and the commands that run each plan. */
export function summarySections(
  comparison: Comparison,
  goals: readonly Goal[],
  commandsOf: (plan: Choice) => Record<string, string>,
): string[] {
  const { workload, plans, limits, further, monthly, clusters, services } = comparison;
  const shown = Object.entries(plansFor(comparison, goals));
  const titleOf = (name: string): string =>
    Object.hasOwn(limits, name) ? `Our ${name} plan within ${limitsText(limits[name as Goal])}` : `Our plan of ${name}`;
  const titled = Object.fromEntries(
    shown.map(([name, plan]) => [workload.live ? 'One live run' : titleOf(name), plan]),
  );
  if (further) titled['A further question (themes), from the table'] = further;
  const zipped = workload.textBytes > workload.bytes ? ` (${sizeText(workload.textBytes)} of text)` : '';
  const what = `${sizeText(workload.bytes)}${zipped} in ${plural(workload.segments, 'segment')} and ${plural(workload.days, 'day')}`;
  const commands = shown.flatMap(([name, plan]) => [`# ${name}`, ...Object.values(commandsOf(plan))]);
  return [
    section(
      `Modelled on AWS Lambda: ${what}`,
      workload.live ? summaryGrid(titled) : summaryGrid(titled, clusters, services),
      '',
      ...goals.flatMap((goal) => (plans[goal] ? [] : [`${noPlanText(comparison, goal)}.`])),
      `Each month${workload.live ? '' : ', besides'}: ${monthlyText(monthly)}.`,
      '--details gives every line, and --assumptions what the model takes on trust.',
    ),
    section('To run it', ...commands.map(printable)),
  ];
}

function serviceText({ label, usd, usdPerTb, wins, winsWithMonthly, note }: Service): string {
  const verdict = wins
    ? 'wins'
    : winsWithMonthly
      ? "wins once a month's standing costs are added to ours"
      : 'is dearer';
  return `${label} ${verdict}: ${dollars(usd)}, or ${dollars(usdPerTb)} per TB. ${note}`;
}

export function detailSections(comparison: Comparison, goals: readonly Goal[]): string[] {
  const { services, clusters, workload, prices } = comparison;
  const [shown, ours] = [plansFor(comparison, goals), planOf(comparison, 'cheapest')];
  const cheaper = clusters.filter(({ usdPerTb }) => usdPerTb !== null && usdPerTb < ours.usdPerTb);
  const wins = `${plural(cheaper.length, 'run costs', 'runs cost')} less per TB, as published, than our ${dollars(ours.usdPerTb)} for this workload.`;
  return [
    section('The plans', plansGrid(shown)),
    section('Line by line', linesGrid(shown), printable(`Prices: ${prices.region}, ${prices.date}.`)),
    section(`Query services, modelled on the same ${sizeText(workload.textBytes)}`, ...services.map(serviceText)),
    section(
      'Spark on EMR, as published',
      clustersGrid(clusters),
      ...(cheaper.length > 0 ? [wins] : []),
      '',
      "recomputed: the report's own hourly rate × its time. repriced: on-demand EC2 plus the EMR fee, master included.",
      'Cost per TB, cost × time ($·s) and idle cost follow the published cost.',
      ...Object.entries(FLAGS).map(([flag, meaning]) => `${flag}: ${meaning}`),
      '',
      ...Object.entries(REPORTS).map(([name, { credit, rule }]) => `${name}: ${credit}. Its rule: ${rule}.`),
    ),
  ];
}

export function ownClusterSection(cluster: OwnCluster): string {
  const { masterType, spotUsd, seconds, usdPerHour, usd, usdPerTb, usdSeconds } = cluster;
  const market = spotUsd === undefined ? 'on demand' : `at a Spot price of $${spotUsd}`;
  return section(
    'Your cluster',
    printable(
      `${clusterName(cluster)} ${market} and one ${masterType} master, with the EMR fee: ${dollars(usdPerHour)} an hour.`,
    ),
    `${durationText(seconds)} cost ${dollars(usd)}, which is ${dollars(usdPerTb)} per TB of this workload and ${quantityText(usdSeconds)} $·s.`,
  );
}

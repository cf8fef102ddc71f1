// The readable form of a comparison.

import { durationText, plural, printable, sizeText } from '../../shared/base/text.ts';
import type { Limits } from '../../shared/cost/choose.ts';
import { type ClusterRun, clusterName, FLAGS, type OwnCluster, REPORTS } from '../../shared/cost/clusters.ts';
import type { Choice, Comparison, Goal } from '../../shared/cost/comparison.ts';
import { dollars, quantityText, secondsText } from '../../shared/cost/figures.ts';
import { clustersGrid, type Grid, linesGrid, plansGrid, servicesGrid, summaryGrid } from '../../shared/cost/grids.ts';
import { styled } from '../output.ts';
import { renderTable } from '../tabular.ts';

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
function plansFor({ plans, nearest }: Comparison, goals: readonly Goal[]): Record<string, Choice> {
  const nameOf = (goal: Goal): string => (plans[goal] ? goal : goal === 'fastest' ? 'least cost' : 'least time');
  return Object.fromEntries(goals.map((goal) => [nameOf(goal), (plans[goal] ?? nearest[goal]) as Choice]));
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
  const titled = Object.fromEntries(shown.map(([name, plan]) => [titleOf(name), plan]));
  if (further) titled['A further question, from the table'] = further;
  const table = monthly.lines.find(({ item }) => item === 'article table');
  const zipped = workload.textBytes > workload.bytes ? ` (${sizeText(workload.textBytes)} of text)` : '';
  const what = `${sizeText(workload.bytes)}${zipped} in ${plural(workload.segments, 'segment')} and ${plural(workload.days, 'day')}`;
  const commands = shown.flatMap(([name, plan]) => [`# ${name}`, ...Object.values(commandsOf(plan))]);
  return [
    section(
      `Modelled on AWS Lambda: ${what}`,
      summaryGrid(titled, clusters, services),
      '',
      ...goals.flatMap((goal) => (plans[goal] ? [] : [`${noPlanText(comparison, goal)}.`])),
      `Each month, besides: ${dollars(monthly.usd)}${table ? `, of which the article table is ${dollars(table.usd)}` : ''}.`,
      '--details gives every line, and --assumptions what the model takes on trust.',
    ),
    section('To run it', ...commands.map(printable)),
  ];
}

export function detailSections(comparison: Comparison, goals: readonly Goal[]): string[] {
  const { monthly, prices } = comparison;
  const shown = plansFor(comparison, goals);
  const standing = monthly.lines.map(({ item, usd }) => `${item} ${dollars(usd)}`).join(', ');
  return [
    section('The plans', plansGrid(shown)),
    section(
      'Line by line',
      linesGrid(shown),
      printable(`Prices: ${prices.region}, ${prices.date}. Each month: ${standing}.`),
    ),
    ...rivalSections(comparison),
  ];
}

function rivalSections({ services, clusters, plans, nearest, workload }: Comparison): string[] {
  const ours = (plans.cheapest ?? nearest.cheapest) as Choice;
  const cheaper = clusters.filter(({ usdPerTb }) => usdPerTb !== null && usdPerTb < ours.usdPerTb);
  const wins = `${plural(cheaper.length, 'run costs', 'runs cost')} less per TB, as published, than our ${dollars(ours.usdPerTb)} for this workload.`;
  return [
    section(
      `Query services, modelled on the same ${sizeText(workload.textBytes)}`,
      servicesGrid(services),
      ...services.map(({ label, note }) => `${label}: ${note}`),
    ),
    section(
      'Spark on EMR, as published',
      clustersGrid(clusters),
      ...(cheaper.length > 0 ? [wins] : []),
      '',
      "recomputed: the report's own hourly rate × its time. repriced: on-demand EC2 plus the EMR fee, master included.",
      'Cost per TB, cost × time ($·s) and idle cost follow the published cost.',
      ...flagLines(clusters),
      '',
      ...Object.entries(REPORTS).map(([name, { credit, rule }]) => `${name}: ${credit}. Its rule: ${rule}.`),
    ),
  ];
}

function flagLines(runs: readonly ClusterRun[]): string[] {
  const used = new Set<string>(runs.flatMap(({ flags }) => flags));
  return Object.entries(FLAGS).flatMap(([flag, meaning]) => (used.has(flag) ? [`${flag}: ${meaning}`] : []));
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

/** A heading, then tables and lines of text. Text from the data must have been made printable. */
export function section(heading: string, ...parts: (Grid | string)[]): string {
  const texts = parts.map((part) => (typeof part === 'string' ? `${part}\n` : gridText(part)));
  return `${styled('bold', heading)}\n${texts.join('')}`;
}

function gridText({ head, rows, textColumns }: Grid): string {
  // `renderTable` puts a column to the right when its key holds a number.
  const columns = head.map((title, column) => ({
    key: textColumns.includes(column) ? ('text' as const) : ('row' as const),
    title,
    show: ({ row }: { row: number }): string => rows[row]?.[column] ?? '',
  }));
  return renderTable<{ row: number; text: string }>(
    columns,
    rows.map((_, row) => ({ row, text: '' })),
  );
}

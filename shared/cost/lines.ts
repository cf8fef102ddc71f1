// Prices what a run used, or would use. The estimate and the bill both go through here, so their lines match.

import type { Line } from '../model/bills.ts';
import { STEPS } from '../model/deployment.ts';
import type { StepName } from '../model/records.ts';
import type { Assumptions } from './assumptions.ts';
import type { Prices } from './prices.ts';
import type { Requests } from './requests.ts';
import { sum } from './workload.ts';

/** AWS's GB, for transfer, logs and storage. */
export const GIB = 2 ** 30;
const FREE_GB_SECONDS = 400_000;
const FREE_REQUESTS = 1e6;
/** An execution's start and end are billed as transitions. */
const PARENT_ALLOWANCE = 2;

export const SOURCE_ITEMS = {
  gets: 'source bucket GET',
  lists: 'source bucket LIST',
  transfer: 'transfer from another region',
} as const;

/** The machine's way through its states. A Distributed Map reads its list from S3, and has `children`. */
export type Route = Record<'maps' | 'children' | 'batches' | 'groups', number>;

/** A run has a first state, a choice and a last. A Map is followed by a choice, and a second Map by one state more. */
export const statesOf = ({ maps, children, batches, groups }: Route): number =>
  3 + Math.max(0, 3 * maps - 1) + children + batches + (groups && 1 + groups);

export function byStep<Value>(of: (step: StepName) => Value): Record<StepName, Value> {
  return { plan: of('plan'), count: of('count'), reduce: of('reduce'), publish: of('publish') };
}

export interface Consumption {
  gbSeconds: Record<StepName, number>;
  invocations: number;
  route: Route;
  /** Only an estimate has them: a call that died left no record. */
  retries?: { calls: number; gbSeconds: number };
  /** Of the store, and with the Maps' own reads left out. */
  requests: Requests;
  /** Only what the user pays for. */
  source: Record<keyof typeof SOURCE_ITEMS, number>;
}

export interface Pricing {
  prices: Prices;
  assumptions: Assumptions;
  /** Takes the month's free Lambda time and requests as all unused. */
  freeTier?: boolean;
}

export const totalOf = (lines: readonly Line[]): number => sum(lines, ({ usd }) => usd);

export function lineOf(item: string, quantity: number, unit: string, usdEach: number): Line {
  return { item, quantity, unit, usd: quantity * usdEach };
}

export function linesOf(used: Consumption, { prices, assumptions, freeTier }: Pricing): Line[] {
  const { gbSeconds, invocations, route, retries, requests, source } = used;
  const count = (names: RegExp): number => sum(Object.entries(requests), ([name, n]) => (names.test(name) ? n : 0));
  const transitions = statesOf(route) + PARENT_ALLOWANCE + route.children * assumptions.childAllowance;
  const [read, write] = [prices.s3ThousandReads / 1e3, prices.s3ThousandWrites / 1e3];
  const invocation = prices.lambdaMillionRequests / 1e6;
  const lines = [
    ...STEPS.map((step) => lineOf(`Lambda ${step}`, gbSeconds[step], 'GB-s', prices.lambdaGbSecond)),
    lineOf('Lambda requests', invocations, 'requests', invocation),
    lineOf('state transitions', transitions, 'transitions', prices.thousandTransitions / 1e3),
    lineOf('S3 GET and HEAD', route.maps + count(/^s3.(Get|Head)/), 'requests', read),
    lineOf('S3 PUT and LIST', count(/^s3.(Put|List|.*Upload)/), 'requests', write),
    lineOf(SOURCE_ITEMS.gets, source.gets, 'requests', read),
    lineOf(SOURCE_ITEMS.lists, source.lists, 'requests', write),
    lineOf(SOURCE_ITEMS.transfer, source.transfer, 'GB', prices.transferGb),
    lineOf('DynamoDB reads', count(/readUnits/), 'units', prices.dynamodbMillionReads / 1e6),
    lineOf('DynamoDB writes', count(/writeUnits/), 'units', prices.dynamodbMillionWrites / 1e6),
    lineOf('logs', (invocations * assumptions.logBytesPerCall) / 2 ** 20, 'MB', prices.logsGb / 1024),
  ];
  if (retries) {
    const usd =
      retries.gbSeconds * prices.lambdaGbSecond + retries.calls * (invocation + prices.thousandTransitions / 1e3);
    lines.push({ item: 'retries', quantity: retries.calls, unit: 'calls', usd });
  }
  if (!freeTier) return lines;
  const allGbSeconds = sum(STEPS, (step) => gbSeconds[step]);
  return [
    ...lines,
    lineOf('free Lambda time', Math.min(allGbSeconds, FREE_GB_SECONDS), 'GB-s', -prices.lambdaGbSecond),
    lineOf('free Lambda requests', Math.min(invocations, FREE_REQUESTS), 'requests', -invocation),
  ];
}

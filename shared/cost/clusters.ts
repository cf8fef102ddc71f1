// The published runs, recomputed and repriced, and a user's own cluster.

import { UsageError } from '../base/errors.ts';
import { type InstancePrice, LIST_PRICES, type Prices } from './prices.ts';
import { DATA_BYTES, PUBLISHED_RUNS, type REPORTS } from './published.ts';

const HOUR = 3600;
export const TB = 1e12;
/** For a report that names none: the cheapest on the list, and the one that report B used. */
export const DEFAULT_MASTER = 'm4.large';
/** What the course prescribed, for the report that names no cluster. */
const PRESCRIBED = { workerType: 'c4.8xlarge', workers: 20 };

export const FLAGS = {
  derived:
    'The report only plots its times, so this one is its cost ÷ its hourly rate, and recomputing it proves nothing.',
  master: `No master is named. The repricing assumes one ${DEFAULT_MASTER}.`,
  rate: "The hourly rate is not what the report's own rule gives at list prices.",
  workers: 'Its table of costs calls the workers c5.9xlarge, but its text and its EC2 total say c5.4xlarge.',
  feeOnly: 'The rate is about the EMR fee alone: it leaves out the EC2 instances and the master.',
  cluster: `No cluster is named. The repricing assumes the ${PRESCRIBED.workers} ${PRESCRIBED.workerType} that the course prescribed.`,
  unfinished: 'The run never finished.',
};
type Flag = keyof typeof FLAGS;

interface Cluster {
  workerType: string;
  workers: number;
  masterType: string;
  /** A worker's EC2 price an hour, in place of on-demand. */
  spotUsd?: number;
}

/** `null` is a figure that is not known. */
export interface ClusterRun extends Cluster {
  id: string;
  report: keyof typeof REPORTS;
  label: string;
  bytes: number;
  seconds: number | null;
  publishedUsd: number | null;
  /** The report's own hourly rate × its time. */
  recomputedUsd: number | null;
  /** On-demand EC2 plus the EMR fee, master included. */
  repricedUsd: number | null;
  /** These three follow the published cost. */
  usdPerTb: number | null;
  usdSeconds: number | null;
  idleUsd: number | null;
  repricedUsdPerTb: number | null;
  idleShare: number | null;
  completed: boolean;
  flags: Flag[];
}

/** EC2 plus the EMR fee, for the workers and an on-demand master. */
function hourlyUsd({ workerType, workers, masterType, spotUsd }: Cluster, { instances }: Prices): number {
  const priceOf = (type: string): InstancePrice => {
    if (Object.hasOwn(instances, type)) return instances[type] as InstancePrice;
    const known = Object.keys(instances).join(', ');
    throw new UsageError(`there is no price for ${type}. Add it with --prices, or choose from ${known}`);
  };
  const [worker, master] = [priceOf(workerType), priceOf(masterType)];
  return workers * ((spotUsd ?? worker.ec2) + worker.emr) + master.ec2 + master.emr;
}

export interface OwnCluster extends Cluster {
  seconds: number;
  usdPerHour: number;
  usd: number;
  usdPerTb: number;
  usdSeconds: number;
}

/** A user's cluster, which is taken to count `bytes` in `seconds`. */
export function priceCluster(cluster: Cluster, seconds: number, bytes: number, prices: Prices): OwnCluster {
  const usdPerHour = hourlyUsd(cluster, prices);
  const usd = (usdPerHour * seconds) / HOUR;
  return { ...cluster, seconds, usdPerHour, usd, usdPerTb: bytes && (usd * TB) / bytes, usdSeconds: usd * seconds };
}

const product = (a: number | null, b: number | null): number | null => (a === null || b === null ? null : a * b);

export function publishedRuns(prices: Prices): ClusterRun[] {
  return PUBLISHED_RUNS.map((row) => {
    const [id, report, label, data, workerType, workers, masterType, time, rate, usd, idleShare, completed] = row;
    const named = workerType && workers ? { workerType, workers } : undefined;
    const cluster = { ...(named ?? PRESCRIBED), masterType: masterType ?? DEFAULT_MASTER };
    const seconds = time ?? (usd && rate ? (usd / rate) * HOUR : null);
    const repricedUsd = product(seconds, hourlyUsd(cluster, prices) / HOUR);
    const applies: Record<Flag, boolean> = {
      derived: time === null && seconds !== null,
      master: masterType === null,
      // Only report C's rule can be followed from list prices. The others rest on Spot prices, or on none.
      rate: report === 'C' && Math.abs(hourlyUsd(cluster, LIST_PRICES) - (rate ?? 0)) > 0.01,
      workers: id === 'C4',
      feeOnly: report === 'D',
      cluster: !named,
      unfinished: !completed,
    };
    const bytes = DATA_BYTES[data];
    return {
      id,
      publishedUsd: usd,
      recomputedUsd: product(seconds, product(rate, 1 / HOUR)),
      repricedUsd,
      seconds,
      report,
      label,
      ...cluster,
      bytes,
      usdPerTb: product(usd, TB / bytes),
      repricedUsdPerTb: product(repricedUsd, TB / bytes),
      usdSeconds: product(usd, seconds),
      idleShare,
      idleUsd: product(usd, idleShare),
      completed,
      flags: (Object.keys(FLAGS) as Flag[]).filter((flag) => applies[flag]),
    };
  });
}

export const clusterName = ({ workers, workerType }: Cluster): string => `${workers} × ${workerType}`;

/** Each report's cheapest run over all the data. */
export function cheapestOfEachReport(runs: readonly ClusterRun[]): ClusterRun[] {
  const priced = runs.filter(({ bytes, publishedUsd }) => bytes === DATA_BYTES.all && publishedUsd !== null);
  priced.sort((a, b) => (a.publishedUsd ?? 0) - (b.publishedUsd ?? 0));
  return priced.filter((run) => priced.find(({ report }) => report === run.report) === run);
}

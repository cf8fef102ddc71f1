// Spark-on-EMR runs of this same job, as five reports on TU Delft's course ET4310 published them in 2018 and 2019.
// Each is recomputed and repriced here, as a user's own cluster can be.

import { UsageError } from '../base/errors.ts';
import { type InstancePrice, LIST_PRICES, type Prices } from './prices.ts';

export const REPORTS = {
  A: {
    credit: 'Eriksson and Hagenaars, "Processing the GDELT GKG the cheap way!"',
    rule: 'Spot in us-east-2, evidently with no EMR fee and no master',
  },
  B: { credit: 'yapkan/ET4310', rule: 'time × (0.13 for the master + workers × (Spot + 0.27))' },
  C: { credit: 'Yeh and Dev, Lab 2 report', rule: 'time × (on-demand + EMR fee)' },
  D: { credit: '"Minimizing idleness in Spark Clusters"', rule: 'time × workers × 0.27, or 0.108 for c5.2xlarge' },
  E: { credit: 'Yin and Eloi, Lab 2 blog', rule: 'no cost given' },
};

/** Report A gives the year, and says that all the data is 4.6 years' worth. A month is taken as a twelfth. */
export const DATA_BYTES = { month: 804.9e9 / 12, year: 804.9e9, all: 3.7e12 };
/** As report D counted them. */
export const ARCHIVE_SEGMENTS = 157_378;

/** `null` is a figure that the report does not give. */
type Row = [
  id: string,
  report: keyof typeof REPORTS,
  label: string,
  data: keyof typeof DATA_BYTES,
  workerType: string | null,
  workers: number | null,
  masterType: string | null,
  seconds: number | null,
  usdPerHour: number | null,
  usd: number | null,
  idleShare: number | null,
  completed: boolean,
];

const PUBLISHED_RUNS: readonly Row[] = [
  ['A-1xc4.8xlarge-month', 'A', 'scaling run', 'month', 'c4.8xlarge', 1, null, null, 0.296, 0.012, null, true],
  ['A-1xc4.8xlarge-year', 'A', 'scaling run', 'year', 'c4.8xlarge', 1, null, null, 0.296, 0.114, null, true],
  ['A-2xc4.8xlarge-month', 'A', 'scaling run', 'month', 'c4.8xlarge', 2, null, null, 0.592, 0.012, null, true],
  ['A-2xc4.8xlarge-year', 'A', 'scaling run', 'year', 'c4.8xlarge', 2, null, null, 0.592, 0.105, null, true],
  ['A-2xc4.8xlarge-all', 'A', 'scaling run', 'all', 'c4.8xlarge', 2, null, null, 0.592, 0.62, null, true],
  ['A-3xc4.8xlarge-month', 'A', 'scaling run', 'month', 'c4.8xlarge', 3, null, null, 0.888, 0.013, null, true],
  ['A-3xc4.8xlarge-year', 'A', 'scaling run', 'year', 'c4.8xlarge', 3, null, null, 0.888, 0.108, null, true],
  ['A-3xc4.8xlarge-all', 'A', 'scaling run', 'all', 'c4.8xlarge', 3, null, null, 0.888, 0.495, null, true],
  ['A-4xc4.8xlarge-month', 'A', 'scaling run', 'month', 'c4.8xlarge', 4, null, null, 1.184, 0.014, null, true],
  ['A-4xc4.8xlarge-year', 'A', 'scaling run', 'year', 'c4.8xlarge', 4, null, null, 1.184, 0.112, null, true],
  ['A-4xc4.8xlarge-all', 'A', 'scaling run', 'all', 'c4.8xlarge', 4, null, null, 1.184, 0.513, null, true],
  ['A-5xc4.8xlarge-month', 'A', 'scaling run', 'month', 'c4.8xlarge', 5, null, null, 1.48, 0.015, null, true],
  ['A-5xc4.8xlarge-year', 'A', 'scaling run', 'year', 'c4.8xlarge', 5, null, null, 1.48, 0.11, null, true],
  ['A-5xc4.8xlarge-all', 'A', 'scaling run', 'all', 'c4.8xlarge', 5, null, null, 1.48, 0.507, null, true],
  ['A-9xc5.xlarge-month', 'A', 'scaling run', 'month', 'c5.xlarge', 9, null, null, 0.3483, 0.012, null, true],
  ['A-9xc5.xlarge-year', 'A', 'scaling run', 'year', 'c5.xlarge', 9, null, null, 0.3483, 0.113, null, true],
  ['A-9xc5.xlarge-all', 'A', 'scaling run', 'all', 'c5.xlarge', 9, null, null, 0.3483, 0.527, null, true],
  ['A-18xc5.xlarge-month', 'A', 'scaling run', 'month', 'c5.xlarge', 18, null, null, 0.6967, 0.016, null, true],
  ['A-18xc5.xlarge-year', 'A', 'scaling run', 'year', 'c5.xlarge', 18, null, null, 0.6967, 0.114, null, true],
  ['A-18xc5.xlarge-all', 'A', 'scaling run', 'all', 'c5.xlarge', 18, null, null, 0.6967, 0.508, null, true],
  ['A-27xc5.xlarge-month', 'A', 'scaling run', 'month', 'c5.xlarge', 27, null, null, 1.045, 0.014, null, true],
  ['A-27xc5.xlarge-year', 'A', 'scaling run', 'year', 'c5.xlarge', 27, null, null, 1.045, 0.113, null, true],
  ['A-27xc5.xlarge-all', 'A', 'scaling run', 'all', 'c5.xlarge', 27, null, null, 1.045, 0.509, null, true],
  ['A-36xc5.xlarge-month', 'A', 'scaling run', 'month', 'c5.xlarge', 36, null, null, 1.3933, 0.019, null, true],
  ['A-36xc5.xlarge-year', 'A', 'scaling run', 'year', 'c5.xlarge', 36, null, null, 1.3933, 0.116, null, true],
  ['A-36xc5.xlarge-all', 'A', 'scaling run', 'all', 'c5.xlarge', 36, null, null, 1.3933, 0.525, null, true],
  ['A-45xc5.xlarge-month', 'A', 'scaling run', 'month', 'c5.xlarge', 45, null, null, 1.7417, 0.017, null, true],
  ['A-45xc5.xlarge-year', 'A', 'scaling run', 'year', 'c5.xlarge', 45, null, null, 1.7417, 0.121, null, true],
  ['A-45xc5.xlarge-all', 'A', 'scaling run', 'all', 'c5.xlarge', 45, null, null, 1.7417, 0.531, null, true],
  ['B1', 'B', 'baseline', 'all', 'c4.8xlarge', 20, 'm4.large', 562, 11.33, 1.77, null, true],
  ['B2', 'B', 'Kryo', 'all', 'c4.8xlarge', 20, 'm4.large', 526, 11.33, 1.66, null, true],
  ['B3', 'B', 'parallelism 200', 'all', 'c4.8xlarge', 20, 'm4.large', 476, 11.33, 1.5, null, true],
  ['B4', 'B', 'C5 instances', 'all', 'c5.18xlarge', 10, 'm4.large', 434, 9.79, 1.18, null, true],
  ['B5', 'B', 'three nodes', 'all', 'c5.18xlarge', 3, 'm4.large', 1204, 3.028, 1.01, null, true],
  ['C1', 'C', 'config 1', 'all', 'm4.4xlarge', 15, 'm4.xlarge', 1510, 13.16, 5.52, null, true],
  ['C2', 'C', 'config 2', 'all', 'c4.8xlarge', 19, 'c4.8xlarge', 824, 37.22, 8.52, null, true],
  ['C3', 'C', 'config 3', 'all', 'c5.9xlarge', 19, 'c5.4xlarge', 874, 34.71, 8.43, null, true],
  ['C4', 'C', 'config 4', 'all', 'c5.4xlarge', 19, 'm4.xlarge', 831, 18.31, 4.23, null, true],
  ['C5', 'C', 'config 5', 'all', 'c5.18xlarge', 9, 'm4.xlarge', null, 30.23, null, null, false],
  ['C6', 'C', 'config 6', 'all', 'c5.2xlarge', 25, 'm4.xlarge', null, 12.83, null, null, false],
  ['D1', 'D', 'untuned', 'all', 'c4.8xlarge', 20, 'c4.8xlarge', 264, 5.4, 0.396, 0.5141, true],
  ['D2', 'D', 'slower machines', 'all', 'c5.2xlarge', 20, 'c4.8xlarge', 864, 2.16, 0.5184, 0.3026, true],
  ['D3', 'D', 'partitions tuned', 'all', 'c5.2xlarge', 14, 'm5.xlarge', 1295, 1.512, 0.5439, 0.3168, true],
  ['D4', 'D', 'sized to the last stage', 'all', 'c4.8xlarge', 6, 'm5.xlarge', 1003, 1.62, 0.4514, 0.4308, true],
  ['E1', 'E', 'RDD', 'all', null, null, null, 600, null, null, null, true],
  ['E2', 'E', 'DataFrame', 'all', null, null, null, 480, null, null, null, true],
];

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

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

/** `null` is a figure that the report does not give. An id begins with its report's letter. */
type Row = [
  id: string,
  label: string,
  workerType: string | null,
  workers: number | null,
  masterType: string | null,
  seconds: number | null,
  usdPerHour: number | null,
  usd: number | null,
  idleShare: number | null,
  data?: keyof typeof DATA_BYTES,
];

/** Report A ran each cluster on a month, a year and, but for the first, all the data. */
const SCALING_RUNS: [workerType: string, workers: number, usdPerHour: number, usd: number[]][] = [
  ['c4.8xlarge', 1, 0.296, [0.012, 0.114]],
  ['c4.8xlarge', 2, 0.592, [0.012, 0.105, 0.62]],
  ['c4.8xlarge', 3, 0.888, [0.013, 0.108, 0.495]],
  ['c4.8xlarge', 4, 1.184, [0.014, 0.112, 0.513]],
  ['c4.8xlarge', 5, 1.48, [0.015, 0.11, 0.507]],
  ['c5.xlarge', 9, 0.3483, [0.012, 0.113, 0.527]],
  ['c5.xlarge', 18, 0.6967, [0.016, 0.114, 0.508]],
  ['c5.xlarge', 27, 1.045, [0.014, 0.113, 0.509]],
  ['c5.xlarge', 36, 1.3933, [0.019, 0.116, 0.525]],
  ['c5.xlarge', 45, 1.7417, [0.017, 0.121, 0.531]],
];

const PUBLISHED_RUNS: readonly Row[] = [
  ...SCALING_RUNS.flatMap(([type, workers, usdPerHour, costs]) =>
    (['month', 'year', 'all'] as const).slice(0, costs.length).map((data, place): Row => {
      const id = `A-${workers}x${type}-${data}`;
      return [id, 'scaling run', type, workers, null, null, usdPerHour, costs[place] ?? null, null, data];
    }),
  ),
  ['B1', 'baseline', 'c4.8xlarge', 20, 'm4.large', 562, 11.33, 1.77, null],
  ['B2', 'Kryo', 'c4.8xlarge', 20, 'm4.large', 526, 11.33, 1.66, null],
  ['B3', 'parallelism 200', 'c4.8xlarge', 20, 'm4.large', 476, 11.33, 1.5, null],
  ['B4', 'C5 instances', 'c5.18xlarge', 10, 'm4.large', 434, 9.79, 1.18, null],
  ['B5', 'three nodes', 'c5.18xlarge', 3, 'm4.large', 1204, 3.028, 1.01, null],
  ['C1', 'config 1', 'm4.4xlarge', 15, 'm4.xlarge', 1510, 13.16, 5.52, null],
  ['C2', 'config 2', 'c4.8xlarge', 19, 'c4.8xlarge', 824, 37.22, 8.52, null],
  ['C3', 'config 3', 'c5.9xlarge', 19, 'c5.4xlarge', 874, 34.71, 8.43, null],
  ['C4', 'config 4', 'c5.4xlarge', 19, 'm4.xlarge', 831, 18.31, 4.23, null],
  ['C5', 'config 5', 'c5.18xlarge', 9, 'm4.xlarge', null, 30.23, null, null],
  ['C6', 'config 6', 'c5.2xlarge', 25, 'm4.xlarge', null, 12.83, null, null],
  ['D1', 'untuned', 'c4.8xlarge', 20, 'c4.8xlarge', 264, 5.4, 0.396, 0.5141],
  ['D2', 'slower machines', 'c5.2xlarge', 20, 'c4.8xlarge', 864, 2.16, 0.5184, 0.3026],
  ['D3', 'partitions tuned', 'c5.2xlarge', 14, 'm5.xlarge', 1295, 1.512, 0.5439, 0.3168],
  ['D4', 'sized to the last stage', 'c4.8xlarge', 6, 'm5.xlarge', 1003, 1.62, 0.4514, 0.4308],
  ['E1', 'RDD', null, null, null, 600, null, null, null],
  ['E2', 'DataFrame', null, null, null, 480, null, null, null],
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

export type OwnCluster = Cluster & Record<'seconds' | 'usdPerHour' | 'usd' | 'usdPerTb' | 'usdSeconds', number>;

/** A user's cluster, which is taken to count `bytes` in `seconds`. */
export function priceCluster(cluster: Cluster, seconds: number, bytes: number, prices: Prices): OwnCluster {
  const usdPerHour = hourlyUsd(cluster, prices);
  const usd = (usdPerHour * seconds) / HOUR;
  return { ...cluster, seconds, usdPerHour, usd, usdPerTb: bytes && (usd * TB) / bytes, usdSeconds: usd * seconds };
}

const product = (a: number | null, b: number | null): number | null => (a === null || b === null ? null : a * b);

export function publishedRuns(prices: Prices): ClusterRun[] {
  return PUBLISHED_RUNS.map((row) => {
    const [id, label, workerType, workers, masterType, time, rate, usd, idleShare, data = 'all'] = row;
    const [report, completed] = [id[0] as ClusterRun['report'], time !== null || usd !== null];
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

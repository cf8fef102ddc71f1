// Every number that the model takes on trust, by name. `cost --assume NAME=VALUE` overrides any of them.

import { UsageError } from '../base/errors.ts';
import { LAMBDA_OVERHEAD_MB, STEPS } from '../model/deployment.ts';
import measured from './calibration.json' with { type: 'json' };

const DOCS = "AWS's documentation";
const SECOND_HAND = 'second-hand, not checked';
const GUESS = 'our guess';

/** `range` holds the values that make sense, if not any from 0 up. */
type Stated = { value: number; meaning: string; source: string; range?: readonly [least: number, most: number] };

const MOST = 1e12;
const POSITIVE = [0.001, MOST] as const;
const BYTES = [1e6, MOST] as const;
const SHARE = [0, 1] as const;

function stated(value: number, meaning: string, source: string, range?: Stated['range']): Stated {
  return { value, meaning, source, range };
}

const STATED = {
  cpuSpeed: stated(1, "a Lambda vCPU's speed, against what the yardsticks predict", 'two published timings', POSITIVE),
  mbPerVcpu: stated(1769, 'the memory that brings one vCPU; less brings its share', DOCS, POSITIVE),
  lambdaOverheadMb: stated(LAMBDA_OVERHEAD_MB, "the memory that Lambda counts above the process's own", SECOND_HAND),
  networkMbPerSecond: stated(78.1, "a function's network, at any memory size", DOCS, POSITIVE),
  startupVcpus: stated(
    1,
    "a function's CPU while it loads",
    'kkloudtarus.net: Node loads in 304 ms at 128 MB',
    POSITIVE,
  ),
  coldStartSeconds: stated(0.3, 'making a sandbox, before the billed start-up', GUESS),
  childrenPerSecond: stated(100, 'Standard Map children started', DOCS, POSITIVE),
  stateSeconds: stated(0.1, 'entering a state, and invoking its function', GUESS),
  mapSeconds: stated(2, 'opening and closing a Distributed Map', GUESS),
  childAllowance: stated(3, 'transitions billed for a child beyond its states', SECOND_HAND),
  firstByteSeconds: stated(0.027, "S3's median first byte", SECOND_HAND),
  slowFirstByteSeconds: stated(10, "S3's worst first byte", SECOND_HAND),
  slowFirstByteShare: stated(0.0001, 'the share of segments that wait so long', GUESS, SHARE),
  stragglerShare: stated(0.02, 'the share of batches on a slow worker', GUESS, SHARE),
  stragglerSlowdown: stated(1.3, 'how many times longer those take', GUESS, [1, 1000]),
  retryShare: stated(0.005, 'the share of calls that fail halfway through a unit, and run again', GUESS, SHARE),
  retrySeconds: stated(1, 'the wait before that', "the mean of the state machine's first backoff"),
  getsPerSecond: stated(5500, 'GETs that one S3 prefix serves', DOCS, POSITIVE),
  putSeconds: stated(0.06, 'an S3 PUT, without its bytes', GUESS),
  listSeconds: stated(0.2, 'a page of an S3 listing', GUESS),
  ledgerSeconds: stated(0.01, 'a DynamoDB call on one item', GUESS),
  ledgerPageSeconds: stated(0.1, 'a page of a DynamoDB query', GUESS),
  keyReadsPerSecond: stated(3000, "read units that one of the ledger's partition keys serves", DOCS, POSITIVE),
  keyWritesPerSecond: stated(1000, 'write units, likewise', DOCS, POSITIVE),
  footerCpuSeconds: stated(0.004, "plan's reading of one table file's footer", GUESS),
  unitItemBytes: stated(1500, "a whole day's unit in the ledger", 'a generated item, rounded up'),
  smallItemBytes: stated(500, 'a day or a work entry in the ledger', 'a generated item, rounded up'),
  logBytesPerCall: stated(1000, "Lambda's own log lines and ours", GUESS),
  feedMbPerSecond: stated(10, "one connection to GDELT's server", GUESS, POSITIVE),
  feedFirstByteSeconds: stated(0.15, "the first byte from GDELT's server", GUESS),
  feedDayBytes: stated(5e8, 'a day of the live feed in 2026, zipped', SECOND_HAND, BYTES),
  zipRatio: stated(3.1, "a segment's text against its zip", 'measured on a real segment', [1, 100]),
  spillBytes: stated(3.3e9, "the text whose names fill count's memory", 'extrapolated from a real segment', BYTES),
  largestDay: stated(1.76, 'the largest day against the mean', "the 99th percentile in TU Delft's result", [1.46, 100]),
  bigQueryShare: stated(
    0.02,
    "the share of the GKG's bytes in the columns that the plain job reads",
    'measured on real rows',
    SHARE,
  ),
};

type Part = Exclude<keyof Calibration, 'format' | 'measuredOn' | 'machine'>;
type MeasuredName = { [Each in Part]: `${Each}.${keyof Calibration[Each] & string}` }[Part];

export type AssumptionName = keyof typeof STATED | MeasuredName;
export type Assumptions = Record<AssumptionName, number>;

/**
 * What `npm run bench` measured of the bundled handlers, in Lambda's CPU time: the model adds the waiting. An MB is 10^6
 * bytes, except in `peakMb`, where it is Lambda's 2^20.
 */
export const CALIBRATION = measured;
export type Calibration = typeof measured;

const MEANINGS: Record<string, string> = {
  bytes: "the benchmark's generated day",
  partialBytes: "that day's partial",
  startupCpuSeconds: 'loading the function',
  callCpuSeconds: 'a call with next to no work',
  peakMb: "the process's peak memory, on a crowded day",
  aliasesPeakMb: 'that peak with the most aliases or the longest query, which is allowed for under any question',
  csvMbPerCpuSecond: 'a day of CSV: TLS, scan and partial',
  zipMbPerCpuSecond: 'the same for zips, in MB as stored',
  partialCpuSeconds: 'the part of a day that follows its last byte',
  cpuSecondsPerSegment: 'each segment listed',
  cpuSecondsPerMergedPartial: 'each partial of a day that has several',
  cpuSecondsPerDay: 'each day ranked',
  cpuSecondsPerStoredDay: 'each day in the ledger',
  cpuSecondsPerGb: 'the most that a question of one field adds, for a GB of text',
  risingCpuSeconds: 'finding the rising names in the newest full-size days',
  risingReads: 'the reads of their counts that this takes',
  tableShare: "the article table's size against the text",
  readShare: 'the part of the table that --field themes reads',
  'articles.peakMb': "count's peak while it keeps articles, on a crowded day",
  keepCpuSecondsPerGb: 'what keeping adds to count, for a GB of text',
  placeCpuSecondsPerGb: 'what it adds to reduce',
  readCpuSecondsPerGb: '--field themes from the table, for a GB of the text behind it',
  namesCpuSecondsPerGb: 'the same for --field names',
  narrowCpuSecondsPerGb: 'the same for --field outlets',
  headlineCpuSecondsPerGb: "publish's pass over the table for headlines, likewise",
  namesReadShare: 'the part of the table that --field names reads',
  narrowReadShare: 'the part of the table that --field outlets reads',
  'pairs.cpuSecondsPerGb': 'what --field names,names adds to count, for a GB of text',
  'pairs.partialBytes': "those pairs' partials for the generated day",
  partials: 'how many partials those are',
  mergeCpuSeconds: 'merging them in reduce',
  publishReads: "a live run's reads of counts, for the rising names",
  ...Object.fromEntries(STEPS.map((step) => [`${step}CpuSeconds`, `${step} in a live run, halfway through a day`])),
};

function measuredFigures(): Record<MeasuredName, Stated> {
  const { format, measuredOn, machine, ...parts } = CALIBRATION;
  const figures = Object.entries(parts).flatMap(([part, values]) =>
    Object.entries(values).map(([key, value]) => {
      const name = `${part}.${key}`;
      const divisor = /^(bytes|tableShare|.*PerCpuSecond)$/.test(key) ? POSITIVE : undefined;
      return [name, stated(value, MEANINGS[name] ?? MEANINGS[key] ?? key, 'measured', divisor)];
    }),
  );
  // Only `count`'s memory is part of a plan, so the other steps' peaks are no assumptions.
  return Object.fromEntries(figures.filter(([name]) => !/^(plan|reduce|publish)\.peakMb$/.test(`${name}`)));
}

export const ASSUMPTIONS: Record<AssumptionName, Stated> = { ...STATED, ...measuredFigures() };

/** The stated values, with `overrides` in their place. */
export function assume(overrides: Record<string, number | undefined> = {}): Assumptions {
  const values = Object.fromEntries(Object.entries(ASSUMPTIONS).map(([name, { value }]) => [name, value]));
  for (const [name, value] of Object.entries(overrides)) {
    if (!Object.hasOwn(ASSUMPTIONS, name)) {
      throw new UsageError(`there is no assumption ${name}. gdelt-topics cost --assumptions lists them`);
    }
    if (value === undefined) continue;
    const [least, most] = ASSUMPTIONS[name as AssumptionName].range ?? [0, MOST];
    if (!(value >= least && value <= most)) {
      throw new UsageError(`the assumption ${name} must be a number from ${least} to ${most}; got ${value}`);
    }
    values[name] = value;
  }
  return values as Assumptions;
}

// A step's requests and CPU time: a measured constant for each call, and the terms that grow with the data.
import { READS_AT_ONCE } from '../counts/reader.ts';
import { STEPS } from '../model/deployment.ts';
import type { StepName } from '../model/records.ts';
import { SLOTS_A_DAY } from '../model/slots.ts';
import { DAYS_AT_ONCE, daysAGroup, MERGES_AT_ONCE } from '../planning/batches.ts';
import { BASELINE_DAYS } from '../queries/rise-score.ts';
import { LISTING_LANES } from '../sources/s3/key-listing.ts';
import { OBJECTS_AT_ONCE } from '../store/backend.ts';
import type { Assumptions } from './assumptions.ts';
import { type Call, type CountedUnit, GB, MB, onCpu, rowGroupsOf } from './durations.ts';
import measured from './requests.json' with { type: 'json' };
import { sum, type Workload } from './workload.ts';

/** By the names that `tally` uses. */
export type Requests = Record<string, number>;

/** Work that is done so many `times`, over all of a step's calls. The other figures are for one time. */
export interface Term {
  times: number;
  requests?: Requests;
  /** How many wait for their requests side by side. */
  atOnce?: number;
  cpu?: number;
  /** Seconds in which the network is busy. */
  moving?: number;
}

/** The newest days, whose counts `publish` reads for the rising names. */
export const REPORT_DAYS = 42;
const HEADLINE_DAYS = 7;
/** A partial up to this size is read in one request. A larger one takes a few, to merge it. */
const [HEAD_BYTES, READS_A_MERGE] = [48 * 1024, 4];
const [KEYS_A_PAGE, PART_BYTES, BATCHES_AN_OBJECT] = [1000, 8 * 2 ** 20, 16];
/** GDELT's list has three lines for each segment. */
const LISTED_BYTES = 375;

const [GET, PUT] = [{ 's3.GetObject': 1 }, { 's3.PutObject': 1 }];
const query = (bytes: number): Requests => ({ 'dynamodb.Query': bytes / 2 ** 20, 'dynamodb.readUnits': bytes / 4096 });
const save = (bytes: number): Requests => ({ 'dynamodb.PutItem': 1, 'dynamodb.writeUnits': Math.ceil(bytes / 1024) });

export const groupsOf = ({ days, question }: Workload): number => Math.ceil(days / daysAGroup(question));

/** What one call takes whatever its data. `scripts/cost-requests.ts` counts the requests, and the benchmark the CPU. */
export function constantOf(step: StepName, { live }: Workload, a: Assumptions): Omit<Term, 'times'> {
  const bySteps = Object.entries(live ? measured.live : measured.ordinary);
  const requests = Object.fromEntries(bySteps.map(([name, counts]) => [name, counts[STEPS.indexOf(step)] ?? 0]));
  // A batch also has a share in one of the plan's objects.
  if (step === 'count') requests['s3.PutObject'] = (requests['s3.PutObject'] ?? 0) + 1 / BATCHES_AN_OBJECT;
  return { requests, cpu: live ? a[`live.${step}CpuSeconds`] : a[`${step}.callCpuSeconds`] };
}

/** A workload, with what `count` makes of its units. */
export type Counted = Omit<Workload, 'units'> & { units: readonly CountedUnit[] };

export function termsOf(run: Counted, a: Assumptions): Record<StepName, Term[]> {
  return { plan: planning(run, a), count: counting(run, a), reduce: reducing(run, a), publish: publishing(run, a) };
}

/** A day's records in the ledger, and its share of so many listings. */
const storedDay = (listings: number, a: Assumptions): Requests => ({
  ...query(a.unitItemBytes + a.smallItemBytes),
  's3.ListObjectsV2': listings / KEYS_A_PAGE,
});

const hasLargeDays = ({ units, live }: Counted): boolean =>
  sum(units, (unit) => unit.partialBytes) * (live ? SLOTS_A_DAY : 1) > units.length * HEAD_BYTES;

function merging(partials: number, run: Counted, cpu: number): Term {
  const requests = { 's3.GetObject': hasLargeDays(run) ? READS_A_MERGE : 1 };
  return { times: partials, requests, atOnce: MERGES_AT_ONCE, cpu };
}

function planning({ units, live, listed, storedDays, mainTable, keepArticles }: Counted, a: Assumptions): Term[] {
  const onWeb = sum(units, (unit) => unit.webSegments);
  const pages = live ? 0 : Math.floor(Math.max(0, listed - onWeb) / KEYS_A_PAGE);
  // Ranges that are listed side by side each end in a page that is partly wasted.
  const lists = pages + Math.min(pages, 2 * LISTING_LANES);
  const footers = mainTable ? 0 : sum(units, (unit) => (unit.keptBytes ? unit.segments.length : 0));
  const days = live ? 0 : storedDays + (mainTable ? units.length : 0);
  return [
    { times: listed, cpu: a['plan.cpuSecondsPerSegment'] },
    { times: onWeb, moving: LISTED_BYTES / MB / a.feedMbPerSecond },
    { times: lists, requests: { 'source.ListObjectsV2': 1 }, atOnce: LISTING_LANES },
    { times: footers, requests: { 'source.GetObject': 1 }, atOnce: OBJECTS_AT_ONCE, cpu: a.footerCpuSeconds },
    { times: days, requests: storedDay(keepArticles ? 2 : 1, a), cpu: a['plan.cpuSecondsPerStoredDay'] },
    { times: units.length / BATCHES_AN_OBJECT / OBJECTS_AT_ONCE, moving: a.putSeconds },
  ];
}

function counting(run: Counted, a: Assumptions): Term[] {
  const { units, live, additions = 0 } = run;
  return [
    { times: units.length, requests: { 'dynamodb.GetItem': 2, 'dynamodb.readUnits': 2, ...save(a.unitItemBytes) } },
    { times: sum(units, (unit) => unit.partials + unit.rowGroups) + additions, requests: PUT },
    // A live run's constant holds the CPU time of its merge.
    merging(2 * additions, run, live ? 0 : a['reduce.cpuSecondsPerMergedPartial']),
  ];
}

function reducing(run: Counted, a: Assumptions): Term[] {
  const { units, live, days, mergedDays = 0, finalDays } = run;
  const [network, groups, mergeCpu] = [
    a.networkMbPerSecond * MB,
    groupsOf(run),
    a['reduce.cpuSecondsPerMergedPartial'],
  ];
  const spilled = units.filter(({ partials }) => partials > 1);
  // Where days have both feeds, a unit that spills is taken to be in one of them.
  const merges = Math.max(mergedDays, spilled.length);
  const pairsCpu = Math.max(0, a['pairs.mergeCpuSeconds'] - a['pairs.partials'] * mergeCpu);
  const files = units.flatMap(({ tableBytes }) => tableBytes || []);
  const large = files.filter((bytes) => bytes > PART_BYTES);
  const placeCpu = a['articles.placeCpuSecondsPerGb'] / a['articles.tableShare'];
  const ranking = { ...GET, ...PUT, ...save(a.smallItemBytes), ...storedDay(0, a) };
  const atOnce = MERGES_AT_ONCE;
  return [
    { times: days, requests: ranking, atOnce: files[0] ? atOnce : DAYS_AT_ONCE, cpu: a['reduce.cpuSecondsPerDay'] },
    { times: live ? 0 : finalDays, cpu: a['reduce.cpuSecondsPerStoredDay'] },
    merging(merges + mergedDays + sum(spilled, ({ partials }) => partials - 1), run, mergeCpu),
    { times: sum(spilled, (unit) => unit.pairDays), cpu: pairsCpu, moving: (3 * a['pairs.partialBytes']) / network },
    { times: merges + files.length - large.length + (groups > 1 ? groups : 0), requests: PUT, atOnce },
    // Row groups are fetched, and written again as the table's files.
    { times: files.length + sum(units, (unit) => unit.rowGroups), requests: GET, atOnce },
    { times: large.length, requests: { 's3.CreateMultipartUpload': 1, 's3.CompleteMultipartUpload': 1 }, atOnce },
    { times: sum(large, (bytes) => Math.ceil(bytes / PART_BYTES)), requests: { 's3.UploadPart': 1 }, atOnce },
    { times: sum(files, (bytes) => bytes / GB), cpu: placeCpu, moving: (2 * GB) / network },
  ];
}

function publishing(run: Counted, a: Assumptions): Term[] {
  const { units, live, days, finalDays, known = 0 } = run;
  const risingDays = finalDays < 2 ? 0 : Math.min(finalDays, live ? BASELINE_DAYS : REPORT_DAYS);
  const rising = Number(hasLargeDays(run)) * (live ? 1 : risingDays / REPORT_DAYS);
  const risingReads = Math.max(risingDays, rising * a[live ? 'live.publishReads' : 'publish.risingReads']);
  // Headlines come from the table of the newest days, or in a live run from a file for each of today's segments.
  const fileBytes = sum(units, (unit) => unit.tableBytes + (unit.keptBytes ?? 0)) / (units.length || 1);
  const files = Math.sign(fileBytes) * (live ? known + 1 : Math.min(days, HEADLINE_DAYS));
  const headlineCpu = (a['articles.headlineCpuSecondsPerGb'] * fileBytes) / GB / a['articles.tableShare'];
  return [
    { times: live ? 0 : finalDays, requests: storedDay(2, a), cpu: a['publish.cpuSecondsPerStoredDay'] },
    { times: days, requests: query(a.smallItemBytes), cpu: a['publish.cpuSecondsPerDay'] },
    { times: groupsOf(run) > 1 ? groupsOf(run) : days, requests: GET, atOnce: OBJECTS_AT_ONCE },
    { times: risingReads, requests: GET, atOnce: READS_AT_ONCE },
    { times: live ? 0 : rising, cpu: a['publish.risingCpuSeconds'] },
    { times: files, requests: { 's3.GetObject': 1 + 3 * rowGroupsOf(fileBytes) }, cpu: headlineCpu },
    // A run also lists the table, and stores the headlines unless it is live.
    { times: Math.sign(files), requests: live ? { 's3.ListObjectsV2': 1 } : { 's3.ListObjectsV2': 2, ...PUT } },
  ];
}

/** In whole requests. */
export function requestsOf(terms: readonly Term[]): Requests {
  const names = new Set(terms.flatMap(({ requests = {} }) => Object.keys(requests)));
  const totals = [...names].map((name) => [
    name,
    Math.round(sum(terms, (it) => it.times * (it.requests?.[name] ?? 0))),
  ]);
  return Object.fromEntries(totals.filter(([, count]) => count));
}

function waitOf(request: string, a: Assumptions): number {
  if (request.endsWith('Units')) return 0;
  if (request.startsWith('dynamodb')) return request.endsWith('Query') ? a.ledgerPageSeconds : a.ledgerSeconds;
  if (request.endsWith('feed')) return a.feedFirstByteSeconds;
  return request.includes('List') ? a.listSeconds : /Get|Head/.test(request) ? a.firstByteSeconds : a.putSeconds;
}

/** One of a step's `calls`, which share its terms evenly. Its waits are added to its CPU time. */
export function callOf(terms: readonly Term[], calls: number, memoryMb: number, a: Assumptions): Call {
  const cpuSeconds = sum(terms, ({ times, cpu = 0 }) => (times / calls) * cpu);
  const waiting = sum(terms, ({ times, requests = {}, atOnce, moving = 0 }) => {
    const turns = atOnce ? Math.ceil(times / calls / atOnce) : times / calls;
    return (times / calls) * moving + turns * sum(Object.entries(requests), ([name, each]) => each * waitOf(name, a));
  });
  return { seconds: onCpu(cpuSeconds, memoryMb, a) + waiting, cpuSeconds, gets: 0 };
}

// A step's requests and CPU time: a measured constant for each call, and the terms that grow with the data.
import { READS_AT_ONCE } from '../counts/reader.ts';
import { STEPS } from '../model/deployment.ts';
import type { StepName } from '../model/records.ts';
import { SLOTS_A_DAY } from '../model/slots.ts';
import { DAYS_A_GROUP, DAYS_AT_ONCE, MERGES_AT_ONCE } from '../planning/batches.ts';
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
const IN_PARTS = { 's3.CreateMultipartUpload': 1, 's3.CompleteMultipartUpload': 1 };

export const groupsOf = ({ days }: Workload): number => Math.ceil(days / DAYS_A_GROUP);

/** What one call takes whatever its data. `scripts/cost-requests.ts` counts the requests, and the benchmark the CPU. */
export function constantOf(step: StepName, { live }: Workload, a: Assumptions): Omit<Term, 'times'> {
  const bySteps = Object.entries(live ? measured.live : measured.ordinary);
  const requests = Object.fromEntries(bySteps.map(([name, counts]) => [name, counts[STEPS.indexOf(step)] ?? 0]));
  // A batch also has a share in one of the plan's objects.
  if (step === 'count') requests['s3.PutObject'] = (requests['s3.PutObject'] ?? 0) + 1 / BATCHES_AN_OBJECT;
  return { requests, cpu: live ? a[`live.${step}CpuSeconds`] : a[`${step}.callCpuSeconds`] };
}

export function termsOf(workload: Workload, units: readonly CountedUnit[], a: Assumptions): Record<StepName, Term[]> {
  const { live, additions = 0, known = 0, days, mergedDays = 0, listed, finalDays } = workload;
  const total = (amount: (unit: CountedUnit) => number): number => sum(units, amount);
  const [onWeb, groups] = [total((unit) => unit.webSegments), groupsOf(workload)];
  // A live run reads only its own days, and its constants hold its CPU time.
  const [daysBefore, daysAfter, ordinary] = live ? [0, 0, 0] : [workload.storedDays, finalDays, 1];
  const pages = ordinary * Math.floor(Math.max(0, listed - onWeb) / KEYS_A_PAGE);
  const footers = workload.mainTable ? 0 : total((unit) => (unit.keptBytes ? unit.segments.length : 0));
  const daysKnown = daysBefore + (workload.mainTable ? units.length : 0);
  const records = query(a.unitItemBytes + a.smallItemBytes);
  const stored = (listings: number): Requests => ({ ...records, 's3.ListObjectsV2': listings / KEYS_A_PAGE });
  const isLarge = total((unit) => unit.partialBytes) * (live ? SLOTS_A_DAY : 1) > units.length * HEAD_BYTES;
  const merging = { requests: { 's3.GetObject': isLarge ? READS_A_MERGE : 1 }, atOnce: MERGES_AT_ONCE };
  const spilled = units.filter(({ partials }) => partials > 1);
  // Where days have both feeds, a unit that spills is taken to be in one of them.
  const merges = Math.max(mergedDays, spilled.length);
  const merged = merges + mergedDays + sum(spilled, ({ partials }) => partials - 1);
  const [rowGroups, tableGb] = [total((unit) => unit.rowGroups), total((unit) => unit.tableBytes) / GB];
  const files = units.flatMap(({ tableBytes }) => tableBytes || []);
  const large = files.filter((bytes) => bytes > PART_BYTES);
  const [network, heavy] = [a.networkMbPerSecond * MB, { atOnce: MERGES_AT_ONCE }];
  const ranking = { ...GET, ...PUT, ...save(a.smallItemBytes), ...records };
  const risingDays = finalDays < 2 ? 0 : Math.min(finalDays, live ? BASELINE_DAYS : REPORT_DAYS);
  const rising = Number(isLarge) * (live ? 1 : risingDays / REPORT_DAYS);
  const risingReads = Math.max(risingDays, rising * a[live ? 'live.publishReads' : 'publish.risingReads']);
  // For headlines, `publish` reads the table of the newest days, or in a live run a file for each of today's segments.
  const meanTable = (tableGb * GB + total((unit) => unit.keptBytes ?? 0)) / (units.length || 1);
  const headlines = Math.sign(meanTable) * (live ? known + 1 : Math.min(days, HEADLINE_DAYS));
  const headlineCpu = (a['articles.headlineCpuSecondsPerGb'] * meanTable) / GB / a['articles.tableShare'];
  return {
    plan: [
      { times: listed, cpu: a['plan.cpuSecondsPerSegment'] },
      { times: onWeb, moving: LISTED_BYTES / MB / a.feedMbPerSecond },
      // Ranges that are listed side by side each end in a page that is partly wasted.
      {
        times: pages + Math.min(pages, 2 * LISTING_LANES),
        requests: { 'source.ListObjectsV2': 1 },
        atOnce: LISTING_LANES,
      },
      { times: footers, requests: { 'source.GetObject': 1 }, atOnce: OBJECTS_AT_ONCE, cpu: a.footerCpuSeconds },
      { times: daysKnown, requests: stored(workload.keepArticles ? 2 : 1), cpu: a['plan.cpuSecondsPerStoredDay'] },
      { times: units.length / BATCHES_AN_OBJECT / OBJECTS_AT_ONCE, moving: a.putSeconds },
    ],
    count: [
      { times: units.length, requests: { 'dynamodb.GetItem': 2, 'dynamodb.readUnits': 2, ...save(a.unitItemBytes) } },
      { times: total((unit) => unit.partials) + rowGroups + additions, requests: PUT },
      { times: 2 * additions, ...merging, cpu: ordinary * a['reduce.cpuSecondsPerMergedPartial'] },
    ],
    reduce: [
      {
        times: days,
        requests: ranking,
        atOnce: tableGb > 0 ? MERGES_AT_ONCE : DAYS_AT_ONCE,
        cpu: a['reduce.cpuSecondsPerDay'],
      },
      { times: daysAfter, cpu: a['reduce.cpuSecondsPerStoredDay'] },
      { times: merged, ...merging, cpu: a['reduce.cpuSecondsPerMergedPartial'] },
      {
        times: total((unit) => unit.pairDays),
        cpu: a['pairs.mergeCpuSeconds'],
        moving: (3 * a['pairs.partialBytes']) / network,
      },
      // Row groups are fetched, and written again as the table's files.
      { times: files.length + rowGroups, requests: GET, ...heavy },
      { times: large.length, requests: IN_PARTS, ...heavy },
      { times: sum(large, (bytes) => Math.ceil(bytes / PART_BYTES)), requests: { 's3.UploadPart': 1 }, ...heavy },
      { times: files.length - large.length + merges + (groups > 1 ? groups : 0), requests: PUT, ...heavy },
      {
        times: tableGb,
        cpu: a['articles.placeCpuSecondsPerGb'] / a['articles.tableShare'],
        moving: (2 * GB) / network,
      },
    ],
    publish: [
      { times: daysAfter, requests: stored(2), cpu: a['publish.cpuSecondsPerStoredDay'] },
      { times: days, requests: query(a.smallItemBytes), cpu: a['publish.cpuSecondsPerDay'] },
      { times: groups > 1 ? groups : days, requests: GET, atOnce: OBJECTS_AT_ONCE },
      { times: risingReads, requests: GET, atOnce: READS_AT_ONCE },
      { times: headlines, requests: { 's3.GetObject': 1 + 3 * rowGroupsOf(meanTable) }, cpu: headlineCpu },
      // The steps also list the table, and an ordinary run stores the headlines.
      { times: Math.sign(meanTable), requests: { 's3.ListObjectsV2': 1 + ordinary, 's3.PutObject': ordinary } },
      { times: ordinary * rising, cpu: a['publish.risingCpuSeconds'] },
    ],
  };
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

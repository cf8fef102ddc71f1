// The calls that a run makes when nothing fails, step by step. Tests compare these with a real run's.

import type { StepName } from '../model/records.ts';
import { DAYS_A_GROUP } from '../planning/batches.ts';
import { batchObjects } from '../planning/manifest.ts';
import { LISTING_LANES } from '../sources/s3/key-listing.ts';
import type { Assumptions } from './assumptions.ts';
import { daysWorth, getsOf, mergesOf, partialsOf, rowGroupsOf, sum, tableBytesOf, type Workload } from './workload.ts';

/** By the names that `tally` uses. */
export type Requests = Record<string, number>;

/** The machine's way through its states. */
export interface Route {
  states: number;
  /** The Distributed Maps, each of which reads its list from S3. A Map with nothing to do is skipped. */
  maps: number;
  children: number;
}

/** `capped` has an item for each Map of `count` that has work. */
export function routeOf(
  capped: readonly boolean[],
  { children, batches, groups }: Record<'children' | 'batches' | 'groups', number>,
): Route {
  // One choice follows `plan`, and another the Map that is not capped.
  const choices = capped.includes(false) ? 2 : 1;
  const reducing = groups > 0 ? 1 + groups : 0;
  // `plan` and `publish` are the two, and a child is one inline Map.
  return { states: 2 + choices + capped.length + children + batches + reducing, maps: capped.length, children };
}

/** The newest days, whose counts `publish` reads for the rising names. */
export const REPORT_DAYS = 42;

export const S3_WRITES = ['s3.PutObject', 's3.CreateMultipartUpload', 's3.UploadPart', 's3.CompleteMultipartUpload'];

const PART_BYTES = 8 * 2 ** 20;
const KEYS_A_PAGE = 1000;
const QUERY_PAGE_BYTES = 2 ** 20;
const READ_UNIT_BYTES = 4096;
const WRITE_UNIT_BYTES = 1024;
/** A merge reads a partial's head, which is all of a small one, then its outlets, and its blocks in a few runs. */
const HEAD_BYTES = 48 * 1024;
const READS_A_LARGE_PARTIAL = 4;
/** A run's record holds its estimate and its bill. */
const RUN_ITEM_BYTES = 2000;
/** The manifest, and a list for each Distributed Map. */
const PLAN_OBJECTS = 3;

export const groupsOf = ({ days }: Workload): number => Math.ceil(days / DAYS_A_GROUP);

export function addRequests(...parts: (Requests | false)[]): Requests {
  const total: Requests = {};
  for (const part of parts) {
    for (const [name, count] of Object.entries(part)) if (count > 0) total[name] = (total[name] ?? 0) + count;
  }
  return total;
}

const times = (count: number, ...parts: Requests[]): Requests =>
  Object.fromEntries(Object.entries(addRequests(...parts)).map(([name, each]) => [name, each * count]));

const pagesOf = (keys: number): number => Math.max(1, Math.ceil(keys / KEYS_A_PAGE));
const get = (count = 1): Requests => ({ 's3.GetObject': count });
const head = (count = 1): Requests => ({ 's3.HeadObject': count });
const put = (count = 1): Requests => ({ 's3.PutObject': count });
function uploads(sizes: readonly number[]): Requests {
  const large = sizes.filter((bytes) => bytes >= PART_BYTES);
  return {
    ...put(sizes.length - large.length),
    's3.CreateMultipartUpload': large.length,
    's3.UploadPart': sum(large, (bytes) => Math.ceil(bytes / PART_BYTES)),
    's3.CompleteMultipartUpload': large.length,
  };
}
const list = (keys: number): Requests => ({ 's3.ListObjectsV2': pagesOf(keys) });
const getItem: Requests = { 'dynamodb.GetItem': 1, 'dynamodb.readUnits': 1 };
const putItem = (bytes = 1): Requests => ({
  'dynamodb.PutItem': 1,
  'dynamodb.writeUnits': Math.ceil(bytes / WRITE_UNIT_BYTES),
});
const update = (bytes?: number): Requests => addRequests(getItem, putItem(bytes));
const query = (bytes: number): Requests => ({
  'dynamodb.Query': Math.max(1, Math.ceil(bytes / QUERY_PAGE_BYTES)),
  'dynamodb.readUnits': Math.max(1, Math.ceil(bytes / READ_UNIT_BYTES)),
});

/** A partial that is larger than its head takes several reads. */
function hasLargePartials({ units }: Workload, a: Assumptions): boolean {
  return sum(units, (unit) => daysWorth(unit, a)) * a['day.partialBytes'] > units.length * HEAD_BYTES;
}

/** For the rising names, the head of each of the newest days' counts, and the blocks of names that it lacks. */
export function risingReadsOf(workload: Workload, a: Assumptions): number {
  const days = Math.min(workload.finalDays, REPORT_DAYS);
  if (days < 2) return 0;
  return hasLargePartials(workload, a) ? Math.round((days / REPORT_DAYS) * a['publish.risingReads']) : days;
}

/** The sums over each step's calls. */
export function requestsOf(workload: Workload, batches: number, assumptions: Assumptions): Record<StepName, Requests> {
  const { units, days, listed, storedDays, storedMerges, finalDays, newStore, newRules, daily } = workload;
  const { asks = false, keepArticles = false } = workload;
  const { unitItemBytes, smallItemBytes } = assumptions;
  const groups = groupsOf(workload);
  const ofGroup = (all: number): number => all / Math.max(groups, 1);
  const readLedger = (held: number): Requests => addRequests(query(held * unitItemBytes), query(held * smallItemBytes));
  const workRecord = putItem(smallItemBytes);
  const merges = mergesOf(workload, assumptions);
  const mergeReads = merges.partials * (hasLargePartials(workload, assumptions) ? READS_A_LARGE_PARTIAL : 1);
  const risingReads = risingReadsOf(workload, assumptions);
  const kept = keepArticles ? units : [];
  const rowGroups = sum(kept, (unit) => rowGroupsOf(unit, assumptions));
  const tableFiles = sum(units, ({ keptBytes, segments }) => (keptBytes ? segments.length : 0));
  const sourcePages = pagesOf(listed);
  return {
    plan: addRequests(
      // The run's number, and whether an earlier attempt has taken one.
      addRequests(getItem, update(), query(newStore ? 0 : 10 * RUN_ITEM_BYTES)),
      // Whether a store with no settings is new, or has lost them.
      newStore && readLedger(0),
      times(2, update(RUN_ITEM_BYTES)),
      daily && newStore && update(),
      addRequests(readLedger(storedDays), list(storedDays), storedMerges > 0 && list(storedMerges)),
      // Ranges that are listed side by side each end in a page that is partly wasted.
      { 'source.ListObjectsV2': sourcePages + Math.min(sourcePages - 1, 2 * LISTING_LANES) },
      { 'source.GetObject': tableFiles },
      keepArticles && list(storedDays),
      // The question, the stop list and the settings.
      asks && (newStore ? put() : get()),
      !newStore && get(),
      newRules ? addRequests(put(), update()) : getItem,
      put(PLAN_OBJECTS + batchObjects(batches)),
      workRecord,
    ),
    count: addRequests(
      times(batches, get(), workRecord),
      times(units.length, getItem, update(unitItemBytes)),
      put(rowGroups + sum(units, (unit) => partialsOf(unit, assumptions))),
      asks && get(batches),
      { 'source.GetObject': sum(units, (unit) => getsOf(unit, assumptions)) },
    ),
    reduce: addRequests(
      // The manifest, the stop list, the day files' versions, the settings and its part of the ledger.
      times(groups, get(2), list(ofGroup(storedDays)), getItem, readLedger(ofGroup(finalDays)), getItem, workRecord),
      // One of several groups finds its units by listing its days' partials.
      groups > 1 && times(groups, list(ofGroup(finalDays))),
      times(days, get(), put(), putItem(smallItemBytes)),
      addRequests(get(mergeReads), put(merges.days)),
      // The table's files, and for each new one the head of its partial, its row groups, and itself.
      keepArticles && addRequests(times(groups, list(ofGroup(storedDays))), get(kept.length + rowGroups)),
      uploads(kept.map((unit) => tableBytesOf(unit, assumptions))),
    ),
    publish: addRequests(
      // The manifest, the run and its work, the settings and the ledger.
      addRequests(get(), getItem, query((1 + batches + groups) * smallItemBytes), getItem, readLedger(finalDays)),
      // The versions of what it replaces, the days again, the summary, and each changed day.
      addRequests(head(3), list(finalDays), query(finalDays * smallItemBytes), get(1 + days)),
      // The last top10.json, and the question, for itself and for the report.
      !newStore && get(),
      asks && get(2),
      // The stop list, and the newest days' counts.
      finalDays > 0 && get(1 + risingReads),
      // top10.json, rising.json, the report and the summary.
      put(4),
      // The sweep.
      addRequests(
        head(),
        !newStore && get(),
        list(finalDays),
        list(merges.days),
        list(PLAN_OBJECTS + batchObjects(batches)),
        put(),
      ),
      daily && update(),
      update(RUN_ITEM_BYTES),
    ),
  };
}

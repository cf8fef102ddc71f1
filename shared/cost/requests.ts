// The calls that a run makes when nothing fails, step by step. Tests compare these with a real run's.

import type { StepName } from '../model/records.ts';
import { DAYS_A_GROUP } from '../planning/batches.ts';
import { LISTING_LANES } from '../sources/s3/key-listing.ts';
import type { Assumptions } from './assumptions.ts';
import { daysWorth, sum, type Workload } from './workload.ts';

/** By the names that `tally` uses. */
export type Requests = Record<string, number>;

/** The machine's way through its states, without the Maps' children. */
export interface Route {
  /** Each reads its list of items from S3. A Map with nothing to do is skipped. */
  maps: number;
  /** One after `plan`, and one after the buckets' Map. */
  choices: number;
}

export function routeOf(needs: { buckets: boolean; capped: boolean; reduce: boolean }): Route {
  return { maps: Object.values(needs).filter(Boolean).length, choices: needs.buckets ? 2 : 1 };
}

/** `plan` and `publish` are the other two. */
export const statesOf = ({ maps, choices }: Route): number => maps + choices + 2;

/** The newest days, whose leaders the report reads for its rising names. */
export const REPORT_DAYS = 42;

const KEYS_A_PAGE = 1000;
const QUERY_PAGE_BYTES = 2 ** 20;
const READ_UNIT_BYTES = 4096;
const WRITE_UNIT_BYTES = 1024;
/** A merge reads a partial's head, which is all of a small one, then its outlets, and its blocks in a few runs. */
const HEAD_BYTES = 48 * 1024;
const READS_A_LARGE_PARTIAL = 4;
/** A run's record holds its estimate and its bill. */
const RUN_ITEM_BYTES = 2000;
/** The manifest, and a list for each Map. */
const PLAN_OBJECTS = 4;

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

/** The sums over each step's calls. */
export function requestsOf(workload: Workload, batches: number, assumptions: Assumptions): Record<StepName, Requests> {
  const { units, days, mergedDays, listed, storedDays, storedMerges, finalDays, newStore, newRules, daily } = workload;
  const { unitItemBytes, smallItemBytes } = assumptions;
  const groups = groupsOf(workload);
  const ofGroup = (all: number): number => all / Math.max(groups, 1);
  const readLedger = (held: number): Requests => addRequests(query(held * unitItemBytes), query(held * smallItemBytes));
  const workRecord = putItem(smallItemBytes);
  const partialBytes =
    (sum(units, (unit) => daysWorth(unit, assumptions)) / units.length) * assumptions['day.partialBytes'];
  // A merged day has one partial from each feed.
  const mergeReads = 2 * mergedDays * (partialBytes > HEAD_BYTES ? READS_A_LARGE_PARTIAL : 1);
  const reportDays = Math.min(finalDays, REPORT_DAYS);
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
      // The stop list and the settings.
      !newStore && get(),
      newRules ? addRequests(put(), update()) : getItem,
      put(PLAN_OBJECTS + batches),
      workRecord,
    ),
    count: addRequests(times(batches, get(), workRecord), times(units.length, getItem, put(), update(unitItemBytes)), {
      'source.GetObject': sum(units, ({ segments, webSegments }) => segments.length - webSegments),
    }),
    reduce: addRequests(
      // The manifest, the stop list, the day files' versions, the settings and its part of the ledger.
      times(groups, get(2), list(ofGroup(storedDays)), getItem, readLedger(ofGroup(finalDays)), workRecord),
      // One of several groups finds its units by listing its days' partials.
      groups > 1 && times(groups, list(ofGroup(finalDays))),
      times(days, get(), put(), putItem(smallItemBytes)),
      addRequests(get(mergeReads), put(mergedDays)),
    ),
    publish: addRequests(
      // The manifest, the run and its work, the settings and the ledger.
      addRequests(get(), getItem, query((1 + batches + groups) * smallItemBytes), getItem, readLedger(finalDays)),
      // The versions of what it replaces, the day files twice, the summary, and each changed day.
      addRequests(head(2), times(2, list(finalDays)), get(1 + days)),
      query(reportDays * smallItemBytes),
      reportDays > 1 && addRequests(getItem, get(1 + reportDays)),
      // top10.json, the report and the summary.
      put(3),
      // The sweep.
      addRequests(head(), !newStore && get(), list(finalDays), list(mergedDays), list(PLAN_OBJECTS + batches), put()),
      daily && update(),
      update(RUN_ITEM_BYTES),
    ),
  };
}

import type { Day } from '../base/days.ts';
import { StoreError } from '../base/errors.ts';
import type { Watch } from '../base/pace.ts';
import { plural, sizeText } from '../base/text.ts';
import { cheapestOfEachReport, clusterName, publishedRuns } from '../cost/clusters.ts';
import { LIST_PRICES } from '../cost/prices.ts';
import type { DayResult, RunRecord } from '../model/records.ts';
import { skippedTotal } from '../model/rows.ts';
import type { Rules } from '../model/rules.ts';
import { isStored, type StoredDay } from '../queries/periods.ts';
import { BASELINE_DAYS } from '../queries/rise-score.ts';
import type { Store } from '../store/store.ts';
import { readRules } from '../store/stored-rules.ts';
import { type BoundedRise, risingLeaders } from './bounded-rises.ts';
import type { BillRow, Coverage } from './data.ts';
import { reportHtml } from './html.ts';
import type { ReportContent } from './pack.ts';

/** Each of these days, and of the four weeks before them, costs `publish` one small read. */
const PUBLISHED_RISING_DAYS = 14;
const RISING_NAMES = 10;

/** The report that `publish` writes beside `top10.json`. `days` ascend. */
export async function reportOfStore(store: Store, days: DayResult[], run?: RunRecord): Promise<string> {
  const newest = await store.ledger.items('day', { newest: PUBLISHED_RISING_DAYS + BASELINE_DAYS });
  const records = newest.map(({ value }) => value).reverse();
  const from = records.slice(-PUBLISHED_RISING_DAYS)[0]?.date;
  const rising = await risingOf(store, records.filter(isStored), from).catch((error: unknown) => {
    // An old day's damaged counts must not keep every later run from publishing.
    if (error instanceof StoreError) return 'unreadable' as const;
    throw error;
  });
  return reportHtml(contentOf(days, rising, run));
}

/** The rising names of those of `days` since `from`. `rules` default to the store's. */
export async function risingOf(
  store: Store,
  days: readonly StoredDay[],
  from: Day | undefined,
  rules?: Rules,
  watch?: Watch,
): Promise<Map<Day, BoundedRise[]>> {
  if (days.length < 2 || from === undefined) return new Map();
  const shortList = { ...(rules ?? (await readRules(store))), top: RISING_NAMES, ties: false };
  return risingLeaders(store.objects, days, from, shortList, watch);
}

export function contentOf(
  days: readonly DayResult[],
  rising: Map<Day, BoundedRise[]> | 'unreadable',
  run?: RunRecord,
): ReportContent {
  const rules = days.at(-1)?.rules;
  return {
    count: rules?.count,
    minOutlets: rules?.minOutlets,
    bill: run && billRows(run),
    risingUnreadable: rising === 'unreadable' || undefined,
    days: days.map((day) => ({
      date: day.date,
      result: day.result,
      coverage: coverageOf(day),
      rises: rising === 'unreadable' ? undefined : rising.get(day.date),
    })),
  };
}

function coverageOf({ rows, segments: { counted, expected }, partial, completenessUnknown }: DayResult): Coverage {
  const skipped = skippedTotal(rows);
  return { articles: rows.read, skipped, counted, expected, partial, completenessUnknown };
}

/** For the report: a run's bill and its estimate, then the clusters. Empty for a run on a laptop. */
export function billRows({ run, bill, estimate, did }: RunRecord): BillRow[] {
  if (bill?.usd === undefined) return [];
  const read = `${sizeText(did?.bytes ?? 0)} in ${plural(did?.segments ?? 0, 'segment')}`;
  const rows: BillRow[] = [{ label: `Run ${run}: ${read}`, usd: bill.usd, seconds: bill.seconds, kind: 'measured' }];
  if (estimate) rows.push({ label: 'Its estimate', usd: estimate.usd, seconds: estimate.seconds, kind: 'modelled' });
  for (const cluster of cheapestOfEachReport(publishedRuns(LIST_PRICES))) {
    const label = `Spark on ${clusterName(cluster)} (report ${cluster.report}): ${sizeText(cluster.bytes)}`;
    rows.push({ label, usd: cluster.publishedUsd ?? 0, seconds: cluster.seconds ?? 0, kind: 'published' });
  }
  return rows;
}

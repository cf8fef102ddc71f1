// Deletes what live runs leave behind. Each run writes the day's partial anew, and in the 48 hours that `sweep` waits
// those would add up to a hundred days' worth of bytes. No record points to a replaced partial again, so it goes sooner.
import { HOUR_MS } from '../../base/days.ts';
import { MAX_RUN_HOURS } from '../../base/limits.ts';
import { dayOfCountsKey, PLANS, runKey } from '../../store/keys.ts';
import type { Store } from '../../store/store.ts';
import { sortRowGroups } from '../articles.ts';
import type { LedgerView } from '../group-view.ts';
import { countsInUse } from '../publish/sweep.ts';
import { type LiveState, liveDays, updateLiveState } from './state.ts';

/** Time for a step or a query that was reading a partial to finish. A function lasts at most a quarter of this. */
const REPLACED_MS = HOUR_MS;
const RECORDS_KEPT = 16;

/** `view` must hold the live days, and have been read after `began`. `changes` go into the same write of the state. */
export async function tidyAfterLiveRuns(
  store: Store,
  view: LedgerView,
  began: Date,
  changes: (state: LiveState) => LiveState = (state) => state,
): Promise<void> {
  const { from = '' } = liveDays(began);
  const inUse = new Set(countsInUse(view));
  // Only a day that is up to date loses partials. A slow `reduce` may yet point any other day at an old one.
  const settled = new Set(view.states.flatMap(({ date, changedUnits }) => (changedUnits.length === 0 ? date : [])));
  let expired: string[] = [];
  await updateLiveState(store.objects, (state) => {
    const counts: LiveState['counts'] = {};
    expired = [];
    for (const key of new Set([...Object.keys(state.counts), ...inUse])) {
      const since = inUse.has(key) ? null : (state.counts[key] ?? began.getTime());
      const date = dayOfCountsKey(key);
      if (since !== null && began.getTime() - since >= REPLACED_MS && settled.has(date)) expired.push(key);
      else if (date >= from) counts[key] = since;
    }
    return changes({ ...state, counts });
  });
  const recent = view.units.filter(({ feedDay }) => feedDay && feedDay.day >= from);
  const spent = [...expired, ...sortRowGroups(recent, view.days).placed];
  if (spent.length > 0) await store.objects.remove(spent);
  await expireRecords(store, began);
}

async function expireRecords({ ledger }: Store, now: Date): Promise<void> {
  const { items, damaged } = await ledger.soundItems('live');
  const over = items
    .slice(0, -RECORDS_KEPT)
    .filter(({ value }) => value.endedAt || now.getTime() - Date.parse(value.startedAt) > MAX_RUN_HOURS * HOUR_MS);
  await ledger.remove(
    'live',
    [...over, ...damaged].map(({ key }) => key),
  );
}

/** Deletes the plan and the work records of a live run that has succeeded. Those of a failed run are left for `sweep`. */
export async function forgetLiveRun({ objects, ledger }: Store, run: number): Promise<void> {
  await ledger.removeWork(run);
  await objects.remove(await objects.keys(`${PLANS}${runKey(run)}/`));
}

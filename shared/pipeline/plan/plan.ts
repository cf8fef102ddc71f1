import { type Day, dayOf } from '../../base/days.ts';
import { billOf } from '../../cost/bill.ts';
import { doubtsAbout } from '../../model/dead-ends.ts';
import { FORMATS, type RunRecord, type Usage } from '../../model/records.ts';
import { rangeOf, scopeOf } from '../../planning/scope.ts';
import type { Store } from '../../store/store.ts';
import { type Context, startCall } from '../context.ts';
import { currentDefaults, failRun, moveDailyFrom } from '../settings.ts';
import { beginRun, type PlanEvent } from './begin-run.ts';
import { commit } from './commit.ts';
import { propose } from './propose.ts';
import { askedQuestion, checkTableFiles, storesQuestion, tableInput } from './question.ts';
import { withRecordedFooters } from './recorded-footers.ts';
import type { PlanOutput } from './write-plan.ts';

export type { PlanEvent };

/** Lists the inputs, compares them with the ledger, and stores the batches to count and the groups of days to reduce. */
export async function plan(context: Context, event: PlanEvent): Promise<PlanOutput> {
  const { request, execution, defaults = {}, mainStore } = event;
  const { store, sources } = context;
  const call = startCall(context, 'plan');
  const now = context.now();
  // A wrong range or question is refused before anything is written.
  rangeOf(request, now);
  const asked = await askedQuestion(store, request);
  // The number is taken before the listing, so that a newer run never works from an older view of the inputs.
  const { run, settings, warnings } = await beginRun(store, execution, request);
  const table = mainStore && !request.source ? await tableInput(mainStore, settings, asked) : undefined;
  warnings.push(...doubtsAbout(asked, request.country));
  if (table) warnings.push(table.warning);
  // One table serves the whole stack, so a named question does not keep another by default.
  const ofNamed = mainStore && { keepArticles: undefined, source: table ? [table.input] : defaults.source };
  const fallback = { ...currentDefaults(defaults, settings), ...ofNamed };
  const scope = scopeOf(request, fallback, settings, now, sources.identify);
  if (scope.live && (await isWhole(store, scope.range.from))) scope.range.from = dayOf(now);
  const record: RunRecord = {
    format: FORMATS.run,
    run,
    execution,
    startedAt: now.toISOString(),
    status: 'running',
    inputs: [...scope.inputs.keys()],
    range: scope.range,
    scheduled: scope.daily,
    live: scope.live,
    planned: { units: 0, segments: 0, bytes: 0, batches: 0, groups: 0 },
    warnings,
  };
  await store.ledger.saveRun(record);
  try {
    const question = await storesQuestion(store, settings, asked, warnings);
    // The first daily run then also covers any days that live runs have missed.
    if ((scope.daily || scope.live) && !settings.dailyFrom)
      await moveDailyFrom(store, (from) => from ?? scope.range.from);
    const named = Object.fromEntries(Object.entries(request).filter(([, value]) => value !== undefined));
    const begun = { ...event, request: { ...fallback, ...named }, record, settings, scope, question };
    const listing = table && mainStore ? withRecordedFooters(sources, mainStore) : sources;
    const proposal = await propose({ ...context, sources: listing }, begun);
    await checkTableFiles(proposal.draft, question);
    const { output, planned } = await commit(context, { ...begun, readsTable: table !== undefined }, proposal);
    if (output.nothingNew) await store.ledger.saveRun(endedAfterPlan(planned, call.usage(), context.now()));
    else await Promise.all([store.ledger.saveRun(planned), call.save(run)]);
    return output;
  } catch (error) {
    await failRun(context, run, error);
    throw error;
  }
}

async function isWhole({ ledger }: Store, day: Day | undefined): Promise<boolean> {
  const { items } = await ledger.soundItems('day', { prefix: day });
  return items.some(({ value: { completeness } }) => !completeness.partial && !completeness.completenessUnknown);
}

function endedAfterPlan(record: RunRecord, usage: Usage, now: Date): RunRecord {
  const did = { units: 0, segments: 0, bytes: 0, days: 0 };
  return { ...record, status: 'succeeded', endedAt: now.toISOString(), did, bill: billOf(record, [usage], now) };
}

import pMap from 'p-map';
import type { Day } from '../../base/days.ts';
import { UsageError } from '../../base/errors.ts';
import { MAX_RANKED_NAMES } from '../../base/limits.ts';
import { plural, some, withCommas } from '../../base/text.ts';
import { costCapCause, estimateDraft, keptOf } from '../../cost/before-a-run.ts';
import { plannerRates } from '../../cost/durations.ts';
import { hasOwnFile, listDayFiles } from '../../counts/day-results.ts';
import type { RunEstimate } from '../../model/bills.ts';
import { checkNeeds, type Needs, needsOf } from '../../model/column-names.ts';
import { type DayRecord, FORMAT, type RunRecord, type Settings, type UnitRecord } from '../../model/records.ts';
import { type RunRequest, resolveRange } from '../../model/request.ts';
import { DAYS_WORTH_COPYING, groupDays } from '../../planning/batches.ts';
import { dayStates, orphanDays, unmergedUnits } from '../../planning/day-states.ts';
import type { Amendment } from '../../planning/diff.ts';
import { type Draft, draftPlan } from '../../planning/draft.ts';
import type { Manifest } from '../../planning/manifest.ts';
import { type Scope, scopeOf } from '../../planning/scope.ts';
import { requireOutlets } from '../../queries/outlets.ts';
import { isStored } from '../../queries/periods.ts';
import { OBJECTS_AT_ONCE } from '../../store/backend.ts';
import { COUNTS, runKey } from '../../store/keys.ts';
import type { Store } from '../../store/store.ts';
import { type Context, startUsage } from '../context.ts';
import { withOutsiders } from '../group-view.ts';
import { beginRun, currentDefaults, failRun, moveDailyFrom, saveSettings, wantedRules } from '../settings.ts';
import { type PlanOutput, writePlan } from './write-plan.ts';

export interface PlanEvent {
  request: RunRequest;
  /** The Step Functions execution, so that a retried `plan` keeps its run number. */
  execution?: string;
  /** The deploy parameters. */
  defaults?: RunRequest;
  /** On AWS, for the estimate: `count`'s size, and the stack's region. */
  stack?: { memoryMb: number; maxMemoryMb?: number; region?: string };
}

/** Lists the source, compares it with the ledger, and stores the batches to count and the groups of days to reduce. */
export async function plan(context: Context, event: PlanEvent): Promise<PlanOutput> {
  const { request, execution, defaults = {}, stack } = event;
  const { store, sources } = context;
  const finishUsage = startUsage(context, 'plan');
  const now = context.now();
  resolveRange(request, now);
  const named = Object.fromEntries(Object.entries(request).filter(([, value]) => value !== undefined));
  // The number is taken before the listing, so that a newer run never works from an older view of the source.
  const { run, settings, warnings } = await beginRun(store, execution, request);
  const fallback = currentDefaults(defaults, settings);
  const scope = scopeOf(request, fallback, settings, now, sources.identify);
  const record: RunRecord = {
    format: FORMAT,
    run,
    execution,
    startedAt: now.toISOString(),
    status: 'running',
    inputs: [...scope.inputs.keys()],
    range: scope.range,
    scheduled: scope.daily,
    planned: { units: 0, segments: 0, bytes: 0, batches: 0, groups: 0 },
    warnings,
  };
  const saveRun = (changes: Partial<RunRecord>): Promise<RunRecord> =>
    store.ledger.update('run', runKey(run), () => ({ ...record, ...changes }));
  await saveRun({});
  try {
    if (scope.daily && !settings.dailyFrom) await moveDailyFrom(store, (from) => from ?? scope.range.from);
    const { draft, manifest, estimate, needs } = await prepare(context, {
      run,
      settings,
      scope,
      defaults,
      stack,
      request: { ...fallback, ...named },
    });
    const output = await writePlan(store, run, draft, manifest, {
      prune: request.prune ?? false,
      strict: manifest.strict,
      needs,
    });
    await saveRun({
      planned: totals(draft, manifest),
      estimate,
      columns: scope.columns,
      warnings: [...warnings, ...draft.warnings],
    });
    await store.ledger.addWork(run, { format: FORMAT, usage: finishUsage(), failures: [] });
    return output;
  } catch (error) {
    await failRun(context, run, error);
    throw error;
  }
}

interface Planning {
  run: number;
  settings: Settings;
  scope: Scope;
  /** With the defaults filled in. */
  request: RunRequest;
  defaults: RunRequest;
  stack: PlanEvent['stack'];
}

interface Prepared {
  draft: Draft;
  manifest: Manifest;
  estimate: RunEstimate | undefined;
  needs: Needs;
}

/** Drafts the work. The store's rules and records change only once the draft has passed every check. */
async function prepare(context: Context, planning: Planning): Promise<Prepared> {
  const { store, sources } = context;
  const { run, settings, scope, request, defaults, stack } = planning;
  const [units, { items, damaged }, dayFiles] = await Promise.all([
    store.ledger.units(),
    store.ledger.soundItems('day'),
    listDayFiles(store.objects),
  ]);
  const days = items.map(({ value }) => value);
  const heldDays = request.prune ? dayStates(settings, units, days).filter(({ held }) => held) : [];
  const heldUnits = heldDays.flatMap((state) => state.units);
  const draft = await draftPlan(
    sources,
    scope,
    { ...request, rates: stack && plannerRates(stack.memoryMb) },
    units,
    context.now(),
    new Set(heldUnits.map(({ key }) => key)),
  );
  if (!context.oneOff && draft.diff.count.some(({ segments }) => segments[0]?.via === 'stdin')) {
    throw new UsageError('a store cannot tell whether a pipe has changed. Save it to a file first, or use top');
  }
  const { rules, changed, warnings } = await wantedRules(store, settings, request, scope, defaults);
  draft.warnings.push(...warnings);
  const needs = needsOf(rules);
  const recounted = new Set(draft.diff.count.map(({ key }) => key));
  checkNeeds(
    units.filter(({ key }) => !recounted.has(key)),
    needs,
  );
  if (settings.rules.minOutlets === 1) {
    const kept = days.filter(isStored).filter((day) => !Object.keys(day.units).some((key) => recounted.has(key)));
    if (kept.length > 0) await requireOutlets(store, kept, rules.minOutlets);
  }
  checkSize(rules.top, new Set([...days.map(({ date }) => date), ...draft.days]).size);
  const situation = { scope, stored: days, newStore: run === 1, rerank: changed, batchSeconds: request.batchSeconds };
  const estimate = stack && keptOf(estimateDraft(draft, { ...situation, ...stack }));
  const tooDear = estimate && costCapCause(estimate, request.maxCost);
  if (tooDear) throw new UsageError(tooDear);
  const dropped = settings.feeds.find((feed) => !scope.feeds.includes(feed));
  if (dropped && units.some(({ feedDay }) => feedDay?.feed === dropped)) {
    draft.warnings.push(`The ${dropped} feed is no longer read, but what was counted from it stays in its days`);
  }

  const saved = await saveSettings(store, run, { scope, request, defaults, rules: changed ? rules : undefined });
  await pMap(draft.diff.amend, (amendment) => amendUnit(store, amendment), { concurrency: OBJECTS_AT_ONCE });
  draft.warnings.push(...lostUnitWarnings(days, units, recounted));
  const states = dayStates(saved, units, days);
  const lostCounts = await daysWithLostCounts(store, days);
  const stale = states
    .filter(
      ({ record, changedUnits, oldRules }) =>
        changedUnits.length > 0 || oldRules || !record || !hasOwnFile(record, dayFiles),
    )
    .map(({ date }) => date)
    .concat(
      orphanDays(dayFiles.keys(), states),
      lostCounts,
      damaged.map(({ key }) => key),
    );
  const manifest: Manifest = {
    units: draft.diff.count.map(({ key, feedDay, segments, forced }) => ({
      key,
      day: feedDay?.day,
      label: feedDay ? key : (segments[0]?.id ?? key),
      forced: forced || undefined,
    })),
    held: draft.diff.held,
    stale,
    lostCounts,
    groups:
      draft.diff.count.length + stale.length > 0 ? withOutsiders(groupDays([...draft.days, ...stale]), states) : [],
    unmerged: unmergedUnits(states, units),
    copyDays: new Set([...draft.days, ...stale]).size >= DAYS_WORTH_COPYING,
    strict: request.strict ?? false,
  };
  return { draft, manifest, estimate, needs };
}

/** The days whose merged counts are not in the store. */
async function daysWithLostCounts({ objects }: Store, days: readonly DayRecord[]): Promise<Day[]> {
  const merged = days.filter(({ counts }) => counts?.key.startsWith(COUNTS));
  const stored = new Set(merged.length > 0 ? await objects.keys(COUNTS) : []);
  return merged.filter(({ counts }) => !stored.has(counts?.key ?? '')).map(({ date }) => date);
}

/** No run deletes a unit's record. So one that a day names, and that this run will not count again, is damage. */
function lostUnitWarnings(
  days: readonly DayRecord[],
  units: readonly UnitRecord[],
  recounted: ReadonlySet<string>,
): string[] {
  const known = new Set(units.map(({ key }) => key));
  const shrunk = days.filter((day) => Object.keys(day.units).some((key) => !known.has(key) && !recounted.has(key)));
  if (shrunk.length === 0) return [];
  const dates = some(shrunk.map(({ date }) => date));
  return [
    `The ledger has lost counts of ${plural(shrunk.length, 'day')} (${dates}), whose rows leave the results. To bring them back, run over their INPUT and dates`,
  ];
}

function checkSize(top: number, days: number): void {
  if (top * days <= MAX_RANKED_NAMES) return;
  const most = withCommas(Math.floor(MAX_RANKED_NAMES / days));
  const limit = `the limit of ${withCommas(MAX_RANKED_NAMES)} ranked names`;
  throw new UsageError(`top ${top} for ${withCommas(days)} days passes ${limit}. Use at most ${most}, or fewer days`);
}

async function amendUnit({ ledger }: Store, { key, run, inputs, vanished }: Amendment): Promise<void> {
  await ledger.update('unit', key, (record) =>
    record?.run === run ? { ...record, inputs, vanished: vanished.length > 0 ? vanished : undefined } : record,
  );
}

function totals({ diff, batches, cappedBatches: feedBatches }: Draft, { groups }: Manifest): RunRecord['planned'] {
  const segments = diff.count.flatMap((unit) => unit.segments);
  return {
    units: diff.count.length,
    segments: segments.length,
    bytes: segments.reduce((sum, { size }) => sum + size, 0),
    batches: batches.length + feedBatches.length,
    groups: groups.length,
  };
}

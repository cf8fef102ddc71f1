import pMap from 'p-map';
import type { Day } from '../../base/days.ts';
import { UsageError } from '../../base/errors.ts';
import { MAX_RANKED_NAMES } from '../../base/limits.ts';
import { plural, some, withCommas } from '../../base/text.ts';
import { costCapCause, estimateDraft, keptOf } from '../../cost/before-a-run.ts';
import { plannerRates } from '../../cost/durations.ts';
import { hasOwnFile, listDayFiles } from '../../counts/day-results.ts';
import { checkNeeds, needsOf } from '../../model/column-names.ts';
import { countryTraps } from '../../model/countries.ts';
import { checkMinOutlets, columnsNeeded, type Question } from '../../model/question.ts';
import { type DayRecord, FORMATS, type RunRecord, type Settings, type UnitRecord } from '../../model/records.ts';
import { checkRankedNames, type RunRequest, resolveRange } from '../../model/request.ts';
import type { Rules } from '../../model/rules.ts';
import { stoplistFor } from '../../model/stoplist.ts';
import { groupDays } from '../../planning/batches.ts';
import { dayStates, orphanDays, unmergedUnits } from '../../planning/day-states.ts';
import type { Amendment } from '../../planning/diff.ts';
import { type Draft, draftPlan } from '../../planning/draft.ts';
import { type Scope, scopeOf } from '../../planning/scope.ts';
import { isStored } from '../../queries/periods.ts';
import { requireOutlets } from '../../queries/query.ts';
import { OBJECTS_AT_ONCE } from '../../store/backend.ts';
import { COUNTS, runKey } from '../../store/keys.ts';
import type { Store } from '../../store/store.ts';
import { saveQuestion } from '../../store/stored-question.ts';
import { checkTable } from '../articles.ts';
import { type Context, startCall } from '../context.ts';
import { withOutsiders } from '../group-view.ts';
import { currentDefaults, failRun, moveDailyFrom, saveSettings, wantedRules } from '../settings.ts';
import { beginRun } from './begin-run.ts';
import { askedQuestion, checkUnits, refOf, storesQuestion, tableInput } from './question.ts';
import { type PlanOutput, writePlan } from './write-plan.ts';

export interface PlanEvent {
  request: RunRequest;
  /** The Step Functions execution, so that a retried `plan` keeps its run number. */
  execution?: string;
  /** The deploy parameters. */
  defaults?: RunRequest;
  /** When the run's store is a named question's: the stack's main store. */
  mainStore?: Store;
  /** On AWS, for the estimate: `count`'s size, and the stack's region. */
  stack?: { memoryMb: number; maxMemoryMb?: number; region?: string };
}

/** Lists the inputs, compares them with the ledger, and stores the batches to count and the groups of days to reduce. */
export async function plan(context: Context, event: PlanEvent): Promise<PlanOutput> {
  const { request, execution, defaults = {}, mainStore } = event;
  const { store, sources } = context;
  const call = startCall(context, 'plan');
  const now = context.now();
  // A wrong range or question is refused before anything is written.
  resolveRange(request, now);
  const asked = await askedQuestion(store, request);
  // The number is taken before the listing, so that a newer run never works from an older view of the inputs.
  const { run, settings, warnings } = await beginRun(store, execution, request);
  const table = mainStore && !request.source ? await tableInput(mainStore, settings) : undefined;
  warnings.push(...countryTraps(request.country));
  if (table) warnings.push(table.warning);
  // One table serves the whole stack, so a named question does not keep another by default.
  const ofNamed = mainStore && { keepArticles: undefined, source: table ? [table.input] : defaults.source };
  const fallback = { ...currentDefaults(defaults, settings), ...ofNamed };
  const scope = scopeOf(request, fallback, settings, now, sources.identify);
  const record: RunRecord = {
    format: FORMATS.run,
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
  await store.ledger.update('run', runKey(run), () => record);
  try {
    const question = await storesQuestion(store, settings, asked, warnings);
    if (scope.daily && !settings.dailyFrom) await moveDailyFrom(store, (from) => from ?? scope.range.from);
    const named = Object.fromEntries(Object.entries(request).filter(([, value]) => value !== undefined));
    const filled = { ...event, request: { ...fallback, ...named } };
    const { output, planned } = await planRun(context, filled, {
      record,
      settings,
      scope,
      question,
      readsTable: table !== undefined,
    });
    await store.ledger.update('run', runKey(run), () => planned);
    await call.save(run);
    return output;
  } catch (error) {
    await failRun(context, run, error);
    throw error;
  }
}

interface Begun {
  record: RunRecord;
  settings: Settings;
  scope: Scope;
  question: Question | undefined;
  readsTable: boolean;
}

/** Drafts the work, checks it, and only then changes the store. Gives the run's record with the plan filled in. */
async function planRun(
  { store, sources, now }: Context,
  { request, defaults = {}, stack }: PlanEvent,
  { record, settings, scope, question, readsTable }: Begun,
): Promise<{ output: PlanOutput; planned: RunRecord }> {
  const { ledger, objects } = store;
  const { run } = record;
  const [units, { items, damaged }, dayFiles] = await Promise.all([
    ledger.units(),
    ledger.soundItems('day'),
    listDayFiles(objects),
  ]);
  const days = items.map(({ value }) => value);
  const ref = settings.question ?? refOf(question);
  checkUnits(store, units, ref);
  const keepArticles = (request.keepArticles ?? settings.keepArticles) || undefined;
  const heldDays = request.prune ? dayStates(settings, units, days).filter(({ held }) => held) : [];
  const heldUnits = new Set(heldDays.flatMap((state) => state.units.map(({ key }) => key)));
  const job = { asks: question !== undefined, keepArticles };
  const rates = stack && plannerRates(stack.memoryMb, job);
  // A table must follow its days after keeping is turned off, and after the settings that said so are lost.
  const hasTable = keepArticles || settings.keepArticles !== undefined || days.some((day) => day.articles) || undefined;
  const table = hasTable && (await checkTable(objects, dayStates(settings, units, days)));
  const draft = await draftPlan(
    sources,
    scope,
    { ...request, rates },
    units,
    now(),
    heldUnits,
    keepArticles && table?.lost,
  );
  const chosen = request.stoplist ?? (settings.rules.run === 0 ? 'default' : undefined);
  const stoplist = chosen && stoplistFor(question?.field ?? 'names', chosen);
  const { rules, changed, warnings } = await wantedRules(store, settings, { ...request, stoplist }, scope, defaults);

  const recounted = new Set(draft.diff.count.map(({ key }) => key));
  await checkRules(store, rules, { settings, question, units, days, draft, recounted });
  const situation = { scope, stored: days, newStore: run === 1, rerank: changed, batchSeconds: request.batchSeconds };
  const estimate = stack && keptOf(estimateDraft(draft, { ...situation, ...job, ...stack }));
  const tooDear = estimate && costCapCause(estimate, request.maxCost);
  if (tooDear) throw new UsageError(tooDear);
  const dropped = settings.feeds.find((feed) => !scope.feeds.includes(feed));
  if (dropped && units.some(({ feedDay }) => feedDay?.feed === dropped)) {
    warnings.push(`The ${dropped} feed is no longer read, but what was counted from it stays in its days`);
  }
  warnings.push(
    ...lostUnitWarnings(days, units, recounted),
    ...(keepArticles && table ? table.warnings(recounted) : []),
  );

  if (question && !settings.question) await saveQuestion(objects, question);
  const choices = {
    scope,
    request,
    defaults,
    question: ref,
    readsTable,
  };
  const saved = await saveSettings(store, run, { ...choices, rules: changed ? rules : undefined });
  await pMap(draft.diff.amend, (amendment) => amendUnit(store, amendment), { concurrency: OBJECTS_AT_ONCE });
  const states = dayStates(saved, units, days);
  const lostCounts = await daysWithLostCounts(store, days);
  const outdated = states.filter(
    (day) => day.changedUnits.length > 0 || day.oldRules || !day.record || !hasOwnFile(day.record, dayFiles),
  );
  const stale = [
    ...outdated.map(({ date }) => date),
    ...orphanDays(dayFiles.keys(), states),
    ...lostCounts,
    ...(table?.stale ?? []),
    ...damaged.map(({ key }) => key),
  ];
  const groups = recounted.size + stale.length > 0 ? withOutsiders(groupDays([...draft.days, ...stale]), states) : [];
  const { prune = false, strict = false } = request;
  const ofDays = { stale, lostCounts, groups, hasTable, unmerged: unmergedUnits(states, units) };
  const needs = { ...needsOf(rules), ...(question && columnsNeeded(question)) };
  const options = { prune, strict, needs, question: ref, keepArticles, tableFormat: keepArticles && saved.tableFormat };
  const output = await writePlan(store, run, draft, ofDays, options);
  const found = {
    estimate,
    columns: scope.columns,
    keepArticles,
    warnings: [...record.warnings, ...draft.warnings, ...warnings],
  };
  return {
    output,
    planned: {
      ...record,
      planned: { ...totals(draft, output), ...(stack && { children: output.children }) },
      ...found,
    },
  };
}

interface Holdings extends Pick<Begun, 'settings' | 'question'> {
  units: UnitRecord[];
  days: DayRecord[];
  draft: Draft;
  recounted: ReadonlySet<string>;
}

/** Refuses rules by which the store's days could not be ranked once the draft is counted. */
async function checkRules(store: Store, rules: Rules, holdings: Holdings): Promise<void> {
  const { settings, question, units, days, draft, recounted } = holdings;
  const keptUnits = units.filter(({ key }) => !recounted.has(key));
  checkMinOutlets(question, rules);
  checkNeeds(keptUnits, needsOf(rules));
  const keptDays = days.filter(isStored).filter((day) => !Object.keys(day.units).some((key) => recounted.has(key)));
  if (settings.rules.minOutlets === 1 && keptDays.length > 0) await requireOutlets(store, keptDays, rules.minOutlets);
  const allDays = new Set([...days.map(({ date }) => date), ...draft.days]).size;
  const most = withCommas(Math.floor(MAX_RANKED_NAMES / allDays));
  checkRankedNames(rules.top, allDays, 'day', `Use at most ${most}, or fewer days`);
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

async function amendUnit({ ledger }: Store, { key, run, inputs, vanished }: Amendment): Promise<void> {
  await ledger.update('unit', key, (record) =>
    record?.run === run ? { ...record, inputs, vanished: vanished.length > 0 ? vanished : undefined } : record,
  );
}

function totals({ diff }: Draft, { batches, feedBatches, groups }: PlanOutput): RunRecord['planned'] {
  const segments = diff.count.flatMap((unit) => unit.segments);
  const bytes = segments.reduce((sum, { size }) => sum + size, 0);
  return { units: diff.count.length, segments: segments.length, bytes, batches: batches + feedBatches, groups };
}

// The first half of `plan`: works out what a run would do, and refuses what it must not. It stores no choice of the run's.
import { UsageError } from '../../base/errors.ts';
import { MAX_RANKED_NAMES } from '../../base/limits.ts';
import { withCommas } from '../../base/text.ts';
import { costCapCause, estimateDraft, keptOf } from '../../cost/before-a-run.ts';
import { plannerRates } from '../../cost/durations.ts';
import type { RunEstimate } from '../../model/bills.ts';
import { checkNeeds, needsOf } from '../../model/column-names.ts';
import { checkMinOutlets, type Question } from '../../model/question.ts';
import type { QuestionRef, RunRecord, Settings, UnitRecord } from '../../model/records.ts';
import { checkRankedNames, type RunRequest } from '../../model/request.ts';
import { defaultTop, type Rules } from '../../model/rules.ts';
import { stoplistFor } from '../../model/stoplist.ts';
import { type Draft, draftPlan } from '../../planning/draft.ts';
import type { Keeping } from '../../planning/manifest.ts';
import type { Scope } from '../../planning/scope.ts';
import { isStored } from '../../queries/periods.ts';
import { requireOutlets } from '../../queries/query.ts';
import type { Store } from '../../store/store.ts';
import type { Context } from '../context.ts';
import { dayFileVersions, type LedgerView, viewLedger } from '../group-view.ts';
import { liveDays } from '../live/state.ts';
import { wantedRules } from '../settings.ts';
import { type Audit, audit, NO_AUDIT } from '../upkeep.ts';
import { checkUnits, refOf } from './question.ts';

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

/** A run that has its number. Its request is filled in with the defaults. */
export interface Begun extends PlanEvent {
  record: RunRecord;
  settings: Settings;
  scope: Scope;
  question: Question | undefined;
}

export interface Proposal {
  /** The whole store's, or a live run's days'. */
  view: LedgerView;
  dayFiles: Map<string, string>;
  audited: Audit;
  draft: Draft;
  ref: QuestionRef | undefined;
  keeping: Keeping;
  /** The store keeps articles, or once did. */
  hasTable?: true;
  rules: Rules;
  rulesChanged: boolean;
  estimate?: RunEstimate;
  warnings: string[];
}

export async function propose({ store, sources, now }: Context, begun: Begun): Promise<Proposal> {
  const { request, defaults = {}, stack, record, settings, scope, question } = begun;
  const span = scope.live ? liveDays(new Date(record.startedAt)) : {};
  const [view, dayFiles] = await Promise.all([viewLedger(store, span), dayFileVersions(store, span)]);
  const { units, days, states } = view;
  const ref = settings.question ?? refOf(question);
  checkUnits(store, units, ref);
  const keeping = keepingOf(request, settings);
  const { keepArticles } = keeping;
  // A table must follow its days after keeping is turned off, and after the settings that said so are lost.
  const hasTable = keepArticles || settings.keepArticles !== undefined || days.some((day) => day.articles) || undefined;
  const audited = scope.live ? NO_AUDIT : await audit(store, view, { hasTable, keepArticles });

  const narrow = units.filter((unit) => unit.articles && !unit.tableFormat);
  const keysOf = (chosen: readonly UnitRecord[]): string[] => chosen.map(({ key }) => key);
  const job = { asks: question !== undefined, keepArticles };
  const rates = stack && plannerRates(stack.memoryMb, job);
  const draft = await draftPlan(sources, scope, { ...request, rates }, units, now(), {
    keeping,
    inHeldDays: new Set(states.flatMap((state) => (request.prune && state.held ? keysOf(state.units) : []))),
    lostArticles: new Set([...audited.lostArticles, ...(request.widenTable ? keysOf(narrow) : [])]),
  });
  if (
    keeping.tableFormat &&
    draft.diff.count.some(({ segments }) => segments.some(({ kept }) => kept?.columns === 1))
  ) {
    if (settings.tableFormat || request.widenTable) {
      throw new UsageError(
        "the INPUT is an article table that lacks the newer columns, and the store's own table needs them. Widen that one first, or read the segments",
      );
    }
    keeping.tableFormat = undefined;
  }
  const recounted = new Set(draft.diff.count.flatMap(({ key, known, basedOn }) => (known && basedOn ? [] : key)));

  const chosen = request.stoplist ?? (settings.rules.run === 0 ? 'default' : undefined);
  const stoplist = chosen && stoplistFor(question?.field ?? 'names', chosen);
  const top = request.top ?? (settings.rules.run === 0 ? defaultTop(question) : undefined);
  const { rules, changed, warnings } = await wantedRules(
    store,
    settings,
    { ...request, stoplist, top },
    scope,
    defaults,
  );
  // New rules must suit every stored day, so a live run that changes them reads the whole ledger after all.
  const ranked = scope.live && changed ? await viewLedger(store, {}) : view;
  await checkRules(store, rules, begun, ranked, draft, recounted);

  const { batchSeconds } = request;
  const situation = { scope, stored: days, newStore: record.run === 1, rerank: changed, batchSeconds };
  const estimate = stack && keptOf(estimateDraft(draft, { ...situation, ...job, ...stack }));
  const tooDear = estimate && costCapCause(estimate, request.maxCost);
  if (tooDear) throw new UsageError(tooDear);

  const dropped = settings.feeds.find((feed) => !scope.feeds.includes(feed));
  if (dropped && units.some(({ feedDay }) => feedDay?.feed === dropped)) {
    warnings.push(`The ${dropped} feed is no longer read, but what was counted from it stays in its days`);
  }
  warnings.push(...audited.warnings(recounted, keeping.tableFormat));
  return { view, dayFiles, audited, draft, ref, keeping, hasTable, rules, rulesChanged: changed, estimate, warnings };
}

/** A new table is the wider one. A table that exists keeps its columns until the request asks for more. */
function keepingOf(request: RunRequest, settings: Settings): Keeping {
  if (request.keepArticles ?? settings.keepArticles) {
    return {
      keepArticles: true,
      tableFormat: request.widenTable || settings.keepArticles === undefined ? 2 : settings.tableFormat,
    };
  }
  if (!request.widenTable) return {};
  throw new UsageError('the store keeps no articles, so it has no table to widen. Give --keep-articles too');
}

/** Refuses rules by which the store's days could not be ranked once the draft is counted. */
async function checkRules(
  store: Store,
  rules: Rules,
  { settings, question }: Begun,
  { units, days }: LedgerView,
  draft: Draft,
  recounted: ReadonlySet<string>,
): Promise<void> {
  const keptUnits = units.filter(({ key }) => !recounted.has(key));
  checkMinOutlets(question, rules);
  checkNeeds(keptUnits, needsOf(rules));
  const keptDays = days.filter(isStored).filter((day) => !Object.keys(day.units).some((key) => recounted.has(key)));
  if (settings.rules.minOutlets === 1 && keptDays.length > 0) await requireOutlets(store, keptDays, rules.minOutlets);
  const allDays = new Set([...days.map(({ date }) => date), ...draft.days]).size;
  const most = withCommas(Math.floor(MAX_RANKED_NAMES / allDays));
  checkRankedNames(rules.top, allDays, 'day', `Use at most ${most}, or fewer days`);
}

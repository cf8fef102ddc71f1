// The first half of `plan`: works out what a run would do, and refuses what it must not. It stores no choice of the run's.
import { UsageError } from '../../base/errors.ts';
import { estimateDraft, keptOf, refusalOf } from '../../cost/before-a-run.ts';
import { plannerRates } from '../../cost/durations.ts';
import type { RunEstimate } from '../../model/bills.ts';
import type { QuestionRef } from '../../model/records.ts';
import type { RunRequest } from '../../model/request.ts';
import type { Rules } from '../../model/rules.ts';
import type { DiffOptions } from '../../planning/diff.ts';
import { type Draft, draftPlan } from '../../planning/draft.ts';
import type { Keeping } from '../../planning/manifest.ts';
import type { Store } from '../../store/store.ts';
import type { Context } from '../context.ts';
import { dayFileVersions, type LedgerView, viewLedger } from '../group-view.ts';
import { liveDays } from '../live/state.ts';
import { type Audit, audit, NO_AUDIT } from './audit.ts';
import type { Begun } from './begin-run.ts';
import { checkUnits, refOf } from './question.ts';
import { checkRules, wantedRules } from './rules.ts';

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
  const { request, stack, record, settings, scope, question } = begun;
  const span = scope.live ? liveDays(new Date(record.startedAt)) : {};
  const [view, dayFiles] = await Promise.all([viewLedger(store, span), dayFileVersions(store, span)]);
  const { units, days } = view;
  const ref = settings.question ?? refOf(question);
  checkUnits(store, units, ref);
  await checkRunNumbers(store, view);
  const wanted = wantedKeeping(begun);
  const { keepArticles } = wanted;
  // A table must follow its days after keeping is turned off, and after the settings that said so are lost.
  const hasTable = keepArticles || settings.keepArticles !== undefined || days.some((day) => day.articles) || undefined;
  const audited = scope.live ? NO_AUDIT : await audit(store.objects, view, { hasTable, keepArticles });

  const job = { question, keepArticles };
  const rates = stack && plannerRates(stack.memoryMb, job);
  const options = { keeping: wanted, ...unitsToMend(request, view, audited) };
  const draft = await draftPlan(sources, scope, { ...request, rates }, units, now(), options);
  const keeping = possibleKeeping(wanted, begun, draft);
  const recounted = new Set(draft.diff.count.flatMap(({ key, known, basedOn }) => (known && basedOn ? [] : key)));

  const { rules, changed, warnings } = await wantedRules(store, begun);
  // New rules must suit every stored day, so a live run that changes them reads the whole ledger after all.
  const ranked = scope.live && changed ? await viewLedger(store, {}) : view;
  await checkRules(store, rules, begun, ranked, draft, recounted);

  const { batchSeconds } = request;
  const situation = { scope, stored: days, rerank: changed, batchSeconds };
  const modelled = stack && estimateDraft(draft, { ...situation, ...job, ...stack });
  const refusal = modelled && refusalOf(modelled, request.maxCost);
  if (refusal) throw new UsageError(refusal);
  const estimate = modelled && keptOf(modelled);

  const dropped = settings.feeds.find((feed) => !scope.feeds.includes(feed));
  if (dropped && units.some(({ feedDay }) => feedDay?.feed === dropped)) {
    warnings.push(`The ${dropped} feed is no longer read, but what was counted from it stays in its days`);
  }
  warnings.push(...audited.warnings(recounted, keeping.tableFormat));
  return { view, dayFiles, audited, draft, ref, keeping, hasTable, rules, rulesChanged: changed, estimate, warnings };
}

/** An earlier release's record has no checksum. One from a run that is still to come would never be replaced. */
async function checkRunNumbers({ ledger }: Store, { units, settings }: LedgerView): Promise<void> {
  const later = units.filter(({ run }) => run > settings.lastRun);
  // Another run may have begun since the settings were read.
  const { lastRun } = (later.length > 0 && (await ledger.settings())) || settings;
  const early = later.find(({ run }) => run > lastRun);
  if (early) throw ledger.damaged('unit', early.key, `it names run ${early.run}, which the store has not had`);
}

/** A new table is the wider one. A table that exists keeps its columns until the request asks for more. */
function wantedKeeping({ request, settings }: Begun): Keeping {
  if (request.keepArticles ?? settings.keepArticles) {
    const isNew = settings.keepArticles === undefined;
    return { keepArticles: true, tableFormat: request.widenTable || isNew ? 2 : settings.tableFormat };
  }
  if (!request.widenTable) return {};
  throw new UsageError('the store keeps no articles, so it has no table to widen. Give --keep-articles too');
}

/** A narrow table, as an INPUT, can only fill a narrow one. So a new table is narrow then, and a wide one refuses it. */
function possibleKeeping(wanted: Keeping, { request, settings }: Begun, { diff }: Draft): Keeping {
  const readsNarrow = diff.count.some(({ segments }) => segments.some(({ kept }) => kept?.columns === 1));
  if (!wanted.tableFormat || !readsNarrow) return wanted;
  if (!settings.tableFormat && !request.widenTable) return { keepArticles: true };
  throw new UsageError(
    "the INPUT is an article table that lacks the newer columns, and the store's own table needs them. Widen that one first, or read the segments",
  );
}

/** The units that may need a recount though their segments have not changed. */
function unitsToMend(
  { prune, widenTable }: RunRequest,
  { units, states }: LedgerView,
  { lostArticles }: Audit,
): Pick<DiffOptions, 'inHeldDays' | 'lostArticles'> {
  const held = states.flatMap((state) => (prune && state.held ? state.units : []));
  const narrow = units.filter(({ articles, tableFormat }) => widenTable && articles && !tableFormat);
  return {
    inHeldDays: new Set(held.map(({ key }) => key)),
    lostArticles: new Set([...lostArticles, ...narrow.map(({ key }) => key)]),
  };
}

// Lists real INPUTs as `plan` would, for the estimates of `cost` and `start`. Nothing is written.

import type { Stack } from '../../shared/aws/stack.ts';
import { KnownError, UsageError } from '../../shared/base/errors.ts';
import { plural, sizeText } from '../../shared/base/text.ts';
import { estimateDraft, planWarnings, refusalOf } from '../../shared/cost/before-a-run.ts';
import { dollars, secondsText } from '../../shared/cost/figures.ts';
import type { Estimate } from '../../shared/cost/model.ts';
import { sum, type Workload, workloadOfDraft } from '../../shared/cost/workload.ts';
import { PUBLIC_BUCKET } from '../../shared/model/deployment.ts';
import { questionOf } from '../../shared/model/question.ts';
import type { Settings, UnitRecord } from '../../shared/model/records.ts';
import type { RunRequest } from '../../shared/model/request.ts';
import { wantedRules } from '../../shared/pipeline/plan/rules.ts';
import { type Draft, draftPlan } from '../../shared/planning/draft.ts';
import { type Scope, scopeOf } from '../../shared/planning/scope.ts';
import { createSources } from '../../shared/sources/all-sources.ts';
import { type SourceSettings, sourceSettings } from '../../shared/sources/interface.ts';
import { loadQuestion } from '../../shared/store/stored-question.ts';
import { note, print, warn } from '../output.ts';
import { linesGrid, section } from './grids.ts';

/** A stack, and which of its stores the run is for. */
type StackStore = Stack & { question?: string };

async function draftOf(
  from: SourceSettings,
  request: RunRequest,
  defaults: RunRequest = {},
  { settings, units = [] }: { settings?: Settings; units?: UnitRecord[] } = {},
): Promise<[Draft, Scope]> {
  const [sources, now] = [createSources(from), new Date()];
  const scope = scopeOf(request, defaults, settings, now, sources.identify);
  const keepArticles = (request.keepArticles ?? defaults.keepArticles) || undefined;
  const keeping = { keepArticles, tableFormat: keepArticles && settings?.tableFormat };
  const narrow = units.filter(({ articles, tableFormat }) => request.widenTable && articles && !tableFormat);
  const lostArticles = new Set(narrow.map(({ key }) => key));
  const drafted = draftPlan(sources, scope, { ...defaults, ...request }, units, now, { keeping, lostArticles });
  return [await drafted.finally(() => sources.close()), scope];
}

/** The request's INPUTs, counted into a new store in `region`. */
export async function listedWorkload(request: RunRequest, region: string): Promise<Workload> {
  const [draft, scope] = await draftOf(sourceSettings(process.env, { publicBucket: PUBLIC_BUCKET }), request);
  for (const warning of draft.warnings) warn(warning);
  return workloadOfDraft(draft, { scope, stored: [], region });
}

/** What `request` would do on a deployed stack, given what its ledger already holds. */
export async function estimateOnStack(stack: StackStore, request: RunRequest): Promise<[Estimate, Draft]> {
  const store = (await import('../../shared/store/aws/aws-store.ts')).awsStore(stack);
  const { memoryMb, gdeltBaseUrl, gdeltBucket, feed, keepArticles, live, ...deployed } = stack.settings;
  const { ledger } = store;
  const [settings, units, stored] = await Promise.all([ledger.settings(), ledger.units(), ledger.days()]);
  // A store that has run keeps its own feed, and a named question keeps no articles unless it is told to.
  const keeps = request.keepArticles ?? settings?.keepArticles ?? (stack.question ? undefined : keepArticles);
  const defaults = { ...deployed, feed: settings ? undefined : feed, keepArticles: keeps };
  const from = sourceSettings({}, { serverUrl: gdeltBaseUrl, publicBucket: gdeltBucket });
  const [draft, scope] = await draftOf(from, request, defaults, { settings, units });
  const question = questionOf(request) ?? (settings && (await loadQuestion(store, settings)));
  const estimate = estimateDraft(draft, {
    scope,
    stored,
    question,
    keepArticles: keeps,
    rerank: settings && (await wantedRules(store, { request, settings, scope, question })).changed,
    region: stack.region,
    memoryMb: memoryMb.count,
    maxMemoryMb: Math.max(...Object.values(memoryMb)),
    batchSeconds: request.batchSeconds ?? deployed.batchSeconds,
  });
  return [estimate, draft];
}

function summaryOf({ seconds, usd, batches, memoryMb }: Estimate, { diff }: Draft): string {
  const segments = diff.count.flatMap((unit) => unit.segments);
  const work = `${plural(segments.length, 'segment')} (${sizeText(sum(segments, ({ size }) => size))})`;
  const how = `${plural(batches, 'batch', 'batches')} at ${memoryMb} MB`;
  return `Estimate (modelled): ${dollars(usd)} and ${secondsText(seconds)}, to read ${work} in ${how}.`;
}

export async function printEstimate(stack: StackStore, request: RunRequest): Promise<void> {
  const [estimate, draft] = await estimateOnStack(stack, request);
  print(section(summaryOf(estimate, draft), linesGrid({ estimated: estimate })));
  const refusal = refusalOf(estimate, request.maxCost ?? stack.settings.maxCost);
  for (const warning of [...draft.warnings, ...planWarnings(estimate), refusal]) if (warning) warn(warning);
}

/** Refuses what `plan` would refuse, which spares the stack a failed execution and its alarm. */
export async function checkEstimate(stack: StackStore, request: RunRequest): Promise<void> {
  const found = await estimateOnStack(stack, request).catch((error: unknown) => {
    if (!(error instanceof KnownError) || error instanceof UsageError) throw error;
    // The stack's role may be allowed to list a source that the user may not.
    warn(`no estimate: ${error.message}. The run still checks its cost cap`);
  });
  if (!found) return;
  note(summaryOf(...found));
  for (const warning of planWarnings(found[0])) warn(warning);
  const refusal = refusalOf(found[0], request.maxCost ?? stack.settings.maxCost);
  if (refusal) throw new UsageError(refusal);
}

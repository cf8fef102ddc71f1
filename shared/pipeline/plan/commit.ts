// The second half of `plan`: stores the settings that a proposal needs, finds the days to rank, and writes the plan.
import pMap from 'p-map';
import type { Day } from '../../base/days.ts';
import { hasOwnFile } from '../../counts/day-results.ts';
import { needsOf } from '../../model/column-names.ts';
import { columnsNeeded } from '../../model/question.ts';
import type { RunRecord } from '../../model/records.ts';
import { groupDays } from '../../planning/batches.ts';
import { type DayState, orphanDays, unmergedUnits } from '../../planning/day-states.ts';
import type { Amendment } from '../../planning/diff.ts';
import type { Draft } from '../../planning/draft.ts';
import { OBJECTS_AT_ONCE } from '../../store/backend.ts';
import type { Store } from '../../store/store.ts';
import { saveQuestion } from '../../store/stored-question.ts';
import type { Context } from '../context.ts';
import { withOutsiders } from '../group-view.ts';
import { isTodayPublished, newestSegmentIn } from '../live/state.ts';
import { saveSettings } from '../settings.ts';
import type { Begun } from './begin-run.ts';
import type { Proposal } from './propose.ts';
import { outputOf, type PlanOutput, writePlan } from './write-plan.ts';

/** Also gives the run's record, with the plan filled in. */
export async function commit(
  { store, now }: Context,
  { request, defaults = {}, stack, record, settings, scope, question, readsTable }: Begun & { readsTable: boolean },
  proposal: Proposal,
): Promise<{ output: PlanOutput; planned: RunRecord }> {
  const { view, audited, draft, ref, keeping, hasTable, rules, estimate } = proposal;
  const { run } = record;
  const { live } = scope;
  if (question && !settings.question) await saveQuestion(store.objects, question);
  const choices = { scope, request, defaults, question: ref, readsTable, tableFormat: keeping.tableFormat };
  const saved = await saveSettings(store, run, { ...choices, rules: proposal.rulesChanged ? rules : undefined });
  await pMap(draft.diff.amend, (amendment) => amendUnit(store, amendment), { concurrency: OBJECTS_AT_ONCE });

  const stale = staleDays(proposal, saved.rules.run);
  const hasWork = draft.diff.count.length + stale.length > 0;
  const groups = hasWork ? withOutsiders(groupDays([...draft.days, ...stale], question), view.states) : [];
  const nothingNew = live && !hasWork && draft.diff.held.length === 0 && (await isTodayPublished(store, view, now()));
  const { prune = false, strict = false } = request;
  const unmerged = unmergedUnits(view.states, view.units);
  const ofDays = { stale, lostCounts: audited.lostCounts, groups, hasTable, unmerged };
  const needs = { ...needsOf(rules), ...(question && columnsNeeded(question)) };
  const output = nothingNew
    ? { ...outputOf(run, draft, 0), nothingNew }
    : await writePlan(store, run, draft, ofDays, { prune, strict, needs, question: ref, live, ...keeping });
  const ofLive = live && { live, newestSegment: newestSegmentIn(view.states) };
  return {
    output: { ...output, ...ofLive },
    planned: {
      ...record,
      ...ofLive,
      planned: { ...totals(draft, output), ...(stack && { children: output.lone ? 0 : output.children }) },
      estimate,
      columns: scope.columns,
      keepArticles: keeping.keepArticles,
      settings: saved,
      warnings: [...record.warnings, ...draft.warnings, ...proposal.warnings],
    },
  };
}

/** The days that `reduce` must look at even if the run counts nothing. `rulesRun` names the rules to rank by. */
function staleDays({ view, dayFiles, audited, draft, hasTable }: Proposal, rulesRun: number): Day[] {
  // Once an ordinary run has covered a unit, the files that live runs added to the table are joined.
  const toJoin = new Set(draft.diff.amend.flatMap(({ key, endsLive }) => (endsLive && hasTable ? key : [])));
  const isStale = ({ record, units, changedUnits }: DayState): boolean =>
    changedUnits.length > 0 ||
    record?.rulesRun !== rulesRun ||
    !hasOwnFile(record, dayFiles) ||
    units.some(({ key }) => toJoin.has(key));
  return [
    ...view.states.filter(isStale).map(({ date }) => date),
    ...orphanDays(dayFiles.keys(), view.states),
    ...audited.lostCounts,
    ...audited.oddArticles,
    ...view.damaged.map(({ key }) => key),
  ];
}

async function amendUnit({ ledger }: Store, { key, run, inputs, vanished, endsLive }: Amendment): Promise<void> {
  await ledger.update('unit', key, (record) => {
    if (record?.run !== run) return record;
    return {
      ...record,
      inputs: [...new Set([...record.inputs, ...inputs])].sort(),
      vanished: vanished.length > 0 ? vanished : undefined,
      live: endsLive ? undefined : record.live,
    };
  });
}

function totals({ diff }: Draft, { batches, feedBatches, groups }: PlanOutput): RunRecord['planned'] {
  const segments = diff.count.flatMap((unit) => unit.segments);
  const bytes = segments.reduce((sum, { size }) => sum + size, 0);
  return { units: diff.count.length, segments: segments.length, bytes, batches: batches + feedBatches, groups };
}

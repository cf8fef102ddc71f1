// Checks the ledger against the plan. A Map succeeds even when its children fail, so this is what fails a run. No I/O.

import { dayOf, inRange } from '../../base/days.ts';
import { plural, printable, some } from '../../base/text.ts';
import { billOf } from '../../cost/bill.ts';
import type { DayResult, Failure, RunRecord, Settings, UnitRecord, Usage, WorkRecord } from '../../model/records.ts';
import { skippedTotal } from '../../model/rows.ts';
import { hasFileTwice } from '../../planning/bundles.ts';
import { type DayState, datesOf, needsMerging, pendingUnits, waitingDays } from '../../planning/day-states.ts';
import { vanishedWarning } from '../../planning/draft.ts';
import type { Manifest } from '../../planning/manifest.ts';
import { countIdOf, knownDigest, lastRunOf } from '../../planning/units.ts';
import { warningsOf } from '../context.ts';

const MOST_NAMED = 20;
const RUN_AGAIN = 'Run again to do what is left.';

/** What a run's earlier steps have left. */
export interface RunSoFar {
  record: RunRecord;
  manifest: Manifest;
  work: WorkRecord[];
}

export interface Evidence extends RunSoFar {
  settings: Settings;
  units: UnitRecord[];
  states: DayState[];
  days: DayResult[];
}

type Verdict = Pick<RunRecord, 'status' | 'cause' | 'warnings' | 'onlyUnreadable'>;

/** The run's last record: its verdict, its bill, and what it did. */
export function endedRun(evidence: Evidence, publishUsage: Usage, now: Date): RunRecord {
  const { record, work, days } = evidence;
  const total = (step: Usage['step'], field: 'done' | 'segments' | 'bytes'): number =>
    work.reduce((sum, { usage }) => sum + (usage.step === step ? usage[field] : 0), 0);
  const { cause, onlyUnreadable, ...running } = record;
  return {
    ...running,
    ...judge(evidence),
    endedAt: now.toISOString(),
    bill: billOf(record, [...work.map(({ usage }) => usage), publishUsage], now),
    did: {
      units: total('count', 'done'),
      segments: total('count', 'segments'),
      bytes: total('count', 'bytes'),
      days: total('reduce', 'done'),
    },
    newestDay: days.findLast(({ date, rows }) => rows.read > 0 && date <= dayOf(now))?.date,
  };
}

function judge(evidence: Evidence): Verdict {
  const { record, manifest, units, states, work, days } = evidence;
  const byKey = new Map(units.map((unit) => [unit.key, unit]));
  // Each unit that was planned and not counted has one of three reasons: a segment failed, a segment had gone, or
  // nothing was heard from its batch.
  const pending = pendingUnits(manifest, record.run, units);
  const pendingKeys = new Set(pending.map(({ key }) => key));
  const reported = distinctFailures(work.flatMap(({ usage, failures }) => (usage.step === 'count' ? failures : [])));
  const isLeft = ({ unit, segment }: Failure): boolean =>
    pendingKeys.has(unit) || (record.live === true && !knownDigest(byKey.get(unit), segment));
  const failures = reported.filter((failure) => isLeft(failure) && !failure.overtaken);
  const failedKeys = new Set(reported.map(({ unit }) => unit));
  const unexplained = pending.filter(({ key }) => !failedKeys.has(key));
  const shrunk = unexplained.filter(({ key }) => byKey.get(key)?.vanished);
  // A unit that lost a segment holds its day if it had also changed. If it was only forced, the loss is just a warning.
  const heldKeys = [...manifest.held, ...shrunk.filter(({ forced }) => !forced).map(({ key }) => key)];
  const heldUnits = heldKeys.flatMap((key) => byKey.get(key) ?? []);
  const vanished = shrunk.filter(({ forced }) => forced).flatMap(({ key }) => byKey.get(key)?.vanished ?? []);
  const unfinished = unexplained.filter(({ key }) => !byKey.get(key)?.vanished).map(({ label }) => label);
  const overtaken = reported.filter((failure) => failure.overtaken).map(({ unit }) => unit);

  const others = [
    heldCause(evidence, heldUnits),
    uncountedCause(unfinished, 'a worker died or ran out of time'),
    uncountedCause(overtaken, 'another run counted the same days from other INPUTs at the same time'),
    unrankedCause(evidence, byKey, waitingDays(pending, states)) ?? unplacedCause(evidence),
    manifest.strict && strictCause(evidence),
  ].filter((cause) => typeof cause === 'string');
  const causes = [...(failures.length > 0 ? [failuresCause(failures, record.live)] : []), ...others];
  const warnings = [
    ...record.warnings,
    ...warningsOf(work),
    ...(vanished.length > 0 ? [vanishedWarning(vanished)] : []),
  ];
  if (causes.length === 0) return { status: 'succeeded', warnings };
  const onlyUnreadable = others.length === 0 && days.length > 0 && !failures.some(({ refused }) => refused);
  return { status: 'failed', cause: causes.join('\n'), warnings, onlyUnreadable };
}

/** Each segment once, in order, though a retried batch reports it again. */
export function distinctFailures(failures: readonly Failure[]): Failure[] {
  const bySegment = new Map(failures.map((failure) => [failure.segment, failure]));
  return [...bySegment.keys()].sort().map((segment) => bySegment.get(segment) as Failure);
}

export function failureLines(failures: readonly Failure[]): string[] {
  const lines = failures.slice(0, MOST_NAMED).map(({ location, cause }) => printable(`${location}: ${cause}`));
  const more = failures.length - lines.length;
  return more > 0 ? [...lines, `${plural(more, 'more segment')} could not be read`] : lines;
}

function failuresCause(failures: Failure[], live?: boolean): string {
  const ids = failures.slice(0, MOST_NAMED).map(({ segment }) => segment);
  const setting = `"exclude": ${JSON.stringify(ids)} in the execution's input, or --exclude ${ids.join(' --exclude ')}`;
  return [
    ...failureLines(failures),
    `The days concerned ${live ? 'go on without them' : 'keep their last good result'}. Run again to retry, or publish them as partial with ${setting}`,
  ].join('\n');
}

function uncountedCause(labels: string[], reason: string): string | undefined {
  const what = `${plural(labels.length, 'unit was', 'units were')} not counted`;
  return labels.length > 0 ? `${what}, because ${reason}: ${some(labels, MOST_NAMED)}. ${RUN_AGAIN}` : undefined;
}

function heldCause({ record, states }: Evidence, heldUnits: UnitRecord[]): string | undefined {
  const ours = ({ date, units }: DayState): boolean =>
    inRange(date, record.range) || units.some((unit) => lastRunOf(unit) === record.run);
  const heldDays = states.filter((state) => state.held && ours(state));
  const dates = new Set([
    ...heldUnits.flatMap((unit) => unit.feedDay?.day ?? datesOf(unit)),
    ...heldDays.map(({ date }) => date),
  ]);
  if (dates.size === 0) return undefined;
  if (heldDays.some(({ date, units }) => hasFileTwice(units, date))) {
    return `Overlapping runs both counted some files of ${some([...dates].sort())}, so the last good result is held. Run again with --prune, which counts each file once`;
  }
  const lost = new Set(
    [...heldUnits, ...heldDays.flatMap(({ units }) => units)].flatMap(({ vanished }) => vanished ?? []),
  );
  return `${some([...dates].sort())} both lost input (${some([...lost])}) and gained some, so the last good result is held. Put back what is gone, or accept the source as it now is with "prune": true in the execution's input, or --prune`;
}

/** A day that is still stale fails the run if the run counted into it, or planned to rank it. */
function unrankedCause(evidence: Evidence, byKey: Map<string, UnitRecord>, waiting: Set<string>): string | undefined {
  const { record, manifest, settings, states, work } = evidence;
  const inherited = new Set(manifest.stale);
  const unranked = states.filter((state) => {
    const ours = state.changedUnits.some((key) => {
      const unit = byKey.get(key);
      const [run, id] = unit ? [lastRunOf(unit), countIdOf(unit)] : [0, 0];
      // An older run may still be counting. What it adds after our plan is its own to merge.
      const planned = !manifest.unmerged || manifest.unmerged[key] === id;
      return run === record.run || (run < record.run && inherited.has(state.date) && planned);
    });
    return (
      (ours && needsMerging(state, waiting)) ||
      (state.oldRules && inherited.has(state.date) && settings.rules.run <= record.run)
    );
  });
  if (unranked.length === 0) return undefined;
  const damage = work.flatMap(({ usage, failures }) => (usage.step === 'reduce' ? failures : [])).slice(0, 5);
  const dates = unranked.map(({ date }) => date);
  const advice = damage.length > 0 ? damage.map(({ cause }) => cause).join('\n') : RUN_AGAIN;
  return `${plural(dates.length, 'day was', 'days were')} not ranked: ${some(dates, MOST_NAMED)}. ${advice}`;
}

/** A day's files in the article table can be wrong while its result is right, and only its `reduce` can tell. */
function unplacedCause({ manifest, work }: Evidence): string | undefined {
  const finished = new Set(work.flatMap(({ usage, finished }) => (finished ? usage.index : [])));
  if (!manifest.hasTable || finished.size >= manifest.groups.length) return undefined;
  return `The article table may be out of date, because a worker died or ran out of time. ${RUN_AGAIN}`;
}

/** Under `strict`, `count` refuses a segment with skipped rows. This finds those that an earlier run let through. */
function strictCause({ record, days }: Evidence): string | undefined {
  const dates = days
    .filter(({ date, rows }) => inRange(date, record.range) && skippedTotal(rows) > 0)
    .map(({ date }) => date);
  return dates.length > 0 ? `Rows of ${some(dates)} were skipped, and strict allows none.` : undefined;
}

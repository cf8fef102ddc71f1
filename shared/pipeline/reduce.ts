import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import pMap from 'p-map';
import type { Day } from '../base/days.ts';
import { StoreError, UsageError, WorkLeftError } from '../base/errors.ts';
import { printableJson } from '../base/text.ts';
import { hasOwnFile } from '../counts/day-results.ts';
import { mergePartials } from '../counts/merge.ts';
import { rankDay } from '../counts/rank.ts';
import { openPartials } from '../counts/reader.ts';
import { PartialWriter } from '../counts/writer.ts';
import {
  type DayRecord,
  type DayResult,
  type Failure,
  FORMAT,
  type PartialRef,
  type Settings,
} from '../model/records.ts';
import { sumRows } from '../model/rows.ts';
import type { Rules } from '../model/rules.ts';
import { DAYS_AT_ONCE, MERGES_AT_ONCE } from '../planning/batches.ts';
import {
  basisOf,
  completenessOf,
  type DayState,
  dayStates,
  needsMerging,
  orphanDays,
  partialsOf,
  pendingUnits,
  waitingDays,
} from '../planning/day-states.ts';
import { readManifest, runOrNewest } from '../planning/manifest.ts';
import type { Objects } from '../store/backend.ts';
import { countsKey, DAYS, dayKey } from '../store/keys.ts';
import { requireSettings, type Store } from '../store/store.ts';
import { loadRules } from '../store/stored-rules.ts';
import { type Context, firstWarnings, noOutput, startUsage } from './context.ts';
import { writeDayCopies } from './day-copies.ts';
import { inGroup, unitsOfGroup } from './group-view.ts';

const ROUNDS = 10;

export interface ReduceEvent {
  run?: number;
  group: number;
}

/** What one round saw. The files' versions are read before the ledger, so an older view can never overwrite a newer. */
interface View {
  settings: Settings;
  rules: Rules;
  fileVersions: Map<string, string>;
  recordVersions: Map<Day, string>;
  waiting: Set<Day>;
}

/** Brings a group's stale days up to date: their full counts, their files and their records. Returns how many. */
export async function reduce(context: Context, event: ReduceEvent): Promise<number> {
  const { store, signal } = context;
  const finishUsage = startUsage(context, 'reduce', event.group);
  const run = await runOrNewest(store, event.run);
  const manifest = await readManifest(store, run);
  const group = manifest.groups[event.group];
  if (!group) throw new UsageError(`run ${run} has no group ${event.group}`);
  const { from, before } = group;
  const output = noOutput();
  const failures: Failure[] = [];
  const written: string[] = [];
  const warnings: string[] = [];
  try {
    const conflicts = new Set<Day>();
    for (let round = 0; round < ROUNDS; round++) {
      const fileVersions = await store.objects.versions({
        prefix: DAYS,
        from: from && dayKey(from),
        before: before && dayKey(before),
      });
      const { items: days, damaged } = await store.ledger.soundItems('day', { from, before });
      // With its record gone, a day is made again from its units.
      for (const { key, version } of damaged) {
        await store.ledger.replace('day', key, undefined, version);
        warnings.push(`The ledger's record for ${key} was damaged, and was rebuilt`);
      }
      const records = days.map(({ value }) => value);
      const [settings, units] = await Promise.all([
        requireSettings(store),
        unitsOfGroup(store, manifest, group, records),
      ]);
      const states = dayStates(settings, units, records).filter(({ date }) => inGroup(group, date));
      const view: View = {
        settings,
        rules: await loadRules(store, settings.rules),
        fileVersions,
        recordVersions: new Map(days.map(({ key, version }) => [key, version])),
        waiting: waitingDays(pendingUnits(manifest, run, units), states),
      };
      const due = states.filter((state) => {
        const { date, record, oldRules } = state;
        const doubted =
          record !== undefined && (!hasOwnFile(record, fileVersions) || manifest.lostCounts?.includes(date));
        return conflicts.has(date) || oldRules || doubted || needsMerging(state, view.waiting);
      });
      due.push(...orphanDays(fileVersions.keys(), states).map(emptyState));
      conflicts.clear();
      const reduceOne = async (state: DayState): Promise<void> => {
        if (signal?.aborted) return;
        try {
          if (await reduceDay(store, view, state, { written, warnings })) output.done++;
          else conflicts.add(state.date);
        } catch (error) {
          if (!(error instanceof StoreError)) throw error;
          failures.push({ unit: state.date, segment: '', location: state.date, cause: error.message });
          // No run fails for a day that was only being checked.
          if (isSettled(state)) warnings.push(error.message);
        }
      };
      await pMap(
        due.filter((state) => !hasSeveralPartials(state)),
        reduceOne,
        { concurrency: DAYS_AT_ONCE },
      );
      await pMap(due.filter(hasSeveralPartials), reduceOne, { concurrency: MERGES_AT_ONCE });
      if (signal?.aborted) break;
      if (conflicts.size > 0) continue;
      if (manifest.copyDays) await writeDayCopies(store.objects, run, event.group, written);
      return output.done;
    }
    throw new WorkLeftError(`group ${event.group} was stopped after ${output.done} days`);
  } finally {
    await store.ledger.addWork(run, {
      format: FORMAT,
      usage: finishUsage(output),
      failures: failures.slice(0, 20),
      ...firstWarnings(warnings),
    });
  }
}

const hasSeveralPartials = ({ date, units }: DayState): boolean => partialsOf(date, units).length > 1;

function emptyState(date: Day): DayState {
  return { date, units: [], changedUnits: [], oldRules: false, held: false };
}

/** Nothing that the day's result is made from has changed, so its file should hold what ranking it again gives. */
const isSettled = ({ record, changedUnits, oldRules }: DayState): boolean =>
  record !== undefined && changedUnits.length === 0 && !oldRules;

/** What the days add to as they are done: the texts of their files, and a line for each thing that was mended. */
interface Notes {
  written: string[];
  warnings: string[];
}

/** False when another run wrote the day first. */
async function reduceDay({ objects, ledger }: Store, view: View, state: DayState, notes: Notes): Promise<boolean> {
  const { date } = state;
  const [key, entrySeen] = [dayKey(date), view.recordVersions.get(date)];
  const fileSeen = view.fileVersions.get(key);
  const next = await nextBasis(objects, view, state);
  if (!next)
    return (await objects.replace(key, undefined, fileSeen)) && ledger.replace('day', date, undefined, entrySeen);

  const { basis, result } = await rankMending(objects, view, state, next, notes);
  const file = `${printableJson(result)}\n`;
  notes.written.push(file);
  const damaged = isSettled(state) && String(await objects.get(key)) !== file;
  const fileVersion = await objects.rewrite(key, file, fileSeen);
  if (fileVersion === undefined) return false;
  if (damaged) notes.warnings.push(`${objects.locate(key)} was ${fileSeen ? 'damaged' : 'missing'}, and was rebuilt`);
  const record = {
    ...basis,
    format: FORMAT,
    date,
    rulesRun: view.settings.rules.run,
    rows: result.rows.read,
    fileVersion,
  };
  return ledger.replace('day', date, record, entrySeen);
}

/** Ranks a day. Merged counts that cannot be read are merged again, if the day still has the same partials. */
async function rankMending(
  objects: Objects,
  { rules }: View,
  { date, units }: DayState,
  basis: Basis,
  { warnings }: Notes,
): Promise<{ basis: Basis; result: DayResult }> {
  const rank = async (counts: PartialRef | undefined): Promise<{ basis: Basis; result: DayResult }> => ({
    basis: { ...basis, counts },
    result: await rankDay(date, await openPartials(objects, counts ? [counts] : []), basis.completeness, rules),
  });
  try {
    return await rank(basis.counts);
  } catch (error) {
    const partials = partialsOf(date, units);
    const canMerge =
      partials.length > 1 &&
      isDeepStrictEqual(
        partials.map(({ key }) => key),
        basis.partials,
      );
    if (!(error instanceof StoreError && canMerge)) throw error;
    const ranked = await rank(await fullCounts(objects, date, partials));
    warnings.push(`The merged counts of ${date} were missing or damaged, and were rebuilt`);
    return ranked;
  }
}

type Basis = Pick<DayRecord, 'units' | 'partials' | 'counts' | 'completeness'>;

/** What to rank the day from: its last good counts while it is held. Undefined for a day that should have no result. */
async function nextBasis(objects: Objects, { settings, waiting }: View, state: DayState): Promise<Basis | undefined> {
  const { date, units, record } = state;
  if (state.changedUnits.length > 0 && !needsMerging(state, waiting)) return record;
  if (units.length === 0) return undefined;
  const partials = partialsOf(date, units);
  const keys = partials.map(({ key }) => key);
  const counts = isDeepStrictEqual(keys, record?.partials) ? record?.counts : await fullCounts(objects, date, partials);
  const completeness = record && isSettled(state) ? record.completeness : completenessOf(date, units, settings.feeds);
  return { units: basisOf(units), partials: keys, counts, completeness };
}

/** A day's only partial is its full counts already. */
async function fullCounts(objects: Objects, date: Day, partials: PartialRef[]): Promise<PartialRef | undefined> {
  if (partials.length <= 1) return partials[0];
  const readers = await openPartials(objects, partials);
  const merge = await mergePartials(readers);
  const writer = new PartialWriter(date, merge.outlets);
  await merge.eachName((record) => writer.add(record));
  const { body } = writer.finish(sumRows(readers.map(({ rows }) => rows)));
  const key = countsKey(date, randomBytes(8).toString('hex'));
  await objects.put(key, body);
  return { date, key, size: body.length };
}

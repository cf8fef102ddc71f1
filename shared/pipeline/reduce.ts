import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import pMap from 'p-map';
import type { Day } from '../base/days.ts';
import { StoreError, UsageError, WorkLeftError } from '../base/errors.ts';
import { printableJson } from '../base/text.ts';
import { type DayFiles, hasOwnFile, rankRecord, writeSummary } from '../counts/day-results.ts';
import { READ_AHEAD_BYTES, storeMerged } from '../counts/merge.ts';
import { openPartials } from '../counts/reader.ts';
import { type DayRecord, type DayResult, FORMATS, type PartialRef } from '../model/records.ts';
import { DAYS_AT_ONCE, MERGES_AT_ONCE } from '../planning/batches.ts';
import { basisOf, completenessOf, type DayState, needsMerging, partialsOf } from '../planning/day-states.ts';
import { type Group, type Manifest, readManifest, runOrNewest } from '../planning/manifest.ts';
import { newestSegmentOf } from '../planning/units.ts';
import type { Objects } from '../store/backend.ts';
import { countsKey, dayKey, groupDaysKey } from '../store/keys.ts';
import { requireSettings, type Store } from '../store/store.ts';
import { hasOwnArticles, placeArticles } from './articles.ts';
import { type Call, type Context, startCall } from './context.ts';
import { type GroupView, spansOf, viewGroup } from './group-view.ts';

/** How often to read the group again, and redo the days that another run wrote first. */
const ROUNDS = 10;

/** One call of `reduce`, and the day files that it has written. */
interface Work {
  context: Context;
  run: number;
  manifest: Manifest;
  call: Call;
  files: DayFiles;
}

/** Brings a group's stale days up to date: their full counts, their files and their records. Returns how many. */
export async function reduce(context: Context, event: { run?: number; group: number }): Promise<number> {
  const { store } = context;
  const call = startCall(context, 'reduce', event.group);
  const run = await runOrNewest(store, event.run);
  const manifest = await readManifest(store, run);
  const group = manifest.groups[event.group];
  if (!group) throw new UsageError(`run ${run} has no group ${event.group}`);
  const work: Work = { context, run, manifest, call, files: {} };
  try {
    for (const span of await spansOf(store, manifest, group)) {
      if (await reduceSpan(work, span)) continue;
      throw new WorkLeftError(`group ${event.group} was stopped after ${call.output.done} days`);
    }
    if (manifest.groups.length > 1) await writeSummary(store.objects, work.files, groupDaysKey(run, event.group));
    call.finished = true;
    return call.output.done;
  } finally {
    await call.save(run);
  }
}

/** False if it was stopped, or if other runs kept writing first. */
async function reduceSpan(work: Work, span: Group): Promise<boolean> {
  const { context, run, manifest, call } = work;
  const { store, signal } = context;
  const conflicts = new Set<Day>();
  /** When set, only these days are looked at. */
  let rechecked: Set<Day> | undefined;
  for (let round = 0; round < ROUNDS; round++) {
    const view = await viewGroup(store, run, manifest, span, call.warnings);
    const due = view.states.filter(
      (state) => conflicts.has(state.date) || ((rechecked?.has(state.date) ?? true) && isDue(state, view, manifest)),
    );
    conflicts.clear();
    const written = new Set<Day>();
    const reduceOne = async (state: DayState): Promise<void> => {
      if (signal?.aborted) return;
      try {
        ((await reduceDay(store, view, state, work)) ? written : conflicts).add(state.date);
        if (written.has(state.date)) call.output.done++;
      } catch (error) {
        if (!(error instanceof StoreError)) throw error;
        call.failures.push({ unit: state.date, segment: '', location: state.date, cause: error.message });
        // A day that was only being checked does not fail the run, so its damage is told as a warning.
        if (isSettled(state)) call.warnings.push(error.message);
      }
    };
    // Merging, and placing articles, take far more memory than ranking a lone partial, so fewer are done at once.
    const [heavy, others] = [due.filter(isHeavy), due.filter((state) => !isHeavy(state))];
    await pMap(others, reduceOne, { concurrency: DAYS_AT_ONCE });
    await pMap(heavy, reduceOne, { concurrency: heavy.some(isHuge) ? 1 : MERGES_AT_ONCE });
    if (signal?.aborted) return false;
    // A newer run may have taken a unit's rows out of a day just before we wrote them in. So check our days again.
    const overlapped = written.size > 0 && (await requireSettings(store)).lastRun > run;
    if (conflicts.size === 0 && !overlapped) return true;
    rechecked = new Set([...conflicts, ...written]);
  }
  return false;
}

function isDue(state: DayState, view: GroupView, { lostCounts }: Manifest): boolean {
  const { date, record, units, oldRules } = state;
  const doubted = record ? !hasOwnFile(record, view.fileVersions) || lostCounts?.includes(date) : units.length === 0;
  const oddArticles = view.table && !hasOwnArticles(view.table, state);
  return oldRules || doubted || oddArticles || needsMerging(state, view.waiting);
}

const isHeavy = ({ date, units }: DayState): boolean =>
  partialsOf(date, units).length > 1 || units.some(({ articles }) => articles);

/** A merge this large, as of a day of pairs, fills all its buffers. It is bound by the CPU, so company gains it nothing. */
const isHuge = ({ date, units }: DayState): boolean =>
  partialsOf(date, units).reduce((sum, { size }) => sum + size, 0) > READ_AHEAD_BYTES;

/** Nothing that the day's result is made from has changed, so its file should hold what ranking it again gives. */
const isSettled = ({ record, changedUnits, oldRules }: DayState): boolean =>
  record !== undefined && changedUnits.length === 0 && !oldRules;

/** Writes a day's articles, its file and then its record, or deletes them. False when another run wrote any first. */
async function reduceDay(
  { objects, ledger }: Store,
  view: GroupView,
  state: DayState,
  { call, files }: Work,
): Promise<boolean> {
  const { date, units } = state;
  const key = dayKey(date);
  const [fileSeen, recordSeen] = [view.fileVersions.get(key), view.recordVersions.get(date)];
  const basis = await nextBasis(objects, view, state);
  const articles = view.table && (await placeArticles(objects, view.table, state, basis?.units ?? {}, call.warnings));
  if (view.table && !articles) return false;
  if (!basis) {
    return (await objects.replace(key, undefined, fileSeen)) && ledger.replace('day', date, undefined, recordSeen);
  }
  const rank = (): Promise<DayResult> => rankRecord(objects, { ...basis, date }, view.rules);
  const result = await rank().catch(async (error: unknown) => {
    // Merged counts that cannot be read are merged again, unless the day has other partials by now.
    const partials = partialsOf(date, units);
    const canMerge = partials.length > 1 && isDeepStrictEqual(keysOf(partials), basis.partials);
    if (!(error instanceof StoreError && canMerge)) throw error;
    basis.counts = await fullCounts(objects, date, partials);
    call.warnings.push(`The merged counts of ${date} were missing or damaged, and were rebuilt`);
    return rank();
  });
  const file = `${printableJson(result)}\n`;
  const damaged = isSettled(state) && String(await objects.get(key)) !== file;
  const fileVersion = await objects.rewrite(key, file, fileSeen);
  if (fileVersion === undefined) return false;
  files[key] = { version: fileVersion, day: result };
  if (damaged) call.warnings.push(`${objects.locate(key)} was ${fileSeen ? 'damaged' : 'missing'}, and was rebuilt`);
  const ranked = { date, rulesRun: view.settings.rules.run, rows: result.rows.read, fileVersion, articles };
  return ledger.replace('day', date, { ...basis, format: FORMATS.day, ...ranked }, recordSeen);
}

type Basis = Pick<DayRecord, 'units' | 'partials' | 'counts' | 'completeness' | 'newestSegment'>;

const keysOf = (partials: readonly PartialRef[]): string[] => partials.map(({ key }) => key);

/** What to rank the day from: its last good counts if it cannot be merged yet. Undefined if it has no rows left. */
async function nextBasis(objects: Objects, view: GroupView, state: DayState): Promise<Basis | undefined> {
  const { date, units, record } = state;
  if (state.changedUnits.length > 0 && !needsMerging(state, view.waiting)) return record;
  if (units.length === 0) return undefined;
  const partials = partialsOf(date, units);
  const keys = keysOf(partials);
  const counts = isDeepStrictEqual(keys, record?.partials) ? record?.counts : await fullCounts(objects, date, partials);
  const completeness =
    record && isSettled(state) ? record.completeness : completenessOf(date, units, view.settings.feeds);
  const newestSegment = view.settings.live && newestSegmentOf(date, units);
  return { units: basisOf(units), partials: keys, counts, completeness, newestSegment };
}

/** A day's only partial is its full counts already. */
async function fullCounts(objects: Objects, date: Day, partials: PartialRef[]): Promise<PartialRef | undefined> {
  if (partials.length <= 1) return partials[0];
  const key = countsKey(date, randomBytes(8).toString('hex'));
  return storeMerged(objects, { date, key }, await openPartials(objects, partials));
}

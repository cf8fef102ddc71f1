// What `plan` leaves in the store for the other steps, so that Step Functions carries only numbers and keys.
import pMap from 'p-map';
import type { Day } from '../base/days.ts';
import type { Needs } from '../model/column-names.ts';
import type { CountId, Gap, QuestionRef, UnitRecord } from '../model/records.ts';
import type { Segment } from '../sources/interface.ts';
import { OBJECTS_AT_ONCE } from '../store/backend.ts';
import { planKey } from '../store/keys.ts';
import { fromStoredUnit, toStoredUnit } from '../store/ledger.ts';
import { parseStored, requireSettings, type Store, storedJson } from '../store/store.ts';

/** A unit to count. */
export interface PlannedUnit extends Pick<UnitRecord, 'key' | 'feedDay' | 'inputs'> {
  /** The segments to read. */
  segments: Segment[];
  /** Present if the unit has only gained `segments`: its other listed segments, which its record holds already. */
  known?: Segment[];
  /** Listed segments that are known to give no rows, and their digests. */
  gaps: (Gap & { digest: string })[];
  /** The run behind the ledger's record when the plan was made. */
  basedOn?: number;
  /** When its segments are files of an article table: what the unit that wrote them was counted from. */
  origin?: Pick<UnitRecord, 'segments' | 'gaps' | 'fileDates' | 'gapDates' | 'lacks'>;
  /** Some of its URLs lack their secrets here: see `links.ts`. */
  linksAside?: true;
}

/** Whether a run keeps articles, and at which width. */
export interface Keeping extends Pick<UnitRecord, 'tableFormat'> {
  keepArticles?: true;
}

export interface Batch extends Keeping {
  units: PlannedUnit[];
  prune: boolean;
  strict: boolean;
  /** The columns that the question and the ranking rules need. */
  needs?: Needs;
  question?: QuestionRef;
  live?: true;
}

/** The days from `from` up to, but not including, `before`. Together the groups cover all time. */
export interface Group {
  from?: Day;
  before?: Day;
  /** The keys of changed units that have rows in its days, though they belong to another day or have no timestamp. */
  outsiders?: string[];
}

export interface Manifest {
  /** `forced` means that nothing in it had changed. */
  units: { key: string; day?: Day; label: string; forced?: boolean }[];
  /** Units that both lost and gained segments, and were not planned. */
  held: string[];
  /** Days that an earlier run left stale. */
  stale: Day[];
  /** Those of them whose merged counts are gone. */
  lostCounts?: Day[];
  /** The units that those days had not merged, each with its count's id, or 0 if it is gone. */
  unmerged?: Record<string, CountId>;
  groups: Group[];
  /** The store keeps articles, or once did. */
  hasTable?: true;
  strict: boolean;
}

export const MANIFEST = 'manifest';

/** Batches share objects, a batch to a line, which saves a large plan most of its PUTs. */
const BATCHES_AN_OBJECT = 16;
const batchesKey = (run: number, batch: number): string =>
  planKey(run, `batches-from-${batch - (batch % BATCHES_AN_OBJECT)}`);

export async function readPlanFile<Value>({ objects }: Store, run: number, name: string): Promise<Value> {
  return parseStored('plan', await objects.get(planKey(run, name)), objects.locate(planKey(run, name)));
}

export const writePlanFile = ({ objects }: Store, run: number, name: string, value: object): Promise<void> =>
  objects.put(planKey(run, name), storedJson('plan', value));

export const readManifest = (store: Store, run: number): Promise<Manifest> => readPlanFile(store, run, MANIFEST);

export async function writeBatches({ objects }: Store, run: number, batches: readonly Batch[]): Promise<void> {
  const firsts = [...batches.keys()].filter((index) => index % BATCHES_AN_OBJECT === 0);
  const write = (first: number): Promise<void> => {
    const lines = batches
      .slice(first, first + BATCHES_AN_OBJECT)
      .map((batch) => storedJson('plan', { ...batch, units: batch.units.map(toStoredUnit) }));
    return objects.put(batchesKey(run, first), lines.join('\n'));
  };
  await pMap(firsts, write, { concurrency: OBJECTS_AT_ONCE });
}

export async function readBatch(store: Store, run: number, index: number): Promise<Batch> {
  const key = batchesKey(run, index);
  const shared = await store.objects.get(key);
  // Version 0.1 wrote an object for each batch, and one of its runs can be under way during an upgrade.
  const batch = shared
    ? parseStored<Batch>('plan', lineOf(shared, index % BATCHES_AN_OBJECT), store.objects.locate(key))
    : await readPlanFile<Batch>(store, run, `batch-${index}`);
  return { ...batch, units: batch.units.map(fromStoredUnit) };
}

function lineOf(text: Buffer, line: number): Buffer | undefined {
  const end = text.indexOf('\n');
  if (line === 0) return end < 0 ? text : text.subarray(0, end);
  return end < 0 ? undefined : lineOf(text.subarray(end + 1), line - 1);
}

/** An event that names no run means the newest. */
export async function runOrNewest(store: Store, run: number | undefined): Promise<number> {
  return run ?? (await requireSettings(store)).lastRun;
}

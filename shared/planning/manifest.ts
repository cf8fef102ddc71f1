// What `plan` leaves in the store for the other steps, so that Step Functions carries only numbers and keys.
import type { Day } from '../base/days.ts';
import type { Needs } from '../model/column-names.ts';
import { fromStoredUnit, type Gap, type QuestionRef, type UnitRecord } from '../model/records.ts';
import type { Segment } from '../sources/interface.ts';
import { planKey } from '../store/keys.ts';
import { parseStored, requireSettings, type Store, storedJson } from '../store/store.ts';

/** A unit to count. */
export interface PlannedUnit extends Pick<UnitRecord, 'key' | 'feedDay' | 'inputs'> {
  /** The segments to read. */
  segments: Segment[];
  /** Listed segments that are known to give no rows, and their digests. */
  gaps: (Gap & { digest: string })[];
  /** The run behind the ledger's record when the plan was made. */
  basedOn?: number;
  /** When its segments are files of an article table: what the unit that wrote them was counted from. */
  origin?: Pick<UnitRecord, 'segments' | 'gaps' | 'fileDates' | 'gapDates' | 'lacks'>;
  /** Some of its URLs lack their secrets here: see `links.ts`. */
  linksAside?: true;
}

export interface Batch {
  units: PlannedUnit[];
  prune: boolean;
  strict: boolean;
  /** The columns that the question and the ranking rules need. */
  needs?: Needs;
  question?: QuestionRef;
  keepArticles?: true;
}

/** The days from `from` up to, but not including, `before`. Together the groups cover all time. */
export interface Group {
  from?: Day;
  before?: Day;
  /** Units of other days, or of none, that had changed in its days when the plan was made. */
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
  /** The units that those days had not merged, each with the run that counted it, or 0 if it is gone. */
  unmerged?: Record<string, number>;
  groups: Group[];
  /** The store keeps articles, or once did. */
  hasTable?: true;
  strict: boolean;
}

export const MANIFEST = 'manifest';
export const batchName = (batch: number): string => `batch-${batch}`;

export async function readPlanFile<Value>({ objects }: Store, run: number, name: string): Promise<Value> {
  return parseStored('plan', await objects.get(planKey(run, name)), objects.locate(planKey(run, name)));
}

export const writePlanFile = ({ objects }: Store, run: number, name: string, value: object): Promise<void> =>
  objects.put(planKey(run, name), storedJson('plan', value));

export const readManifest = (store: Store, run: number): Promise<Manifest> => readPlanFile(store, run, MANIFEST);

export async function readBatch(store: Store, run: number, index: number): Promise<Batch> {
  const batch = await readPlanFile<Batch>(store, run, batchName(index));
  return { ...batch, units: batch.units.map(fromStoredUnit) };
}

/** An event that names no run means the newest. */
export async function runOrNewest(store: Store, run: number | undefined): Promise<number> {
  return run ?? (await requireSettings(store)).lastRun;
}

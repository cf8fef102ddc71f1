import pMap from 'p-map';
import { toStoredUnit } from '../../model/records.ts';
import type { Draft } from '../../planning/draft.ts';
import { type Batch, batchName, MANIFEST, type Manifest } from '../../planning/manifest.ts';
import { OBJECTS_AT_ONCE } from '../../store/backend.ts';
import { planKey } from '../../store/keys.ts';
import { putJson, type Store } from '../../store/store.ts';
import { setLinksAside } from '../links.ts';

/** Each key is that of a JSON array of objects, which a Map reads. */
export interface PlanOutput {
  run: number;
  concurrency: number;
  feedConcurrency: number;
  /** How many each Map has. With none, it is skipped. */
  batches: number;
  feedBatches: number;
  groups: number;
  batchesKey: string;
  feedBatchesKey: string;
  groupsKey: string;
}

/** Stores what the other steps read, and gives the state machine its keys. */
export async function writePlan(
  store: Store,
  run: number,
  draft: Draft,
  manifest: Manifest,
  options: Omit<Batch, 'units'>,
): Promise<PlanOutput> {
  const { objects } = store;
  const batches = await setLinksAside(store, run, [...draft.batches, ...draft.cappedBatches]);
  const writeBatch = (units: Batch['units'], index: number): Promise<void> =>
    putJson(objects, planKey(run, batchName(index)), { units: units.map(toStoredUnit), ...options } satisfies Batch);
  // An ItemReader takes a bare array, so these three go without a format version. The manifest's speaks for them.
  const writeList = async (name: string, item: 'batch' | 'group', first: number, length: number): Promise<string> => {
    await objects.put(
      planKey(run, name),
      JSON.stringify(Array.from({ length }, (_, index) => ({ [item]: first + index }))),
    );
    return planKey(run, name);
  };
  const [batchesKey, feedBatchesKey, groupsKey] = await Promise.all([
    writeList('batches', 'batch', 0, draft.batches.length),
    writeList('feed-batches', 'batch', draft.batches.length, draft.cappedBatches.length),
    writeList('groups', 'group', 0, manifest.groups.length),
    putJson(objects, planKey(run, MANIFEST), manifest),
    pMap(batches, writeBatch, { concurrency: OBJECTS_AT_ONCE }),
  ]);
  return {
    run,
    concurrency: draft.concurrency,
    feedConcurrency: draft.cappedConcurrency,
    batches: draft.batches.length,
    feedBatches: draft.cappedBatches.length,
    groups: manifest.groups.length,
    batchesKey,
    feedBatchesKey,
    groupsKey,
  };
}

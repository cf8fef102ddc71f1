import { dealBatches } from '../../planning/batches.ts';
import type { Draft } from '../../planning/draft.ts';
import { type Batch, MANIFEST, type Manifest, writeBatches, writePlanFile } from '../../planning/manifest.ts';
import { planKey } from '../../store/keys.ts';
import type { Store } from '../../store/store.ts';
import { setLinksAside } from '../links.ts';

/** Each key names a JSON array that a Map reads. Names with `feed` are of the batches that read GDELT's server. */
export interface PlanOutput {
  run: number;
  concurrency: number;
  feedConcurrency: number;
  /** How many each Map has. With none, it is skipped. */
  batches: number;
  feedBatches: number;
  groups: number;
  /** Each child of a Map counts several batches at once. These give the children, and how many of them run at once. */
  childrenKey: string;
  childrenAtOnce: number;
  feedChildrenKey: string;
  feedChildrenAtOnce: number;
  children: number;
  live?: true;
  /** A live run has just one batch, which needs no Map. The children's lists are then not written. */
  lone?: true;
  /** A live run found no work, and has ended. */
  nothingNew?: true;
  /** For a live run: the stamp of the newest segment that was counted before it. */
  newestSegment?: string;
}

/** Stores what the other steps read, and gives the state machine its keys. */
export async function writePlan(
  store: Store,
  run: number,
  draft: Draft,
  ofDays: Omit<Manifest, 'units' | 'held' | 'strict'>,
  options: Omit<Batch, 'units'>,
): Promise<PlanOutput> {
  const units = draft.diff.count.map(({ key, feedDay, segments, forced }) => ({
    key,
    day: feedDay?.day,
    label: feedDay ? key : (segments[0]?.id ?? key),
    forced: forced || undefined,
  }));
  const manifest: Manifest = { units, held: draft.diff.held, ...ofDays, strict: options.strict };
  const batches = await setLinksAside(store, run, [...draft.batches, ...draft.cappedBatches]);
  const { plain, capped } = childrenOf(draft);
  const lone = options.live && batches.length === 1 ? true : undefined;
  // An ItemReader takes a bare array, so these lists have no format version. A Map with no children reads none.
  const writeList = (key: string, { children }: typeof plain): unknown =>
    children.length > 0 && !lone && store.objects.put(key, JSON.stringify(children));
  await Promise.all([
    writeList(planKey(run, 'children'), plain),
    writeList(planKey(run, 'feed-children'), capped),
    writePlanFile(store, run, MANIFEST, manifest),
    writeBatches(
      store,
      run,
      batches.map((batch) => ({ units: batch, ...options })),
    ),
  ]);
  return { ...outputOf(run, draft, manifest.groups.length), ...(lone && { lone }) };
}

/** The batches, dealt to the children of the two Maps. */
const childrenOf = ({ batches, cappedBatches, concurrency, cappedConcurrency }: Draft) => ({
  plain: dealBatches(0, batches.length, concurrency),
  capped: dealBatches(batches.length, cappedBatches.length, cappedConcurrency),
});

export function outputOf(run: number, draft: Draft, groups: number): PlanOutput {
  const { plain, capped } = childrenOf(draft);
  return {
    run,
    concurrency: draft.concurrency,
    feedConcurrency: draft.cappedConcurrency,
    batches: draft.batches.length,
    feedBatches: draft.cappedBatches.length,
    groups,
    childrenKey: planKey(run, 'children'),
    childrenAtOnce: plain.atOnce,
    feedChildrenKey: planKey(run, 'feed-children'),
    feedChildrenAtOnce: capped.atOnce,
    children: plain.children.length + capped.children.length,
  };
}

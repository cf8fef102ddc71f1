// Brings one unit's record up to date, by an addition or by a whole count. The record is written only if it is still
// the one that the work was based on. Otherwise this looks again, so two runs never both add one segment.
import { randomBytes } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { StoreError, WorkLeftError } from '../../base/errors.ts';
import { storeMerged } from '../../counts/merge.ts';
import { openPartials } from '../../counts/reader.ts';
import { countOf } from '../../model/articles.ts';
import { type PartialRef, type UnitRecord, unitFormat } from '../../model/records.ts';
import { asAddition, sumOfCounts, wholeUnit, withoutUnlistedGaps } from '../../planning/additions.ts';
import { relist } from '../../planning/earlier-inputs.ts';
import type { Batch, PlannedUnit } from '../../planning/manifest.ts';
import { supersede } from '../../planning/supersede.ts';
import { countedSegments, groupIntoUnits, isCountedFor, knownDigest, missingSegments } from '../../planning/units.ts';
import type { Segment } from '../../sources/interface.ts';
import type { Item, Objects } from '../../store/backend.ts';
import { partialKey } from '../../store/keys.ts';
import type { Call, Context } from '../context.ts';

/** An attempt fails only when another run succeeds. */
const ATTEMPTS = 20;

interface Counting {
  context: Context;
  run: number;
  batch: Batch;
  call: Call;
  /** Counts a unit's `segments`. Gives undefined if one could not be read. */
  read(unit: PlannedUnit): Promise<UnitRecord | undefined>;
}

/** Returns the unit's record as it is left, or undefined if a segment could not be read. */
export async function updateUnit(counting: Counting, unit: PlannedUnit): Promise<UnitRecord | undefined> {
  const { context, run, batch, call } = counting;
  const { ledger, objects } = context.store;
  let last: { addition: PlannedUnit; added: UnitRecord } | undefined;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const seen = await ledger.item('unit', unit.key);
    // An earlier attempt at this batch, or a newer run, has counted it already.
    if (isCountedFor(seen?.value, run)) return seen?.value;
    // A newer run listed the segments later than we did, so where its record differs from our plan, the record is right.
    const trusted = seen?.value.addedBy?.some((other) => other > run);
    const addition = seen && unit.known && asAddition(unit, seen.value, batch, trusted);
    if (!addition) return countWhole(counting, wholeUnit(unit));
    const added = last && isDeepStrictEqual(last.addition, addition) ? last.added : await counting.read(addition);
    if (!added) return undefined;
    last = { addition, added };
    const sum = withAddition(trusted ? seen.value : withoutUnlistedGaps(seen.value, unit), added, seen, batch);
    const partials = await mergeByDate(objects, sum, added).catch((error: unknown) => {
      if (!(error instanceof StoreError)) throw error;
      call.warnings.push(`The stored counts of ${unit.key} were missing or damaged, so it was counted whole`);
    });
    if (!partials) return countWhole(counting, wholeUnit(unit));
    const record = { ...sum, partials };
    if (!(await ledger.replace('unit', unit.key, record, seen.version))) continue;
    call.output.done++;
    // The addition's partials that were merged can go at once, since no record has ever pointed to them.
    const spent = added.partials.filter((partial) => !partials.includes(partial)).map(({ key }) => key);
    if (spent.length > 0) await objects.remove(spent);
    return record;
  }
  throw new WorkLeftError(`other runs keep changing ${unit.key}`);
}

/** The unit's next record, before its partials are merged. If nothing was added, the count keeps its id. */
function withAddition(
  base: UnitRecord,
  added: UnitRecord,
  { value: seen }: Item<UnitRecord>,
  batch: Batch,
): UnitRecord {
  const sum = {
    ...sumOfCounts(base, added),
    addedBy: [...(seen.addedBy ?? []), added.run],
    live: seen.live && added.live,
  };
  const holdings = ({ segments, gaps }: UnitRecord): unknown => [new Map(segments), gaps];
  if (added.partials.length === 0 && isDeepStrictEqual(holdings(sum), holdings(seen))) {
    return { ...sum, segments: seen.segments };
  }
  const earlier = seen.articles && [...(seen.earlier ?? []), [countOf(seen), seen.articles.length] as [string, number]];
  return { ...sum, format: unitFormat({ ...sum, earlier }, batch.question), id: `${seen.run}+${added.run}`, earlier };
}

/** The partials of `sum`, with just one for each date that the addition has rows in. */
async function mergeByDate(objects: Objects, sum: UnitRecord, added: UnitRecord): Promise<PartialRef[]> {
  let { partials } = sum;
  for (const date of new Set(added.partials.map((partial) => partial.date))) {
    const ofDate = partials.filter((partial) => partial.date === date);
    if (ofDate.length === 1) continue;
    const key = partialKey(date, randomBytes(8).toString('hex'), sum.key);
    const merged = await storeMerged(objects, { date, key }, await openPartials(objects, ofDate));
    partials = [...partials.filter((partial) => partial.date !== date), merged];
  }
  return partials;
}

/** Counts every segment, and then those that other runs have added meanwhile, so that a slow recount loses none. */
async function countWhole(counting: Counting, unit: PlannedUnit): Promise<UnitRecord | undefined> {
  const { context, run, batch, call } = counting;
  const { ledger } = context.store;
  let counted = await counting.read(unit);
  const sought = new Set<string>();
  for (let attempt = 0; counted && attempt < ATTEMPTS; attempt++) {
    const seen = await ledger.item('unit', unit.key);
    const current = seen?.value;
    const hasAdditions = current?.id !== undefined && current.run < run;
    const ids = hasAdditions && !unit.origin ? lackedBy(counted, current).filter((id) => !sought.has(id)) : [];
    if (current && ids.length > 0) {
      for (const id of ids) sought.add(id);
      const more = await counting.read({ ...unit, segments: await listAgain(context, current, unit, ids), gaps: [] });
      counted = more && sumOfCounts(counted, { ...more, inputs: current.inputs });
      continue;
    }
    // A table cannot be read by segment. So other runs' additions are dropped, and the next run adds them again.
    const record = supersede(current, counted, unit, batch.prune || (hasAdditions && unit.origin !== undefined));
    if (record !== current && !(await ledger.replace('unit', unit.key, record, seen?.version))) continue;
    call.output.done++;
    return record;
  }
  if (!counted) return undefined;
  throw new WorkLeftError(`other runs keep changing ${unit.key}`);
}

/** The segments that `current` has counted, and that our count never saw or could not find. */
function lackedBy(ours: UnitRecord, current: UnitRecord): string[] {
  const missing = missingSegments(ours);
  return countedSegments(current).filter((id) => !knownDigest(ours, id) || missing.includes(id));
}

async function listAgain(
  { sources, now }: Context,
  current: UnitRecord,
  unit: PlannedUnit,
  ids: string[],
): Promise<Segment[]> {
  const { segments, outage } = await relist(sources, { columns: unit.segments[0]?.columns }, [current], now());
  if (outage) throw outage;
  const wanted = segments.filter(({ id }) => ids.includes(id));
  return groupIntoUnits(wanted, new Map()).units.get(unit.key)?.segments ?? [];
}

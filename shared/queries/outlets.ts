import { UsageError } from '../base/errors.ts';
import { giveWay } from '../base/pace.ts';
import { PartialReader } from '../counts/reader.ts';
import { checkNeeds, needsOf } from '../model/column-names.ts';
import type { Store } from '../store/store.ts';
import type { StoredDay } from './periods.ts';

/** Throws if these days cannot be ranked by `minOutlets`, which would leave their lists empty with no cause given. */
export async function requireOutlets(store: Store, days: readonly StoredDay[], minOutlets = 1): Promise<void> {
  if (minOutlets === 1) return;
  const keys = new Set(days.flatMap(({ units }) => Object.keys(units)));
  const units = (await store.ledger.units()).filter(({ key }) => keys.has(key));
  checkNeeds(units, needsOf({ minOutlets }));

  // A ledger need not say that a file lacked the column, and the column may be there and empty.
  let named = false;
  for (const day of days) {
    await giveWay();
    const { counts } = await (await PartialReader.open(store.objects, day.counts, { forRanking: true })).leaders();
    if ([...counts.values()].some(({ outlets }) => outlets > 0)) return;
    named ||= counts.size > 0;
  }
  if (!named) return;
  throw new UsageError(
    '--min-outlets needs the outlet column, and these days were counted with no outlets. If their files have it, count them again with --force --columns outlet=NAME',
  );
}

// A plan over an article table needs what each file's footer says, and an archive has thousands of files. The ledger of
// the store that wrote them says the same, in a few requests.
import { countOf, placeOf, tableFileOf } from '../../model/articles.ts';
import type { Segment, Sources } from '../../sources/interface.ts';
import { afterDay } from '../../store/keys.ts';
import type { Store } from '../../store/store.ts';
import { keptFileOf } from '../articles.ts';

/** Sources that list `store`'s table. A file that is not as the ledger has it is left for `withTables` to open. */
export function withRecordedFooters(sources: Sources, { ledger }: Store): Sources {
  const list: Sources['list'] = async (input, query) => {
    // A live run's files are mostly additions, and the ledger describes only a unit's whole count.
    if (query.live) return sources.list(input, query);
    const range = { from: query.from, before: query.to && afterDay(query.to) };
    const [listing, units, days] = await Promise.all([
      sources.list(input, query),
      ledger.soundItems('unit', range),
      ledger.soundItems('day', range),
    ]);
    const unitsByKey = new Map(units.items.map(({ key, value }) => [key, value]));
    const placedByDate = new Map(days.items.map(({ key, value }) => [key, value.articles]));
    const described = (file: Segment): Segment => {
      const { unit: key = '', date = '', after } = tableFileOf(file.location) ?? {};
      const [unit, placed] = [unitsByKey.get(key), placedByDate.get(date)?.[key]];
      const isAsPlaced = !after && placed?.version === `"${file.version}"` && placed.size === file.size;
      if (!unit || !isAsPlaced || !placed.skipped || placed.of !== countOf(unit)) return file;
      const kept = { ...keptFileOf(unit, date, placed.skipped), columns: unit.tableFormat ?? 1 } as const;
      return { ...file, id: placeOf(kept), kept };
    };
    return { ...listing, segments: listing.segments.map(described) };
  };
  return { ...sources, list };
}

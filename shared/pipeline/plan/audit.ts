// Compares the whole store's objects with what the ledger says of them. A live run skips this, so that its cost does
// not grow with the store.
import pMap from 'p-map';
import type { Day } from '../../base/days.ts';
import { plural, some } from '../../base/text.ts';
import type { DayRecord, UnitRecord } from '../../model/records.ts';
import { MERGES_AT_ONCE } from '../../planning/batches.ts';
import type { DayState } from '../../planning/day-states.ts';
import type { Objects } from '../../store/backend.ts';
import { articlesKey, COUNTS, PARTIALS } from '../../store/keys.ts';
import { hasOwnArticles, type Placing, rowGroupsAfter, standingChain, type TableView, viewTable } from '../articles.ts';
import type { LedgerView } from '../group-view.ts';

export interface Audit {
  /** The days whose merged counts are not in the store. */
  lostCounts: Day[];
  /** The days whose files in the article table are not the ones that their records name. */
  oddArticles: Day[];
  /** The keys of the units whose articles only a recount can write again. */
  lostArticles: string[];
  /** What to tell the user, once it is known which units the run counts, and at which width. */
  warnings(recounted: ReadonlySet<string>, tableFormat: UnitRecord['tableFormat']): string[];
}

export const NO_AUDIT: Audit = { lostCounts: [], oddArticles: [], lostArticles: [], warnings: () => [] };

export async function audit(
  objects: Objects,
  { units, days, states }: LedgerView,
  { hasTable, keepArticles }: { hasTable?: true; keepArticles?: true },
): Promise<Audit> {
  const strangers: string[] = [];
  const [lostCounts, table] = await Promise.all([
    daysWithLostCounts(objects, days),
    hasTable && viewTable(objects, {}, strangers),
  ]);
  const shares = (keepArticles ? states : []).flatMap(({ date, units, record }) =>
    units.map((unit): Placing => ({ objects, unit, date, seen: table?.get(date), recorded: record?.articles })),
  );
  const lost = await lostShares(objects, shares);
  return {
    lostCounts,
    oddArticles: table ? daysWithOddArticles(table, states) : [],
    lostArticles: lost.map(({ unit }) => unit.key),
    warnings(recounted, tableFormat) {
      const uncounted = shares.filter(({ unit }) => !recounted.has(unit.key));
      return [
        lostUnitWarning(days, units, recounted),
        keepArticles &&
          strangers.length > 0 &&
          `No run wrote ${some(strangers)}, yet other tools will read such files as part of the article table. Move them away`,
        ...lossWarnings(lost, recounted),
        ...lackWarnings(uncounted, tableFormat),
      ].filter((line) => typeof line === 'string');
    },
  };
}

async function daysWithLostCounts(objects: Objects, days: readonly DayRecord[]): Promise<Day[]> {
  const merged = days.filter(({ counts }) => counts?.key.startsWith(COUNTS));
  const stored = new Set(merged.length > 0 ? await objects.keys(COUNTS) : []);
  return merged.filter(({ counts }) => !stored.has(counts?.key ?? '')).map(({ date }) => date);
}

function daysWithOddArticles(table: TableView, states: readonly DayState[]): Day[] {
  const known = new Map(states.map((state) => [state.date, state]));
  const dates = new Set([...known.keys(), ...table.keys()]);
  return [...dates].filter((date) => !hasOwnArticles(table, known.get(date) ?? { date, units: [] }));
}

/** The shares with rows that are neither in a sound file nor in a stored row group. Only a changed file is read. */
async function lostShares(objects: Objects, shares: readonly Placing[]): Promise<Placing[]> {
  let stored: Promise<Set<string>> | undefined;
  const isLost = async (share: Placing): Promise<boolean> => {
    const chain = await standingChain(share);
    const needed = rowGroupsAfter(share.unit, share.date, chain.at(-1)?.of);
    if (needed.length === 0) return false;
    stored ??= objects.keys(PARTIALS).then((keys) => new Set(keys));
    const keys = await stored;
    return !needed.every((key) => keys.has(key));
  };
  const kept = shares.filter(({ unit }) => unit.articles);
  const areLost = await pMap(kept, isLost, { concurrency: MERGES_AT_ONCE });
  return kept.filter((_, place) => areLost[place]);
}

/** A warning, or false if there is nothing to warn of. */
type Warning = string | false;

/** No run deletes a unit's record. So if a day names a unit that has none, the ledger is damaged. */
function lostUnitWarning(
  days: readonly DayRecord[],
  units: readonly UnitRecord[],
  recounted: ReadonlySet<string>,
): Warning {
  const known = new Set([...units.map(({ key }) => key), ...recounted]);
  const dates = days.filter((day) => Object.keys(day.units).some((key) => !known.has(key))).map(({ date }) => date);
  return (
    dates.length > 0 &&
    `The ledger has lost counts of ${plural(dates.length, 'day')} (${some(dates)}), whose rows leave the results. To bring them back, run over their INPUT and dates`
  );
}

function lossWarnings(lost: readonly Placing[], recounted: ReadonlySet<string>): Warning[] {
  const [mended, left]: [string[], string[]] = [[], []];
  for (const { objects, date, unit } of lost) {
    (recounted.has(unit.key) ? mended : left).push(objects.locate(articlesKey(date, unit.key)));
  }
  return [
    mended.length > 0 && `Counting again to replace missing or damaged articles: ${some(mended)}`,
    left.length > 0 &&
      `Articles are missing or damaged: ${some(left)}. A run over their INPUT and dates writes them again`,
  ];
}

/** Names the days that have no articles, and the days that have only the narrow table's columns. */
function lackWarnings(shares: readonly Placing[], tableFormat: UnitRecord['tableFormat']): Warning[] {
  const daysWhere = (holds: (unit: UnitRecord) => unknown): Day[] => [
    ...new Set(shares.flatMap(({ date, unit }) => (holds(unit) ? date : []))),
  ];
  const lacking = daysWhere((unit) => !unit.articles);
  const narrow = daysWhere((unit) => tableFormat && unit.articles && unit.tableFormat !== tableFormat);
  const range = (days: Day[]): string => `--from ${days[0]} --to ${days.at(-1)}`;
  return [
    lacking.length > 0 &&
      `${plural(lacking.length, 'day lacks', 'days lack')} articles (${some(lacking)}). To add them, read those days again: run their INPUT with ${range(lacking)} --force`,
    narrow.length > 0 &&
      `${plural(narrow.length, 'day has', 'days have')} only the narrow table's columns (${some(narrow)}), so other tools may refuse the table. To widen them, run their INPUT with ${range(narrow)} --widen-table`,
  ];
}

// Compares the article table with the days' records, and reads only the files that differ.
import pMap from 'p-map';
import type { Day } from '../base/days.ts';
import { plural, some } from '../base/text.ts';
import type { UnitRecord } from '../model/records.ts';
import { MERGES_AT_ONCE } from '../planning/batches.ts';
import type { DayState } from '../planning/day-states.ts';
import type { Objects } from '../store/backend.ts';
import { articlesKey, PARTIALS } from '../store/keys.ts';
import { hasOwnArticles, type Placing, rowGroupsAfter, standingChain, viewTable } from './articles.ts';

export interface TableCheck {
  /** The days whose files `reduce` must look at. */
  stale: Day[];
  /** The units with a file that is missing or damaged, and that only a recount can write again. */
  lost: Set<string>;
  /** What to tell the user, once it is known which units the run counts, and at which width. */
  warnings(recounted: ReadonlySet<string>, tableFormat?: UnitRecord['tableFormat']): string[];
}

export async function checkTable(objects: Objects, states: readonly DayState[]): Promise<TableCheck> {
  const strangers: string[] = [];
  const table = await viewTable(objects, {}, strangers);
  const shares = states.flatMap(({ date, units, record }) =>
    units.map((unit): Placing => ({ objects, unit, date, seen: table.get(date), recorded: record?.articles })),
  );
  const lost = await lostShares(objects, shares);
  const known = new Map(states.map((state) => [state.date, state]));
  const dates = new Set([...known.keys(), ...table.keys()]);
  return {
    stale: [...dates].filter((date) => !hasOwnArticles(table, known.get(date) ?? { date, units: [] })),
    lost: new Set(lost.map(({ unit }) => unit.key)),
    warnings: (recounted, tableFormat) => [
      ...strangerWarnings(strangers),
      ...lossWarnings(lost, recounted),
      ...lackWarnings(
        shares.filter(({ unit }) => !recounted.has(unit.key)),
        tableFormat,
      ),
    ],
  };
}

/** Those with rows that are neither in a sound file nor in a stored row group. */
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

function strangerWarnings(strangers: readonly string[]): string[] {
  if (strangers.length === 0) return [];
  return [
    `No run wrote ${some(strangers)}, yet other tools will read such files as part of the article table. Move them away`,
  ];
}

function lossWarnings(lost: readonly Placing[], recounted: ReadonlySet<string>): string[] {
  const [mended, left]: [string[], string[]] = [[], []];
  for (const { objects, date, unit } of lost) {
    (recounted.has(unit.key) ? mended : left).push(objects.locate(articlesKey(date, unit.key)));
  }
  return [
    mended.length > 0 && `Counting again to replace missing or damaged articles: ${some(mended)}`,
    left.length > 0 &&
      `Articles are missing or damaged: ${some(left)}. A run over their INPUT and dates writes them again`,
  ].filter((line) => line !== false);
}

/** Of the days that the run leaves as they are: those with no articles, and those with the narrow table's columns. */
function lackWarnings(shares: readonly Placing[], tableFormat: UnitRecord['tableFormat']): string[] {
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
  ].filter((line) => line !== false);
}

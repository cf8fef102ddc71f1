import { gunzipSync, gzipSync } from 'node:zlib';
import pMap from 'p-map';
import type { Day } from '../base/days.ts';
import { StoreError } from '../base/errors.ts';
import { printableJson } from '../base/text.ts';
import { type DayRecord, type DayResult, FORMAT, type Settings } from '../model/records.ts';
import type { Ranked } from '../model/rules.ts';
import { OBJECTS_AT_ONCE, type Objects } from '../store/backend.ts';
import { DAYS, dayKey, dayOfKey, SUMMARY_KEY } from '../store/keys.ts';
import { parseStored, requireSettings, type Store } from '../store/store.ts';
import { loadRules } from '../store/stored-rules.ts';
import { rankDay } from './rank.ts';
import { openPartials, READS_AT_ONCE } from './reader.ts';

/** The day files that were read, by key. The summary is a copy of this, so that years of days take one read. */
export type DayFiles = Record<string, { version: string; day: DayResult }>;

/** Every published day, ascending. A day whose segments were all gaps is among them, with no rows. */
export async function readDayResults(store: Store): Promise<DayResult[]> {
  const settings = await requireSettings(store);
  const versions = await listDayFiles(store.objects);
  return (await readCheckedDays(store, settings, await store.ledger.days(), versions)).days;
}

/** Whether a day's file is known to be the one that its entry was written with. `versions` are by key. */
export function hasOwnFile({ date, fileVersion }: DayRecord, versions: ReadonlyMap<string, string>): boolean {
  return fileVersion !== undefined && fileVersion === versions.get(dayKey(date));
}

export interface CheckedDays {
  /** Ascending. */
  days: DayResult[];
  /** The files that were believed. */
  files: DayFiles;
  /** The days whose files were not, and which were ranked from their full counts instead. */
  reranked: Day[];
}

/** The days' results. A file that is missing, or is not at the version that the ledger recorded, is never used. */
export async function readCheckedDays(
  store: Store,
  settings: Settings,
  entries: readonly DayRecord[],
  versions: ReadonlyMap<string, string>,
  copies?: DayCopies,
): Promise<CheckedDays> {
  const doubted = entries.filter((entry) => entry.fileVersion !== undefined && !hasOwnFile(entry, versions));
  const believed = new Map(versions);
  for (const { date } of doubted) believed.delete(dayKey(date));
  const files = await readDayFiles(store.objects, believed, copies);
  const days = Object.values(files).map(({ day }) => day);
  if (doubted.length > 0) {
    const rules = await loadRules(store, settings.rules);
    const rank = async ({ date, counts, completeness }: DayRecord): Promise<DayResult> =>
      rankDay(date, await openPartials(store.objects, counts ? [counts] : []), completeness, rules);
    days.push(...(await pMap(doubted, rank, { concurrency: READS_AT_ONCE })));
    days.sort((a, b) => (a.date < b.date ? -1 : 1));
  }
  return { days, files, reranked: doubted.map(({ date }) => date) };
}

/** The version of each day's file. */
export async function listDayFiles(objects: Objects): Promise<Map<string, string>> {
  return new Map([...(await objects.versions({ prefix: DAYS }))].filter(([key]) => dayOfKey(key)));
}

/** The texts of day files that are at hand, by version. */
export type DayCopies = ReadonlyMap<string, string>;

/** Fetches only the files that have changed since the summary was written, and are not among `copies`. */
export async function readDayFiles(
  objects: Objects,
  versions: Map<string, string>,
  copies?: DayCopies,
): Promise<DayFiles> {
  const summary = await readSummary(objects);
  const read = async ([key, version]: [string, string]): Promise<[string, DayFiles[string]][]> => {
    const known = summary[key];
    if (known?.version === version) return [[key, known]];
    const copy = copies?.get(version);
    const body = copy === undefined ? await objects.get(key) : Buffer.from(copy);
    return body ? [[key, { version, day: parseDay(body, objects.locate(key)) }]] : [];
  };
  return Object.fromEntries((await pMap(versions, read, { concurrency: OBJECTS_AT_ONCE })).flat());
}

const REBUILD_IT = '. Run again to rebuild it';

function parseDay(body: Buffer, where: string): DayResult {
  const day = parseStored<DayResult>(body, where, REBUILD_IT);
  if (day.date && day.rules && day.rows?.skipped && day.segments && Array.isArray(day.result)) return day;
  throw new StoreError(`${where} is damaged: it is not a day's result${REBUILD_IT}`);
}

export function writeSummary(objects: Objects, files: DayFiles): Promise<void> {
  return objects.put(SUMMARY_KEY, gzipSync(JSON.stringify({ format: FORMAT, files }), { level: 1 }));
}

/** The summary is only a copy, so one that cannot be read is as good as none. */
async function readSummary(objects: Objects): Promise<DayFiles> {
  const body = await objects.get(SUMMARY_KEY);
  try {
    return body ? parseStored<{ files: DayFiles }>(gunzipSync(body), SUMMARY_KEY).files : {};
  } catch {
    return {};
  }
}

/** One day of `top10.json`. The key really is `data`: existing viewers read it. */
export interface Published {
  data: Day;
  result: Ranked[];
}

export function publishedOf(days: readonly Pick<DayResult, 'date' | 'rows' | 'result'>[]): Published[] {
  return days
    .filter(({ rows }) => rows.read > 0)
    .map(({ date, result }) => ({ data: date, result: result.map(({ topic, count }) => ({ topic, count })) }));
}

/** `top10.json`, and what `--format json` prints: a day to a line. */
export function resultsText(published: readonly Published[]): string {
  return published.length === 0 ? '[]\n' : `[\n${published.map(printableJson).join(',\n')}\n]\n`;
}

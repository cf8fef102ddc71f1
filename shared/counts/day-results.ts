// The published results: a file for each day, the summary that copies them, and `top10.json`.
import { Readable } from 'node:stream';
import { createGzip, gunzipSync } from 'node:zlib';
import pMap from 'p-map';
import type { Day } from '../base/days.ts';
import { StoreError } from '../base/errors.ts';
import { printableJson } from '../base/text.ts';
import { type DayRecord, type DayResult, FORMATS, type Settings } from '../model/records.ts';
import type { Ranked } from '../model/rules.ts';
import { OBJECTS_AT_ONCE, type Objects } from '../store/backend.ts';
import { DAYS, dayKey, dayOfKey, SUMMARY_KEY } from '../store/keys.ts';
import { parseStored, requireSettings, type Store } from '../store/store.ts';
import type { RankingRules } from './board.ts';
import { rankDay, rankingRules } from './rank.ts';
import { openPartials, READS_AT_ONCE } from './reader.ts';

/** Day files, by key. The summary holds one of these, so that years of days take one read. */
export type DayFiles = Record<string, { version: string; day: DayResult }>;

/** Every published day, ascending. A day whose segments were all gaps is among them, with no rows. */
export async function readDayResults(
  store: Store,
  settings?: Settings,
  records?: readonly DayRecord[],
): Promise<DayResult[]> {
  settings ??= await requireSettings(store);
  const versions = await listDayFiles(store.objects);
  return (await readCheckedDays(store, settings, records ?? (await store.ledger.days()), versions)).days;
}

/** The version of each day's file, by its key. */
export async function listDayFiles(objects: Objects): Promise<Map<string, string>> {
  return new Map([...(await objects.versions({ prefix: DAYS }))].filter(([key]) => dayOfKey(key)));
}

/** Whether a day's file is known to be the one that its record was written with. */
export function hasOwnFile({ date, fileVersion }: DayRecord, versions: ReadonlyMap<string, string>): boolean {
  return fileVersion !== undefined && fileVersion === versions.get(dayKey(date));
}

/** Ranks a day from its full counts. */
export async function rankRecord(
  objects: Objects,
  { date, counts, completeness }: Pick<DayRecord, 'date' | 'counts' | 'completeness'>,
  rules: RankingRules,
): Promise<DayResult> {
  return rankDay(date, await openPartials(objects, counts ? [counts] : []), completeness, rules);
}

interface CheckedDays {
  /** Ascending. */
  days: DayResult[];
  /** The same days, for the next summary, and those of the last one. */
  files: DayFiles;
  summarised: DayResult[];
}

/**
 * A day whose file is missing, or is not at the version in its record, is ranked from its full counts instead.
 * `copies` are the keys of further summaries, which may hold files that are newer than the store's own summary.
 */
export async function readCheckedDays(
  store: Store,
  settings: Settings,
  records: readonly DayRecord[],
  versions: ReadonlyMap<string, string>,
  copies: readonly string[] = [],
): Promise<CheckedDays> {
  const { objects } = store;
  const doubted = records.filter((record) => record.fileVersion !== undefined && !hasOwnFile(record, versions));
  const believed = new Map(versions);
  for (const { date } of doubted) believed.delete(dayKey(date));
  const [summary = {}, ...newer] = await pMap([SUMMARY_KEY, ...copies], (key) => readSummary(objects, key), {
    concurrency: OBJECTS_AT_ONCE,
  });
  const files = await readDayFiles(objects, believed, Object.assign({}, summary, ...newer));
  if (doubted.length > 0) {
    const rules = await rankingRules(store, settings);
    const rank = async (record: DayRecord): Promise<void> => {
      files[dayKey(record.date)] = {
        version: record.fileVersion as string,
        day: await rankRecord(objects, record, rules),
      };
    };
    await pMap(doubted, rank, { concurrency: READS_AT_ONCE });
  }
  const daysIn = (held: DayFiles): DayResult[] =>
    Object.values(held)
      .map(({ day }) => day)
      .sort((a, b) => (a.date < b.date ? -1 : 1));
  return { days: daysIn(files), files, summarised: daysIn(summary) };
}

/** Fetches only the files that have changed since the summary was written. */
async function readDayFiles(objects: Objects, versions: Map<string, string>, summary: DayFiles): Promise<DayFiles> {
  const read = async ([key, version]: [string, string]): Promise<[string, DayFiles[string]][]> => {
    const known = summary[key];
    if (known?.version === version) return [[key, known]];
    const body = await objects.get(key);
    return body ? [[key, { version, day: parseDay(body, objects.locate(key)) }]] : [];
  };
  return Object.fromEntries((await pMap(versions, read, { concurrency: OBJECTS_AT_ONCE })).flat());
}

function parseDay(body: Buffer, where: string): DayResult {
  const remedy = '. Run again to rebuild it';
  const day = parseStored<DayResult>('dayFile', body, where, remedy);
  if (day.date && day.rules && day.rows?.skipped && day.segments && Array.isArray(day.result)) return day;
  throw new StoreError(`${where} is damaged: it is not a day's result${remedy}`);
}

/** Streamed, since at the limit on ranked names its text passes 100 MB. */
export function writeSummary(objects: Objects, files: DayFiles, key = SUMMARY_KEY): Promise<void> {
  function* text(): Generator<string> {
    const entries = Object.entries(files);
    yield `{"format":${FORMATS.summary},"files":{`;
    for (let at = 0; at < entries.length; at += 64) {
      yield (at > 0 ? ',' : '') + JSON.stringify(Object.fromEntries(entries.slice(at, at + 64))).slice(1, -1);
    }
    yield '}}';
  }
  return objects.put(key, Readable.from(text(), { objectMode: false }).pipe(createGzip({ level: 1 })));
}

/** The summary is only a copy, so one that cannot be read is as good as none. */
async function readSummary(objects: Objects, key: string): Promise<DayFiles> {
  const body = await objects.get(key);
  try {
    return body ? parseStored<{ files: DayFiles }>('summary', gunzipSync(body), key).files : {};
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

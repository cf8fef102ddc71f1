// Where everything lies in a store. No key holds text from the data or from a file's name.
import type { Day } from '../base/days.ts';

export const RESULTS_KEY = 'top10.json';
export const RISING_KEY = 'rising.json';
export const TODAY_KEY = 'today.json';
/** What the last live run published and announced. */
export const LIVE_KEY = 'live.json';
export const REPORT_KEY = 'report.html';
export const HEADLINES_KEY = 'headlines.json';
export const SUMMARY_KEY = 'summary.json.gz';
export const GARBAGE_KEY = 'garbage.json';

export const DAYS = 'days/';
export const PARTIALS = 'partials/';
export const COUNTS = 'counts/';
export const PLANS = 'plans/';
export const STOPLISTS = 'stoplists/';
export const ARTICLES = 'articles/';
export const ASKED = 'asked/';

/** A named question is a store of its own, which lies under this prefix of the main one. */
export const questionPrefix = (name?: string): string => (name ? `questions/${name}/` : '');

/** Padded, so that runs sort as text. */
export const runKey = (run: number): string => String(run).padStart(8, '0');
export const dayKey = (day: Day): string => `${DAYS}${day}.json`;
/** Sorts after a day and after every key that begins with it, and before the next day. */
export const afterDay = (day: Day): string => `${day}~`;
export const dayOfKey = (key: string): Day | undefined => /^days\/(\d{4}-\d\d-\d\d)\.json$/.exec(key)?.[1];
export const planKey = (run: number, name: string): string => `${PLANS}${runKey(run)}/${name}.json`;
/** The day files that one `reduce` wrote, for `publish` to read in one request. */
export const groupDaysKey = (run: number, group: number): string => `${planKey(run, `days-${group}`)}.gz`;
export const runOfPlanKey = (key: string): number => Number.parseInt(key.slice(PLANS.length), 10);

/**
 * `unique` is random, so that no key is ever written twice. A partial of another day than its unit's own also names
 * the unit, so that a listing of a day's partials leads to every unit that has rows in it.
 */
export const partialKey = (day: Day, unique: string, unit?: string): string =>
  `${PARTIALS}${day}.${unique}${unit && !unit.startsWith(day) ? `.${unit}` : ''}.bin`;
export const unitOfPartialKey = (key: string): string | undefined => /^[^.]+\.[^.]+\.(.+)\.bin$/.exec(key)?.[1];
/** The day of a partial, or of a day's full counts. */
export const dayOfCountsKey = (key: string): Day => key.slice(key.indexOf('/') + 1).slice(0, 10);
export const countsKey = (day: Day, unique: string): string => `${COUNTS}${day}.${unique}.bin`;
export const articlesKey = (day: Day, unit: string): string => `${ARTICLES}day=${day}/${unit}.parquet`;

// The shapes of everything that a store keeps as JSON. `docs/internals.md` describes them.

import type { Day, DayRange } from '../base/days.ts';
import { StoreError } from '../base/errors.ts';
import type { Bill, RunEstimate, Usage } from './bills.ts';
import type { ColumnNames, Lacks } from './column-names.ts';
import type { Rows, Skipped } from './rows.ts';
import type { Ranked, Rules } from './rules.ts';
import type { Feed } from './slots.ts';

export type { StepName, Usage } from './bills.ts';

/** The first format version of each kind of thing that is stored. The first six are the ledger's records. */
export const FORMATS = {
  store: 1,
  unit: 1,
  day: 1,
  run: 1,
  live: 1,
  work: 1,
  dayFile: 1,
  partial: 1,
  plan: 1,
  stoplist: 1,
  question: 1,
  summary: 1,
  headlines: 1,
  garbage: 1,
  report: 1,
  today: 1,
};
export type StoredKind = keyof typeof FORMATS;

/** Later versions. A writer uses one only for content that an earlier release would misread, and so must refuse. */
export const LATER_FORMATS = {
  /** The settings or a unit of a store with a question, or with kept articles. */
  extended: 2,
  /** The same with a query, labels, means, a pair or a newer field; the wider table, or one in parts; or live runs. */
  third: 3,
  partialWithMeans: 2,
};
const NEWEST_FORMATS: Record<StoredKind, number> = {
  ...FORMATS,
  store: LATER_FORMATS.third,
  unit: LATER_FORMATS.third,
  partial: LATER_FORMATS.partialWithMeans,
};

/** The lowest version that fits a store's settings. */
export function settingsFormat({ question, keepArticles, tableFormat, live }: Partial<Settings>): number {
  if (question?.format === LATER_FORMATS.third || tableFormat === 2 || live) return LATER_FORMATS.third;
  return question || keepArticles !== undefined ? LATER_FORMATS.extended : FORMATS.store;
}

/** The lowest version that fits a unit that was counted for this question. */
export function unitFormat({ tableFormat, earlier }: Partial<UnitRecord>, question: QuestionRef | undefined): number {
  return earlier ? LATER_FORMATS.third : settingsFormat({ question, tableFormat });
}

export interface Versioned {
  format: number;
}

export const isNewerFormat = (format: unknown, kind: StoredKind): boolean =>
  typeof format === 'number' && format > NEWEST_FORMATS[kind];

/** Damage can also change the number. `ifDamaged` is the remedy for that, such as `Delete it, and run again`. */
export function checkFormat(format: unknown, where: string, kind: StoredKind, ifDamaged?: string): void {
  const remedy = ifDamaged ? `. ${ifDamaged}` : '';
  if (typeof format !== 'number') throw new StoreError(`${where} is damaged: it has no format version${remedy}`);
  if (!isNewerFormat(format, kind)) return;
  const readable = `this release reads up to version ${NEWEST_FORMATS[kind]}`;
  const doubt = ifDamaged ? `. It may be damaged${remedy}, unless a newer release wrote it. If one did:` : '.';
  throw new StoreError(`${where} has format version ${format}, but ${readable}${doubt} Upgrade gdelt-topics`);
}

/** A stored partial, or a day's full counts. */
export interface PartialRef {
  date: Day;
  key: string;
  size: number;
}

/** A listed segment that gave no rows. `unreadable` occurs only in `top`, since a run fails the unit instead. */
export interface Gap {
  segment: string;
  reason: 'missing' | 'empty' | 'excluded' | 'unreadable';
}

/** A store's rules. The stop list is an object of its own, since a record must be small. */
export interface StoredRules extends Omit<Rules, 'stoplist'> {
  stoplistKey: string;
  /** The run that last changed the rules. */
  run: number;
}

/** A question that is not the plain one: the key of the object that holds it, and its wording. */
export interface QuestionRef {
  key: string;
  text: string;
  /** `LATER_FORMATS.third`, if it has a query, labels, means, a pair, or the field `places` or `languages`. */
  format?: number;
}

export interface Settings extends Versioned {
  /** Runs are numbered from 1, in the order that they began. */
  lastRun: number;
  rules: StoredRules;
  feeds: Feed[];
  /** Fixed by the first run. Absent for the plain job. */
  question?: QuestionRef;
  /** False once it is turned off, since the store may still hold a table. */
  keepArticles?: boolean;
  /** Runs write the wider article table. Absent for the first set of columns. */
  tableFormat?: 2;
  /** A live run has written to the store. */
  live?: true;
  /** A named question whose runs read the main store's article table, unless they name an input. */
  readsTable?: true;
  /** What the user has said that a table's columns are called. */
  columns?: ColumnNames;
  /** A digest of the deploy parameters' ranking options when they were last applied. */
  deployed?: string;
  /** The first day that no good daily run has covered. */
  dailyFrom?: Day;
  /** How many times runs have begun to publish. A run that sees this number grow knows that another began after it. */
  publishes?: number;
}

export interface UnitRecord extends Versioned {
  key: string;
  /** The run that last counted it whole. */
  run: number;
  /** Names this count once it has additions: `12+15` is the count of run 12, last added to by run 15. */
  id?: string;
  /** The later runs that added segments to this count, or found none to add. */
  addedBy?: number[];
  /** Only live runs have counted it. */
  live?: true;
  /** Absent for a file with no timestamp. */
  feedDay?: { day: Day; feed: Feed };
  /** The key of the question that it was counted for, unless that is the plain one. */
  question?: string;
  /** The INPUTs that its segments came from. */
  inputs: string[];
  /** The unit's fingerprint: the version of the counting, and a digest of each listed segment's size and version. */
  counting: number;
  /** Pairs, since JSON.parse takes six times as long over objects that share no keys. */
  segments: [id: string, digest: string][];
  /** Those of `segments` that gave no rows. */
  gaps: Gap[];
  /** At least one for each date that its rows touch. */
  partials: PartialRef[];
  /** The row groups of its articles. Present, even if empty, when they were kept. */
  articles?: PartialRef[];
  /** Those row groups have the wider table's columns. */
  tableFormat?: 2;
  /** The counts that this one grew from: each one's name in the article table, and its number of row groups. */
  earlier?: [of: string, rowGroups: number][];
  /** For a bundle of files with no timestamp: the days that each has rows in, by its id. */
  fileDates?: Record<string, Day[]>;
  /** For an excluded file with no timestamp: the days that it had rows in, which are now incomplete. */
  gapDates?: Day[];
  /** The days that had rows of this unit in an earlier count, and now have none. */
  left?: Day[];
  /** Segments that were counted and are no longer in their INPUT. */
  vanished?: string[];
  /** The optional columns that some of its files do not have. */
  lacks?: Lacks;
}

/** Names one count of a unit. A run counts a unit whole only once, so its number serves until something is added. */
export type CountId = number | string;

export interface Completeness {
  /** The day is incomplete: fewer segments were counted than expected. */
  partial: boolean;
  /** Only files with no timestamp feed the day, so nothing says how much of it they hold. Absent otherwise. */
  completenessUnknown?: true;
  /** A file with no timestamp adds one to both `counted` and `expected`. `unlisted` slots were in no listing. */
  segments: { counted: number; expected: number; unlisted: number; gaps: Gap[] };
}

export interface DayRecord extends Versioned {
  date: Day;
  /** The units behind the result, and which count of each. */
  units: Record<string, CountId>;
  /** `StoredRules.run` of the rules that it was ranked by. */
  rulesRun: number;
  /** The keys of the partials that were merged. */
  partials: string[];
  /** The day's full counts, which is its partial when it has only one. Absent when it has none. */
  counts?: PartialRef;
  /** The articles counted. */
  rows: number;
  completeness: Completeness;
  /** In a store with live runs: the stamp of the newest segment behind the result. */
  newestSegment?: string;
  /** The version that `days/DATE.json` was written at. Without it, the next run checks the file against the counts. */
  fileVersion?: string;
  /** Each unit's file in the article table: which count it holds, and the version written. With no version, it is lost. */
  articles?: Record<string, { of: string; version?: string; size?: number; skipped?: Skipped }>;
  /** A digest of the other fields, which the ledger adds. */
  checksum?: string;
}

/** `days/DATE.json`. It holds no key, time or run number, so that equal input gives equal bytes. */
export interface DayResult extends Versioned, Completeness {
  date: Day;
  rules: Omit<Rules, 'stoplist'>;
  /** `read` rows were counted, as one article each; `skipped` rows come on top. */
  rows: Rows;
  /** `share` is the part of the day's articles that hold the name. */
  result: (Ranked & { share: number })[];
}

/** A unit that could not be counted and the segment to blame, or, from `reduce`, a date that could not be ranked. */
export interface Failure {
  unit: string;
  segment: string;
  location: string;
  cause: string;
  /** The user named this file and its content was refused, or it broke `strict`. */
  refused?: boolean;
  /** An overlapping run counted the unit from other INPUTs. No one segment is to blame. */
  overtaken?: boolean;
}

export interface WorkRecord extends Versioned {
  usage: Usage;
  failures: Failure[];
  /** A `reduce` came to the end of its group. */
  finished?: true;
  /** The first few, which become the run's, and how many more there were. */
  warnings?: string[];
  moreWarnings?: number;
}

export interface RunRecord extends Versioned {
  run: number;
  /** The Step Functions execution's name. */
  execution?: string;
  /** ISO times. */
  startedAt: string;
  endedAt?: string;
  /** A run that died stays `running`. */
  status: 'running' | 'succeeded' | 'failed';
  inputs: string[];
  range: DayRange;
  /** The names of columns that it read tables by. */
  columns?: ColumnNames;
  keepArticles?: true;
  /** It named no input or dates, as the schedule does. The next such run begins where the last good one ended. */
  scheduled: boolean;
  /** It covered only the newest days, and published `today.json`. Such a record is kept apart, and expires. */
  live?: true;
  /** For a live run: the stamp of the newest segment that is counted in its days. */
  newestSegment?: string;
  /** A copy of the store's settings, from which they are restored if they are lost. */
  settings?: Settings;
  planned: { units: number; segments: number; bytes: number; batches: number; groups: number; children?: number };
  /** What the cost model expected of the plan. Absent on a laptop. */
  estimate?: RunEstimate;
  /** What its calls used. Set when the run ends. */
  bill?: Bill;
  /** What was really read and ranked. Set when the run ends. */
  did?: { units: number; segments: number; bytes: number; days: number };
  /** The newest day with rows in the store when the run ended, leaving out any in the future. */
  newestDay?: Day;
  warnings: string[];
  /** Why it failed, and what to do. */
  cause?: string;
  /** It failed only because some segments could not be read, and other days are published. Exit status 3. */
  onlyUnreadable?: boolean;
}

// What the report embeds for its page. The browser's code imports this file, so it holds types only.
import type { Day } from '../base/days.ts';
import type { CountingRule } from '../model/rules.ts';

/** An index into `ReportData.names`, the count, and the share of the day's articles where that is known. */
export type Line = [name: number, count: number, share?: number];

/** A line of `rising.json`. */
export interface RisingLine {
  line: Line;
  usualShare: number;
  score: number;
}

export interface Headline {
  /** Null for a row that has none. */
  title: string | null;
  outlet: string;
  url: string;
}

export interface Coverage {
  articles: number;
  /** How many of them passed the filters, where the question has any. */
  passed?: number;
  skipped: number;
  counted: number;
  expected: number;
  partial: boolean;
  completenessUnknown?: true;
}

/** The ranking of a day, a month or a year. */
export interface ReportList {
  /** `2016-11-09`, `2016-11` or `2016`. */
  date: string;
  lines: Line[];
  coverage?: Coverage;
}

export interface ReportDay extends ReportList {
  date: Day;
  rising?: RisingLine[];
  /** By index into `ReportData.names`. */
  headlines?: Record<number, Headline[]>;
}

export interface BillRow {
  label: string;
  usd: number;
  seconds: number;
  kind: 'measured' | 'modelled' | 'published';
}

export interface ReportData {
  format: number;
  names: string[];
  /** Ascending. */
  days: ReportDay[];
  /** The months and the years, when the report was made from a store. */
  periods?: ReportList[];
  /** What is counted, as a plural noun, and a sentence that states the question. Absent for the plain job. */
  question?: { field: string; words: string };
  /** In a store that keeps articles: the command that lists them. It ends in the option that takes a topic. */
  articlesCommand?: string;
  /** A results file does not say how it was counted. */
  count?: CountingRule;
  minOutlets?: number;
  /** Set when longer lists were cut to this many names to keep the file small. */
  cutTo?: number;
  /** Rising names were left out, because some day's full counts could not be read. */
  risingUnreadable?: boolean;
  bill?: BillRow[];
}

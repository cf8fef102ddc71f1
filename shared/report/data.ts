// What the report embeds for its page. The browser's code imports this file, so it holds types only.
import type { Day } from '../base/days.ts';
import type { CountingRule } from '../model/rules.ts';

/** An index into `ReportData.names`, the count, and the share of the day's articles where that is known. */
export type Line = [name: number, count: number, share?: number];

export interface RisingLine {
  line: Line;
  /** The day's share of articles over the usual share. Absent for a name that the weeks before did not have. */
  times?: number;
  /** The usual share is an upper bound, so `times` is a lower one. */
  atLeast: boolean;
}

export interface Coverage {
  articles: number;
  skipped: number;
  counted: number;
  expected: number;
  partial: boolean;
  completenessUnknown?: true;
}

export interface ReportDay {
  date: Day;
  lines: Line[];
  coverage?: Coverage;
  rising?: RisingLine[];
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
  /** A results file does not say how it was counted. */
  count?: CountingRule;
  minOutlets?: number;
  /** Set when longer lists were cut to this many names to keep the file small. */
  cutTo?: number;
  /** Rising names were left out, because some day's full counts could not be read. */
  risingUnreadable?: boolean;
  bill?: BillRow[];
}

// What the report embeds for its page. The browser's code imports this file, so it holds types only.
import type { Day } from '../base/days.ts';
import type { CountingRule } from '../model/rules.ts';

/** An index into `ReportData.names`, the count, the share of articles where that is known, and each of the means. */
export type Line = [name: number, count: number, share?: number, ...means: (number | null)[]];

/** A line of `rising.json`. */
export interface RisingLine {
  line: Line;
  usualShare: number;
  score: number;
}

/** A story, shown by one of its articles. */
export interface Story {
  title: string;
  outlet: string;
  url: string;
}

export interface DayStories {
  /** Each story once. The other keys give indexes into this list. */
  all: Story[];
  biggest: [story: number, outlets: number, articles: number][];
  /** By index into `ReportData.names`: how many stories the name has, and the biggest of them. */
  ofName: Record<number, [stories: number, ...biggest: number[]]>;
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
  /** The list has every name that occurred, so any other had 0. */
  whole?: true;
}

export interface ReportDay extends ReportList {
  date: Day;
  /** The followed names that occurred, but are not on the list. */
  followed?: Line[];
  rising?: RisingLine[];
  /** How many of the days before it the rising names were compared with. */
  compared?: number;
  /** Its articles are kept, so `articlesCommand` can list them. */
  kept?: true;
  stories?: DayStories;
}

export interface BillRow {
  label: string;
  usd: number;
  seconds: number;
  kind: 'measured' | 'modelled' | 'published';
}

export interface ReportData {
  format: number;
  /** The heading that `--title` gave. Without one, the heading is the question. */
  title?: string;
  /** Every topic, spelled as `top10.json` spells it. */
  names: string[];
  /** Each name as the page shows it, if any differs from `names`: a language has its English name. */
  shown?: string[];
  /** For each name, if they are pairs: the length of its first side. */
  firstLengths?: number[];
  /** The names that are exact on every day. The charts open with the first `charted` of them. */
  followed?: number[];
  charted?: number;
  /** Ascending. */
  days: ReportDay[];
  /** The day that the page opens on, if not the last. */
  opensOn?: Day;
  /** The months and the years, when the report was made from a store. */
  periods?: ReportList[];
  /** What is counted, as a plural noun, and a phrase that states the question. Absent for the plain job. */
  question?: { field: string; words: string };
  /** The word for one topic, if not `name`. */
  noun?: string;
  /** The question's query, and then each label's. */
  queries?: [heading: string, query: string][];
  means?: readonly string[];
  /** In a store that keeps articles: the command that lists them, without the topic and the days. */
  articlesCommand?: string;
  /** The day on which the headlines stop, if they do. A followed name's peak may have them on an earlier day. */
  headlinesFrom?: Day;
  /** Absent for a results file, which does not say how it was counted. */
  count?: CountingRule;
  minOutlets?: number;
  /** Set when longer lists were cut to this many names to keep the file small. */
  cutTo?: number;
  /** How many names were to be followed, if they did not all fit. */
  followedOf?: number;
  /** A day's rising names stop at this many. */
  mostRising?: number;
  /** Rising names were left out, because some day's full counts could not be read. */
  risingUnreadable?: boolean;
  bill?: BillRow[];
}

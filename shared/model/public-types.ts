// The library's options and records. They are a promise to its users, so they are written out here and import nothing.

/** A store in a folder, or a deployed stack's: its main store, or that of one of its named questions. */
export type Where = { store: string } | { stage: string; region?: string; question?: string };

/** UTC days, inclusive: `2023-07-02`, `yesterday` or `today`. */
export interface Range {
  from?: string;
  to?: string;
}

export interface Control {
  /** Once it is aborted, the call rejects with its reason. */
  signal?: AbortSignal;
  /** In bytes for `top`, `run` and `articles`, and in days for the others. */
  onProgress?(progress: { done: number; total: number }): void;
  /** Takes each line that the command would print as a warning. */
  onWarning?(warning: string): void;
}

export interface RankingOptions {
  /** How many names a day (10). */
  top?: number;
  count?: 'articles' | 'mentions';
  ties?: boolean;
  minOutlets?: number;
  stoplist?: 'default' | 'long' | 'none' | string[];
}

/** A list means either. Different filters must all hold. */
export interface Filters {
  theme?: string | string[];
  country?: string | string[];
  outlet?: string | string[];
  with?: string | string[];
  headline?: string | string[];
  mergeTitles?: boolean;
  /** The topic that each spelling counts as. */
  aliases?: Record<string, string>;
}

export interface ReadingOptions extends Range, Filters, Control {
  feed?: 'english' | 'translation' | 'both';
  /** A table's headings, where they are not GDELT's. As text: `date=NAME,names=NAME,outlet=NAME`. */
  columns?: string | { date?: string; names?: string; outlet?: string };
  exclude?: string[];
  strict?: boolean;
}

export interface TopOptions extends ReadingOptions, RankingOptions {
  field?: 'names' | 'persons' | 'organizations' | 'themes' | 'countries' | 'outlets';
  /** Threads that count. The default is one for each processor. */
  workers?: number;
}

export interface RunOptions extends TopOptions {
  /** The folder that keeps the counts and the results. */
  store: string;
  daily?: boolean;
  force?: boolean;
  prune?: boolean;
  keepArticles?: boolean;
}

export interface ShowOptions extends Range, RankingOptions, Control {
  by?: 'day' | 'week' | 'month' | 'year' | 'all';
}

export interface TrendOptions extends Range, Pick<RankingOptions, 'count'>, Control {
  by?: 'day' | 'week' | 'month' | 'year';
}

export interface RisingOptions extends Range, RankingOptions, Control {
  /** The newest day, unless this or `from` is given. */
  day?: string;
  /** How many weeks before a day it is compared with. */
  weeks?: number;
}

export interface FindOptions extends Range, Pick<RankingOptions, 'count'>, Control {
  limit?: number;
}

export interface ArticlesOptions extends ReadingOptions, Pick<TopOptions, 'field'> {
  /** Only the articles behind this topic's count, spelled as it is published. */
  topic?: string;
  limit?: number;
}

/** A day's ranking, as in `days/DATE.json`. */
export interface RankedDay {
  date: string;
  /** Fewer segments were counted than expected. */
  partial: boolean;
  /** Only files with no timestamp feed the day, so nothing says how much of it they hold. */
  completenessUnknown?: true;
  segments: { counted: number; expected: number; unlisted: number; gaps: { segment: string; reason: string }[] };
  /** `passed` is there when the question has filters. */
  rows: { read: number; passed?: number; skipped: { tooFewColumns: number; badDate: number; extraTabs?: number } };
  /** `share` is the part of the day's articles, or of those that passed, that hold the name. */
  result: { topic: string; count: number; share: number }[];
}

export interface TopResult {
  days: RankedDay[];
  /** Segments that could not be read. Their days are partial. */
  unreadable: { location: string; cause: string }[];
  warnings: string[];
}

export interface RankedTopic {
  /** A day, or a period such as `2023-W26`. */
  date: string;
  rank: number;
  topic: string;
  count: number;
  share: number;
  partial: boolean;
}

/** `null` where the store lacks the day. */
export interface TrendPoint {
  date: string;
  topic: string;
  count: number | null;
  share: number | null;
  partial: boolean | null;
}

export interface RisingTopic extends RankedTopic {
  usualShare: number;
  score: number;
  /** Up to three, in a store that keeps articles. */
  headlines?: Pick<Article, 'title' | 'outlet' | 'url'>[];
}

export interface FoundTopic {
  topic: string;
  count: number;
  /** How many days it occurs on, and the first and the last of them. */
  days: number;
  first: string;
  last: string;
}

export interface Article {
  /** UTC, as `2023-07-02T15:30:00Z`. */
  time: string;
  outlet: string;
  title: string | null;
  url: string;
  tone: number | null;
}

export interface ArticleCount {
  period: string;
  articles: number;
  /** Of all the articles of the period, whatever the filters. */
  share: number;
  /** The mean. */
  tone: number | null;
}

export interface CostOptions {
  /** `day`, `month`, `year`, `archive` (3.7 TB, the default), `daily`, or a size such as `500GB`. */
  workload?: string;
  deadlineSeconds?: number;
  budgetUsd?: number;
  /** The most functions at once (1,000). */
  concurrency?: number;
}

/** A way to run on AWS, with its modelled time and cost. */
export interface CostPlan {
  seconds: number;
  usd: number;
  memoryMb: number;
  concurrency: number;
  batchSeconds?: number;
  lines: { item: string; quantity: number; unit: string; usd: number }[];
}

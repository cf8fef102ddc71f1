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
  /** Such as `Macron (riot* OR theme:PROTEST) tone<-5`. */
  query?: string;
  mergeTitles?: boolean;
  /** The topic that each spelling counts as. */
  aliases?: Record<string, string>;
}

export type ColumnKey =
  | 'date'
  | 'names'
  | 'outlet'
  | 'id'
  | 'url'
  | 'themes'
  | 'locations'
  | 'countries'
  | 'persons'
  | 'organizations'
  | 'tone'
  | 'extras'
  | 'title'
  | 'translation'
  | 'gcam';

export interface ReadingOptions extends Range, Filters, Control {
  feed?: 'english' | 'translation' | 'both';
  /** A table's headings, where they are not GDELT's. As text: `date=NAME,names=NAME,outlet=NAME`. */
  columns?: string | { [Key in ColumnKey]?: string };
  exclude?: string[];
  strict?: boolean;
  /** How many at once, to GDELT's server (4). */
  connections?: number;
}

export type Field =
  'names' | 'persons' | 'organizations' | 'themes' | 'countries' | 'outlets' | 'places' | 'languages' | 'labels';

/** A number that an article has: one of its tone's, or a GCAM key such as `c6.4`. */
export type NumberName = 'tone' | 'positive' | 'negative' | 'words' | `${'c' | 'v'}${number}.${number}`;

/** The means that the question asks for. `null` where no article has the number. */
export type Means = { [Name in NumberName]?: number | null };

/** Under a field such as `persons,themes`: the two topics of `first + second`. */
export interface Pair {
  first?: string;
  second?: string;
}

export type Period = 'day' | 'week' | 'month' | 'year' | 'all';

export interface Counting {
  /** One field, or two for their pairs. The default is `labels` if there are labels, and otherwise `names`. */
  field?: Field | `${Field},${Field}`;
  /** Each label's name, and its query. */
  labels?: Record<string, string>;
  /** Up to eight numbers, whose means are given for each topic. */
  mean?: NumberName | NumberName[];
  /** Short for `mean: 'tone'`. */
  tone?: boolean;
  /** Threads that count. The default is one for each processor. */
  workers?: number;
}

export interface TopOptions extends ReadingOptions, Counting, Omit<RankingOptions, 'top'> {
  top?: number | 'all';
  by?: Period;
  /** Only the newest articles, as one period: `90m`, `1h` or `2d`. */
  last?: string;
}

export interface RunOptions extends ReadingOptions, Counting, RankingOptions {
  /** The folder that keeps the counts and the results. */
  store: string;
  daily?: boolean;
  force?: boolean;
  prune?: boolean;
  keepArticles?: boolean;
  /** Adds the newer columns to articles that an earlier release kept, by reading the source again. */
  widenTable?: boolean;
  /** Counts only today's new segments, and gives today's ranking so far. Call it every few minutes. */
  live?: boolean;
  /** With `live`: takes the topics that have begun to rise. Each is given once a day. */
  onRising?(topics: Omit<RisingTopic, 'rank' | 'partial'>[]): void | Promise<void>;
}

export interface ShowOptions extends Range, Omit<RankingOptions, 'top'>, Control {
  top?: number | 'all';
  by?: Period;
}

export interface TrendOptions extends Range, Pick<RankingOptions, 'count'>, Control {
  by?: 'day' | 'week' | 'month' | 'year';
  /** One of the store's means, which must be there. Every point has them all. */
  mean?: NumberName;
  /** Short for `mean: 'tone'`. */
  tone?: boolean;
}

export interface RisingOptions extends Range, RankingOptions, Control {
  /** The newest day, unless this or `from` is given. */
  day?: string;
  /** How many weeks before a day it is compared with. */
  weeks?: number;
}

export interface ReportOptions extends Range, RankingOptions, Control {
  title?: string;
  /** Topics whose whole timelines the page holds, beside those that are ranked. */
  follow?: string | string[];
}

export interface FindOptions extends Range, Pick<RankingOptions, 'count'>, Control {
  limit?: number;
}

export interface StoriesOptions extends ReadingOptions, Counting {
  /** Only the articles behind this topic's count, spelled as it is published. */
  topic?: string;
  /** Only the newest articles: `90m`, `1h` or `2d`. */
  last?: string;
  /** For `stories`, it holds for each day. */
  limit?: number;
}

export interface ArticlesOptions extends StoriesOptions {
  /** Further columns: any of the article table's, GCAM keys, or `all`. */
  select?: string | string[];
  /** Only each story's first article in its day. */
  unique?: boolean;
}

export type TimePeriod = '15min' | 'hour' | 'day' | 'week' | 'month' | 'year';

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
  result: ({ topic: string; count: number; share: number } & Pair & Means)[];
}

export interface TopResult {
  days: RankedDay[];
  /** Segments that could not be read. Their days are partial. */
  unreadable: { location: string; cause: string }[];
  warnings: string[];
}

export interface RankedTopic extends Pair, Means {
  /** A day, or a period such as `2023-W26`. */
  date: string;
  rank: number;
  topic: string;
  count: number;
  share: number;
  partial: boolean;
}

/** `null` where the store lacks the day. */
export interface TrendPoint extends Pair, Means {
  date: string;
  topic: string;
  count: number | null;
  share: number | null;
  partial: boolean | null;
}

export interface RisingTopic extends RankedTopic {
  usualShare: number;
  score: number;
  /** How many different stories hold the topic, in a store that keeps articles. */
  stories?: number;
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
  /** Some day of the range is partial or missing. */
  partial: boolean;
}

/** The table's text columns that `select` can add. A list has `;` between its entries, and `story` is a 64-bit number. */
export type TextColumn =
  'id' | 'names' | 'persons' | 'organizations' | 'themes' | 'countries' | 'places' | 'language' | 'story';

export interface Article extends Means, Partial<Record<TextColumn, string>> {
  /** UTC, as `2023-07-02T15:30:00Z`. */
  time: string;
  outlet: string;
  title: string | null;
  url: string;
  tone: number | null;
  /** With labels: those that it passes, with `;` between them. */
  labels?: string;
}

/** A period with no data has null for all but its name. */
export interface ArticleCount extends Means {
  period: string;
  articles: number | null;
  /** Of all the articles of the period, whatever the filters. */
  share: number | null;
  /** The mean. */
  tone: number | null;
  partial: boolean | null;
}

/** An article and its copies in one day. The title and the URL are the first article's. */
export interface Story extends Means {
  day: string;
  title: string | null;
  /** Only with no title: its commonest names, with `;` between them. */
  names: string | null;
  url: string;
  outlets: number;
  articles: number;
  /** UTC, as `2023-07-02T15:30:00Z`. */
  firstSeen: string;
  /** The mean. */
  tone: number | null;
  /** As in the article table. */
  story: string;
  /** Only some of the day was read. */
  partial: boolean;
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

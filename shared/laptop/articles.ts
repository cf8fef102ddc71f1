// What `articles` and `stories` do, for the command line and for the library.
import type { Day } from '../base/days.ts';
import type { Watch } from '../base/pace.ts';
import { some } from '../base/text.ts';
import type { Article, ArticleCount, NumberName, Story } from '../model/public-types.ts';
import { articleRecords, isWithinDay, listedColumns, PeriodCounts, storyRecords } from '../queries/articles.ts';
import type { Column, Part } from '../queries/parts.ts';
import type { TimePeriod } from '../queries/periods.ts';
import { choose, gapWarnings, unknownWarnings } from '../queries/query.ts';
import { DayStories, STORY_COLUMNS } from '../queries/stories.ts';
import type { ArticleSearch, Reading } from './article-search.ts';
import { HeldDays } from './held-days.ts';

interface Choices {
  select?: string[];
  /** Only each story's first article in its day. */
  unique?: boolean;
}

/** The tone, and whatever other means were asked for. */
export const meansOf = ({ question }: ArticleSearch): NumberName[] =>
  [...new Set(['tone', ...(question.means ?? [])])] as NumberName[];

/** A listing has no means, so it gives each of their numbers as a column. */
export function columnsOf(search: ArticleSearch, { select = [] }: Choices): Column[] {
  return [...listedColumns([...select, ...meansOf(search)]), ...(search.question.labels ? (['labels'] as const) : [])];
}

export async function* listArticles(search: ArticleSearch, choices: Choices, watch: Watch): AsyncGenerator<Article[]> {
  const columns = columnsOf(search, choices);
  for await (const part of partsOf(search, { columns }, choices, watch)) {
    if (part.count > 0) yield articleRecords(part, columns, search.question.labels);
  }
}

/** `hasGaps` says that some missing periods were too many to have a record each. */
export async function countArticles(
  search: ArticleSearch,
  choices: Choices & { by: TimePeriod },
  watch: Watch,
): Promise<{ records: ArticleCount[]; hasGaps: boolean }> {
  const [means, needsTime] = [meansOf(search), isWithinDay(choices.by)];
  const counts = new PeriodCounts(choices.by, means);
  const reading = { columns: needsTime ? (['time', ...means] as const) : means, needsTime };
  for await (const part of partsOf(search, reading, choices, watch)) counts.add(part);
  if (!needsTime) for (const { date, rows } of search.days) counts.addRead(Date.parse(date), rows.read);
  const { after, coverageOf, warnings } = search;
  const { records, gaps } = counts.records(coverageOf, { ...(await search.expectedRange()), after });
  warnings.push(...gaps, ...unknownWarnings(search.days.map(({ date }) => coverageOf(date))));
  return { records, hasGaps: gaps.length > 0 };
}

/** Up to `limit` for each day. */
export async function* listStories(search: ArticleSearch, limit: number, watch: Watch): AsyncGenerator<Story[]> {
  const means = meansOf(search);
  const reading = { ...STORY_COLUMNS, columns: [...STORY_COLUMNS.columns, ...means] };
  for await (const [date, stories] of storiesByDay(search, reading, watch)) {
    const { partial } = search.coverageOf(date).completeness;
    const isCut = search.after !== undefined && Date.parse(date) <= search.after;
    yield storyRecords({ day: date, partial: partial || isCut }, stories, limit, means);
  }
  const days = search.days.map(({ date }) => search.coverageOf(date));
  if (days.length > 0) search.warnings.push(...gapWarnings(choose('', days, search.range)), ...unknownWarnings(days));
}

async function* partsOf(
  search: ArticleSearch,
  reading: Reading,
  { unique }: Choices,
  watch: Watch,
): AsyncGenerator<Part> {
  if (unique) {
    const columns: Column[] = ['story', 'time', 'url'];
    const deferred = reading.columns.filter((name) => !columns.includes(name));
    for await (const [, stories] of storiesByDay(search, { ...reading, columns, deferred }, watch))
      yield* stories.firsts(reading.columns);
  } else {
    for await (const step of search.steps(reading, watch)) if (typeof step !== 'string') yield step;
  }
}

async function* storiesByDay(search: ArticleSearch, reading: Reading, watch: Watch): AsyncGenerator<[Day, DayStories]> {
  const held = new HeldDays();
  function* take(last?: Day): Generator<[Day, DayStories]> {
    for (const [date, parts] of held.take(last)) yield [date, new DayStories(parts)];
  }
  try {
    for await (const step of search.steps(reading, watch)) {
      if (typeof step === 'string') yield* take(step);
      else held.add(step);
    }
    yield* take();
  } finally {
    held.close();
  }
  if (held.late.size === 0) return;
  search.warnings.push(
    `some rows of ${some([...held.late])} lie in the segments of a much later day, and their stories were told apart on their own`,
  );
}

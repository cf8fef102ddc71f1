// Chooses the days and names that get headlines, and adds them to the page's data while it has room.
import { paceOf, type Watch } from '../base/pace.ts';
import { type DayHeadlines, type Headline, headlinesOf } from '../queries/headlines.ts';
import { type StoredDay, withoutStrays } from '../queries/periods.ts';
import type { Query } from '../queries/query.ts';
import { Archive } from './archive.ts';
import type { DayStories, ReportData, ReportDay, Story } from './data.ts';
import { bytesOf, clipped, MAX_DATA_BYTES } from './pack.ts';

/** The newest days also have their biggest stories, and headlines for the first of their listed and followed names. */
const RECENT_DAYS = { published: 7, asked: 31 };
const BIGGEST_STORIES = 5;
const FIRST_NAMES = 25;
/** How many of a followed name's highest days get headlines, by count and again by share. */
const PEAKS = 5;
/** The room is checked after this many days. A published report's days go together, since they are remembered as one. */
const DAYS_AT_ONCE = RECENT_DAYS.published;
/** What a day's key `stories` adds to the JSON, with room to spare for `headlinesFrom`. */
const KEY_BYTES = 32;

const CLIPPED_TITLE_LENGTH = 300;
const CLIPPED_OUTLET_LENGTH = 60;
const LONGEST_LINK = 1000;

/**
 * The recent days come first, then the followed names' peaks, and then the other days' rising names from the newest
 * back. Each day costs a pass over its articles, so the report that every run publishes stops after the recent days.
 * Returns the warnings.
 */
export async function addHeadlines(
  data: ReportData,
  query: Pick<Query, 'store' | 'settings' | 'question' | 'all'>,
  kind: keyof typeof RECENT_DAYS,
  watch: Watch = {},
): Promise<string[]> {
  const archive = new Archive(data);
  const records = new Map(withoutStrays(query.all).map((record) => [record.date, record]));
  const days = data.days.filter(({ date, kept }) => kept && records.has(date)).reverse();
  const recent = days.slice(0, RECENT_DAYS[kind]);
  const peaks = kind === 'asked' ? peaksOf(archive, days) : new Map<ReportDay, string[]>();
  const wanted = [...new Set([...recent, ...peaks.keys(), ...days.filter(({ rising }) => rising?.length)])];
  const unread = kind === 'asked' ? [...wanted] : [...recent];
  const requestFor = (day: ReportDay) => {
    const isRecent = recent.includes(day);
    const first = isRecent ? [day.lines.map(([name]) => name), data.followed ?? []] : [];
    const names = [
      ...first.flatMap((all) => all.slice(0, FIRST_NAMES)),
      ...(day.rising ?? []).map(({ line }) => line[0]),
    ];
    const topics = new Set([...names.map((name) => data.names[name] as string), ...(peaks.get(day) ?? [])]);
    const biggest = isRecent ? BIGGEST_STORIES : undefined;
    return { day: records.get(day.date) as StoredDay, topics: [...topics], biggest };
  };

  const pace = paceOf(watch, unread.length);
  const warnings: string[] = [];
  const done = new Set<ReportDay>();
  let room = MAX_DATA_BYTES - bytesOf(data);
  while (unread.length > 0 && room > 0) {
    const some = unread.splice(0, DAYS_AT_ONCE);
    const options = { signal: watch.signal, remember: kind === 'published' };
    const found = await headlinesOf(query, some.map(requestFor).reverse(), options);
    warnings.push(...found.warnings);
    for (const day of some) {
      const own = found.days.get(day.date);
      const stories = own && storiesOf(archive, own);
      room -= stories ? bytesOf(stories) + KEY_BYTES : 0;
      if (room <= 0) break;
      day.stories = stories;
      done.add(day);
    }
    await pace(some.length);
  }
  const newestLeft = days.find((day) => !done.has(day) && (kind === 'published' || wanted.includes(day)));
  data.headlinesFrom = newestLeft && archive.neighbour(newestLeft.date, 1);
  return warnings;
}

/** The days on which followed names peak, each with those names. Every name's highest day comes before any second highest. */
function peaksOf(archive: Archive, days: readonly ReportDay[]): Map<ReportDay, string[]> {
  const ascending = days.toReversed();
  const all = [...archive.followed].flatMap((topic) =>
    (['count', 'share'] as const).flatMap((measure) =>
      [false, true].flatMap((smooth) =>
        archive
          .peaks(ascending, topic, measure, smooth)
          .slice(0, smooth ? 1 : PEAKS)
          .map((day, place) => ({ day, topic, place })),
      ),
    ),
  );
  const peaks = new Map<ReportDay, string[]>();
  for (const { day, topic } of all.sort((a, b) => a.place - b.place))
    peaks.set(day, [...(peaks.get(day) ?? []), topic]);
  return peaks;
}

function storiesOf(archive: Archive, { topics, biggest }: DayHeadlines): DayStories {
  const all: Story[] = [];
  const indexes = new Map<string, number>();
  const indexOf = (headline: Headline): number => {
    if (!indexes.has(headline.story)) indexes.set(headline.story, all.push(storyOf(headline)) - 1);
    return indexes.get(headline.story) as number;
  };
  const stories: DayStories = {
    all,
    biggest: biggest.map((headline) => [indexOf(headline), headline.outlets, headline.articles]),
    ofName: {},
  };
  for (const [topic, own] of topics) {
    if (own.stories > 0) stories.ofName[archive.indexOf(topic)] = [own.stories, ...own.headlines.map(indexOf)];
  }
  return stories;
}

function storyOf({ title, names, outlet, url }: Headline): Story {
  const untitled = names?.length ? `A story that names ${names.join(', ')}` : url;
  return {
    title: clipped(title || untitled, CLIPPED_TITLE_LENGTH),
    outlet: clipped(outlet, CLIPPED_OUTLET_LENGTH),
    // A URL that is cut would lead elsewhere, so one that is too long is no link.
    url: url.length > LONGEST_LINK ? '' : url,
  };
}

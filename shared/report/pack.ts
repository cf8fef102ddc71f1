// Turns rankings into the page's data, and cuts them to the room that the file has.
import { type Subject, shownTopic } from '../counts/topics.ts';
import type { Means } from '../model/public-types.ts';
import { FORMATS } from '../model/records.ts';
import type { Ranked, Topic } from '../model/rules.ts';
import type { Rise } from '../queries/rise-score.ts';
import type { Line, ReportData, ReportDay, ReportList } from './data.ts';

type Result = Ranked & { share?: number };
type List = Omit<ReportList, 'lines'> & { result: readonly Result[] };
type Packed = 'format' | 'names' | 'shown' | 'firstLengths' | 'followed' | 'days' | 'periods' | 'cutTo' | 'followedOf';

export interface DayContent extends List, Pick<ReportDay, 'compared' | 'kept'> {
  rises?: readonly Rise[];
  /** The followed topics' exact figures. Those on the list may be left out. */
  followed?: Result[];
}

export interface ReportContent extends Omit<ReportData, Packed> {
  subject?: Subject;
  /** If they do not all fit, the first are kept. */
  followed?: readonly Topic[];
  /** Ascending. */
  days: readonly DayContent[];
  periods?: readonly List[];
}

/** With the page's own 100 KB, the file stays under 5 MB. */
export const MAX_DATA_BYTES = 4_800_000;
/** About 3 MB of lines. Starting from here, a store of any N rarely needs a second try. */
const MAX_LINES = 150_000;
/** Above the longest real names, which have 49 bytes. */
const CLIPPED_NAME_LENGTH = 60;

/** JSON that is safe inside a script element. */
export const embeddedJson = (value: object): string => JSON.stringify(value).replaceAll('<', '\\u003c');
export const bytesOf = (value: object): number => Buffer.byteLength(embeddedJson(value));

export const clipped = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length)}…` : text;

/** The page's data in at most `room` bytes. Lists and followed names are cut first, and then long names. */
export function packReport(content: ReportContent, room = MAX_DATA_BYTES): ReportData {
  const lists = [...content.days, ...(content.periods ?? [])];
  const longest = lists.reduce((most, { result }) => Math.max(most, result.length), 0);
  const wanted = Math.max(longest, content.followed?.length ?? 0);
  let depth = Math.min(wanted, Math.max(10, Math.floor(MAX_LINES / content.days.length)));
  let clipNames = false;
  for (;;) {
    const data = { ...dataOf(content, depth, clipNames), cutTo: depth < longest ? depth : undefined };
    // Names that are too long by themselves are not worth the time that escaping them takes.
    const fits = data.names.reduce((sum, name) => sum + name.length, 0) <= room && bytesOf(data) <= room;
    if (fits || (clipNames && depth <= 1)) return data;
    if (depth <= 10 && !clipNames) clipNames = true;
    else depth = Math.max(clipNames ? 1 : 10, Math.floor(depth * 0.6));
  }
}

function dataOf(content: ReportContent, depth: number, clipNames: boolean): ReportData {
  const { days, periods, subject, followed = [], ...rest } = content;
  const topics: Topic[] = [];
  const indexes = new Map<string, number>();
  const indexOf = (result: Topic): number => {
    if (!indexes.has(result.topic)) indexes.set(result.topic, topics.push(result) - 1);
    return indexes.get(result.topic) as number;
  };
  const lineOf = (result: Result): Line => {
    const means = (rest.means ?? []).map((mean) => result[mean as keyof Means] ?? null);
    const { count, share } = result;
    return share === undefined ? [indexOf(result), count] : [indexOf(result), count, share, ...means];
  };
  const listOf = ({ result, whole, ...list }: List): ReportList => ({
    ...list,
    lines: result.slice(0, depth).map(lineOf),
    whole: result.length <= depth ? whole : undefined,
  });
  const exact = new Set(followed.slice(0, depth).map(indexOf));
  const dayOf = ({ rises, followed: figures = [], ...day }: DayContent): ReportDay => {
    const list = listOf(day);
    const known = new Map([...figures, ...day.result].map((result) => [indexes.get(result.topic) ?? -1, result]));
    for (const [name] of list.lines) known.delete(name);
    const others = [...known].flatMap(([name, result]) => (exact.has(name) && result.count > 0 ? result : []));
    const rising = rises?.map((rise) => ({ line: lineOf(rise), usualShare: rise.usualShare, score: rise.score }));
    return { ...list, followed: others.length > 0 ? others.map(lineOf) : undefined, rising };
  };
  const lists = { days: days.map(dayOf), periods: periods?.map(listOf) };
  const shown = topics.map((topic) => shownTopic(subject, topic));
  return {
    format: FORMATS.report,
    ...rest,
    ...lists,
    names: topics.map(({ topic }, index) => (clipNames ? clipName(topic, index) : topic)),
    shown: shown.some((text, index) => text !== topics[index]?.topic) ? shown : undefined,
    firstLengths: topics[0]?.first === undefined ? undefined : topics.map(({ first = '' }) => first.length),
    followed: exact.size > 0 ? [...exact] : undefined,
    followedOf: exact.size < followed.length ? followed.length : undefined,
  };
}

/** The index keeps two names that begin alike apart. */
function clipName(name: string, index: number): string {
  return name.length > CLIPPED_NAME_LENGTH ? `${clipped(name, CLIPPED_NAME_LENGTH)} (${index})` : name;
}

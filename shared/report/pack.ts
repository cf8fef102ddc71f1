import { FORMATS } from '../model/records.ts';
import type { Ranked } from '../model/rules.ts';
import type { Rise } from '../queries/rise-score.ts';
import type { Headline, Line, ReportData, ReportList, RisingLine } from './data.ts';

type Result = Ranked & { share?: number };
type List = Omit<ReportList, 'lines'> & { result: readonly Result[] };

export interface ReportContent extends Omit<ReportData, 'format' | 'names' | 'days' | 'periods' | 'cutTo'> {
  /** Ascending. Headlines are by topic. */
  days: readonly (List & { rises?: readonly Rise[]; headlines?: ReadonlyMap<string, readonly Headline[]> })[];
  periods?: readonly List[];
}

/** With the page's own 100 KB, the file stays under 5 MB. */
const MAX_DATA_BYTES = 4_500_000;
/** About 3 MB of lines. Starting from here, a store of any N rarely needs a second try. */
const MAX_LINES = 150_000;
/** Real names reach 49 bytes. */
const CLIPPED_NAME_LENGTH = 60;
const CLIPPED_TITLE_LENGTH = 300;
const LONGEST_LINK = 1000;

/** The content as JSON that is safe inside a script element, with its lists cut if they would not fit. */
export function packReport(content: ReportContent): string {
  const lists = [...content.days, ...(content.periods ?? [])];
  const longest = lists.reduce((most, { result }) => Math.max(most, result.length), 0);
  let depth = Math.min(longest, Math.max(10, Math.floor(MAX_LINES / content.days.length)));
  let clipNames = false;
  for (;;) {
    const data = { ...dataOf(content, depth, clipNames), cutTo: depth < longest ? depth : undefined };
    const last = clipNames && depth <= 1;
    // Names that are too long by themselves are not worth the time that escaping them takes.
    if (last || data.names.reduce((sum, name) => sum + name.length, 0) <= MAX_DATA_BYTES) {
      const json = JSON.stringify(data).replaceAll('<', '\\u003c');
      if (last || Buffer.byteLength(json) <= MAX_DATA_BYTES) return json;
    }
    if (depth <= 10 && !clipNames) clipNames = true;
    else depth = Math.max(clipNames ? 1 : 10, Math.floor(depth * 0.6));
  }
}

function dataOf({ days, periods, ...rest }: ReportContent, depth: number, clipNames: boolean): ReportData {
  const indexes = new Map<string, number>();
  const lineOf = ({ topic, count, share }: Result): Line => {
    const index = indexes.get(topic) ?? indexes.size;
    indexes.set(topic, index);
    return share === undefined ? [index, count] : [index, count, share];
  };
  const listOf = ({ date, coverage, result }: List): ReportList => ({
    date,
    coverage,
    lines: result.slice(0, depth).map(lineOf),
  });
  const risingLineOf = (rise: Rise): RisingLine => ({
    line: lineOf(rise),
    usualShare: rise.usualShare,
    score: rise.score,
  });
  const packedDays = days.map((day) => {
    const { result, rises, headlines } = day;
    const packed = { ...listOf(day), rising: rises?.map(risingLineOf) };
    if (!headlines) return packed;
    const topics = [...result.slice(0, depth), ...(rises ?? [])].map(({ topic }) => topic);
    const pairs = topics.map((topic) => [indexes.get(topic), headlines.get(topic)?.map(clipHeadline)]);
    return { ...packed, headlines: Object.fromEntries(pairs) };
  });
  const packedPeriods = periods?.map(listOf);
  const names = [...indexes.keys()];
  return {
    format: FORMATS.report,
    ...rest,
    names: clipNames ? names.map(clip) : names,
    days: packedDays,
    periods: packedPeriods,
  };
}

/** A URL that is cut would lead elsewhere, so one that is too long is shown as text and is no link. */
function clipHeadline({ title, outlet, url }: Headline): Headline {
  const clipped = (text: string, length: number): string => (text.length > length ? `${text.slice(0, length)}…` : text);
  return {
    title: clipped(title || url, CLIPPED_TITLE_LENGTH),
    outlet: clipped(outlet, CLIPPED_NAME_LENGTH),
    url: url.length > LONGEST_LINK ? '' : url,
  };
}

/** The index keeps two names that begin alike apart. */
function clip(name: string, index: number): string {
  return name.length > CLIPPED_NAME_LENGTH ? `${name.slice(0, CLIPPED_NAME_LENGTH)}… (${index})` : name;
}

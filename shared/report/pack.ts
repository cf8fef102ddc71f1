import { FORMATS } from '../model/records.ts';
import type { Ranked } from '../model/rules.ts';
import type { BoundedRise } from './bounded-rises.ts';
import type { Line, ReportData, ReportDay, RisingLine } from './data.ts';

export interface ReportContent extends Pick<ReportData, 'count' | 'minOutlets' | 'risingUnreadable' | 'bill'> {
  /** Ascending. */
  days: readonly (Pick<ReportDay, 'date' | 'coverage'> & {
    result: readonly (Ranked & { share?: number })[];
    rises?: readonly BoundedRise[];
  })[];
}

/** With the page's own 100 KB, the file stays under 5 MB. */
const MAX_DATA_BYTES = 4_500_000;
/** About 3 MB of lines. Starting from here, a store of any N rarely needs a second try. */
const MAX_LINES = 150_000;
/** Real names reach 49 bytes. */
const CLIPPED_NAME_LENGTH = 60;

/** The content as JSON that is safe inside a script element, with its lists cut if they would not fit. */
export function packReport(content: ReportContent): string {
  const longest = content.days.reduce((most, day) => Math.max(most, day.result.length), 0);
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

function dataOf({ days, ...rest }: ReportContent, depth: number, clipNames: boolean): ReportData {
  const indexes = new Map<string, number>();
  const lineOf = ({ topic, count, share }: Ranked & { share?: number }): Line => {
    const index = indexes.get(topic) ?? indexes.size;
    indexes.set(topic, index);
    return share === undefined ? [index, count] : [index, count, Number(share.toPrecision(4))];
  };
  const risingLineOf = (rise: BoundedRise): RisingLine => ({
    line: lineOf(rise),
    // Rounded down, so that a lower bound stays one.
    times: rise.usualShare > 0 ? Math.floor((10 * rise.share) / rise.usualShare + 1e-9) / 10 : undefined,
    atLeast: rise.bounded,
  });
  const packed = days.map(({ result, rises, ...day }) => ({
    ...day,
    lines: result.slice(0, depth).map(lineOf),
    rising: rises?.map(risingLineOf),
  }));
  const names = [...indexes.keys()];
  return { format: FORMATS.report, ...rest, names: clipNames ? names.map(clip) : names, days: packed };
}

/** The index keeps two names that begin alike apart. */
function clip(name: string, index: number): string {
  return name.length > CLIPPED_NAME_LENGTH ? `${name.slice(0, CLIPPED_NAME_LENGTH)}… (${index})` : name;
}

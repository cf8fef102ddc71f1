// GDELT's master lists: a line of `size md5 url` for every file, in nearly the order of their times.

import type { Chunks } from '../../base/bytes.ts';
import { type Feed, slotOfName } from '../../model/slots.ts';
import { detached } from '../choosing.ts';

const GDELT_HOST = 'data.gdeltproject.org';
/** Real lines are under 130 bytes. */
export const MAX_LINE_BYTES = 1024;

const LINE =
  /^[ \t]*(\d{1,15})[ \t]+([\da-f]{32})[ \t]+https?:\/\/([^/\s]+)\/(?:\S*\/)?(\d{14})([\w.]*\.zip)[ \t\r]*$/i;
export const ZIP_SUFFIX: Record<Feed, string> = { english: '.gkg.csv.zip', translation: '.translation.gkg.csv.zip' };

export interface ListLine {
  size: number;
  md5: string;
}

export interface ListScope {
  feed: Feed;
  /** The configured host, with its port. A line that names neither this nor GDELT's own is junk. */
  host: string;
  /** The first and last stamps to keep. */
  first: string;
  last: string;
}

export interface ParsedList {
  /** By stamp. Of two lines for one slot, the later wins. */
  entries: Map<string, ListLine>;
  junk: number;
  /** Lines that name a file of any kind. */
  files: number;
  /** The feed's segments that came before any of `first` or later. */
  lead: number;
  /** The feed's latest stamp, kept or not. */
  newest: string;
}

export async function parseList(chunks: Chunks, scope: ListScope): Promise<ParsedList> {
  const list: ParsedList = { entries: new Map(), junk: 0, files: 0, lead: 0, newest: '' };
  let rest = '';
  for await (const chunk of chunks) {
    const lines = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length).toString('latin1').split('\n');
    lines[0] = rest + lines[0];
    // One byte past the limit is enough to know that the line is junk.
    rest = (lines.pop() ?? '').slice(0, MAX_LINE_BYTES + 1);
    for (const line of lines) addLine(list, line, scope);
  }
  addLine(list, rest, scope);
  return list;
}

function addLine(list: ParsedList, line: string, { feed, host, first, last }: ListScope): void {
  const fields =
    line.length > MAX_LINE_BYTES ? null : LINE.exec(line.startsWith('\xef\xbb\xbf') ? line.slice(3) : line);
  if (!fields) {
    if (line.length > MAX_LINE_BYTES || !/^[ \t\r]*$/.test(line)) list.junk++;
    return;
  }
  const [, size, md5 = '', listedHost = '', stamp = '', suffix] = fields;
  if (listedHost !== GDELT_HOST && listedHost.toLowerCase() !== host) {
    list.junk++;
    return;
  }
  list.files++;
  if (suffix !== ZIP_SUFFIX[feed]) return;
  if (stamp > list.newest) list.newest = stamp;
  if (list.newest < first) list.lead++;
  if (stamp < first || stamp > last) return;
  if (slotOfName(stamp)) list.entries.set(detached(stamp), { size: Number(size), md5: detached(md5.toLowerCase()) });
  else list.junk++;
}

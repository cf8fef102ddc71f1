// A question as `count` holds it. The most aliases that are allowed take 100 MB as objects, which a small function
// cannot spare, so they stay the JSON that was stored.
import type { Alias, Question } from './question.ts';

export interface CompactQuestion {
  /** Without its aliases. */
  question: Question;
  aliasesJson: Uint8Array;
}

const ALIASES = '"aliases":';
const [QUOTE, BRACKET, BACKSLASH] = Buffer.from('"[\\');

/** `json` is a question as `JSON.stringify` writes it: with no spaces, and the aliases last. */
export function compact(json: Buffer): CompactQuestion {
  const start = json.indexOf(`${ALIASES}[`) + ALIASES.length;
  return { question: JSON.parse(`${json.toString('utf8', 0, start)}[]}`), aliasesJson: json.subarray(start, -1) };
}

/** Parses them one at a time. */
export function* aliasesIn({ buffer, byteOffset, length }: Uint8Array): Generator<Alias> {
  const json = Buffer.from(buffer, byteOffset, length);
  const afterString = (start: number): number => {
    let at = start + 1;
    while (at < length && json[at] !== QUOTE) at += json[at] === BACKSLASH ? 2 : 1;
    return at + 1;
  };
  for (let at = 1; json[at] === BRACKET; ) {
    const end = afterString(afterString(at + 1) + 1) + 1;
    yield JSON.parse(json.toString('utf8', at, end));
    at = end + 1;
  }
}

import { StringDecoder } from 'node:string_decoder';
import type { Chunks } from '../base/bytes.ts';
import { ByteReader } from './byte-reader.ts';

const CR = 0x0d;
const LF = 0x0a;

/** The same text with no BOM, in bytes rather than UTF-16, and with lines that end in LF. Often the same reader. */
export async function plainText(stored: ByteReader, headBytes: number): Promise<ByteReader> {
  const order = utf16Order(await stored.peek(64));
  const input = order ? new ByteReader(fromUtf16(stored, order)) : stored;
  if ((await input.peek(3)).toString('hex') === 'efbbbf') await input.take(3);
  let head = await input.peek(headBytes);
  if (!head.includes(LF) && !head.includes(CR)) head = await input.peek(16 * headBytes);
  return endsLinesWithCr(head) ? new ByteReader(withLineFeeds(input)) : input;
}

function utf16Order(head: Buffer): 'little' | 'big' | undefined {
  const mark = head.toString('hex', 0, 4);
  if (mark === 'fffe0000') return undefined;
  if (mark.startsWith('fffe')) return 'little';
  if (mark.startsWith('feff')) return 'big';
  // With no BOM, ASCII shows as a NUL in every other byte.
  const nuls = (side: number): number => head.filter((byte, at) => byte === 0 && at % 2 === side).length;
  if (nuls(1) > head.length / 4 && nuls(0) === 0) return 'little';
  return nuls(0) > head.length / 4 && nuls(1) === 0 ? 'big' : undefined;
}

async function* fromUtf16(input: Chunks, order: 'little' | 'big'): Chunks {
  const decoder = new StringDecoder('utf16le');
  let odd: Uint8Array = new Uint8Array();
  for await (const chunk of input) {
    const bytes = Buffer.concat([odd, chunk]);
    const pairs = bytes.subarray(0, bytes.length - (bytes.length % 2));
    odd = bytes.subarray(pairs.length);
    yield Buffer.from(decoder.write(order === 'big' ? pairs.swap16() : pairs));
  }
  yield Buffer.from(decoder.end());
}

/** A stray CR inside a row does not make it a line end. */
function endsLinesWithCr(head: Buffer): boolean {
  if (!head.includes(CR)) return false;
  const text = head.toString('latin1');
  const bare = text.match(/\r(?![\r\n])/g)?.length ?? 0;
  return /\r"?\d{14}-T?\d/.test(text) || (!/\r\n/.test(text) && bare > 4 * (text.split('\n').length - 1));
}

async function* withLineFeeds(input: Chunks): Chunks {
  for await (const chunk of input) {
    const bytes = Buffer.from(chunk);
    for (let at = bytes.indexOf(CR); at >= 0; at = bytes.indexOf(CR, at + 1)) bytes[at] = LF;
    yield bytes;
  }
}

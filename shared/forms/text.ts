import type { Chunks } from '../base/bytes.ts';
import type { ByteReader } from './byte-reader.ts';
import { plainText } from './encoding.ts';
import type { HeaderOptions } from './header.ts';
import { isNativeHead } from './native-head.ts';
import { refusalOfBytes } from './refusals.ts';

/** Holds a few rows, which is enough to know the native form. */
const QUICK_HEAD_BYTES = 64 * 1024;
/** Where a header, or else a row, must be found. */
const HEAD_BYTES = 1024 * 1024;

/** A file that is not packed, as native rows. */
export async function textRows(stored: ByteReader, options: HeaderOptions): Promise<Chunks> {
  const refusal = refusalOfBytes(await stored.peek(QUICK_HEAD_BYTES));
  if (refusal) throw refusal;
  const input = await plainText(stored, QUICK_HEAD_BYTES);
  let head = await headOf(input, QUICK_HEAD_BYTES);
  while (!/[^ \t\r\n]/.test(head.text)) {
    await input.take(head.text.length);
    if (head.whole) return input;
    head = await headOf(input, QUICK_HEAD_BYTES);
  }
  if (!isNativeHead(head.lines)) {
    head = await headOf(input, HEAD_BYTES);
    if (!isNativeHead(head.lines)) {
      const { tableRows } = await import('./table.ts');
      return tableRows(input, head.lines.length > 0 ? head.lines : [head.text], options);
    }
  }
  return input.handOver();
}

/** A file's first bytes, one to a character, and the lines that lie wholly in them. */
async function headOf(input: ByteReader, length: number): Promise<{ text: string; lines: string[]; whole: boolean }> {
  const text = (await input.peek(length)).toString('latin1');
  const whole = text.length < length;
  return { text, lines: text.split('\n').slice(0, whole ? undefined : -1), whole };
}

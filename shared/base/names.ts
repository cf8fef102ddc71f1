// A name is bytes. These turn it into text, and what someone typed back into bytes.
import { isUtf8 } from 'node:buffer';
import { unguarded } from './csv.ts';
import { printable } from './text.ts';

/** A name's bytes, one to a character. Keys compare with `<` in byte order, and can index a Map. */
export type NameKey = string;

/**
 * A name as text. A byte that is not UTF-8 is written `\xE9`, and a backslash that would look like such an escape is
 * written `\x5C`, so two names never share a text.
 */
export function textOfKey(key: NameKey): string {
  const bytes = Buffer.from(key.replace(/\\(?=x[0-9A-F]{2})/g, '\\x5C'), 'latin1');
  if (isUtf8(bytes)) return bytes.toString();
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const length = [1, 2, 3, 4].find((n) => isUtf8(bytes.subarray(at, at + n)));
    text += length ? bytes.toString('utf8', at, at + length) : `\\x${bytes.toString('hex', at, at + 1).toUpperCase()}`;
    at += length ?? 1;
  }
  return text;
}

export function keyOfText(text: string): NameKey {
  return Buffer.from(text)
    .toString('latin1')
    .replace(/\\x([0-9A-F]{2})/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}

/**
 * The names that typed text may stand for, itself first. A table prints a control character as `\u001b`, and CSV puts
 * `'` before what looks like a formula. A name may also really hold those characters.
 */
export function readingsOf(typed: string): string[] {
  const unescaped = typed.replace(/\\u([0-9a-f]{4})/g, (written, hex: string) => {
    const character = String.fromCharCode(Number.parseInt(hex, 16));
    return printable(character) === written ? character : written;
  });
  return [...new Set([typed, unescaped, unguarded(unescaped)])];
}

/** A text file's encoding, as `TextDecoder` names it. With no BOM, UTF-16 shows as a NUL in every other byte. */
export function encodingOf(file: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  const head = file.subarray(0, 64);
  const nuls = (side: number): number => head.filter((byte, at) => byte === 0 && at % 2 === side).length;
  const hasNulsAt = (side: number): boolean => nuls(side) > head.length / 4 && nuls(1 - side) === 0;
  if ((head[0] === 0xff && head[1] === 0xfe) || hasNulsAt(1)) return 'utf-16le';
  return (head[0] === 0xfe && head[1] === 0xff) || hasNulsAt(0) ? 'utf-16be' : 'utf-8';
}

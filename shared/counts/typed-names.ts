import { printable } from '../base/text.ts';

/**
 * The names that typed text may stand for, itself first. A table prints a control character as `\u001b`, and CSV puts
 * `'` before what looks like a formula. A name may also really hold those characters.
 */
export function readingsOf(typed: string): string[] {
  const unescaped = typed.replace(/\\u([0-9a-f]{4})/g, (written, hex: string) => {
    const character = String.fromCharCode(Number.parseInt(hex, 16));
    return printable(character) === written ? character : written;
  });
  return [...new Set([typed, unescaped, unescaped.replace(/^'(?=[=+\-@＝＋－＠])/, '')])];
}

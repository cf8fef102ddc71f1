import { readAsset } from '../base/assets.ts';
import { UsageError } from '../base/errors.ts';
import { encodingOf } from '../base/names.ts';

/** A stop list's names, sorted: one a line, trimmed, without blank lines and `#` comments. UTF-8 or UTF-16. */
export function parseStoplist(file: Uint8Array, where = 'the stop list'): string[] {
  let text: string;
  try {
    text = new TextDecoder(encodingOf(file), { fatal: true }).decode(file);
  } catch {
    throw new UsageError(`${where} is not UTF-8 or UTF-16 text. Save it as UTF-8`);
  }
  const lines = text.split(/[\r\n]+/).map((line) => line.trim());
  const names = lines.filter((line) => line !== '' && !line.startsWith('#'));
  // A spreadsheet or R saves a column of names in quotes.
  return tidy(names.map((name) => (/^".+"$/.test(name) ? name.slice(1, -1).replaceAll('""', '"') : name)));
}

export function resolveStoplist(choice: 'default' | 'none' | readonly string[]): string[] {
  if (choice === 'default') return parseStoplist(readAsset('stoplist.txt'));
  return choice === 'none' ? [] : tidy(choice);
}

function tidy(names: readonly string[]): string[] {
  return [...new Set(names)].sort();
}

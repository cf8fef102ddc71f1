import { readAsset } from '../base/assets.ts';
import { UsageError } from '../base/errors.ts';
import { encodingOf } from '../base/names.ts';

export const STOPLISTS_BUILT_IN = ['default', 'long', 'none'] as const;
type Choice = (typeof STOPLISTS_BUILT_IN)[number] | readonly string[];

/**
 * What `long` adds to the default list: footers, menus and notices that reached a day's top 10 from 2015 to 2018. They
 * are model-labelled, from the lists that TU Delft published (Tclv/SBD-2018). Some are also real names.
 */
const MORE_FURNITURE = [
  ...['About Aliso', 'Aliso Athletics', 'Capistrano Unified School District', 'San Juan Capistrano'],
  ...['Executive Director', 'Federal E-Sign Statute', 'Financial Aid Information', 'Human Resource'],
  ...['Philadelphia Gun Shops', 'Philadelphia Shooting Ranges', 'Pittsburgh Gun', 'Pittsburgh Shooting Ranges'],
  ...['Pennsylvania Firearm Owners Association Forum', 'Penthouse Website', 'Media Activities', 'Aby Quartz'],
  ...['Global Inner City', 'Music Collections', 'Music Search Engine', 'Sources Say', 'Sydney Morning'],
];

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

export function resolveStoplist(choice: Choice): string[] {
  if (typeof choice !== 'string') return tidy(choice);
  if (choice === 'none') return [];
  return tidy([...parseStoplist(readAsset('stoplist.txt')), ...(choice === 'long' ? MORE_FURNITURE : [])]);
}

/** The built-in lists are of names, and so stop nothing in another field. A user's own list applies to any. */
export function stoplistFor<Given extends Choice>(field: string, choice?: Given): Given | 'default' | 'none' {
  return field.split(',').includes('names') || Array.isArray(choice) ? (choice ?? 'default') : 'none';
}

function tidy(names: readonly string[]): string[] {
  return [...new Set(names)].sort();
}

import { articles } from '../../shared/library.ts';
import { rows } from '../table/support.ts';

export async function all(items) {
  const found = [];
  for await (const item of items) found.push(item);
  return found;
}

/** What `articles`, or `stories`, gives and warns of. */
export async function warned(source, options = {}, list = articles) {
  const warnings = [];
  return { found: await all(list(source, { ...options, onWarning: (line) => warnings.push(line) })), warnings };
}

/** A segment for each quarter of an hour, with one row whose URL is its stamp. */
export const wholeDay = (day) =>
  Object.fromEntries(
    Array.from({ length: 96 }, (_, slot) => {
      const stamp = day + new Date(slot * 900_000).toISOString().slice(11, 19).replaceAll(':', '');
      return [`${stamp}.gkg.csv`, rows(stamp, stamp)];
    }),
  );

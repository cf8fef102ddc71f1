// Suggests the names that someone may have meant, when the one they typed does not occur.
import { distance } from 'fastest-levenshtein';
import pMap from 'p-map';
import { keyOfText, type NameKey, textOfKey } from '../base/names.ts';
import { paceOf, type Watch } from '../base/pace.ts';
import { PartialReader, READS_AT_ONCE } from '../counts/reader.ts';
import type { Objects } from '../store/backend.ts';
import type { StoredDay } from './periods.ts';

const SAMPLED_DAYS = 12;
const MOST_MATCHES = 5;

/**
 * Stored names that someone who typed `name` may have meant, the nearest first. It looks at a few days' leaders and at
 * the blocks where the name would lie in each letter case. Every other day is asked only for GDELT's usual spelling.
 */
export async function nearMatches(
  objects: Objects,
  days: readonly StoredDay[],
  name: string,
  watch: Watch = {},
): Promise<string[]> {
  const pace = paceOf(watch, days.length);
  const typed = name.trim().replace(/\s+/g, ' ');
  const capitalised = typed.toLowerCase().replace(/(?<=^|[ -])\p{L}/gu, (letter) => letter.toUpperCase());
  const spellings = [...new Set([capitalised, typed, typed.toUpperCase(), typed.toLowerCase()])].map(keyOfText);
  const articles = new Map<NameKey, number>();
  const stride = Math.ceil(days.length / SAMPLED_DAYS);
  const look = async (day: StoredDay, index: number): Promise<void> => {
    await pace(1);
    const sampled = index % stride === 0;
    if (!sampled && (capitalised === name || articles.has(spellings[0] as NameKey))) return;
    const reader = await PartialReader.open(objects, day.counts, { forRanking: sampled, pace });
    const seen = new Map(sampled ? (await reader.leaders()).counts : await reader.findAll(spellings.slice(0, 1)));
    for (const spelling of sampled ? spellings : []) {
      for (const [key, counts] of await reader.around(spelling)) seen.set(key, counts);
    }
    for (const [key, counts] of seen) articles.set(key, (articles.get(key) ?? 0) + counts.articles);
  };
  await pMap(days.toReversed(), look, { concurrency: READS_AT_ONCE });

  const wanted = fold(typed);
  return [...articles]
    .map(([key, count]) => ({ text: textOfKey(key), count }))
    .map((match) => ({ ...match, apart: howFarApart(wanted, fold(match.text)) }))
    .filter(({ apart }) => Number.isFinite(apart))
    .sort((a, b) => a.apart - b.apart || b.count - a.count || (a.text < b.text ? -1 : 1))
    .slice(0, MOST_MATCHES)
    .map(({ text }) => text);
}

function fold(text: string): string {
  return text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
}

/** 0 for another letter case, 1 for a slip of the hand or a longer name that holds it, and infinite for any other. */
function howFarApart(wanted: string, name: string): number {
  if (name === wanted) return 0;
  const slips = Math.min(2, Math.floor(wanted.length / 3));
  const near = Math.abs(name.length - wanted.length) <= slips && distance(wanted, name) <= slips;
  return near || ` ${name}`.includes(` ${wanted}`) ? 1 : Number.POSITIVE_INFINITY;
}

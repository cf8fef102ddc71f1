// Suggests the names that someone may have meant, when the one they typed does not occur.
import pMap from 'p-map';
import { keyOfText, type NameKey } from '../base/names.ts';
import { nearest } from '../base/near.ts';
import { paceOf, type Watch } from '../base/pace.ts';
import { PartialReader, READS_AT_ONCE } from '../counts/reader.ts';
import { isPair, type Subject, shownTopic, topicOfKey, withPairKey } from '../counts/topics.ts';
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
  question?: Subject,
): Promise<string[]> {
  const pace = paceOf(watch, days.length);
  const typed = name.trim().replace(/\s+/g, ' ');
  const capitalised = typed.toLowerCase().replace(/(?<=^|[ -])\p{L}/gu, (letter) => letter.toUpperCase());
  const cases = [...new Set([capitalised, typed, typed.toUpperCase(), typed.toLowerCase()])].map(keyOfText);
  const spellings = isPair(question) ? cases.map(withPairKey) : cases;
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

  const commonestFirst = [...articles].sort(([a, ofA], [b, ofB]) => ofB - ofA || (a < b ? -1 : 1));
  const names = commonestFirst.map(([key]) => shownTopic(question, topicOfKey(question, key)));
  return nearest(typed, names).slice(0, MOST_MATCHES);
}

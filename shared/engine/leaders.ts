// A command that keeps nothing needs a day's leaders and no other name, nearly always. Leaving the others unsorted saves
// a sixth of its time. This proves afterwards that the ranking is exact, and otherwise the day must be counted again.
import type { NameKey } from '../base/names.ts';
import type { RankingRules } from '../counts/board.ts';
import { rankFromLeaders } from '../counts/rank.ts';
import type { PartialReader } from '../counts/reader.ts';

/** Up to this N, a real day's leaders decide its ranking. */
export const MOST_FROM_LEADERS = 100;

/** Whether some partials can be ranked, though those that are `cut` hold only their leaders. */
export async function leadersSuffice(
  readers: readonly PartialReader[],
  cut: readonly boolean[],
  rules: RankingRules,
): Promise<boolean> {
  let neededMore = false;
  const watched = readers.map((reader, index) => {
    const leaders: PartialReader['leaders'] = () => reader.leaders();
    const findAll = ([...keys]: Iterable<NameKey>): ReturnType<PartialReader['findAll']> => {
      neededMore ||= cut[index] === true && keys.length > 0;
      return reader.findAll(keys);
    };
    return { leaders, findAll } as PartialReader;
  });
  return (await rankFromLeaders(watched, rules)) !== undefined && !neededMore;
}

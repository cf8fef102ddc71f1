import { addDays } from '../../shared/base/days.ts';

/** Names that would do harm if they were ever taken for markup, script, a formula or a terminal's commands. */
export const HOSTILE_NAMES = [
  '</script><script>window.harmed=1</script>',
  '<!--<script>',
  '<img src=x onerror="window.harmed=1">',
  '=SUM(1+1)',
  '@import "x", y',
  '\u001b[31mRed\u0007',
  'Left\u202eRight',
  '__proto__',
  'constructor',
  "$& $' #&name=x%",
];

/** Generated results in the format of top10.json. `listOf(index)` gives a day's `[name, count]`s, or nothing for a gap. */
export function generatedResults(first, length, listOf) {
  return Array.from({ length }, (_, index) => index).flatMap((index) => {
    const result = listOf(index)?.map(([topic, count]) => ({ topic, count }));
    return result ? [{ data: addDays(first, index), result }] : [];
  });
}

export const asDayLists = (results) => results.map(({ data, result }) => ({ date: data, result }));

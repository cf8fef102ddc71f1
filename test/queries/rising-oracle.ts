import { addDays } from '../../shared/base/days.ts';
import { textOfKey } from '../../shared/base/names.ts';
import { logLikelihood } from '../../shared/queries/rise-score.ts';

/** `[date, rises]` for each of the oracle's days that has one before it, from every name's full counts. */
export function oracleRising(
  days,
  { top = 10, count = 'articles', ties = false, minOutlets = 1, stoplist = [] } = {},
  window = 28,
) {
  const dates = [...days.keys()].filter((date) => days.get(date).rows > 0).sort();
  return dates.flatMap((date) => {
    const { rows, names } = days.get(date);
    const before = dates
      .filter((other) => other < date && other >= addDays(date, -window))
      .map((other) => days.get(other));
    const total = (measure) => before.reduce((sum, day) => sum + measure(day), 0);
    const rowsBefore = total((day) => day.rows);
    const rises = [...names]
      .filter(([, { articles, outlets }]) => articles >= 5 && (minOutlets === 1 || outlets.size >= minOutlets))
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([key, counts]) => {
        const usual = total((day) => day.names.get(key)?.articles ?? 0);
        const score = logLikelihood(counts.articles, rows, usual, rowsBefore);
        return {
          topic: textOfKey(key),
          count: counts[count],
          share: counts.articles / rows,
          usualShare: usual / rowsBefore,
          score,
        };
      })
      .filter(
        ({ topic, share, usualShare, score }) =>
          !stoplist.includes(topic) && share >= 1.5 * usualShare && score >= 10.83,
      )
      .sort((a, b) => b.score - a.score);
    const listed = rises.filter(({ score }, place) => place < top || (ties && score === rises[top - 1].score));
    return before.length > 0 ? [[date, listed]] : [];
  });
}

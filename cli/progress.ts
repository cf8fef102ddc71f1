// The line of progress that a long command shows, when standard error is a terminal.
import type { Progress, Watch } from '../shared/base/pace.ts';
import { durationText, sizeText } from '../shared/base/text.ts';

/** The time between drawings, and before the first, so that a quick command shows none. */
const REDRAW_MS = 250;
const BAR_WIDTH = 24;
const CLEAR_REST = '\x1b[K';

type Work<Result> = (watch: Watch) => Promise<Result>;

/** For work that is measured in days: `Ranking: 40%`. */
export function withProgress<Result>(doing: string, work: Work<Result>): Promise<Result> {
  return withLine(work, ({ done, total }) => `${doing}: ${Math.floor((100 * done) / total)}%`);
}

/** For work that reads bytes: a bar, their rate and the time left. */
export function withProgressBar<Result>(work: Work<Result>): Promise<Result> {
  return withLine(work, ({ done, total }, seconds) => {
    const rate = done / seconds || 0;
    // A pipe's size is not known.
    if (total === 0) return `${sizeText(done)}, ${sizeText(rate)}/s`;
    const bar = '█'.repeat(BAR_WIDTH * Math.min(done / total, 1)).padEnd(BAR_WIDTH, '░');
    const left = rate > 0 ? durationText(Math.max(0, total - done) / rate) : '?';
    return `${bar} ${sizeText(done)} of ${sizeText(total)}, ${sizeText(rate)}/s, ${left} left`;
  });
}

/** `lineOf` is also given the seconds since the work first reported. */
async function withLine<Result>(
  work: Work<Result>,
  lineOf: (progress: Progress, seconds: number) => string,
): Promise<Result> {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === 'dumb') return work({});
  let began = 0;
  let drawnAt = 0;
  const onProgress = (progress: Progress): void => {
    const now = performance.now();
    began ||= now;
    if (now - (drawnAt || began) < REDRAW_MS) return;
    drawnAt = now;
    // A line that wrapped could not be drawn over.
    const line = lineOf(progress, (now - began) / 1000).slice(0, (stderr.columns || 80) - 1);
    stderr.write(`\r${line}${CLEAR_REST}`);
  };
  const clear = (): void => {
    if (drawnAt > 0) stderr.write(`\r${CLEAR_REST}`);
  };
  process.once('exit', clear);
  try {
    return await work({ onProgress });
  } finally {
    process.off('exit', clear);
    clear();
  }
}

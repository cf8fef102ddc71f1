// The line of progress that a long command shows, when standard error is a terminal.
import type { Progress, Watch } from '../shared/base/pace.ts';
import { durationText, sizeText } from '../shared/base/text.ts';

/** The time between drawings, and before the first, so that a quick command shows none. */
const REDRAW_MS = 250;
const BAR_WIDTH = 24;
const CLEAR_REST = '\x1b[K';

type Work<Result> = (watch: Watch) => Promise<Result>;

/** For work that is measured in bytes. */
export const withProgressBar = <Result>(work: Work<Result>): Promise<Result> => withProgress(undefined, work);

/** `doing` names the work, such as `Ranking`. Work with no name is shown as bytes and their rate. */
export async function withProgress<Result>(doing: string | undefined, work: Work<Result>): Promise<Result> {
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
    const line = lineOf(progress, (now - began) / 1000, doing).slice(0, (stderr.columns || 80) - 1);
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

function lineOf({ done, total }: Progress, seconds: number, doing?: string): string {
  const rate = done / seconds;
  const what = doing ?? `${sizeText(done)}${total > 0 ? ` of ${sizeText(total)}` : ''}, ${sizeText(rate)}/s`;
  // A pipe's size is not known.
  if (total === 0) return what;
  const bar = '█'.repeat(BAR_WIDTH * Math.min(done / total, 1)).padEnd(BAR_WIDTH, '░');
  return `${bar} ${what}, ${rate > 0 ? durationText(Math.max(0, total - done) / rate) : '?'} left`;
}

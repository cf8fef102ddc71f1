import type { Progress, Watch } from '../../shared/base/pace.ts';

/** Also how long a query runs before its progress first shows, so that a quick one shows none. */
const REDRAW_MS = 250;

/** Runs a query, with a line of progress when standard error is a terminal. Call `clear` before printing meanwhile. */
export async function withProgress<Result>(
  doing: string,
  query: (watch: Watch, clear: () => void) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return query({}, () => {});
  let drawnAt = performance.now();
  let shown = false;
  const onProgress = ({ done, total }: Progress): void => {
    if (performance.now() - drawnAt < REDRAW_MS) return;
    process.stderr.write(`\r${doing}: ${Math.floor((100 * done) / total)}%\x1b[K`);
    drawnAt = performance.now();
    shown = true;
  };
  const clear = (): void => {
    if (shown) process.stderr.write('\r\x1b[K');
    shown = false;
  };
  process.once('exit', clear);
  try {
    return await query({ onProgress }, clear);
  } finally {
    process.off('exit', clear);
    clear();
  }
}

import { expect, onTestFinished, test, vi } from 'vitest';
import { withProgress } from '../../cli/progress.ts';

/** What a terminal is sent by work that reports nothing done, and `afterMs` later reports `progress`. */
async function drawn(doing, afterMs, progress) {
  let [now, written] = [1, ''];
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  const stderr = { isTTY: true, columns: 80, write: (text) => (written += text) };
  vi.spyOn(process, 'stderr', 'get').mockReturnValue(stderr);
  vi.stubEnv('TERM', 'xterm');
  onTestFinished(() => void vi.restoreAllMocks().unstubAllEnvs());
  await withProgress(doing, async ({ onProgress }) => {
    onProgress({ ...progress, done: 0 });
    now += afterMs;
    onProgress(progress);
  });
  return written;
}

test.each([
  [undefined, 8e6, '██████░░░░░░░░░░░░░░░░░░ 2.0 MB of 8.0 MB, 1.0 MB/s, 6 s left'],
  [undefined, 0, '2.0 MB, 1.0 MB/s'],
  ['Ranking', 4e6, '████████████░░░░░░░░░░░░ Ranking, 2 s left'],
])('the line for %s of a total of %d is drawn, and then wiped', async (doing, total, line) => {
  expect(await drawn(doing, 2000, { done: 2e6, total })).toBe(`\r${line}\x1b[K\r\x1b[K`);
});

test('quick work draws nothing', async () => {
  expect(await drawn('Ranking', 100, { done: 1, total: 2 })).toBe('');
});

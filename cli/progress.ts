import { durationText, sizeText } from '../shared/base/text.ts';
import type { Watcher } from '../shared/laptop/runner.ts';

const REDRAW_MS = 200;

/** A bar with bytes, rate and time left, when standard error is a terminal. */
export async function progressBar(): Promise<Watcher | undefined> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return undefined;
  const { default: progress } = await import('cli-progress');
  return (totalBytes, bytesRead) => {
    const bar = new progress.SingleBar(
      {
        // A pipe's size is not known.
        format: totalBytes > 0 ? '{bar} {read} of {size}, {rate}/s, {left} left' : '{read}, {rate}/s',
        stream: process.stderr,
        barsize: 24,
        clearOnComplete: true,
        // The library would otherwise turn off the terminal's line wrapping, which a kill would leave off.
        linewrap: true,
      },
      progress.Presets.shades_classic,
    );
    const began = performance.now();
    const facts = (): object => {
      const rate = (bytesRead() / (performance.now() - began)) * 1000 || 0;
      const left = rate > 0 ? durationText(Math.max(0, totalBytes - bytesRead()) / rate) : '?';
      return { read: sizeText(bytesRead()), size: sizeText(totalBytes), rate: sizeText(rate), left };
    };
    bar.start(totalBytes, 0, facts());
    const timer = setInterval(() => bar.update(Math.min(bytesRead(), totalBytes), facts()), REDRAW_MS);
    return () => {
      clearInterval(timer);
      bar.stop();
    };
  };
}

import type { Progress, Watch } from '../shared/base/pace.ts';
import { durationText, sizeText } from '../shared/base/text.ts';

/** Does work that reads bytes, under a bar with their rate and the time left, when standard error is a terminal. */
export async function withProgressBar<Result>(work: (watch: Watch) => Promise<Result>): Promise<Result> {
  if (!process.stderr.isTTY || process.env.TERM === 'dumb') return work({});
  const { SingleBar, Presets } = (await import('cli-progress')).default;
  let bar: InstanceType<typeof SingleBar> | undefined;
  let began = 0;
  const onProgress = ({ done, total }: Progress): void => {
    began ||= performance.now();
    const rate = (done / (performance.now() - began)) * 1000 || 0;
    const left = rate > 0 ? durationText(Math.max(0, total - done) / rate) : '?';
    const facts = { read: sizeText(done), size: sizeText(total), rate: sizeText(rate), left };
    if (bar) return void bar.update(Math.min(done, total), facts);
    // A pipe's size is not known.
    const format = total > 0 ? '{bar} {read} of {size}, {rate}/s, {left} left' : '{read}, {rate}/s';
    // Without `linewrap` the library turns off the terminal's line wrapping, which a kill would leave off.
    const options = { format, stream: process.stderr, barsize: 24, clearOnComplete: true, linewrap: true };
    bar = new SingleBar(options, Presets.shades_classic);
    bar.start(total, 0, facts);
  };
  try {
    return await work({ onProgress });
  } finally {
    bar?.stop();
  }
}

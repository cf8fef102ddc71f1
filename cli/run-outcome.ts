import { plural, sizeText } from '../shared/base/text.ts';
import type { RunEntry } from '../shared/model/records.ts';
import { complain, EXIT, note, warn } from './output.ts';

/** Tells how an ended run went, on either runner, and sets the exit status. `results` is where its `top10.json` lies. */
export function reportRun({ run, did, warnings, status, cause, onlyUnreadable }: RunEntry, results: string): void {
  for (const warning of warnings) warn(warning);
  if (did) {
    const read = `read ${plural(did.segments, 'segment')} (${sizeText(did.bytes)})`;
    note(`Run ${run} ${read} and ranked ${plural(did.days, 'day')}. Results: ${results}`);
  }
  if (status === 'succeeded') return;
  complain(cause ?? `run ${run} did not finish`);
  process.exitCode = onlyUnreadable ? EXIT.unreadable : EXIT.failed;
}

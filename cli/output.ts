// Results go to standard output. Everything else goes to standard error.
import { styleText } from 'node:util';
import { plural, printable, sizeText } from '../shared/base/text.ts';
import type { RunRecord } from '../shared/model/records.ts';

export const EXIT = { failed: 1, usage: 2, unreadable: 3 } as const;

export const FORMATS = ['table', 'json', 'jsonl', 'csv'] as const;
export type Format = (typeof FORMATS)[number];

/** Writes results as they are: the caller has made any text from the data safe. */
export function print(text: string): void {
  process.stdout.write(text);
}

/** A line of progress or of summary. */
export function note(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

export function warn(line: string): void {
  note(`warning: ${line}`);
}

/** An error, which may have several lines. */
export function complain(message: string): void {
  for (const line of `error: ${message}`.split('\n')) note(line);
}

/** Plain text, unless standard output is a terminal that wants colour. NO_COLOR turns it off. */
export function styled(style: 'bold' | 'dim' | 'yellow', text: string): string {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(style, text) : text;
}

/** Tells how an ended run went, on either runner, and sets the exit status. `results` is where its `top10.json` lies. */
export function reportRun({ run, did, warnings, status, cause, onlyUnreadable }: RunRecord, results: string): void {
  for (const warning of warnings) warn(warning);
  if (did) {
    const read = `read ${plural(did.segments, 'segment')} (${sizeText(did.bytes)})`;
    note(`Run ${run} ${read} and ranked ${plural(did.days, 'day')}. Results: ${results}`);
  }
  if (status === 'succeeded') return;
  complain(cause ?? `run ${run} did not finish`);
  process.exitCode = onlyUnreadable ? EXIT.unreadable : EXIT.failed;
}

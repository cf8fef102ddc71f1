// The estimate that `start` gives before it starts anything.
import type { Stack } from '../../shared/aws/stack.ts';
import { KnownError, UsageError } from '../../shared/base/errors.ts';
import { plural, sizeText } from '../../shared/base/text.ts';
import { costCapCause, planWarnings } from '../../shared/cost/before-a-run.ts';
import { dollars, secondsText } from '../../shared/cost/figures.ts';
import { linesGrid } from '../../shared/cost/grids.ts';
import type { Estimate } from '../../shared/cost/model.ts';
import { sum } from '../../shared/cost/workload.ts';
import type { RunRequest } from '../../shared/model/request.ts';
import type { Draft } from '../../shared/planning/draft.ts';
import { note, print, warn } from '../output.ts';
import { section } from './grid.ts';
import { estimateOnStack } from './listing.ts';

function summaryOf({ seconds, usd, batches, memoryMb }: Estimate, { diff }: Draft): string {
  const segments = diff.count.flatMap((unit) => unit.segments);
  const work = `${plural(segments.length, 'segment')} (${sizeText(sum(segments, ({ size }) => size))})`;
  const how = `${plural(batches, 'batch', 'batches')} at ${memoryMb} MB`;
  return `Estimate (modelled): ${dollars(usd)} and ${secondsText(seconds)}, to read ${work} in ${how}.`;
}

export async function printEstimate(stack: Stack, request: RunRequest): Promise<void> {
  const [estimate, draft] = await estimateOnStack(stack, request);
  print(section(summaryOf(estimate, draft), linesGrid({ estimated: estimate })));
  const refusal = costCapCause(estimate, request.maxCost ?? stack.settings.maxCost);
  for (const warning of [...draft.warnings, ...planWarnings(estimate), refusal]) if (warning) warn(warning);
}

/** Refuses what `plan` would refuse, which spares the stack a failed execution and its alarm. */
export async function checkEstimate(stack: Stack, request: RunRequest): Promise<void> {
  const found = await estimateOnStack(stack, request).catch((error: unknown) => {
    if (!(error instanceof KnownError) || error instanceof UsageError) throw error;
    // The stack's role may be allowed to list a source that the user may not.
    warn(`no estimate: ${error.message}. The run still checks its cost cap`);
  });
  if (!found) return;
  note(summaryOf(...found));
  for (const warning of planWarnings(found[0])) warn(warning);
  const refusal = costCapCause(found[0], request.maxCost ?? stack.settings.maxCost);
  if (refusal) throw new UsageError(refusal);
}

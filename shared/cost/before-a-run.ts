// The estimate of a real run, which `start` prints and `plan` checks against the cost cap.

import { MAX_RUN_HOURS } from '../base/limits.ts';
import type { RunEstimate } from '../model/bills.ts';
import sizes from '../model/sizes.json' with { type: 'json' };
import type { Draft } from '../planning/draft.ts';
import { assume } from './assumptions.ts';
import { safeMemoryMb } from './choose.ts';
import { dollars, rounded, secondsText } from './figures.ts';
import { type Estimate, estimate, type Plan } from './model.ts';
import { LIST_PRICES } from './prices.ts';
import { type Situation, workloadOfDraft } from './workload.ts';

export function estimateDraft(draft: Draft, situation: Situation & Omit<Plan, 'concurrency'>): Estimate {
  const { memoryMb, maxMemoryMb, batchSeconds } = situation;
  const { concurrency, cappedConcurrency: connections } = draft;
  const plan = { memoryMb, maxMemoryMb, concurrency, connections, batchSeconds };
  return estimate(workloadOfDraft(draft, situation), plan, { prices: LIST_PRICES, assumptions: assume() });
}

export const keptOf = ({ seconds, usd, lines }: Estimate): RunEstimate => rounded({ seconds, usd, lines });

/** What would go wrong with a plan. The model leaves out these failures, so it is too hopeful about such a one. */
export function planWarnings(plan: Estimate): string[] {
  const { longestBatchSeconds, memoryMb, neededMb, seconds, executions } = plan;
  const { timeoutSeconds } = sizes.count;
  return [
    longestBatchSeconds > timeoutSeconds &&
      `the longest batch takes ${secondsText(longestBatchSeconds)}, past count's timeout of ${timeoutSeconds} s, and the estimate leaves out its retries. Choose smaller batches or more memory`,
    memoryMb < neededMb &&
      `count may be killed at ${memoryMb} MB: its peak needs ${neededMb} MB, with what Lambda counts above the process`,
    executions > 1 &&
      `a run of ${secondsText(seconds)} needs ${executions} executions, since one times out after ${MAX_RUN_HOURS} hours. Give the same start command again after each, without --force: what is counted stays counted`,
  ].filter((warning) => warning !== false);
}

/** Why the run must not go ahead, if it must not. */
export const refusalOf = (plan: Estimate, maxCost: number | undefined): string | undefined =>
  memoryCause(plan) ?? costCapCause(plan, maxCost);

/** Whoever deploys less than the default has been warned, so only a need above the default is refused. */
function memoryCause({ memoryMb, neededMb }: Estimate): string | undefined {
  if (neededMb <= Math.max(memoryMb, sizes.count.memoryMb)) return undefined;
  return `with a question this large, count may need ${neededMb} MB, and it has ${memoryMb} MB. Deploy with --param countMemory=${safeMemoryMb(neededMb)}`;
}

function costCapCause({ usd, lines }: Estimate, maxCost: number | undefined): string | undefined {
  if (maxCost === undefined || usd <= maxCost) return undefined;
  const largest = lines.reduce((most, line) => (line.usd > most.usd ? line : most));
  return [
    `the run's estimate of ${dollars(usd)} passes its cost cap of $${maxCost}, so it counts nothing.`,
    `The largest line is ${largest.item}, ${dollars(largest.usd)}.`,
    `Choose fewer days, or raise the cap: "maxCost" in the execution's input or the deploy parameters, or --max-cost`,
  ].join(' ');
}

import { parseWith, requestSchema } from '../model/request.ts';
import { type Assumptions, assume } from './assumptions.ts';
import { type Comparison, compare, USUAL_CONCURRENCY } from './comparison.ts';
import { rounded } from './figures.ts';
import { LIST_PRICES } from './prices.ts';
import { type Origin, scenario } from './scenarios.ts';

export interface CostQuestion {
  /** `day`, `month`, `year`, `archive` (3.7 TB, the default), `daily`, or a size such as `500GB`. */
  workload?: string;
  origin?: Origin;
  deadlineSeconds?: number;
  budgetUsd?: number;
  /** The most functions at once (1,000). */
  concurrency?: number;
  assume?: Partial<Assumptions>;
}

/** What `gdelt-topics cost --format json` prints: modelled plans for a run on AWS, beside the published clusters. */
export function estimateCost(question: CostQuestion = {}): Comparison {
  const { workload = 'archive', origin, deadlineSeconds, budgetUsd, concurrency = USUAL_CONCURRENCY } = question;
  parseWith(requestSchema, { concurrency });
  const assumptions = assume(question.assume);
  const limits = { seconds: deadlineSeconds, usd: budgetUsd };
  return rounded(
    compare(scenario(workload, origin, assumptions), { concurrency }, limits, { prices: LIST_PRICES, assumptions }),
  );
}

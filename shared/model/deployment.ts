// What a deployment and the commands that drive it agree on.
import { UsageError } from '../base/errors.ts';
import type { StepName } from './records.ts';
import type { RunRequest } from './request.ts';
import sizes from './sizes.json' with { type: 'json' };

export const SERVICE = 'gdelt-topics';
export const STEPS: readonly StepName[] = ['plan', 'count', 'reduce', 'publish'];
/** These two are also what `sls` uses when it is told nothing. */
export const DEFAULT_STAGE = 'dev';
export const DEFAULT_STACK_REGION = 'us-east-1';
export const DEFAULT_MAX_COST = 2;
/** Where a stop list named at deploy time lies among `plan`'s assets. */
export const DEPLOYED_STOPLIST = 'deployed-stoplist.txt';
/** And where a question named at deploy time does. */
export const deployedQuestionFile = (name: string): string => `deployed-question-${name}.json`;
/** Ends the name of the machine that runs the questions in turn. No stage can hold an underscore. */
export const DAILY_MACHINE_SUFFIX = '_daily';
export const PUBLIC_BUCKET = 's3://gdelt-open-data/v2/gkg/';
/** Where `sls invoke local` reads and writes. */
export const LOCAL_SAMPLE = '.local/sample';
export const LOCAL_STORE = '.local/store';

/** The memory that Lambda counts against a function's size is about this much above its process's RSS. */
export const LAMBDA_OVERHEAD_MB = 30;

/** Each function's size in MB, given the deploy parameters `countMemory` and `maxMemory`. */
export function memorySizes(countMb = sizes.count.memoryMb, maxMb = Infinity): Record<StepName, number> {
  const cap = (step: StepName): number => Math.min(sizes[step].memoryMb, maxMb);
  return { plan: cap('plan'), count: Math.min(countMb, maxMb), reduce: cap('reduce'), publish: cap('publish') };
}

/** The stack's `Settings` output. `concurrency` is there only when the user set it. */
export interface DeployedSettings
  extends Pick<RunRequest, 'feed' | 'batchSeconds' | 'concurrency' | 'connections' | 'keepArticles'> {
  source: string[];
  maxCost: number;
  memoryMb: Record<StepName, number>;
  /** An EventBridge expression, or `off`. */
  schedule: string;
  /** A second schedule starts a live run every 15 minutes. */
  live?: true;
  /** Where the INPUT `gdelt` is read, when that is not the default. */
  gdeltBaseUrl?: string;
  gdeltBucket: string;
}

/** A schedule that has questions to run starts the machine that takes them in turn. Without any, that is not deployed. */
export function hasDailyMachine(stack: {
  settings: Pick<DeployedSettings, 'schedule'>;
  questions: string[];
  liveQuestions: string[];
}): boolean {
  return stack.liveQuestions.length > 0 || (stack.settings.schedule !== 'off' && stack.questions.length > 0);
}

/** A function cannot see the user's disk. */
export function checkRemoteInputs(inputs: readonly string[]): void {
  const local = inputs.find((input) => !/^(gdelt$|s3:\/\/|https?:\/\/)/i.test(input));
  if (local !== undefined) {
    throw new UsageError(`on AWS, "source" must be gdelt, s3://bucket/prefix or a URL; got "${local}"`);
  }
}

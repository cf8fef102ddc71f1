import * as z from 'zod';
import { UsageError } from '../../shared/base/errors.ts';
import { CALIBRATION } from '../../shared/cost/assumptions.ts';
import { safeMemoryMb } from '../../shared/cost/choose.ts';
import {
  checkRemoteInputs,
  DEFAULT_MAX_COST,
  LAMBDA_OVERHEAD_MB,
  PUBLIC_BUCKET,
} from '../../shared/model/deployment.ts';
import { QUESTION_KEYS, questionSchema } from '../../shared/model/question.ts';
import { parseWith, questionName, requestSchema } from '../../shared/model/request.ts';
import sizes from '../../shared/model/sizes.json' with { type: 'json' };

/** The only retentions that CloudWatch Logs accepts. */
const RETENTIONS = [
  1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2192, 2557, 2922, 3288, 3653,
];
const BUCKET = '[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]';
/** Well after 01:30 UTC, when yesterday's last segment has settled. */
const DEFAULT_SCHEDULE = 'cron(20 3 * * ? *)';
/** Enough for a small source. Below the size that fits the measured peak, a deploy warns. */
const LEAST_COUNT_MB = 192;
/** The lowest limit that AWS gives a new account. */
const LEAST_MAX_MB = 512;
/** Their names must fit in one stack output. */
const MAX_QUESTIONS = 20;

// A --param is always text, while one in serverless.yml may be a number, a boolean or a list.
const toNumber = (value: unknown): unknown => (/^\d*\.?\d+$/.test(`${value}`) ? Number(value) : value);
const toBoolean = (value: unknown): unknown => (value === 'true' || value === 'false' ? value === 'true' : value);
const toList = (value: unknown): unknown => (typeof value === 'string' ? value.split(/\s*,\s*/) : value);
const matching = (pattern: RegExp, error: string): z.ZodString => z.string({ error }).regex(pattern, error);

function isSchedule(text: string): boolean {
  const fields = /^cron\(([\w*?,/#\- ]+)\)$/.exec(text)?.[1]?.split(' ');
  // EventBridge wants a year field, and a `?` for either the day of the month or the day of the week.
  if (fields) return fields.length === 6 && (fields[2] === '?') !== (fields[4] === '?');
  return /^(off|rate\(1 (minute|hour|day)\)|rate\((?!1 )[1-9]\d* (minutes|hours|days)\))$/.test(text);
}

const run = requestSchema.shape;
const SCHEDULE = 'must be off, or an EventBridge expression such as "cron(20 3 * * ? *)" or "rate(6 hours)"';

function megabytes(least: number): z.ZodType<number> {
  const error = `must be a whole number of MB from ${least} to 10240`;
  return z.preprocess(toNumber, z.int(error).min(least, error).max(10_240, error));
}

const file = (error: string): z.ZodOptional<z.ZodString> => matching(/./, error).optional();
const rules = {
  top: z.preprocess(toNumber, run.top).optional(),
  count: run.count,
  ties: z.preprocess(toBoolean, run.ties).optional(),
  minOutlets: z.preprocess(toNumber, run.minOutlets).optional(),
  stoplist: file('must be a file, or the name of a built-in list'),
};
const LABELS = 'must be a CSV file, or give each name its query';
const live = z.preprocess(toBoolean, run.live).optional();
const question = questionSchema.extend({
  ...rules,
  live,
  aliases: file('must be a CSV file'),
  labels: z.union([z.string().min(1), questionSchema.shape.labels.unwrap()], LABELS).optional(),
  queryFile: file('must be a file that holds a query'),
});
const QUESTIONS = 'must be set in serverless.yml, and give each name its options';

const schema = z.strictObject({
  source: z.preprocess(toList, run.source.unwrap()).default(['gdelt']),
  feed: run.feed,
  concurrency: z.preprocess(toNumber, run.concurrency).optional(),
  connections: z.preprocess(toNumber, run.connections).optional(),
  batchSeconds: z.preprocess(toNumber, run.batchSeconds).optional(),
  maxCost: z.preprocess(toNumber, run.maxCost.unwrap()).default(DEFAULT_MAX_COST),
  ...rules,
  keepArticles: z.preprocess(toBoolean, run.keepArticles).optional(),
  questions: z.record(z.string(), question, QUESTIONS).default({}),
  schedule: z
    .preprocess((value) => (value === false ? 'off' : value), z.string(SCHEDULE).refine(isSchedule, SCHEDULE))
    .default(DEFAULT_SCHEDULE),
  live,
  email: z.email('must be an e-mail address').optional(),
  countMemory: megabytes(LEAST_COUNT_MB).default(sizes.count.memoryMb),
  maxMemory: megabytes(LEAST_MAX_MB).optional(),
  sourceBucket: z.preprocess(toList, z.array(matching(RegExp(`^${BUCKET}$`), "must be a bucket's name"))).default([]),
  resultsBucket: matching(RegExp(`^${BUCKET}$`), "must be a bucket's name").optional(),
  ledgerTable: matching(/^[\w.-]{3,255}$/, "must be a table's name").optional(),
  logRetentionDays: z
    .preprocess(toNumber, z.literal(RETENTIONS, `must be one of ${RETENTIONS.join(', ')}`))
    .default(30),
  gdeltBaseUrl: z.url({ protocol: /^https?$/, error: 'must be an https URL' }).optional(),
  gdeltBucket: matching(RegExp(`^s3://${BUCKET}(/|$)`), 'must be s3://bucket/prefix').default(PUBLIC_BUCKET),
});

export type DeployParameters = z.infer<typeof schema>;
export const PARAMETER_NAMES = Object.keys(schema.shape);

/** Checks the deploy parameters, and fills in their defaults. A UsageError names the one that is wrong. */
export function parseParameters(given: Record<string, unknown>): DeployParameters {
  const unknown = Object.keys(given).find((name) => !PARAMETER_NAMES.includes(name));
  if (unknown !== undefined) {
    throw new UsageError(`unknown deploy parameter "${unknown}". The parameters are ${PARAMETER_NAMES.join(', ')}`);
  }
  const parameters = parseWith(schema, given, (key) => `deploy parameter "${key.replace(/\.\d+$/, '')}"`);
  checkRemoteInputs(parameters.source);
  checkQuestions(parameters.questions);
  if ((parameters.resultsBucket === undefined) !== (parameters.ledgerTable === undefined)) {
    throw new UsageError('deploy parameters "resultsBucket" and "ledgerTable" go together: a store is both of them');
  }
  const sourceBuckets = parameters.source.flatMap((input) => /^s3:\/\/([^/]*)/i.exec(input)?.slice(1) ?? []);
  const wrong = sourceBuckets.find((bucket) => !RegExp(`^${BUCKET}$`).test(bucket));
  if (wrong !== undefined)
    throw new UsageError(`deploy parameter "source" names "${wrong}", which is not a bucket's name`);
  return {
    ...parameters,
    live: parameters.live ?? Object.values(parameters.questions).some((options) => options.live),
    sourceBucket: [...new Set([...sourceBuckets, ...parameters.sourceBucket])],
  };
}

function checkQuestions(questions: DeployParameters['questions']): void {
  const refuse = (why: string): never => {
    throw new UsageError(`deploy parameter "questions" ${why}`);
  };
  if (Object.keys(questions).length > MAX_QUESTIONS) refuse(`may name at most ${MAX_QUESTIONS}`);
  for (const [name, options] of Object.entries(questions)) {
    if (!questionName.safeParse(name).success)
      refuse(`names "${name}", but a name is up to 40 small letters, digits and hyphens`);
    if (options.query !== undefined && options.queryFile) refuse(`gives "${name}" both query and queryFile`);
    if (!options.queryFile && QUESTION_KEYS.every((key) => options[key] === undefined)) {
      refuse(`gives "${name}" nothing to ask. It needs one of ${QUESTION_KEYS.join(', ')}`);
    }
  }
}

/** What a deploy should say about parameters that it accepts. */
export function parameterWarnings(parameters: DeployParameters): string[] {
  return [...memoryWarnings(parameters), ...liveWarnings(parameters)];
}

function liveWarnings({ live, schedule, keepArticles, questions }: DeployParameters): string[] {
  const warnings = [];
  if (live && schedule === 'off') {
    warnings.push('live runs leave top10.json, the report and the tidying to a daily run, but "schedule" is off');
  }
  if (live && !keepArticles && Object.values(questions).some((options) => options.live)) {
    warnings.push('each live question downloads every segment again, unless the stack keeps articles ("keepArticles")');
  }
  return warnings;
}

function memoryWarnings({ countMemory, maxMemory = Infinity, keepArticles }: DeployParameters): string[] {
  const given = `deploy parameter "countMemory" is ${countMemory} MB`;
  if (countMemory > maxMemory) return [`${given}, but "maxMemory" holds count to ${maxMemory} MB`];
  // The default also fits a run that keeps articles. `cost` may offer less for one that does not.
  const plain = safeMemoryMb(CALIBRATION.count.peakMb + LAMBDA_OVERHEAD_MB);
  const safe = keepArticles ? sizes.count.memoryMb : Math.min(plain, sizes.count.memoryMb);
  if (countMemory >= safe) return [];
  return [
    `${given}, and count may run out of memory below ${safe} MB: ` +
      `Lambda counts about ${LAMBDA_OVERHEAD_MB} MB more than the process itself holds`,
  ];
}

// What a run can be asked, and how any options are checked.
import * as z from 'zod';
import { addDays, type Day, type DayRange, dayOf, isDay } from '../base/days.ts';
import { UsageError } from '../base/errors.ts';
import { MAX_CONNECTIONS, MAX_MIN_OUTLETS, MAX_RANKED_NAMES, MAX_TOP } from '../base/limits.ts';
import { plural, withCommas } from '../base/text.ts';
import { COLUMN_KEYS, COLUMNS_USAGE, parseColumns } from './column-names.ts';
import { questionSchema } from './question.ts';
import { LATER_FORMATS } from './records.ts';
import { COUNTING_RULES } from './rules.ts';
import { STOPLISTS_BUILT_IN } from './stoplist.ts';

export const whole = (min: number, max: number): z.ZodInt => {
  const error = `must be a whole number from ${min} to ${max}`;
  return z.int({ error }).min(min, { error }).max(max, { error });
};
const oneOf = <const Values extends readonly string[]>(values: Values) =>
  z.enum(values, { error: `must be ${values.join(' or ')}` });
const flag = z.boolean({ error: 'must be true or false' });
const DAY = 'must be a UTC day such as 2023-07-02, or yesterday, or today';
const day = z.string({ error: DAY }).refine((text) => text === 'yesterday' || text === 'today' || isDay(text), DAY);
const texts = z.preprocess(
  (value) => (typeof value === 'string' ? [value] : value),
  z.array(z.string().min(1), { error: 'must be a string or a list of strings' }),
);
const columns = z.unknown().transform((input, { issues }) => {
  const names = parseColumns(input);
  if (names) return names;
  const message = `must be ${COLUMNS_USAGE} or the like, or none. The keys, each once, are ${COLUMN_KEYS}`;
  issues.push({ code: 'custom', input, message });
  return z.NEVER;
});

const NAME = 'must be up to 40 lower-case letters, digits and hyphens';
/** What a stack calls one of its questions. It becomes part of keys. */
export const questionName = z.string({ error: NAME }).regex(/^[a-z\d][a-z\d-]{0,39}$/, NAME);

/** The ranking options that a run, a query or a deployment may name. */
export const rulesSchema = z
  .strictObject({
    top: whole(1, MAX_TOP),
    count: oneOf(COUNTING_RULES),
    ties: flag,
    minOutlets: whole(1, MAX_MIN_OUTLETS),
    stoplist: z.union([z.enum(STOPLISTS_BUILT_IN), z.array(z.string())], {
      error: 'must be "default", "long", "none" or a list of names',
    }),
  })
  .partial();

/** What a run is asked to do: the execution's input, or the command line's options. */
export const requestSchema = rulesSchema
  .extend({
    source: texts.refine((inputs) => inputs.length > 0, 'must name at least one INPUT'),
    from: day,
    to: day,
    feed: oneOf(['english', 'translation', 'both']),
    columns,
    ...questionSchema.shape,
    question: questionName,
    /** In place of the keys above, for a question too large for a payload: see `setQuestionAside`. */
    questionKey: z.string().regex(/^asked\/[\da-f]{32}\.json$/, 'must be the key of a stored question'),
    /** Goes with `questionKey`. A stack that would misread the question does not know this key, and so refuses it. */
    questionFormat: whole(1, LATER_FORMATS.third),
    keepArticles: flag,
    widenTable: flag,
    live: flag,
    connections: whole(1, MAX_CONNECTIONS),
    force: flag,
    prune: flag,
    exclude: texts,
    strict: flag,
    concurrency: whole(1, 10_000),
    batchSeconds: whole(1, 600),
    maxCost: z.number({ error: 'must be an amount in US dollars' }).nonnegative('must be an amount in US dollars'),
  })
  .partial();

export type RuleChoices = z.infer<typeof rulesSchema>;
export type RunRequest = z.infer<typeof requestSchema>;

/** Parses `value`, or throws a UsageError that names the first wrong key, as `spell` writes it. */
export function parseWith<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
  spell: (key: string) => string = (key) => `"${key}"`,
): z.infer<Schema> {
  // Generating code for a schema that is used once would cost 10 ms.
  const parsed = schema.safeParse(value, { reportInput: true, jitless: true });
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues as [z.core.$ZodIssue];
  if (issue.code === 'unrecognized_keys') throw new UsageError(`unknown key ${issue.keys.map(spell).join(', ')}`);
  const subject = issue.path.length > 0 ? spell(issue.path.join('.')) : 'the input';
  const rule = issue.message.startsWith('must') ? issue.message : `is wrong (${issue.message})`;
  throw new UsageError(`${subject} ${rule}; got ${String(JSON.stringify(issue.input)).slice(0, 80)}`);
}

export function resolveRange({ from, to }: Pick<RunRequest, 'from' | 'to'>, now: Date): DayRange {
  const resolve = (day: string | undefined): Day | undefined =>
    day === 'today' || day === 'yesterday' ? addDays(dayOf(now), day === 'today' ? 0 : -1) : day;
  const range = { from: resolve(from), to: resolve(to) };
  if (range.from && range.to && range.from > range.to) {
    throw new UsageError(`the range is backwards: from ${range.from} is after to ${range.to}`);
  }
  return range;
}

/** Refuses a ranking of `top` names for each of `periods` days, weeks or the like, if it would not fit in memory. */
export function checkRankedNames(top: number, periods: number, noun: string, remedy: string): void {
  if (top * periods <= MAX_RANKED_NAMES) return;
  const limit = `the limit of ${withCommas(MAX_RANKED_NAMES)} ranked names`;
  throw new UsageError(`top ${top} for ${plural(periods, noun)} passes ${limit}. ${remedy}`);
}

import * as z from 'zod';
import { readAsset } from '../shared/base/assets.ts';
import { checkRemoteInputs, DEPLOYED_STOPLIST, deployedQuestionFile, memorySizes } from '../shared/model/deployment.ts';
import { QUESTION_KEYS } from '../shared/model/question.ts';
import { parseWith, type RunRequest, requestSchema } from '../shared/model/request.ts';
import { parseStoplist } from '../shared/model/stoplist.ts';
import { plan } from '../shared/pipeline/plan/plan.ts';
import { askedQuestion } from '../shared/pipeline/plan/question.ts';
import type { PlanOutput } from '../shared/pipeline/plan/write-plan.ts';
import { CHILD_CONCURRENCY } from '../shared/planning/batches.ts';
import { planKey, questionPrefix } from '../shared/store/keys.ts';
import type { Store } from '../shared/store/store.ts';
import { loadQuestion } from '../shared/store/stored-question.ts';
import { isLocal, logger, stepHandler, storeOf } from './handler.ts';
import { reportSegmentAge } from './metrics.ts';

const eventSchema = z.strictObject({
  request: z.unknown(),
  execution: z.string().optional(),
  /** The version of the state machine's definition. The first sends none. */
  machine: z.int().optional(),
});
/** The console's Start dialog can come filled in with a `Comment`. */
const inputSchema = requestSchema.extend({ Comment: z.string().optional() });

function parseEvent(given: unknown): z.infer<typeof eventSchema> & { request: RunRequest; question?: string } {
  const event = parseWith(eventSchema, given);
  const { Comment: _, question, ...request } = parseWith(inputSchema, event.request);
  if (!isLocal) checkRemoteInputs(request.source ?? []);
  return { ...event, request, question };
}

/** The request and its defaults, with what the deploy parameters say of this store. */
async function withDeployed(
  store: Store,
  given: RunRequest,
  question: string | undefined,
): Promise<{ request: RunRequest; defaults: RunRequest }> {
  const defaults = JSON.parse(process.env.RUN_DEFAULTS ?? '{}');
  const isDeployed = question && JSON.parse(process.env.QUESTIONS ?? '[]').includes(question);
  const { asks, rules } = JSON.parse(isDeployed ? `${readAsset(deployedQuestionFile(question))}` : '{}');
  const asksItsOwn = given.questionKey !== undefined || QUESTION_KEYS.some((key) => given[key] !== undefined);
  const request = asksItsOwn ? given : { ...given, ...asks };
  // The stack's stop list is of names, and a question may count something else. It can have a list of its own.
  if (question) delete defaults.stoplist;
  if (question && defaults.top && (await countsLabels(store, request))) delete defaults.top;
  if (defaults.stoplist === DEPLOYED_STOPLIST) defaults.stoplist = parseStoplist(readAsset(DEPLOYED_STOPLIST));
  return { request, defaults: { ...defaults, ...rules } };
}

/** A question with labels ranks them all, unless it has a `top` of its own. */
async function countsLabels(store: Store, request: RunRequest): Promise<boolean> {
  const asked = await askedQuestion(store, request);
  return (asked ?? (await loadQuestion(store, (await store.ledger.settings()) ?? {})))?.labels !== undefined;
}

const numbers = (first: number, length: number): number[] => Array.from({ length }, (_, index) => first + index);

/** An execution keeps the definition that it began with, and that of version 0.1 reads three lists of numbers. */
async function writeFirstVersionLists(
  { objects }: Store,
  { run, batches, feedBatches, groups }: PlanOutput,
): Promise<object> {
  const write = async (name: string, first: number, length: number): Promise<string> => {
    await objects.put(planKey(run, name), JSON.stringify(numbers(first, length)));
    return planKey(run, name);
  };
  return {
    batchesKey: await write('batches', 0, batches),
    feedBatchesKey: await write('feed-batches', batches, feedBatches),
    groupsKey: await write('groups', 0, groups),
  };
}

interface ChildList {
  key: string;
  atOnce: number;
  next?: ChildList;
}

/** The lists of children that the machine's Map takes in turn. A list with no batch is left out. */
function listsOf(planned: PlanOutput): ChildList | undefined {
  const capped =
    planned.feedBatches > 0 ? { key: planned.feedChildrenKey, atOnce: planned.feedChildrenAtOnce } : undefined;
  return planned.batches > 0 ? { key: planned.childrenKey, atOnce: planned.childrenAtOnce, next: capped } : capped;
}

export const handler = stepHandler(parseEvent, async (context, { request, question, execution, machine }) => {
  const memoryMb = memorySizes(Number(process.env.COUNT_MEMORY_MB) || undefined).count;
  const maxMemoryMb = Number(process.env.MAX_MEMORY_MB) || undefined;
  const planned = await plan(context, {
    ...(await withDeployed(context.store, request, question)),
    execution,
    stack: isLocal ? undefined : { memoryMb, maxMemoryMb, region: process.env.AWS_REGION },
    mainStore: question === undefined ? undefined : await storeOf(),
  });
  logger.info('planned', { run: planned.run, question, execution });
  // No `publish` follows to report it.
  if (planned.nothingNew && !question && !isLocal) reportSegmentAge(planned.newestSegment, context.now());
  const inBucket = {
    ...planned,
    childrenKey: questionPrefix(question) + planned.childrenKey,
    feedChildrenKey: questionPrefix(question) + planned.feedChildrenKey,
  };
  return {
    ...inBucket,
    ...(machine === undefined && (await writeFirstVersionLists(context.store, planned))),
    question: question ?? '',
    bucket: process.env.RESULTS_BUCKET,
    list: listsOf(inBucket),
    groupNumbers: numbers(0, planned.groups),
    groupsAtOnce: Math.min(planned.concurrency, CHILD_CONCURRENCY),
  };
});

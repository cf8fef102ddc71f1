// A store's question. It can be megabytes long, so it is an object, which the settings and the batches point to.
import { digest } from '../base/bytes.ts';
import { StoreError } from '../base/errors.ts';
import { type CompactQuestion, compact } from '../model/compact-question.ts';
import { needsThirdFormat, QUESTION_KEYS, type Question, questionOf } from '../model/question.ts';
import {
  checkFormat,
  FORMATS,
  isNewerFormat,
  LATER_FORMATS,
  type QuestionRef,
  type Settings,
} from '../model/records.ts';
import type { RunRequest } from '../model/request.ts';
import type { Objects } from './backend.ts';
import { ASKED } from './keys.ts';
import { jsonIn, type Store, storedJson } from './store.ts';

/** Well under the 256 KiB of a Step Functions payload. */
const MOST_INLINE_BYTES = 32 * 1024;

const keyOfJson = (json: string | Uint8Array): string => `${ASKED}${digest(json, 32)}.json`;
/** A digest of the question, and so also its checksum. */
export const questionKeyOf = (question: Question): string => keyOfJson(JSON.stringify(question));

const ASK_AGAIN = "with that question's options, exactly as at first";

/** Undefined when the object is missing or damaged. Throws StoreError if a newer release may have written it. */
export async function readQuestion(objects: Objects, key: string): Promise<Question | undefined> {
  const { format, question } = jsonIn<{ format?: unknown; question?: Question }>(await objects.get(key)) ?? {};
  if (isNewerFormat(format, 'question')) {
    checkFormat(format, objects.locate(key), 'question', `Delete it, and run ${ASK_AGAIN}`);
  }
  return format === FORMATS.question && question && questionKeyOf(question) === key ? question : undefined;
}

export async function saveQuestion(objects: Objects, question: Question): Promise<string> {
  const key = questionKeyOf(question);
  await objects.put(key, storedJson('question', { question }));
  return key;
}

/** The store's question, or undefined for the plain job. */
export async function loadQuestion(
  { objects }: Store,
  { question }: Pick<Settings, 'question'>,
): Promise<Question | undefined> {
  if (!question) return undefined;
  const stored = await readQuestion(objects, question.key);
  if (!stored) throw lostQuestion(objects, question);
  return stored;
}

const BEFORE_QUESTION = `{"format":${FORMATS.question},"question":`;

/** A warm function counts many batches of one question, so it keeps the last. The key is a digest, so it is never stale. */
let lastLoaded: { key: string; loaded: CompactQuestion } | undefined;

/** A question, checked against its key without being parsed whole. */
export async function loadCompactQuestion(store: Store, question: QuestionRef): Promise<CompactQuestion> {
  const { key } = question;
  if (lastLoaded?.key === key) return lastLoaded.loaded;
  const stored = (await store.objects.get(key)) ?? Buffer.alloc(0);
  let json = stored.subarray(BEFORE_QUESTION.length, -1);
  const isAsWritten = stored.toString('latin1', 0, BEFORE_QUESTION.length) === BEFORE_QUESTION;
  // Other bytes can hold the same question, as when an editor has added a newline.
  if (!isAsWritten || keyOfJson(json) !== key) {
    json = Buffer.from(JSON.stringify(await loadQuestion(store, { question })));
  }
  lastLoaded = { key, loaded: compact(json) };
  return lastLoaded.loaded;
}

export function lostQuestion(objects: Objects, { key, text }: QuestionRef): StoreError {
  return new StoreError(
    `${objects.locate(key)}, the store's question (${text}), is missing or damaged. Run ${ASK_AGAIN}`,
  );
}

/** The request as an execution's input: a large question is stored, and its key stands for it. */
export async function setQuestionAside({ objects }: Store, request: RunRequest): Promise<RunRequest> {
  const question = questionOf(request);
  if (!question || Buffer.byteLength(JSON.stringify(request)) <= MOST_INLINE_BYTES) return request;
  const rest = Object.entries(request).filter(([key]) => !(QUESTION_KEYS as readonly string[]).includes(key));
  const format = needsThirdFormat(question) && { questionFormat: LATER_FORMATS.third };
  return { ...Object.fromEntries(rest), questionKey: await saveQuestion(objects, question), ...format };
}

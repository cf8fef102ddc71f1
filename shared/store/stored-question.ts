// A store's question. It can be megabytes long, so it is an object, which the settings and the batches point to.
import { digest } from '../base/bytes.ts';
import { StoreError } from '../base/errors.ts';
import { QUESTION_KEYS, type Question, questionOf } from '../model/question.ts';
import type { QuestionRef, Settings } from '../model/records.ts';
import type { RunRequest } from '../model/request.ts';
import type { Objects } from './backend.ts';
import { ASKED } from './keys.ts';
import { jsonIn, type Store, storedJson } from './store.ts';

/** Well under the 256 KiB of a Step Functions payload. */
const MOST_INLINE_BYTES = 32 * 1024;

/** A digest of the question, and so also its checksum. */
export const questionKeyOf = (question: Question): string => `${ASKED}${digest(JSON.stringify(question), 32)}.json`;

/** Undefined when the object is missing or damaged. */
export async function readQuestion(objects: Objects, key: string): Promise<Question | undefined> {
  const question = jsonIn<{ question?: Question }>(await objects.get(key))?.question;
  return question && questionKeyOf(question) === key ? question : undefined;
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

export function lostQuestion(objects: Objects, { key, text }: QuestionRef): StoreError {
  return new StoreError(
    `${objects.locate(key)}, the store's question (${text}), is missing or damaged. Run with that question's options, exactly as at first`,
  );
}

/** The request as an execution's input: a large question is stored, and its key stands for it. */
export async function setQuestionAside({ objects }: Store, request: RunRequest): Promise<RunRequest> {
  const question = questionOf(request);
  if (!question || Buffer.byteLength(JSON.stringify(request)) <= MOST_INLINE_BYTES) return request;
  const rest = Object.entries(request).filter(([key]) => !(QUESTION_KEYS as readonly string[]).includes(key));
  return { ...Object.fromEntries(rest), questionKey: await saveQuestion(objects, question) };
}

import { Logger } from '@aws-lambda-powertools/logger';
import middy from '@middy/core';
import type { Context as LambdaContext } from 'aws-lambda';
import * as z from 'zod';
import { KnownError } from '../shared/base/errors.ts';
import { LOCAL_STORE } from '../shared/model/deployment.ts';
import { questionName } from '../shared/model/request.ts';
import type { Context } from '../shared/pipeline/context.ts';
import { createSources } from '../shared/sources/all-sources.ts';
import { sourceSettings } from '../shared/sources/interface.ts';
import { awsStore } from '../shared/store/aws/aws-store.ts';
import { questionPrefix } from '../shared/store/keys.ts';
import type { Store } from '../shared/store/store.ts';

/** Time to store what is finished. A 256 MB function has a seventh of a CPU, and takes seconds over a day's partial. */
const WIND_DOWN_MS = 20_000;

export const BUCKET = process.env.RESULTS_BUCKET ?? '';
export const logger = new Logger();
/** `sls invoke local` sets this. */
export const isLocal = Boolean(process.env.IS_LOCAL);

/** What the events after `plan` share. The samples name no run, and mean the newest. The main store's question is ''. */
export const runEvent = z.strictObject({
  run: z.int().positive().optional(),
  question: questionName.or(z.literal('')).optional(),
});

async function openStore(question: string | undefined): Promise<Store> {
  if (!isLocal) return awsStore({ bucket: BUCKET, table: process.env.LEDGER_TABLE ?? '', question });
  const { folderStore } = await import('../shared/store/folder/folder-store.ts');
  return folderStore(`${LOCAL_STORE}/${questionPrefix(question)}`);
}

// These are kept, so that a warm function keeps its connections.
const stores = new Map<string, Promise<Store>>();
const sources = createSources(sourceSettings(process.env));

/** The store of a named question, or the main one. */
export function storeOf(question = ''): Promise<Store> {
  const store = stores.get(question) ?? openStore(question || undefined);
  stores.set(question, store);
  return store;
}

/** A Lambda handler that checks its event with `parse`, and calls `step` on the store of the event's question. */
export function stepHandler<Event extends { question?: string }, Result>(
  parse: (event: unknown) => Event,
  step: (context: Context, event: Event) => Promise<Result>,
): middy.MiddyfiedHandler<unknown, Result> {
  // Lambda bills the loading, which ends here. It may then keep the process waiting for its first call, unbilled.
  let loadingSeconds: number | undefined = process.uptime();
  return middy<unknown, Result>({
    timeoutEarlyInMillis: WIND_DOWN_MS,
    // Middy's default is to answer as it fires the signal. The step answers instead, once it has stored its work.
    timeoutEarlyResponse: () => new Promise(() => {}),
  })
    .onError(({ error }) => {
      logger.error('failed', { error });
      // Lambda puts the stack, which repeats the message, into the execution's cause, and a cause holds only 32 KB.
      if (error instanceof KnownError) error.stack = error.name;
    })
    .handler(async (given: unknown, _: LambdaContext, { signal }: { signal: AbortSignal }) => {
      const memoryMb = isLocal ? undefined : Number(process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE);
      const coldSeconds = loadingSeconds;
      loadingSeconds = undefined;
      const event = parse(given);
      const store = await storeOf(event.question);
      return step({ store, sources, now: () => new Date(), signal, memoryMb, coldSeconds }, event);
    });
}

import { Logger } from '@aws-lambda-powertools/logger';
import middy from '@middy/core';
import type { Context as LambdaContext } from 'aws-lambda';
import * as z from 'zod';
import { KnownError } from '../shared/base/errors.ts';
import { LOCAL_STORE } from '../shared/model/deployment.ts';
import { parseWith } from '../shared/model/request.ts';
import type { Context } from '../shared/pipeline/context.ts';
import { createSources } from '../shared/sources/all-sources.ts';
import { sourceSettings } from '../shared/sources/interface.ts';
import { awsStore } from '../shared/store/aws/aws-store.ts';
import type { Store } from '../shared/store/store.ts';

/** Time to store what is finished. A 256 MB function has a seventh of a CPU, and takes seconds over a day's partial. */
const WIND_DOWN_MS = 20_000;

export const logger = new Logger();
/** `sls invoke local` sets this. */
export const isLocal = Boolean(process.env.IS_LOCAL);

/** The sample events name no run, and mean the newest. */
export const runNumber = z.int().positive().optional();

/**
 * The number of a batch or a group. An execution keeps the definition that it began with, and that of version 0.1
 * passes the list's whole item, such as `{ "batch": 3 }`, in the number's place.
 */
export function itemNumber(name: 'batch' | 'group'): z.ZodType<number> {
  return z.preprocess((value) => Object(value)[name] ?? value, z.int().nonnegative());
}

async function openStore(): Promise<Store> {
  if (isLocal) return (await import('../shared/store/folder/folder-store.ts')).folderStore(LOCAL_STORE);
  return awsStore({ bucket: process.env.RESULTS_BUCKET ?? '', table: process.env.LEDGER_TABLE ?? '' });
}

// Built once, so that a warm function keeps its connections.
const store = openStore();
const sources = createSources(sourceSettings(process.env));

/** A Lambda handler that checks its event against `schema`, and calls `step`. */
export function stepHandler<Schema extends z.ZodType, Result>(
  schema: Schema,
  step: (context: Context, event: z.infer<Schema>) => Promise<Result>,
): middy.MiddyfiedHandler<unknown, Result> {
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
    .handler(async (event: unknown, _: LambdaContext, { signal }: { signal: AbortSignal }) => {
      const memoryMb = isLocal ? undefined : Number(process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE);
      const context = { store: await store, sources, now: () => new Date(), signal, memoryMb };
      return step(context, parseWith(schema, event));
    });
}

import * as z from 'zod';
import { RunFailedError } from '../shared/base/errors.ts';
import { publish } from '../shared/pipeline/publish/publish.ts';
import { RESULTS_KEY } from '../shared/store/keys.ts';
import { isLocal, logger, runNumber, stepHandler } from './handler.ts';
import { reportDailySuccess } from './metrics.ts';

export const handler = stepHandler(z.strictObject({ run: runNumber }), async (context, event) => {
  const record = await publish(context, event);
  const { run, status, did, newestDay, warnings } = record;
  logger.info('published', { run, status, did, newestDay, warnings });
  if (status === 'failed') throw new RunFailedError(record.cause);
  if (record.scheduled && !isLocal) reportDailySuccess(newestDay, context.now());
  return { run, did, warnings: warnings.length, results: context.store.objects.locate(RESULTS_KEY) };
});

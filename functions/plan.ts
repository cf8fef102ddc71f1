import * as z from 'zod';
import { readAsset } from '../shared/base/assets.ts';
import { checkRemoteInputs, DEPLOYED_STOPLIST } from '../shared/model/deployment.ts';
import { parseWith, type RunRequest, requestSchema } from '../shared/model/request.ts';
import sizes from '../shared/model/sizes.json' with { type: 'json' };
import { parseStoplist } from '../shared/model/stoplist.ts';
import { plan } from '../shared/pipeline/plan/plan.ts';
import { isLocal, logger, stepHandler } from './handler.ts';

const eventSchema = z.strictObject({ request: z.unknown(), execution: z.string().optional() });
/** The console's Start dialog can come filled in with a `Comment`. */
const inputSchema = requestSchema.extend({ Comment: z.string().optional() });

/** The deploy parameters. A stop list is too long for the environment, so it comes in the zip. */
function deployedDefaults(): RunRequest {
  const defaults = JSON.parse(process.env.RUN_DEFAULTS ?? '{}');
  if (defaults.stoplist === DEPLOYED_STOPLIST) defaults.stoplist = parseStoplist(readAsset(DEPLOYED_STOPLIST));
  return defaults;
}

export const handler = stepHandler(eventSchema, async (context, event) => {
  const { Comment: _, ...request } = parseWith(inputSchema, event.request);
  if (!isLocal) checkRemoteInputs(request.source ?? []);
  const memoryMb = Number(process.env.COUNT_MEMORY_MB ?? sizes.count.memoryMb);
  const maxMemoryMb = Number(process.env.MAX_MEMORY_MB) || undefined;
  const stack = isLocal ? undefined : { memoryMb, maxMemoryMb, region: process.env.AWS_REGION };
  const planned = await plan(context, { request, execution: event.execution, defaults: deployedDefaults(), stack });
  logger.info('planned', { run: planned.run, execution: event.execution });
  return { ...planned, bucket: process.env.RESULTS_BUCKET };
});

import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics';
import * as z from 'zod';
import { DAY_MS, type Day, dayOf } from '../shared/base/days.ts';
import { RunFailedError } from '../shared/base/errors.ts';
import { SERVICE } from '../shared/model/deployment.ts';
import { publish } from '../shared/pipeline/publish/publish.ts';
import { RESULTS_KEY } from '../shared/store/keys.ts';
import { isLocal, logger, runNumber, stepHandler } from './handler.ts';

/** A store that daily runs leave empty must raise the alarm too. */
const NO_RESULTS_DAYS = 9999;

const metrics = new Metrics({ namespace: SERVICE });

/**
 * The two metrics behind the alarms in infra/. Only daily runs report them: a backfill that succeeds must not hide a
 * schedule that has stopped.
 */
function reportDailySuccess(newestDay: Day | undefined, now: Date): void {
  const behind = newestDay ? (Date.parse(dayOf(now)) - Date.parse(newestDay)) / DAY_MS : NO_RESULTS_DAYS;
  metrics.addMetric('DailyRunSucceeded', MetricUnit.Count, 1);
  metrics.addMetric('DaysBehind', MetricUnit.Count, behind);
  metrics.publishStoredMetrics();
}

export const handler = stepHandler(z.strictObject({ run: runNumber }), async (context, event) => {
  const record = await publish(context, event);
  const { run, status, did, newestDay, warnings } = record;
  logger.info('published', { run, status, did, newestDay, warnings });
  if (status === 'failed') throw new RunFailedError(record.cause);
  if (record.scheduled && !isLocal) reportDailySuccess(newestDay, context.now());
  return { run, did, warnings: warnings.length, results: context.store.objects.locate(RESULTS_KEY) };
});

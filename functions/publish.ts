import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics';
import { sendEvent } from '../shared/aws/events.ts';
import { DAY_MS, type Day, dayOf } from '../shared/base/days.ts';
import { RunFailedError } from '../shared/base/errors.ts';
import { SERVICE } from '../shared/model/deployment.ts';
import { parseWith } from '../shared/model/request.ts';
import type { Announcement } from '../shared/pipeline/publish/announcement.ts';
import { publish } from '../shared/pipeline/publish/publish.ts';
import { questionPrefix, RESULTS_KEY } from '../shared/store/keys.ts';
import { BUCKET, isLocal, logger, runEvent, stepHandler } from './handler.ts';

/** A store that daily runs leave empty must raise the alarm too. */
const NO_RESULTS_DAYS = 9999;

const metrics = new Metrics({ namespace: SERVICE });

/**
 * The two metrics behind the alarms in infra/. Only the main store's daily runs report them: a backfill or a
 * question that succeeds must not hide a schedule that has stopped.
 */
function reportDailySuccess(newestDay: Day | undefined, now: Date): void {
  const behind = newestDay ? (Date.parse(dayOf(now)) - Date.parse(newestDay)) / DAY_MS : NO_RESULTS_DAYS;
  metrics.addMetric('DailyRunSucceeded', MetricUnit.Count, 1);
  metrics.addMetric('DaysBehind', MetricUnit.Count, behind);
  metrics.publishStoredMetrics();
}

/** Tells other programs which days changed. docs/deploy.md describes the event. */
function announce(name: string | undefined, { days, keys, ...rest }: Announcement): Promise<void> {
  const inBucket = (key: string): string => questionPrefix(name) + key;
  return sendEvent('Results published', {
    version: 1,
    stage: process.env.STAGE,
    question: name ?? null,
    ...rest,
    bucket: BUCKET,
    keys: Object.fromEntries(Object.entries(keys).map(([what, key]) => [what, inBucket(key)])),
    days: days.map((day) => ({ ...day, key: day.key && inBucket(day.key) })),
  });
}

export const handler = stepHandler(
  (event) => parseWith(runEvent, event),
  async (context, event) => {
    const question = event.question || undefined;
    const record = await publish(
      isLocal ? context : { ...context, announce: (what) => announce(question, what) },
      event,
    );
    const { run, status, did, newestDay, warnings } = record;
    logger.info('published', { run, question, status, did, newestDay, warnings });
    if (status === 'failed') throw new RunFailedError(record.cause);
    if (record.scheduled && !question && !isLocal) reportDailySuccess(newestDay, context.now());
    return { run, did, warnings: warnings.length, results: context.store.objects.locate(RESULTS_KEY) };
  },
);

import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics';
import { DAY_MS, type Day, dayOf } from '../shared/base/days.ts';
import { SERVICE } from '../shared/model/deployment.ts';

/** A store that daily runs leave empty must raise the alarm too. */
const NO_RESULTS_DAYS = 9999;

const metrics = new Metrics({ namespace: SERVICE });

/**
 * The two metrics behind the alarms in infra/. Only daily runs report them: a backfill that succeeds must not hide a
 * schedule that has stopped.
 */
export function reportDailySuccess(newestDay: Day | undefined, now: Date): void {
  const behind = newestDay ? (Date.parse(dayOf(now)) - Date.parse(newestDay)) / DAY_MS : NO_RESULTS_DAYS;
  metrics.addMetric('DailyRunSucceeded', MetricUnit.Count, 1);
  metrics.addMetric('DaysBehind', MetricUnit.Count, behind);
  metrics.publishStoredMetrics();
}

// The metrics behind the alarms in infra/. Only the main store's runs report them, and each kind of run has its own:
// a backfill, a question or a live run that succeeds must not hide a daily schedule that has stopped.
import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics';
import { DAY_MS, type Day, dayOf, HOUR_MS } from '../shared/base/days.ts';
import { SERVICE } from '../shared/model/deployment.ts';

/** A store that runs leave empty must raise the alarms too. */
const FAR_BEHIND = 9999;

const metrics = new Metrics({ namespace: SERVICE });

export function reportDailySuccess(newestDay: Day | undefined, now: Date): void {
  const behind = newestDay ? (Date.parse(dayOf(now)) - Date.parse(newestDay)) / DAY_MS : FAR_BEHIND;
  metrics.addMetric('DailyRunSucceeded', MetricUnit.Count, 1);
  metrics.addMetric('DaysBehind', MetricUnit.Count, behind);
  metrics.publishStoredMetrics();
}

/** `newestSegment` is a 14-digit stamp. GDELT publishes a file before its stamp, which makes an age of 0. */
export function reportSegmentAge(newestSegment: string | undefined, now: Date): void {
  const time = newestSegment?.replace(/(....)(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6Z');
  const hours = time ? Math.max(0, now.getTime() - Date.parse(time)) / HOUR_MS : FAR_BEHIND;
  metrics.addMetric('HoursBehind', MetricUnit.Count, hours);
  metrics.publishStoredMetrics();
}

import { sendEvent } from '../shared/aws/events.ts';
import { RunFailedError } from '../shared/base/errors.ts';
import { parseWith } from '../shared/model/request.ts';
import type { Context } from '../shared/pipeline/context.ts';
import { publish } from '../shared/pipeline/publish/publish.ts';
import { questionPrefix, RESULTS_KEY, TODAY_KEY } from '../shared/store/keys.ts';
import { BUCKET, isLocal, logger, runEvent, stepHandler } from './handler.ts';
import { reportDailySuccess, reportSegmentAge } from './metrics.ts';

/** Tells other programs what a run has published. docs/deploy.md describes the two events. */
function announcers(question: string | undefined): Pick<Context, 'announce' | 'announceLive'> {
  const inBucket = (key: string): string => questionPrefix(question) + key;
  const send = (detailType: string, keys: Record<string, string>, detail: object): Promise<void> =>
    sendEvent(detailType, {
      version: 1,
      stage: process.env.STAGE,
      question: question ?? null,
      ...detail,
      bucket: BUCKET,
      keys: Object.fromEntries(Object.entries(keys).map(([what, key]) => [what, inBucket(key)])),
    });
  return {
    announce({ keys, ...detail }) {
      const days = detail.days.map((day) => ({ ...day, key: day.key && inBucket(day.key) }));
      return send('Results published', keys, { ...detail, days });
    },
    announceLive: ({ keys, ...detail }) => send('Topics rising', keys, detail),
  };
}

export const handler = stepHandler(
  (event) => parseWith(runEvent, event),
  async (context, event) => {
    const question = event.question || undefined;
    const record = await publish(isLocal ? context : { ...context, ...announcers(question) }, event);
    const { run, status, did, live, newestDay, newestSegment, warnings } = record;
    logger.info('published', { run, question, status, did, newestDay, newestSegment, warnings });
    const watched = !question && !isLocal;
    if (watched && live) reportSegmentAge(newestSegment, context.now());
    if (status === 'failed') throw new RunFailedError(record.cause);
    if (watched && record.scheduled) reportDailySuccess(newestDay, context.now());
    const results = context.store.objects.locate(live ? TODAY_KEY : RESULTS_KEY);
    return { run, did, warnings: warnings.length, results };
  },
);

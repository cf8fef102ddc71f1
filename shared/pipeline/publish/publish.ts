import { isDeepStrictEqual } from 'node:util';
import { addDays, dayOf } from '../../base/days.ts';
import { StoreError, WorkLeftError } from '../../base/errors.ts';
import { billOf } from '../../cost/bill.ts';
import { listDayFiles, publishedOf, readCheckedDays, resultsText, writeSummary } from '../../counts/day-results.ts';
import type { RunRecord, Usage } from '../../model/records.ts';
import { dayStates } from '../../planning/day-states.ts';
import { readManifest, runOrNewest } from '../../planning/manifest.ts';
import { reportOfStore } from '../../report/of-store.ts';
import { REPORT_KEY, RESULTS_KEY, runKey } from '../../store/keys.ts';
import { requireSettings } from '../../store/store.ts';
import { type Context, startUsage } from '../context.ts';
import { readDayCopies } from '../day-copies.ts';
import { moveDailyFrom } from '../settings.ts';
import { sweep } from './sweep.ts';
import { type Evidence, judge } from './verdict.ts';

const ROUNDS = 10;

export interface PublishEvent {
  run?: number;
}

/** Writes `top10.json` and the report from every stored day, cleans up, and records how the run went. */
export async function publish(context: Context, event: PublishEvent): Promise<RunRecord> {
  const { store } = context;
  const { objects, ledger } = store;
  const finishUsage = startUsage(context, 'publish');
  const run = await runOrNewest(store, event.run);
  const [manifest, record, work] = await Promise.all([readManifest(store, run), ledger.run(run), ledger.work(run)]);
  if (!record) throw new StoreError(`the ledger has no run ${run}`);
  const copies = await readDayCopies(objects, run, manifest);

  for (let round = 0; round < ROUNDS; round++) {
    // These versions are read first, so that a slow publish cannot overwrite one that saw more.
    const [resultsSeen, reportSeen] = await Promise.all([objects.version(RESULTS_KEY), objects.version(REPORT_KEY)]);
    const versions = await listDayFiles(objects);
    const dayRecords = await ledger.days();
    const [settings, units] = await Promise.all([requireSettings(store), ledger.units()]);
    const { days, files, reranked } = await readCheckedDays(store, settings, dayRecords, versions, copies);
    const states = dayStates(settings, units, dayRecords);
    const evidence: Evidence = { record, manifest, settings, units, states, work, days };
    const ended = endedRun(evidence, finishUsage(), context.now());

    if (states.some(({ oldRules }) => oldRules)) {
      ended.warnings.push(`${RESULTS_KEY} is left as it was until every day follows the new ranking options`);
    } else {
      const written =
        (await objects.replace(RESULTS_KEY, resultsText(publishedOf(days)), resultsSeen)) &&
        (await objects.replace(REPORT_KEY, await reportOfStore(store, days, ended), reportSeen));
      // A version is a digest, so a newer publish that wrote the same bytes again would have gone unnoticed.
      if (!written || !isDeepStrictEqual(await listDayFiles(objects), versions)) continue;
      if (reranked.length > 0 && !isDeepStrictEqual(await ledger.days(), dayRecords)) continue;
      await writeSummary(objects, files);
    }
    await sweep(store, run, units, dayRecords, context.now());
    const { to } = record.range;
    if (ended.status === 'succeeded' && record.scheduled && to) {
      await moveDailyFrom(store, (from) => (from && from > to ? from : addDays(to, 1)));
    }
    // The report holds the bill as it stood before these writes.
    const { endedAt, bill } = endedRun(evidence, finishUsage(), context.now());
    return ledger.update('run', runKey(run), () => ({ ...ended, endedAt, bill }));
  }
  throw new WorkLeftError(`other runs keep changing the days, so run ${run} has not published. The last to end will`);
}

function endedRun(evidence: Evidence, publishUsage: Usage, now: Date): RunRecord {
  const { record, work, days } = evidence;
  const total = (step: Usage['step'], field: 'done' | 'segments' | 'bytes'): number =>
    work.reduce((sum, { usage }) => sum + (usage.step === step ? usage[field] : 0), 0);
  const { cause, onlyUnreadable, ...running } = record;
  return {
    ...running,
    ...judge(evidence),
    endedAt: now.toISOString(),
    bill: billOf(record, [...work.map(({ usage }) => usage), publishUsage], now),
    did: {
      units: total('count', 'done'),
      segments: total('count', 'segments'),
      bytes: total('count', 'bytes'),
      days: total('reduce', 'done'),
    },
    newestDay: days.findLast(({ date, rows }) => rows.read > 0 && date <= dayOf(now))?.date,
  };
}

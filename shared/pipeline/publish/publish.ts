import { isDeepStrictEqual } from 'node:util';
import { addDays, dayOf, inRange } from '../../base/days.ts';
import { StoreError, WorkLeftError } from '../../base/errors.ts';
import { billOf } from '../../cost/bill.ts';
import { listDayFiles, publishedOf, readCheckedDays, resultsText, writeSummary } from '../../counts/day-results.ts';
import { deadEnds } from '../../model/dead-ends.ts';
import type { DayRecord, DayResult, RunRecord, Settings, Usage } from '../../model/records.ts';
import { dayStates } from '../../planning/day-states.ts';
import { readManifest, runOrNewest } from '../../planning/manifest.ts';
import { newestRising } from '../../queries/rising.ts';
import { reportOfStore } from '../../report/of-store.ts';
import { REPORT_KEY, RESULTS_KEY, RISING_KEY, runKey } from '../../store/keys.ts';
import { requireSettings, type Store } from '../../store/store.ts';
import { loadQuestion } from '../../store/stored-question.ts';
import { type Context, startCall } from '../context.ts';
import { moveDailyFrom } from '../settings.ts';
import { announcementOf } from './announcement.ts';
import { sweep } from './sweep.ts';
import { type Evidence, judge } from './verdict.ts';

/** How often to begin again when another run changes the days meanwhile. */
const ROUNDS = 10;

/** Writes `top10.json`, `rising.json` and the report from every stored day, cleans up, and records how the run went. */
export async function publish(context: Context, event: { run?: number }): Promise<RunRecord> {
  const { store } = context;
  const { objects, ledger } = store;
  const call = startCall(context, 'publish');
  const run = await runOrNewest(store, event.run);
  const [manifest, record, work] = await Promise.all([readManifest(store, run), ledger.run(run), ledger.work(run)]);
  if (!record) throw new StoreError(`the ledger has no run ${run}`);

  for (let round = 0; round < ROUNDS; round++) {
    // These versions are read before the days, so that our write fails if a run that saw newer days has published.
    const seen = await Promise.all([RESULTS_KEY, RISING_KEY, REPORT_KEY].map((key) => objects.version(key)));
    const versions = await listDayFiles(objects);
    const dayRecords = await ledger.days();
    const [settings, units] = await Promise.all([requireSettings(store), ledger.units()]);
    const { days, files, summarised } = await readCheckedDays(store, settings, dayRecords, versions);
    const states = dayStates(settings, units, dayRecords);
    const evidence: Evidence = { record, manifest, settings, units, states, work, days };
    const ended = endedRun(evidence, call.usage(), context.now());
    const question = await loadQuestion(store, settings);
    const inRun = days.filter(({ date }) => inRange(date, record.range));
    if (question) ended.warnings.push(...deadEnds(question, inRun));

    if (states.some(({ oldRules }) => oldRules)) {
      ended.warnings.push(`${RESULTS_KEY} is left as it was until every day follows the new ranking options`);
    } else {
      if (settings.lastRun === run && (await hasDamagedResults(store, run, [days, summarised]))) {
        ended.warnings.push(`${objects.locate(RESULTS_KEY)} was missing or damaged, and was rebuilt`);
      }
      const written = await writeResults(store, seen, { settings, days, ended }, dayRecords);
      // A version is a digest of the bytes, so it misses a newer run that published the same bytes as were there. We
      // may just have overwritten that run's work, so check that the days are still the ones that we read.
      if (!written || !isDeepStrictEqual(await ledger.days(), dayRecords)) continue;
      // The summary is written last, so it holds what has been announced, and a run that dies here leaves that to the next.
      const announcement = context.announce && announcementOf(run, settings, summarised, days);
      if (announcement) await context.announce?.(announcement);
      await writeSummary(objects, files);
    }
    await sweep(store, run, units, dayRecords, context.now());
    const { to } = record.range;
    if (ended.status === 'succeeded' && record.scheduled && to) {
      await moveDailyFrom(store, (from) => (from && from > to ? from : addDays(to, 1)));
    }
    // The run is billed again, to take in the writes above. The report keeps the earlier figure.
    const { endedAt, bill } = endedRun(evidence, call.usage(), context.now());
    return ledger.update('run', runKey(run), () => ({ ...ended, endedAt, bill }));
  }
  throw new WorkLeftError(`other runs keep changing the days, so run ${run} has not published. The last to end will`);
}

/** `top10.json` should hold the days as they are, or as the summary has them, unless the run before never ended. */
async function hasDamagedResults(
  { objects, ledger }: Store,
  run: number,
  [days, summarised]: [DayResult[], DayResult[]],
): Promise<boolean> {
  if (summarised.length === 0) return false;
  const text = String(await objects.get(RESULTS_KEY));
  if ([summarised, days].some((held) => resultsText(publishedOf(held)) === text)) return false;
  return (await ledger.soundItems('run', { prefix: runKey(run - 1) })).items[0]?.value.did !== undefined;
}

/** False when another run has written one of the files since it was `seen`. `top10.json` waits for nothing else. */
async function writeResults(
  store: Store,
  [resultsSeen, risingSeen, reportSeen]: (string | undefined)[],
  { settings, days, ended }: { settings: Settings; days: DayResult[]; ended: RunRecord },
  records: DayRecord[],
): Promise<boolean> {
  const { objects } = store;
  if (!(await objects.replace(RESULTS_KEY, resultsText(publishedOf(days)), resultsSeen))) return false;
  const rising = await newestRising(store, settings, records).catch((error: unknown) => {
    // One old day's damaged counts must not keep every later run from publishing.
    if (!(error instanceof StoreError)) throw error;
    ended.warnings.push(`${RISING_KEY} is left as it was, because ${error.message}`);
    return 'unreadable' as const;
  });
  if (rising !== 'unreadable' && !(await objects.replace(RISING_KEY, resultsText(rising), risingSeen))) return false;
  return objects.replace(
    REPORT_KEY,
    await reportOfStore(store, days, ended, { settings, records, rising }),
    reportSeen,
  );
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

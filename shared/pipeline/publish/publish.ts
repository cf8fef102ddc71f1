import { isDeepStrictEqual } from 'node:util';
import { addDays, dayOf, inRange } from '../../base/days.ts';
import { StoreError, WorkLeftError } from '../../base/errors.ts';
import { listDayFiles, publishedOf, readCheckedDays, resultsText, writeSummary } from '../../counts/day-results.ts';
import { deadEnds } from '../../model/dead-ends.ts';
import type { DayRecord, DayResult, RunRecord, Settings } from '../../model/records.ts';
import { isRunning } from '../../planning/day-states.ts';
import { readManifest, runOrNewest } from '../../planning/manifest.ts';
import { newestRising } from '../../queries/rising.ts';
import { reportOfStore } from '../../report/of-store.ts';
import { dayKey, groupDaysKey, REPORT_KEY, RESULTS_KEY, RISING_KEY } from '../../store/keys.ts';
import { SETTINGS_KEY } from '../../store/ledger.ts';
import { requireSettings, type Store } from '../../store/store.ts';
import { loadQuestion } from '../../store/stored-question.ts';
import { type Call, type Context, startCall } from '../context.ts';
import { viewLedger } from '../group-view.ts';
import { forgetLiveRun, tidyAfterLiveRuns } from '../live/tidy.ts';
import { publishToday } from '../live/today.ts';
import { moveDailyFrom } from '../settings.ts';
import { announcementOf } from './announcement.ts';
import { sweep } from './sweep.ts';
import { type Evidence, endedRun, type RunSoFar } from './verdict.ts';

/** How often to begin again when another run changes the days meanwhile. */
const ROUNDS = 10;

/** Writes the files that other programs read, cleans up, and records how the run went. */
export async function publish(context: Context, event: { run?: number }): Promise<RunRecord> {
  const { store } = context;
  const { ledger } = store;
  const call = startCall(context, 'publish');
  const run = await runOrNewest(store, event.run);
  const record = await ledger.run(run);
  if (!record) throw new StoreError(`the ledger has no run ${run}`);
  // A live run that has succeeded keeps no plan, so a second try can only repeat its answer.
  if (record.live && record.status === 'succeeded') return record;
  const [manifest, work] = await Promise.all([readManifest(store, run), ledger.work(run)]);

  for (let round = 0; round < ROUNDS; round++) {
    const ended = await (record.live ? publishToday : publishArchive)(context, { record, manifest, work }, call);
    if (!ended) continue;
    await ledger.saveRun(ended);
    if (ended.live && ended.status === 'succeeded') await forgetLiveRun(store, run);
    return ended;
  }
  throw new WorkLeftError(`other runs keep changing the days, so run ${run} has not published. The last to end will`);
}

/** Writes `top10.json`, `rising.json` and the report from every stored day. Undefined if another run came between. */
async function publishArchive(context: Context, soFar: RunSoFar, call: Call): Promise<RunRecord | undefined> {
  const { store } = context;
  const { objects, ledger } = store;
  const { record, manifest } = soFar;
  const { run } = record;
  const began = context.now();
  // These versions are read before the days, so that our write fails if a run that saw newer days has published.
  const [turn, ...seen] = await Promise.all([
    takeTurn(store),
    ...[RESULTS_KEY, RISING_KEY, REPORT_KEY].map((key) => objects.version(key)),
  ]);
  const versions = await listDayFiles(objects);
  const view = await viewLedger(store, {});
  // This throws the error that names a damaged record and its remedy.
  if (view.damaged.length > 0) await ledger.days();
  const { states } = view;
  let { settings } = view;
  // Programs take the last day of these files for a finished one.
  const running = new Set(states.filter((state) => isRunning(state, dayOf(began))).map(({ date }) => date));
  for (const date of running) versions.delete(dayKey(date));
  const records = view.days.filter(({ date }) => !running.has(date));
  const copies = manifest.groups.length > 1 ? manifest.groups.map((_, group) => groupDaysKey(run, group)) : [];
  const { days, files, summarised } = await readCheckedDays(store, settings, records, versions, copies);
  const evidence: Evidence = { ...soFar, ...view, days };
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
    if (!(await writeResults(store, seen, { settings, days, ended }, records))) return undefined;
    // A version is a digest of the bytes. So if a newer run published unchanged bytes, our conditional writes passed, and
    // replaced its results with older ones. If any run began to publish after us, check that the days have not changed.
    const followed = (await requireSettings(store)).publishes !== turn;
    if (followed && !isDeepStrictEqual(await ledger.days(), view.days)) return undefined;
    // The summary holds the days as last announced. It is written after the event, so a lost event is sent again.
    const announcement = context.announce && announcementOf(run, settings, summarised, days);
    if (announcement) await context.announce?.(announcement);
    await writeSummary(objects, files);
  }
  if (settings.live) await tidyAfterLiveRuns(store, view, began);
  await sweep(store, run, view, context.now());
  const { to } = record.range;
  if (ended.status === 'succeeded' && record.scheduled && to) {
    settings = await moveDailyFrom(store, (from) => (from && from > to ? from : addDays(to, 1)));
  }
  // The run is billed again, to take in the writes above. The report keeps the earlier figure.
  const { endedAt, bill } = endedRun(evidence, call.usage(), context.now());
  return { ...ended, endedAt, bill, settings };
}

/** Counts this attempt to publish in the settings, and returns its number. */
async function takeTurn({ ledger }: Store): Promise<number> {
  const next = (current: Settings): Settings => ({ ...current, publishes: (current.publishes ?? 0) + 1 });
  return (await ledger.update('store', SETTINGS_KEY, (current) => current && next(current)))?.publishes ?? 0;
}

/** `top10.json` is damaged if it matches neither the current days nor the last summary, though the run before ended. */
async function hasDamagedResults(
  { objects, ledger }: Store,
  run: number,
  [days, summarised]: [DayResult[], DayResult[]],
): Promise<boolean> {
  if (summarised.length === 0) return false;
  const text = String(await objects.get(RESULTS_KEY));
  if ([summarised, days].some((held) => resultsText(publishedOf(held)) === text)) return false;
  const { items } = await ledger.soundItems('run', { newest: 2 });
  return items.find(({ value }) => value.run < run)?.value.did !== undefined;
}

/** False if another run has written one of the files since it was seen. `top10.json` is written first. */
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

// A live run's `publish`: it writes `today.json`, and tells of the topics that have begun to rise.
import { addDays, dayOf } from '../../base/days.ts';
import { StoreError } from '../../base/errors.ts';
import { printableJson } from '../../base/text.ts';
import type { RankingRules } from '../../counts/board.ts';
import { rankRecord } from '../../counts/day-results.ts';
import { rankingRules } from '../../counts/rank.ts';
import { type DayResult, FORMATS, type RunRecord } from '../../model/records.ts';
import { articlesOf } from '../../model/rows.ts';
import { completenessOf } from '../../planning/day-states.ts';
import { ENOUGH_OF_A_DAY, isStored, type StoredDay, withoutStrays } from '../../queries/periods.ts';
import { tableStore } from '../../queries/query.ts';
import { BASELINE_DAYS, type Rise } from '../../queries/rise-score.ts';
import { rounded } from '../../queries/rising.ts';
import { risingDays } from '../../queries/rising-search.ts';
import { TODAY_KEY } from '../../store/keys.ts';
import type { Store } from '../../store/store.ts';
import { loadQuestion } from '../../store/stored-question.ts';
import type { Call, Context } from '../context.ts';
import { type LedgerView, viewLedger } from '../group-view.ts';
import type { LiveAnnouncement } from '../publish/announcement.ts';
import { type Evidence, endedRun, type RunSoFar } from '../publish/verdict.ts';
import { basisOfToday, type LiveState, liveDays, newestSegmentIn, updateLiveState } from './state.ts';
import { tidyAfterLiveRuns } from './tidy.ts';

/** The first topics of each list have headlines, and an event names no more. */
const HEADLINE_TOPICS = 25;
/** A run that said it would announce a topic this long ago, and has not, has died. */
const TELLING_MS = 10 * 60_000;

type WithHeadlines<Line> = Line & Pick<LiveAnnouncement['rising'][number], 'stories' | 'headlines'>;

/** `today.json`: the day's own file so far, and more. */
export interface Today extends DayResult {
  newestSegment: string | null;
  result: WithHeadlines<DayResult['result'][number]>[];
  /** Null until the day has enough articles, and while the store has no earlier day to compare with. */
  rising: WithHeadlines<Rise>[] | null;
}

/** Gives the run's last record, or undefined if another run wrote `today.json` first. */
export async function publishToday(context: Context, soFar: RunSoFar, call: Call): Promise<RunRecord | undefined> {
  const { store } = context;
  const { objects } = store;
  const { run, startedAt } = soFar.record;
  const began = context.now();
  const date = dayOf(began);
  // This version is read before the days, so that our write fails if a run that saw more segments has published.
  const seen = await objects.version(TODAY_KEY);
  const view = await viewLedger(store, liveDays(new Date(startedAt)));
  const rules = await rankingRules(store, view.settings);
  const days = await Promise.all(view.days.map((record) => rankRecord(objects, record, rules)));
  const empty = { date, completeness: completenessOf(date, [], view.settings.feeds) };
  const day = days.find((each) => each.date === date) ?? (await rankRecord(objects, empty, rules));
  const newestSegment = newestSegmentIn(view.states.filter((state) => state.date === date)) ?? null;
  const today: Today = { ...day, format: FORMATS.today, newestSegment, rising: null };
  const record = view.days.filter(isStored).find((each) => each.date === date);
  const warnings: string[] = [];
  if (record) {
    today.rising = await risingOf(store, record, rules).catch((error: unknown) => {
      // One old day's damaged counts must not keep today from being published.
      if (!(error instanceof StoreError)) throw error;
      warnings.push(`${TODAY_KEY} has no rising topics, because ${error.message}`);
      return null;
    });
    warnings.push(...(await addHeadlines(store, view, record, today)));
  }
  const version = await objects.rewrite(TODAY_KEY, `${printableJson(today)}\n`, seen);
  if (version === undefined) return undefined;

  const settled = await announce(context, run, view, today);
  const basis = basisOfToday(view, date, version);
  await tidyAfterLiveRuns(store, view, began, (state) => ({ ...state, told: settled(state.told), basis }));
  const evidence: Evidence = { ...soFar, ...view, days };
  const ended = endedRun(evidence, call.usage(), context.now());
  return { ...ended, newestSegment: newestSegmentIn(view.states), warnings: [...ended.warnings, ...warnings] };
}

async function risingOf({ objects, ledger }: Store, day: StoredDay, rules: RankingRules): Promise<Rise[] | null> {
  const { items } = await ledger.soundItems('day', { from: addDays(day.date, -BASELINE_DAYS), before: day.date });
  const before = items.map(({ value }) => value).filter(isStored);
  const usual = withoutStrays(before);
  const usualRows = usual.reduce((sum, { rows }) => sum + rows, 0) / usual.length;
  if (usual.length === 0 || day.rows < ENOUGH_OF_A_DAY * usualRows) return null;
  const [found] = await risingDays(objects, before, [day], BASELINE_DAYS, rules);
  return found?.rises.map(rounded) ?? null;
}

/** Returns the warnings. */
async function addHeadlines(store: Store, { settings }: LedgerView, day: StoredDay, today: Today): Promise<string[]> {
  if (!(await tableStore({ store, settings }))) return [];
  const { headlinesOf, storiesBehind } = await import('../../queries/headlines.ts');
  const lines = [today.result, today.rising ?? []].flatMap((list): WithHeadlines<{ topic: string }>[] =>
    list.slice(0, HEADLINE_TOPICS),
  );
  const query = { store, settings, question: await loadQuestion(store, settings) };
  const { days, warnings } = await headlinesOf(query, [{ day, topics: lines.map(({ topic }) => topic) }]);
  for (const line of lines) Object.assign(line, storiesBehind(days.get(day.date), line.topic));
  return warnings;
}

type Told = LiveState['told'];

/**
 * Tells of the rising topics that no run has told of today. The run first claims them in `live.json`, so that an
 * overlapping run leaves them alone. It returns the change that marks its claims as sent.
 */
async function announce(
  { store, now, announceLive }: Context,
  run: number,
  { settings }: LedgerView,
  { date, newestSegment, rows, rising }: Today,
): Promise<(told: Told) => Told> {
  const risen = rising?.slice(0, HEADLINE_TOPICS) ?? [];
  if (!announceLive || risen.length === 0) return (told) => told;
  const at = now().getTime();
  const stands = (entry: Told[number]): boolean =>
    entry.date >= date && (entry.at === undefined || (entry.run !== run && at - entry.at < TELLING_MS));
  const isOurs = (entry: Told[number]): boolean => entry.run === run;
  const { told } = await updateLiveState(store.objects, (state) => {
    const standing = state.told.filter(stands);
    const untold = risen.filter(({ topic }) => !standing.some((entry) => entry.topic === topic && entry.date === date));
    return { ...state, told: [...standing, ...untold.map(({ topic }) => ({ date, topic, run, at }))] };
  });
  const fresh = risen.filter(({ topic }) => told.some((entry) => isOurs(entry) && entry.topic === topic));
  if (fresh.length > 0) {
    const about = { run, asks: settings.question?.text, date, newestSegment, articles: articlesOf(rows) };
    await announceLive({ ...about, rising: fresh, keys: { today: TODAY_KEY } });
  }
  return (entries) => entries.map((entry) => (isOurs(entry) ? { date: entry.date, topic: entry.topic } : entry));
}

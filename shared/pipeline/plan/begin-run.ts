// Gives a run its number and the store's settings, which are worked out from the rest of the store if they are lost.
import { addDays } from '../../base/days.ts';
import { StoreError } from '../../base/errors.ts';
import { hasOwnFile, listDayFiles } from '../../counts/day-results.ts';
import { columnsText } from '../../model/column-names.ts';
import { questionOf } from '../../model/question.ts';
import { type DayRecord, type DayResult, type RunRecord, type Settings, settingsFormat } from '../../model/records.ts';
import type { RunRequest } from '../../model/request.ts';
import { DEFAULT_RULES } from '../../model/rules.ts';
import { FEEDS } from '../../model/slots.ts';
import { resolveStoplist } from '../../model/stoplist.ts';
import { dayKey, STOPLISTS } from '../../store/keys.ts';
import { SETTINGS_KEY } from '../../store/ledger.ts';
import { jsonIn, type Store } from '../../store/store.ts';
import { lostQuestion, questionKeyOf, readQuestion } from '../../store/stored-question.ts';
import { loadRules, stoplistKeyOf, stoplistName, writeStoplist } from '../../store/stored-rules.ts';
import { NEW_STORE } from '../settings.ts';
import { refOf } from './question.ts';

/** How far back to look for an earlier attempt of the same execution. */
const RECENT_RUNS = 10;

interface NumberedRun {
  run: number;
  settings: Settings;
  warnings: string[];
}

/**
 * Takes the next run number. It orders overlapping runs without trusting any clock. A newer count wins over an older
 * one by that number, so settings that are lost, or put back from an old copy, must never make it start again.
 */
export async function beginRun(store: Store, execution?: string, choices: RunRequest = {}): Promise<NumberedRun> {
  const { ledger } = store;
  const settings = await ledger.settings();
  const recent = await ledger.soundItems('run', { newest: RECENT_RUNS });
  const earlier = execution && recent.items.find(({ value }) => value.execution === execution)?.value;
  // A finished run's name can come back: Step Functions frees it after 90 days.
  if (settings && earlier && !earlier.did) return { run: earlier.run, settings, warnings: [] };

  const keys = [...recent.items, ...recent.damaged].map(({ key }) => Number.parseInt(key, 10) || 0);
  const history = settings ? undefined : await readHistory(store, keys.length > 0);
  const lastRun = Math.max(history?.lastRun ?? 0, ...keys);
  // The history may be that of a first run which began a moment ago. That wrote the settings first, so look again.
  const lost = history && lastRun > 0 && !(await ledger.settings());
  const recovered = lost ? await recoverSettings(store, { ...history, lastRun }, choices) : undefined;
  let warnings: string[] = [];
  const next = await ledger.update('store', SETTINGS_KEY, (stored) => {
    const current = stored ?? recovered?.settings ?? NEW_STORE;
    const behind = current.lastRun < lastRun;
    warnings = !stored && recovered ? [recovered.warning] : behind ? [behindWarning(current.lastRun, lastRun)] : [];
    const run = Math.max(current.lastRun, lastRun) + 1;
    return {
      ...current,
      lastRun: run,
      rules: behind && current.rules.run > 0 ? { ...current.rules, run } : current.rules,
    };
  });
  return { run: next.lastRun, settings: next, warnings };
}

function behindWarning(known: number, lastRun: number): string {
  return `The store's settings are those of run ${known}, though it has had ${lastRun} runs. Every day is ranked again by their rules, so check them`;
}

/** The highest run number that the ledger mentions, and the items that were read to find it. */
interface History {
  lastRun: number;
  /** Ascending. */
  runs: RunRecord[];
  days: DayRecord[];
  feeds: Settings['feeds'];
  /** The key of the question that its units were counted for. */
  questionKey?: string;
}

/** `anyRun` is false when the caller has seen that the ledger holds no run. */
async function readHistory({ ledger }: Store, anyRun: boolean): Promise<History> {
  const [runItems, units, dayItems] = await Promise.all([
    anyRun ? ledger.soundItems('run') : { items: [] },
    ledger.units(),
    ledger.soundItems('day'),
  ]);
  const [runs, days] = [runItems.items.map(({ value }) => value), dayItems.items.map(({ value }) => value)];
  const numbers = [...[...runs, ...units].map(({ run }) => run), ...days.map(({ rulesRun }) => rulesRun)];
  const feeds = FEEDS.filter((feed) => units.some(({ feedDay }) => feedDay?.feed === feed));
  return {
    lastRun: numbers.reduce((a, b) => Math.max(a, b), 0),
    runs,
    days,
    feeds: feeds.length > 0 ? feeds : ['english'],
    questionKey: units[0]?.question,
  };
}

/**
 * The ranking rules come from the day that was ranked last, and the stop list from the only one stored. Where that
 * fails, `choices` must name them, or this throws. The warning states all that was taken.
 */
async function recoverSettings(
  store: Store,
  { lastRun, runs, days, feeds, questionKey }: History,
  choices: RunRequest,
): Promise<{ settings: Settings; warning: string }> {
  const { objects } = store;
  const lists = await objects.keys(STOPLISTS);
  const named = choices.stoplist && resolveStoplist(choices.stoplist);
  const neverPlanned = runs.length > 0 && runs.every(({ planned }) => planned.units === 0) && days.length === 0;
  const stoplist = named ?? (neverPlanned ? resolveStoplist('default') : undefined);
  const stoplistKey = stoplist ? stoplistKeyOf(stoplist) : lists.length === 1 ? lists[0] : undefined;
  const ranking = (await publishedRules(store, days)) ?? (neverPlanned || choices.top ? DEFAULT_RULES : undefined);
  if (!ranking || !stoplistKey) {
    const wanted = [
      !ranking && 'top (with count, ties and minOutlets, unless they are the defaults)',
      !stoplistKey && 'stoplist (a list, default or none)',
    ];
    throw new StoreError(
      `${objects.locate('')} has lost its settings, and the rest of it does not show which ranking rules it had. Its counts are safe. Run again, and give the option ${wanted.filter(Boolean).join(' and the option ')}`,
    );
  }
  if (stoplist) await writeStoplist(objects, stoplist);
  const daily = runs.filter(({ scheduled }) => scheduled);
  const covered = daily.findLast(({ status }) => status === 'succeeded')?.range.to;
  const last = runs.findLast(({ planned, did }) => did || planned.units > 0);
  const columns = last?.columns;
  const keepArticles = last?.keepArticles ?? (days.some((day) => day.articles) ? false : undefined);
  const asked = questionKey && ((await readQuestion(objects, questionKey)) ?? questionOf(choices));
  if (questionKey && (!asked || questionKeyOf(asked) !== questionKey)) {
    throw lostQuestion(objects, { key: questionKey, text: 'its settings are lost too' });
  }
  const question = refOf(asked || undefined);
  // No day was ranked under this run number, so every day is ranked again.
  const rules = { ...ranking, stoplistKey, run: lastRun + 1 };
  const dailyFrom = covered ? addDays(covered, 1) : daily[0]?.range.from;
  const stated = [
    ...(question ? [`the question (${question.text})`] : []),
    ...Object.entries(ranking).map(([option, value]) => `${option} ${value}`),
    `stoplist ${stoplistName(await loadRules(store, rules), 'a')}`,
    `feed ${feeds.join(' and ')}`,
    ...(columns ? [`columns ${columnsText(columns)}`] : []),
  ];
  return {
    settings: {
      format: settingsFormat({ question, keepArticles }),
      lastRun,
      rules,
      feeds,
      columns,
      dailyFrom,
      question,
      keepArticles,
    },
    warning: `The store's settings were lost, and are recovered as ${stated.join(', ')}. If one is wrong, run with that option`,
  };
}

/** The rules in a sound file of one of the days that were ranked last. */
async function publishedRules({ objects }: Store, days: DayRecord[]): Promise<DayResult['rules'] | undefined> {
  const newest = days.reduce((run, { rulesRun }) => Math.max(run, rulesRun), 0);
  const versions = await listDayFiles(objects);
  for (const record of days.filter(({ rulesRun }) => rulesRun === newest)) {
    const body = (!record.fileVersion || hasOwnFile(record, versions)) && (await objects.get(dayKey(record.date)));
    const rules = body && jsonIn<Partial<DayResult>>(body)?.rules;
    if (rules) return rules;
  }
  return undefined;
}

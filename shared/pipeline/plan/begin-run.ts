// Gives a run its number and the store's settings, which are restored from a run's record if they are lost.
import { StoreError } from '../../base/errors.ts';
import { columnsText } from '../../model/column-names.ts';
import type { Question } from '../../model/question.ts';
import type { RunRecord, Settings } from '../../model/records.ts';
import type { RunRequest } from '../../model/request.ts';
import { FEEDS } from '../../model/slots.ts';
import type { Scope } from '../../planning/scope.ts';
import { lastRunOf } from '../../planning/units.ts';
import type { ItemQuery } from '../../store/backend.ts';
import { SETTINGS_KEY } from '../../store/ledger.ts';
import type { Store } from '../../store/store.ts';
import { NEW_STORE } from '../settings.ts';

/** How far back to look for an earlier attempt of the same execution. */
const RECENT_RUNS = 10;

export interface PlanEvent {
  request: RunRequest;
  /** The Step Functions execution, so that a retried `plan` keeps its run number. */
  execution?: string;
  /** The deploy parameters. */
  defaults?: RunRequest;
  /** When the run's store is a named question's: the stack's main store. */
  mainStore?: Store;
  /** On AWS, for the estimate: `count`'s size, and the stack's region. */
  stack?: { memoryMb: number; maxMemoryMb?: number; region?: string };
}

/** A run that has its number. Its request is filled in with the defaults. */
export interface Begun extends PlanEvent {
  record: RunRecord;
  settings: Settings;
  scope: Scope;
  question: Question | undefined;
}

interface NumberedRun {
  run: number;
  settings: Settings;
  warnings: string[];
}

/**
 * Takes the next run number, which orders overlapping runs without trusting any clock. The count with the higher number
 * wins, so the numbers must keep rising even if the settings are lost, or are put back from an old copy.
 */
export async function beginRun(store: Store, execution?: string, choices: RunRequest = {}): Promise<NumberedRun> {
  const { ledger } = store;
  const settings = await ledger.settings();
  const recent = await readRuns(store, { newest: RECENT_RUNS });
  const earlier = execution && recent.records.find((record) => record.execution === execution);
  // A retried `plan` keeps its number. A finished run does not count: Step Functions reuses a name after 90 days.
  if (settings && earlier && !earlier.did) return { run: earlier.run, settings, warnings: [] };

  const restored = settings ? undefined : await restoreSettings(store, recent.lastRun, choices);
  const lastRun = restored?.settings.lastRun ?? recent.lastRun;
  let warnings: string[] = [];
  const next = await ledger.update('store', SETTINGS_KEY, (stored) => {
    const current = stored ?? restored?.settings ?? NEW_STORE;
    const behind = current.lastRun < lastRun;
    warnings = !stored && restored ? [restored.warning] : behind ? [behindWarning(current.lastRun, lastRun)] : [];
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

/** The sound records of runs of both kinds, newest first, and the highest number that any record has. */
async function readRuns({ ledger }: Store, query?: ItemQuery): Promise<{ records: RunRecord[]; lastRun: number }> {
  const kinds = await Promise.all([ledger.soundItems('run', query), ledger.soundItems('live', query)]);
  const numbers = kinds
    .flatMap(({ items, damaged }) => [...items, ...damaged])
    .map(({ key }) => Number.parseInt(key, 10));
  const records = kinds.flatMap(({ items }) => items.map(({ value }) => value));
  return { records: records.sort((a, b) => b.run - a.run), lastRun: highest(numbers) };
}

const highest = (numbers: number[]): number => numbers.reduce((most, number) => Math.max(most, number || 0), 0);

/** Undefined for a new store. If no run's record has a copy, as in an earlier release's, `choices` must name the rules. */
async function restoreSettings(
  store: Store,
  newestRun: number,
  choices: RunRequest,
): Promise<{ settings: Settings; warning: string } | undefined> {
  const { ledger, objects } = store;
  const [units, days] = await Promise.all([ledger.units(), ledger.soundItems('day')]);
  const counted = units.flatMap((unit) => [unit.run, lastRunOf(unit)]);
  const lastRun = highest([newestRun, ...counted, ...days.items.map(({ value }) => value.rulesRun)]);
  // These may be the records of a first run that began a moment ago. It wrote the settings first, so look again.
  if (lastRun === 0 || (await ledger.settings())) return undefined;
  const { run, settings: copy } = (await readRuns(store)).records.find((record) => record.settings) ?? {};
  if (copy) {
    const { stoplistKey, run: _, ...ranking } = copy.rules;
    const stated = [
      ...(copy.question ? [`the question (${copy.question.text})`] : []),
      ...Object.entries(ranking).map(([option, value]) => `${option} ${value}`),
      `feed ${copy.feeds.join(' and ')}`,
      ...(copy.columns ? [`columns ${columnsText(copy.columns)}`] : []),
    ];
    const warning = `The store's settings were lost, and are recovered as ${stated.join(', ')}, from the record of run ${run}`;
    return { settings: { ...copy, lastRun }, warning };
  }
  if (units.length > 0 && !(choices.top && choices.stoplist)) {
    throw new StoreError(
      `${objects.locate('')} has lost its settings, and no run's record holds a copy. Its counts are safe. Run again with the store's question, if it has one, and give the option top (with count, ties and minOutlets, unless they are the defaults) and the option stoplist (a list, default or none)`,
    );
  }
  const feeds = FEEDS.filter((feed) => units.some(({ feedDay }) => feedDay?.feed === feed));
  const keepArticles = units.some(({ articles }) => articles) || undefined;
  const { tableFormat } = units.find((unit) => unit.tableFormat) ?? {};
  return {
    settings: { ...NEW_STORE, lastRun, keepArticles, tableFormat, ...(feeds.length > 0 && { feeds }) },
    warning: "The store's settings were lost, and are made again from this run's options",
  };
}

// What a run changes in the store's settings, and how it is marked as failed.
import { isDeepStrictEqual } from 'node:util';
import { digest } from '../base/bytes.ts';
import { messageOf } from '../base/errors.ts';
import { FORMATS, type QuestionRef, type Settings, type StoredRules, settingsFormat } from '../model/records.ts';
import type { RunRequest } from '../model/request.ts';
import { DEFAULT_RULES, type Rules } from '../model/rules.ts';
import type { Scope } from '../planning/scope.ts';
import { SETTINGS_KEY } from '../store/ledger.ts';
import type { Store } from '../store/store.ts';
import { writeStoplist } from '../store/stored-rules.ts';
import type { Context } from './context.ts';
import { forgetLinks } from './links.ts';
import { otherQuestion } from './plan/question.ts';

const UNSET_RULES: StoredRules = { ...DEFAULT_RULES, stoplistKey: '', run: 0 };
export const NEW_STORE: Settings = { format: FORMATS.store, lastRun: 0, rules: UNSET_RULES, feeds: ['english'] };

/** Records the error that ended a run. That error is the one to report, even if the ledger fails too. */
export async function failRun({ store, now }: Context, run: number, error: unknown): Promise<void> {
  const ended = { status: 'failed', endedAt: now().toISOString(), cause: messageOf(error) } as const;
  await store.ledger
    .run(run)
    .then((record) => record && store.ledger.saveRun({ ...record, ...ended }))
    .catch(() => {});
  await forgetLinks(store, run).catch(() => {});
}

function deployedDigest({ top, count, ties, minOutlets, stoplist, feed, keepArticles }: RunRequest): string {
  const keeping = keepArticles === undefined ? [] : [keepArticles];
  return digest(JSON.stringify([top, count, ties, minOutlets, stoplist, feed, ...keeping]), 16);
}

/** The deployed ranking options, feed and `keepArticles` apply only when they change, so they never undo a run's own. */
export function currentDefaults(defaults: RunRequest, settings: Settings | undefined): RunRequest {
  const { top, count, ties, minOutlets, stoplist, feed, keepArticles, ...lasting } = defaults;
  return settings?.deployed === deployedDigest(defaults) ? lasting : defaults;
}

interface Choices {
  scope: Scope;
  request: RunRequest;
  defaults: RunRequest;
  /** Given only when they change. */
  rules?: Rules;
  question?: QuestionRef;
  readsTable: boolean;
  tableFormat?: Settings['tableFormat'];
}

/** Stores what later runs keep. A newer run's rules are left alone. */
export async function saveSettings(store: Store, run: number, choices: Choices): Promise<Settings> {
  const { scope, request, defaults, question, readsTable } = choices;
  const { stoplist, ...ranking } = choices.rules ?? {};
  const rules = stoplist && { ...ranking, stoplistKey: await writeStoplist(store.objects, stoplist), run };
  return store.ledger.update('store', SETTINGS_KEY, (current = NEW_STORE) => {
    const next = { ...current, deployed: deployedDigest(defaults) };
    if (current.rules.run === 0) Object.assign(next, question && { question }, readsTable && { readsTable });
    // Another first run, with another question, got here first.
    else if (current.question?.key !== question?.key) throw otherQuestion(current.question, question);
    if (rules && current.rules.run <= run) Object.assign(next, { rules, feeds: scope.feeds });
    if (request.columns && scope.columns) next.columns = scope.columns;
    else if (request.columns) delete next.columns;
    if (request.keepArticles || next.keepArticles) next.keepArticles = request.keepArticles ?? true;
    if (choices.tableFormat === 2) next.tableFormat = 2;
    if (scope.live) next.live = true;
    next.format = settingsFormat(next);
    return isDeepStrictEqual(next, current) ? current : next;
  });
}

/** Moves the first day that the next daily run must cover, if `choose` gives another. */
export async function moveDailyFrom(
  { ledger }: Store,
  choose: (from: string | undefined) => string | undefined,
): Promise<Settings> {
  return ledger.update('store', SETTINGS_KEY, (current = NEW_STORE) => {
    const dailyFrom = choose(current.dailyFrom);
    return dailyFrom === current.dailyFrom ? current : { ...current, dailyFrom };
  });
}

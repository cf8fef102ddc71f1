// What a run changes in the store's settings, and how it is marked as failed.
import { isDeepStrictEqual } from 'node:util';
import { digest } from '../base/bytes.ts';
import { messageOf } from '../base/errors.ts';
import { printable } from '../base/text.ts';
import { columnsText } from '../model/column-names.ts';
import { FORMATS, type QuestionRef, type Settings, type StoredRules, settingsFormat } from '../model/records.ts';
import type { RuleChoices, RunRequest } from '../model/request.ts';
import { DEFAULT_RULES, type Rules } from '../model/rules.ts';
import { resolveStoplist } from '../model/stoplist.ts';
import type { Scope } from '../planning/scope.ts';
import { SETTINGS_KEY } from '../store/ledger.ts';
import type { Store } from '../store/store.ts';
import {
  chooseRules,
  knownStoplist,
  loadRules,
  lostStoplist,
  readStoplist,
  stoplistName,
  writeStoplist,
} from '../store/stored-rules.ts';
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

/** A deployment's ranking options, feed and `keepArticles` apply once, when they change. After that the store's own hold. */
export function currentDefaults(defaults: RunRequest, settings: Settings | undefined): RunRequest {
  const { top, count, ties, minOutlets, stoplist, feed, keepArticles, ...lasting } = defaults;
  return settings?.deployed === deployedDigest(defaults) ? lasting : defaults;
}

/** The rules that this run asks for, whether the stored days must be ranked again, and what to tell the user. */
export async function wantedRules(
  store: Store,
  settings: Settings,
  request: RunRequest,
  scope: Scope,
  defaults: RunRequest = {},
): Promise<{ rules: Rules; changed: boolean; warnings: string[] }> {
  const { current, mended, replaced } = await mendedRules(store, settings.rules, request, defaults);
  const rules = chooseRules(current, request);
  // The feeds decide how many segments a day expects.
  const same = isDeepStrictEqual([rules, scope.feeds], [current, settings.feeds]);
  const first = settings.rules.run === 0;
  const changes = first ? [] : [...ruleChanges(current, rules), ...change('feed', feedName(settings), feedName(scope))];
  const [named, naming] = [columnsText(settings.columns), columnsText(scope.columns)];
  const warnings = [
    ...mended,
    ...changes.map((what) => `${what}. Every stored day is ranked again, ${IT_LASTS}`),
    ...(named ? change('columns', named, naming || 'none') : []).map((what) => printable(`${what}, ${IT_LASTS}`)),
  ];
  return { rules, changed: !same || first || replaced === true, warnings };
}

/** The store's rules. A stop list that is lost is written again if it is at hand, or else `replaced` by the request's. */
async function mendedRules(
  store: Store,
  stored: StoredRules,
  request: RuleChoices,
  defaults: RuleChoices,
): Promise<{ current: Rules; mended: string[]; replaced?: boolean }> {
  const { stoplistKey, run, ...rules } = stored;
  if (run === 0) return { current: await loadRules(store, stored), mended: [] };
  const sound = await readStoplist(store.objects, stoplistKey);
  if (sound) return { current: { ...rules, stoplist: sound }, mended: [] };
  const what = `The stop list ${store.objects.locate(stoplistKey)} was missing or damaged`;
  const known = knownStoplist(stoplistKey, request.stoplist, defaults.stoplist);
  if (known) {
    await writeStoplist(store.objects, known);
    return { current: { ...rules, stoplist: known }, mended: [`${what}, and was rebuilt`] };
  }
  if (!request.stoplist) throw lostStoplist(store.objects, stoplistKey);
  const current = { ...rules, stoplist: resolveStoplist(request.stoplist) };
  return {
    current,
    mended: [`${what}. This run's takes its place. Every stored day is ranked again, ${IT_LASTS}`],
    replaced: true,
  };
}

const IT_LASTS = 'and later runs keep the new value until one names another';

const feedName = ({ feeds }: Pick<Scope, 'feeds'>): string => (feeds.length > 1 ? 'both' : String(feeds[0]));

function change(option: string, from: unknown, to: unknown): string[] {
  return from === to ? [] : [`The store's option ${option} changed from ${from} to ${to}`];
}

function ruleChanges(from: Rules, to: Rules): string[] {
  const plain = (['top', 'count', 'ties', 'minOutlets'] as const).flatMap((key) => change(key, from[key], to[key]));
  if (isDeepStrictEqual(from.stoplist, to.stoplist)) return plain;
  return [...plain, ...change('stoplist', stoplistName(from, 'a'), stoplistName(to, 'a new'))];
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

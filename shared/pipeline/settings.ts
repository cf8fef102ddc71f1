// How a run begins and fails in the ledger, and how it changes the store's settings.
import { isDeepStrictEqual } from 'node:util';
import { digest } from '../digest.ts';
import { messageOf } from '../errors.ts';
import { columnsText } from '../gkg/forms/column-names.ts';
import type { Rules } from '../ranking/rules.ts';
import { resolveStoplist } from '../ranking/stoplist.ts';
import { runKey } from '../store/keys.ts';
import { SETTINGS_KEY } from '../store/ledger.ts';
import { FORMAT, type StoreEntry } from '../store/records.ts';
import { chooseRules, loadRules, storeRules, UNSET_RULES } from '../store/rules.ts';
import type { Store } from '../store/store.ts';
import { plural } from '../text/phrases.ts';
import { printable } from '../text/safe.ts';
import type { Context } from './context.ts';
import type { RunRequest } from './request.ts';
import type { Scope } from './scope.ts';

const NEW_STORE: StoreEntry = { format: FORMAT, lastRun: 0, rules: UNSET_RULES, feeds: ['english'] };
/** How far back to look for an earlier attempt of the same execution. */
const RECENT_RUNS = 10;

/** Takes the next run number. It orders overlapping runs without trusting any clock. */
export async function beginRun({ ledger }: Store, execution?: string): Promise<{ run: number; settings: StoreEntry }> {
  const settings = await ledger.settings();
  if (settings && execution) {
    const earlier = (await ledger.runs(RECENT_RUNS)).find((run) => run.execution === execution);
    // A finished run's name can come back: Step Functions frees it after 90 days.
    if (earlier && !earlier.did) return { run: earlier.run, settings };
  }
  const next = await ledger.update('store', SETTINGS_KEY, (current = NEW_STORE) => ({
    ...current,
    lastRun: current.lastRun + 1,
  }));
  return { run: next.lastRun, settings: next };
}

/** Records the error that ended a run. That error is the one to report, even if the ledger fails too. */
export async function failRun({ store, now }: Context, run: number, error: unknown): Promise<void> {
  const ended = { status: 'failed', endedAt: now().toISOString(), cause: messageOf(error) } as const;
  await store.ledger.update('run', runKey(run), (entry) => entry && { ...entry, ...ended }).catch(() => {});
}

function deployedDigest({ top, count, ties, minOutlets, stoplist, feed }: RunRequest): string {
  return digest(JSON.stringify([top, count, ties, minOutlets, stoplist, feed]), 16);
}

/** A deployment's ranking options and feed apply once, when they change. After that the store's own hold. */
export function currentDefaults(defaults: RunRequest, settings: StoreEntry | undefined): RunRequest {
  const { top, count, ties, minOutlets, stoplist, feed, ...lasting } = defaults;
  return settings?.deployed === deployedDigest(defaults) ? lasting : defaults;
}

/** The rules that this run asks for, whether the stored days must be ranked again, and what to tell the user. */
export async function wantedRules(
  store: Store,
  settings: StoreEntry,
  request: RunRequest,
  scope: Scope,
): Promise<{ rules: Rules; changed: boolean; warnings: string[] }> {
  const current = await loadRules(store, settings.rules);
  const rules = chooseRules(current, request);
  // The feeds decide how many segments a day expects.
  const same = isDeepStrictEqual([rules, scope.feeds], [current, settings.feeds]);
  const first = settings.rules.run === 0;
  const changes = first ? [] : [...ruleChanges(current, rules), ...change('feed', feedName(settings), feedName(scope))];
  const [named, naming] = [columnsText(settings.columns), columnsText(scope.columns)];
  const warnings = [
    ...changes.map((what) => `${what}. Every stored day is ranked again, ${IT_LASTS}`),
    ...(named ? change('columns', named, naming || 'none') : []).map((what) => printable(`${what}, ${IT_LASTS}`)),
  ];
  return { rules, changed: !same || first, warnings };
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

function stoplistName({ stoplist }: Rules, article: string): string {
  const known = (['default', 'none'] as const).find((name) => isDeepStrictEqual(resolveStoplist(name), stoplist));
  return known ?? `${article} list of ${plural(stoplist.length, 'name')}`;
}

/** `rules` is given only when they change. A newer run's rules are left alone. */
export async function saveSettings(
  store: Store,
  run: number,
  { scope, rules, request, defaults }: { scope: Scope; rules?: Rules; request: RunRequest; defaults: RunRequest },
): Promise<StoreEntry> {
  const stored = rules && (await storeRules(store, rules, run));
  return store.ledger.update('store', SETTINGS_KEY, (current = NEW_STORE) => {
    const next = { ...current, deployed: deployedDigest(defaults) };
    if (stored && current.rules.run < run) Object.assign(next, { rules: stored, feeds: scope.feeds });
    if (request.columns && scope.columns) next.columns = scope.columns;
    else if (request.columns) delete next.columns;
    return isDeepStrictEqual(next, current) ? current : next;
  });
}

/** Moves the first day that the next daily run must cover, if `choose` gives another. */
export async function moveDailyFrom(
  { ledger }: Store,
  choose: (from: string | undefined) => string | undefined,
): Promise<void> {
  await ledger.update('store', SETTINGS_KEY, (current = NEW_STORE) => {
    const dailyFrom = choose(current.dailyFrom);
    return dailyFrom === current.dailyFrom ? current : { ...current, dailyFrom };
  });
}

// The ranking rules that a run goes by: the store's, with any that the request names in their place.
import { isDeepStrictEqual } from 'node:util';
import { MAX_RANKED_NAMES } from '../../base/limits.ts';
import { printable, withCommas } from '../../base/text.ts';
import { checkNeeds, columnsText, needsOf } from '../../model/column-names.ts';
import { checkMinOutlets } from '../../model/question.ts';
import type { StoredRules } from '../../model/records.ts';
import { checkRankedNames, type RuleChoices } from '../../model/request.ts';
import { defaultTop, type Rules } from '../../model/rules.ts';
import { resolveStoplist, stoplistFor } from '../../model/stoplist.ts';
import type { Draft } from '../../planning/draft.ts';
import type { Scope } from '../../planning/scope.ts';
import { isStored } from '../../queries/periods.ts';
import { requireOutlets } from '../../queries/query.ts';
import type { Store } from '../../store/store.ts';
import {
  chooseRules,
  knownStoplist,
  loadRules,
  lostStoplist,
  readStoplist,
  stoplistName,
  writeStoplist,
} from '../../store/stored-rules.ts';
import type { LedgerView } from '../group-view.ts';
import type { Begun } from './begin-run.ts';

const IT_LASTS = 'and later runs keep the new value until one names another';

/** The rules that this run asks for, whether the stored days must be ranked again, and what to tell the user. */
export async function wantedRules(
  store: Store,
  { request, defaults = {}, settings, scope, question }: Omit<Begun, 'record'>,
): Promise<{ rules: Rules; changed: boolean; warnings: string[] }> {
  const isFirst = settings.rules.run === 0;
  const { top = isFirst ? defaultTop(question) : undefined, stoplist = isFirst ? 'default' : undefined } = request;
  const choices = { ...request, top, stoplist: stoplist && stoplistFor(question?.field ?? 'names', stoplist) };
  const { current, mended, replaced } = await mendedRules(store, settings.rules, choices, defaults);
  const rules = chooseRules(current, choices);
  // The feeds decide how many segments a day expects.
  const same = isDeepStrictEqual([rules, scope.feeds], [current, settings.feeds]);
  const changes = isFirst
    ? []
    : [...ruleChanges(current, rules), ...change('feed', feedName(settings), feedName(scope))];
  const [oldColumns, newColumns] = [columnsText(settings.columns), columnsText(scope.columns) || 'none'];
  const warnings = [
    ...mended,
    ...changes.map((what) => `${what}. Every stored day is ranked again, ${IT_LASTS}`),
    ...(oldColumns ? change('columns', oldColumns, newColumns) : []).map((what) => printable(`${what}, ${IT_LASTS}`)),
  ];
  return { rules, changed: !same || isFirst || replaced === true, warnings };
}

/** The store's rules. A lost stop list is written again if a copy is known. Otherwise the request's replaces it. */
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

const feedName = ({ feeds }: Pick<Scope, 'feeds'>): string => (feeds.length > 1 ? 'both' : String(feeds[0]));

function change(option: string, from: unknown, to: unknown): string[] {
  return from === to ? [] : [`The store's option ${option} changed from ${from} to ${to}`];
}

function ruleChanges(from: Rules, to: Rules): string[] {
  const plain = (['top', 'count', 'ties', 'minOutlets'] as const).flatMap((key) => change(key, from[key], to[key]));
  if (isDeepStrictEqual(from.stoplist, to.stoplist)) return plain;
  return [...plain, ...change('stoplist', stoplistName(from, 'a'), stoplistName(to, 'a new'))];
}

/** Refuses rules by which the store's days could not be ranked once the draft is counted. */
export async function checkRules(
  store: Store,
  rules: Rules,
  { settings, question }: Begun,
  { units, days }: LedgerView,
  draft: Draft,
  recounted: ReadonlySet<string>,
): Promise<void> {
  const keptUnits = units.filter(({ key }) => !recounted.has(key));
  checkMinOutlets(question, rules);
  checkNeeds(keptUnits, needsOf(rules));
  const keptDays = days.filter(isStored).filter((day) => !Object.keys(day.units).some((key) => recounted.has(key)));
  if (settings.rules.minOutlets === 1 && keptDays.length > 0) await requireOutlets(store, keptDays, rules.minOutlets);
  const allDays = new Set([...days.map(({ date }) => date), ...draft.days]).size;
  const most = withCommas(Math.floor(MAX_RANKED_NAMES / allDays));
  checkRankedNames(rules.top, allDays, 'day', `Use at most ${most}, or fewer days`);
}

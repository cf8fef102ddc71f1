import { isDeepStrictEqual } from 'node:util';
import { digest } from '../base/bytes.ts';
import { StoreError } from '../base/errors.ts';
import { plural } from '../base/text.ts';
import { checkFormat, type Settings, type StoredRules } from '../model/records.ts';
import type { RuleChoices } from '../model/request.ts';
import type { Rules } from '../model/rules.ts';
import { resolveStoplist, STOPLISTS_BUILT_IN } from '../model/stoplist.ts';
import type { Objects } from './backend.ts';
import { STOPLISTS } from './keys.ts';
import { jsonIn, requireSettings, type Store, storedJson } from './store.ts';

/** The store's rules, with any that `choices` names in their place. Nothing is written. */
export async function readRules(store: Store, choices: RuleChoices = {}, settings?: Settings): Promise<Rules> {
  const { rules } = settings ?? (await requireSettings(store));
  // The store's own stop list may be lost, so it is read only if it is needed.
  return chooseRules(choices.stoplist ? { ...rules, stoplist: [] } : await loadRules(store, rules), choices);
}

export async function loadRules({ objects }: Store, { stoplistKey, run, ...rules }: StoredRules): Promise<Rules> {
  // Until a plan has stored the rules, nothing has been ranked and the defaults hold.
  if (run === 0) return { ...rules, stoplist: resolveStoplist('default') };
  const stoplist = (await readStoplist(objects, stoplistKey)) ?? knownStoplist(stoplistKey);
  if (!stoplist) throw lostStoplist(objects, stoplistKey);
  return { ...rules, stoplist };
}

/** A stop list's key is a digest of its names, and so also its checksum. */
export const stoplistKeyOf = (names: readonly string[]): string =>
  `${STOPLISTS}${digest(JSON.stringify(names), 32)}.json`;

/** Undefined when the stored list is missing or damaged. */
export async function readStoplist(objects: Objects, key: string): Promise<string[] | undefined> {
  const { format, names } = jsonIn<{ format?: number; names?: string[] }>(await objects.get(key)) ?? {};
  if (typeof format !== 'number') return undefined;
  checkFormat(format, objects.locate(key), 'stoplist', 'Delete it, and run again');
  return names && stoplistKeyOf(names) === key ? names : undefined;
}

/** The list with this key, if it is one that comes with the program, or one of `others`. */
export function knownStoplist(key: string, ...others: RuleChoices['stoplist'][]): string[] | undefined {
  const lists = [...STOPLISTS_BUILT_IN, ...others].filter((list) => list !== undefined).map(resolveStoplist);
  return lists.find((names) => stoplistKeyOf(names) === key);
}

export function lostStoplist(objects: Objects, key: string): StoreError {
  return new StoreError(
    `${objects.locate(key)}, the store's own stop list, is missing or damaged. Run with the option stoplist: the same list again, another, default or none`,
  );
}

export async function writeStoplist(objects: Objects, names: readonly string[]): Promise<string> {
  await objects.put(stoplistKeyOf(names), storedJson('stoplist', { names }));
  return stoplistKeyOf(names);
}

export function chooseRules(rules: Rules, choices: RuleChoices): Rules {
  return {
    top: choices.top ?? rules.top,
    count: choices.count ?? rules.count,
    ties: choices.ties ?? rules.ties,
    minOutlets: choices.minOutlets ?? rules.minOutlets,
    stoplist: choices.stoplist ? resolveStoplist(choices.stoplist) : rules.stoplist,
  };
}

/** A stop list, as a message names it. */
export function stoplistName({ stoplist }: Rules, article: string): string {
  const known = STOPLISTS_BUILT_IN.find((name) => isDeepStrictEqual(resolveStoplist(name), stoplist));
  return known ?? `${article} list of ${plural(stoplist.length, 'name')}`;
}

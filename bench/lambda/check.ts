import type { Day } from '../../shared/base/days.ts';
import { mergeNames } from '../../shared/counts/merge.ts';
import { rankPartials } from '../../shared/counts/rank.ts';
import { openPartials } from '../../shared/counts/reader.ts';
import { unitKey } from '../../shared/planning/units.ts';
import { RESULTS_KEY } from '../../shared/store/keys.ts';
import type { Store } from '../../shared/store/store.ts';
import { readRules } from '../../shared/store/stored-rules.ts';
import { type Answer, DAY } from '../day/generate.ts';
import { checkAnswers, type Line } from '../questions/answers.ts';
import { checkAnswer } from '../rounds.ts';
import type { Stack } from './stack.ts';

/** Checks the partials that the newest run wrote for a unit: their distinct names, and their top 10 by both rules. */
export async function checkUnit(store: Store, day: Day, right: Answer): Promise<void> {
  const [unit, settings] = [await store.ledger.unit(unitKey(day, 'english')), await store.ledger.settings()];
  if (!unit || unit.run !== settings?.lastRun) throw new Error(`count left ${day} uncounted`);
  const readers = await openPartials(store.objects, unit.partials);
  const given: Answer = { names: readers[0]?.names ?? 0, articles: [], mentions: [] };
  if (readers.length > 1) {
    given.names = 0;
    await mergeNames(readers, { floor: 1, offer: () => given.names++ });
  }
  for (const rule of ['articles', 'mentions'] as const) {
    const places = await rankPartials(readers, await readRules(store, { count: rule }));
    given[rule] = places.map(({ topic, count }) => ({ topic, count }));
  }
  checkAnswer(`count of ${day}`, given, right);
}

/** Has `publish` end the newest run, and checks the generated day's ranking. */
export async function checkPublished(stack: Stack, who: string, right: Line[]): Promise<void> {
  await stack.call('publish');
  const days: { data: Day; result: Line[] }[] = JSON.parse(String(await stack.store.objects.get(RESULTS_KEY)));
  checkAnswers(who, Object.fromEntries(days.map(({ data, result }) => [data, result])), [DAY], right);
}

// What every query begins with: one reading of the store's settings and days. Also the messages that they share.
import * as z from 'zod';
import { type Day, type DayRange, inRange } from '../base/days.ts';
import { KnownError, UsageError } from '../base/errors.ts';
import { giveWay } from '../base/pace.ts';
import { plural, some } from '../base/text.ts';
import type { RankingRules } from '../counts/board.ts';
import { PartialReader } from '../counts/reader.ts';
import { checkNeeds, needsOf } from '../model/column-names.ts';
import { checkMinOutlets, type Question, questionInWords } from '../model/question.ts';
import type { Settings } from '../model/records.ts';
import { requestSchema, resolveRange, rulesSchema } from '../model/request.ts';
import { stoplistFor } from '../model/stoplist.ts';
import { requireSettings, type Store } from '../store/store.ts';
import { loadQuestion } from '../store/stored-question.ts';
import { readRules } from '../store/stored-rules.ts';
import { type CountedDay, gapsIn, isStored, type PeriodKind, type StoredDay } from './periods.ts';

export interface Chosen<Member> {
  /** `the store`, or a file's name. */
  where: string;
  range: DayRange;
  /** Ascending, as `days` are. */
  all: readonly Member[];
  /** Those in range. */
  days: readonly Member[];
}

export interface Query extends Chosen<StoredDay> {
  store: Store;
  settings: Settings;
  /** Undefined for the plain job. */
  question: Question | undefined;
  /** The store's, with the query's choices in their place. */
  rules: RankingRules;
}

/** What a query of counts needs, whether they are a store's or were made for one command. */
export type CountsQuery = Chosen<CountedDay> & Pick<Query, 'store' | 'settings' | 'question' | 'rules'>;

/** What each query gives back. `records` are the lines of `--format jsonl`. */
export interface Answer<Line> {
  query: Query;
  records: Line[];
  warnings: string[];
}

export type OpenStore = Store & { settings?: Settings };

/** The options that the queries share. */
export const querySchema = rulesSchema.extend({ from: requestSchema.shape.from, to: requestSchema.shape.to });
export type QueryChoices = z.infer<typeof querySchema>;

export const periodSchema = (kinds: readonly PeriodKind[]) =>
  z.enum(kinds, { error: `must be one of ${kinds.join(', ')}` }).default('day');

/** Takes `top: 'all'` out of some options, since no store and no run can have that rule. */
export function withoutAll<Options extends object>(options: Options): { all: boolean; rest: Options } {
  const all = 'top' in options && options.top === 'all';
  return { all, rest: all ? { ...options, top: undefined } : options };
}

export async function queryOf(store: OpenStore, { from, to, ...choices }: QueryChoices = {}): Promise<Query> {
  const range = resolveRange({ from, to }, new Date());
  const settings = store.settings ?? (await requireSettings(store));
  const [question, records] = await Promise.all([loadQuestion(store, settings), store.ledger.days()]);
  checkMinOutlets(question, choices);
  const stoplist = choices.stoplist && stoplistFor(question?.field ?? 'names', choices.stoplist);
  const rules = await readRules(store, { ...choices, stoplist }, settings);
  const chosen = choose('the store', records.filter(isStored), range);
  await requireOutlets(store, chosen.days, choices.minOutlets);
  return { store, settings, question, rules: { ...rules, question }, ...chosen };
}

export function choose<Member extends { date: Day }>(where: string, all: Member[], range: DayRange): Chosen<Member> {
  return { where, range, all, days: all.filter(({ date }) => inRange(date, range)) };
}

export function spanText({ from, to }: DayRange): string {
  return from === to ? `${from}` : `${from} to ${to}`;
}

/** Says why no day was chosen, and what there is. */
export function noDaysText({ where, all, range: { from, to } }: Chosen<{ date: Day }>): string {
  if (all.length === 0) return `${where} has no days yet`;
  const span = spanText({ from: all[0]?.date, to: all.at(-1)?.date });
  const asked = from && to ? `for ${spanText({ from, to })}` : from ? `from ${from} on` : `up to ${to}`;
  return `${where} has no data ${asked}. It has ${plural(all.length, 'day')}: ${span}`;
}

export function requireDays(chosen: Chosen<{ date: Day }>): void {
  if (chosen.days.length === 0) throw new KnownError(noDaysText(chosen));
}

/** Names the days in range that we do not have. An open end stops at the last day that we have. */
export function gapWarnings(chosen: Chosen<{ date: Day }>): string[] {
  const { days, range } = chosen;
  const [first, last] = [days[0], days.at(-1)];
  if (!first || !last) return [noDaysText(chosen)];
  const gaps = gapsIn(days, range.from ?? first.date, range.to ?? last.date);
  return gaps.length > 0 ? [`no data for ${some(gaps.map(spanText))}`] : [];
}

/** Such as `Persons in articles with the theme ENV_*`. */
export function questionSentence(question: Question): string {
  return questionInWords(question).replace(/^./, (letter) => letter.toUpperCase());
}

/** The store whose article table holds this one's articles, if any does. */
export async function tableStore({ store, settings }: Pick<Query, 'store' | 'settings'>): Promise<Store | undefined> {
  if (settings.keepArticles) return store;
  if (settings.readsTable) return store.main;
  if (store.objects.locate('').startsWith('s3://')) return undefined;
  // On a laptop, a question is counted from another store's table by giving that as the only INPUT.
  const kinds = await Promise.all(
    (['run', 'live'] as const).map((kind) => store.ledger.soundItems(kind, { newest: 1 })),
  );
  const [newest] = kinds.flatMap(({ items }) => items.map(({ value }) => value)).sort((a, b) => b.run - a.run);
  const [input = '', ...others] = newest?.inputs ?? [];
  if (others.length > 0 || !input.endsWith('articles')) return undefined;
  return (await import('../table/stored.ts')).storeAround(input);
}

/** Names the days whose completeness is unknown. A table marks each such day, but a record has no field for it. */
export function unknownWarnings(days: readonly Omit<CountedDay, 'counts'>[]): string[] {
  const dates = days.filter(({ completeness }) => completeness.completenessUnknown).map(({ date }) => date);
  return dates.length > 0 ? [`completeness unknown, as no file has a timestamp: ${some(dates)}`] : [];
}

/** Names the days that lack segments, for a figure that sums several days. */
export function partialWarnings(days: readonly CountedDay[]): string[] {
  const dates = days.filter(({ completeness }) => completeness.partial).map(({ date }) => date);
  return dates.length > 0 ? [`partial: ${some(dates)}`] : [];
}

/** Where a query looked, for a message that says it found nothing. */
export function scopeText({ where, days, all }: Chosen<unknown>): string {
  return days.length < all.length ? 'that range' : where;
}

/** Throws if these days cannot be ranked by `minOutlets`, which would leave their lists empty with no cause given. */
export async function requireOutlets(store: Store, days: readonly StoredDay[], minOutlets = 1): Promise<void> {
  if (minOutlets === 1) return;
  const keys = new Set(days.flatMap(({ units }) => Object.keys(units)));
  const units = (await store.ledger.units()).filter(({ key }) => keys.has(key));
  checkNeeds(units, needsOf({ minOutlets }));

  // A ledger need not say that a file lacked the column, and the column may be there and empty.
  let named = false;
  for (const day of days) {
    await giveWay();
    const { counts } = await (await PartialReader.open(store.objects, day.counts, { forRanking: true })).leaders();
    if ([...counts.values()].some(({ outlets }) => outlets > 0)) return;
    named ||= counts.size > 0;
  }
  if (!named) return;
  throw new UsageError(
    '--min-outlets needs the outlet column, and these days were counted with no outlets. If their files have it, count them again with --force --columns outlet=NAME',
  );
}

// The queries that count their INPUTs and keep nothing: `top`, and `find` without a store.
import pMap from 'p-map';
import { dayOf, timeOfStamp } from '../base/days.ts';
import { UsageError } from '../base/errors.ts';
import { unlessAborted } from '../base/pace.ts';
import { ALL_TOPICS, collected, dayResultOf, rankStored } from '../counts/rank.ts';
import { openPartials } from '../counts/reader.ts';
import { leadersSuffice, MOST_FROM_LEADERS } from '../engine/leaders.ts';
import { deadEnds } from '../model/dead-ends.ts';
import type { Question } from '../model/question.ts';
import type { Completeness, Failure } from '../model/records.ts';
import type { RunRequest } from '../model/request.ts';
import { defaultTop } from '../model/rules.ts';
import { FEEDS, SLOT_MS, slotOfName } from '../model/slots.ts';
import { countedSegments } from '../planning/units.ts';
import type { Found } from '../queries/find.ts';
import { minuteOf, type PeriodKind, parseSpan, partialsOfDays } from '../queries/periods.ts';
import { gapWarnings } from '../queries/query.ts';
import { periodResults, rankDays, type Shown } from '../queries/rankings.ts';
import { createSources } from '../sources/all-sources.ts';
import { sourceSettings } from '../sources/interface.ts';
import type { LastSpan } from '../sources/last.ts';
import { withTables } from '../table/listed.ts';
import { type CountedInputs, countInputs, withoutEmptyDays } from './counted-inputs.ts';
import type { LaptopOptions } from './runner.ts';

export interface TopChoices extends LaptopOptions {
  by?: PeriodKind;
  /** A span such as `90m`, which is ranked as one period. */
  last?: string;
  /** Ranks every topic. */
  all?: boolean;
}

interface TopOutcome {
  question?: Question;
  /** A ranking for each day, or for each period that was asked for. */
  days: Shown[];
  /** Segments that could not be read. Their days are among `days`, as incomplete. */
  failures: Failure[];
  warnings: string[];
}

/** Counts and ranks. Throws if a named file is refused, or if what was read gave no row. */
export async function topOnLaptop(request: RunRequest, choices: TopChoices = {}): Promise<TopOutcome> {
  const { close, days, ...outcome } = await openTop(request, choices);
  try {
    return { ...outcome, days: await pMap(days, ({ period, ...ranking }) => collected(ranking), { concurrency: 1 }) };
  } finally {
    close();
  }
}

/** The same, for a caller that streams the rankings, and then calls `close`. */
export async function openTop(request: RunRequest, choices: TopChoices): Promise<TopOutcome & { close(): void }> {
  const { by = 'day', last, all, ...options } = choices;
  if (last !== undefined && (request.from ?? request.to ?? choices.by)) {
    throw new UsageError('--last is a period of its own: give no --from, --to or --by');
  }
  const span = last === undefined ? undefined : await spanOf(request, parseSpan(last), options);
  const daily = by === 'day' && !span;
  const leadersOnly = daily && !all && (request.top ?? 0) <= MOST_FROM_LEADERS && (request.minOutlets ?? 1) === 1;
  // A plan limits `top` by the number of days, which matters only when each day is ranked.
  const planned = {
    ...request,
    ...(span && { from: dayOf(timeOfStamp(span.after) + 1000) }),
    ...(!daily && { top: 1 }),
  };
  let counted = await countInputs(planned, { ...options, span, leadersOnly });
  try {
    if (!(await leadersDecide(counted))) {
      counted.close();
      counted = await countInputs(planned, options);
    }
    const { query, failures, warnings, close } = counted;
    query.rules.top = all ? ALL_TOPICS : (request.top ?? defaultTop(query.question));
    const watch = { signal: options.signal };
    let days: Shown[];
    if (span) days = [await rankSpan(counted, span)];
    else if (daily) days = await rankDays(query.store.objects, query.days, query.rules, watch);
    else {
      const stored = await withoutEmptyDays(query);
      days = await periodResults(stored, by, watch);
      if (days.length > 0) warnings.push(...gapWarnings(stored));
    }
    const { question } = query;
    return { question, days, failures, warnings: [...warnings, ...deadEnds(question, days)], close };
  } catch (error) {
    counted.close();
    throw error;
  }
}

/** A partial may hold only its leaders. Rarely they cannot prove a day's ranking, and all must be counted again. */
async function leadersDecide({ query: { store, days, rules }, cut }: CountedInputs): Promise<boolean> {
  for (const day of days) {
    const partials = partialsOfDays([day]);
    const areCut = partials.map(({ key }) => cut.has(key));
    if (!areCut.includes(true)) continue;
    if (!(await leadersSuffice(await openPartials(store.objects, partials), areCut, rules))) return false;
  }
  return true;
}

async function spanOf(request: RunRequest, spanMs: number, { now, signal }: LaptopOptions): Promise<LastSpan> {
  const { listLast } = await import('../sources/last.ts');
  const { source = [], feed = 'english', columns } = request;
  const sources = createSources(sourceSettings(process.env));
  const query = { feeds: feed === 'both' ? FEEDS : [feed], columns, now: now?.() ?? new Date() };
  return unlessAborted(listLast(withTables(sources), source, spanMs, query), signal).finally(() => sources.close());
}

/** The span is whole if each of its quarters of an hour has a counted segment in each feed. */
async function rankSpan({ query, units }: CountedInputs, { after, newest }: LastSpan): Promise<Shown> {
  const { store, settings, days, rules } = query;
  const [start, end] = [timeOfStamp(after), timeOfStamp(newest)];
  const timed = units.filter(({ feedDay }) => feedDay);
  const files = units.filter(({ feedDay }) => !feedDay);
  const slots = timed.length > 0 ? Math.floor(end / SLOT_MS) - Math.floor(start / SLOT_MS) : 0;
  // A table's file brings all its day's segments, so the earlier ones are left out. A file with no timestamp stays.
  const isInSpan = (id: string): boolean => (slotOfName(id)?.stamp ?? newest) > after;
  const counted = units.flatMap(countedSegments).filter(isInSpan).length;
  const expected = Math.max(counted, slots * settings.feeds.length + files.flatMap(({ segments }) => segments).length);
  const gaps = units.flatMap((unit) => unit.gaps).filter(({ segment }) => isInSpan(segment));
  const completeness: Completeness = {
    partial: counted < expected,
    ...(timed.length === 0 && { completenessUnknown: true }),
    segments: { counted, expected, unlisted: Math.max(0, expected - counted - gaps.length), gaps },
  };
  const ranked = await rankStored(store.objects, partialsOfDays(days), rules);
  return dayResultOf(`${minuteOf(start)}/${minuteOf(end)}`, completeness, rules, ranked);
}

/** The most frequent of the INPUTs' topics that hold `text`. */
export async function findInInputs(
  request: RunRequest,
  text: string,
  limit: number,
  options: LaptopOptions = {},
): Promise<Found & Pick<CountedInputs, 'query' | 'failures'>> {
  const { checkedText, findIn } = await import('../queries/find.ts');
  checkedText(text);
  if (request.tone || request.mean) throw new UsageError('find gives no means. For those, use top or trend');
  const { query, failures, warnings, close } = await countInputs(request, options);
  try {
    const found = await findIn(await withoutEmptyDays(query), text, limit, { signal: options.signal });
    return { ...found, query, failures, warnings: [...warnings, ...found.warnings] };
  } finally {
    close();
  }
}

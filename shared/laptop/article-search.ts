// Finds the articles that pass a question, in INPUTs or in a store's article table. It reads from the oldest day on, and
// only as far as its caller goes on asking.
import { addDays, type Day, type DayRange, dayOf, dayOfStamp, inRange, timeOfStamp } from '../base/days.ts';
import { RunFailedError, StoreError, UsageError } from '../base/errors.ts';
import { ascending, groupBy } from '../base/lists.ts';
import { textOfKey } from '../base/names.ts';
import type { Watch } from '../base/pace.ts';
import { quoted, some } from '../base/text.ts';
import { keysOfTopic } from '../counts/topics.ts';
import { Scanner } from '../engine/scanner.ts';
import { deadEnds, doubtsAbout, oneWordHint } from '../model/dead-ends.ts';
import { isGcamKey } from '../model/fields.ts';
import { PLAIN, type Question, questionOf } from '../model/question.ts';
import type { Failure, Gap, UnitRecord } from '../model/records.ts';
import { type RunRequest, resolveRange } from '../model/request.ts';
import { type Rows, sumRows } from '../model/rows.ts';
import { failureLines } from '../pipeline/publish/verdict.ts';
import { completenessOf } from '../planning/day-states.ts';
import { listUnits, matchExcluded } from '../planning/listing.ts';
import { type Scope, scopeOf } from '../planning/scope.ts';
import { type Table, tableDays, tableOfInput } from '../planning/table-days.ts';
import { countedSegments, type ListedUnit, originAfter } from '../planning/units.ts';
import type { Coverage } from '../queries/articles.ts';
import { askScanner, type Part, type Search, tableParts } from '../queries/parts.ts';
import { parseSpan } from '../queries/periods.ts';
import { choose, noDaysText, tableStore } from '../queries/query.ts';
import { createSources } from '../sources/all-sources.ts';
import { type Segment, type Sources, sourceSettings } from '../sources/interface.ts';
import { ARTICLES } from '../store/keys.ts';
import { openStore, type StoreChoice } from '../store/open.ts';
import type { Store } from '../store/store.ts';
import { loadQuestion } from '../store/stored-question.ts';
import { withTables } from '../table/listed.ts';
import { unlessAborted } from './runner.ts';

const MOST_WARNINGS = 20;
/** About a day of the table. */
const LITTLE_BYTES = 100e6;
const REMEDY = 'Run with --keep-articles --force over those days, or give the INPUTs in place of the store';

/** `topic` keeps only the articles that count toward it. */
export type SearchRequest = RunRequest & { topic?: string; last?: string; workers?: number };

/** What to read of the rows. With `wholeDays`, files with no timestamp come first, so that each day can be seen to end. */
export type Reading = Pick<Search, 'columns' | 'deferred' | 'allRows' | 'needsTime'> & { wholeDays?: boolean };

/** A part, or word that every day up to this one has been read. */
export type Step = Part | Day;

const dayOfSegment = ({ slot, kept }: Segment): Day | undefined => kept?.date ?? (slot && dayOfStamp(slot.stamp));

export class ArticleSearch {
  readonly warnings: string[] = [];
  readonly failures: Failure[] = [];
  /** What is left to read is small, and all of the day in hand. */
  littleIsLeft = false;
  /** With `last`: the rows up to this time are not read. */
  after?: number;
  range: DayRange;
  private readonly rows = new Map<Day, Rows>();
  private readonly coverage = new Map<Day, Coverage>();
  private coverageOfUnits?: (date: Day) => Coverage;

  private constructor(
    private readonly request: SearchRequest,
    /** As it was asked. A topic is spelled as the store spells it, unless further options say otherwise. */
    readonly question: Question,
    /** The store's question, which holds as well. */
    readonly stored?: Question,
    private readonly keeper?: Store,
  ) {
    this.range = resolveRange(request, new Date());
  }

  /** Without `where`, the request's `source` is read. */
  static async open(request: SearchRequest, where?: StoreChoice): Promise<ArticleSearch> {
    if (request.topic?.trim() === '') throw new UsageError('--topic is empty');
    if (request.last !== undefined && (request.from ?? request.to))
      throw new UsageError('--last is a period of its own: give no --from or --to');
    const asked = questionOf(request) ?? PLAIN;
    if (!where) return new ArticleSearch(request, asked);
    const store = await openStore(where);
    const { settings } = store;
    // A named question is usually counted from the stack's main table, and keeps none of its own.
    const main = where.question && !settings.keepArticles && (await openStore({ ...where, question: undefined }));
    const own = main || store;
    const keeper = own.settings.keepArticles === undefined ? await tableStore({ store, settings }) : own;
    if (!keeper) throw new StoreError(`the store keeps counts, but no articles. ${REMEDY}`);
    const stored = (await loadQuestion(store, settings)) ?? PLAIN;
    const question = {
      ...asked,
      field: (request.field ?? asked.labels) ? asked.field : stored.field,
      labels: asked.labels ?? stored.labels,
      aliases: asked.aliases.length > 0 ? asked.aliases : stored.aliases,
      mergeTitles: asked.mergeTitles || stored.mergeTitles,
    };
    const feed =
      request.feed ?? (keeper === store ? undefined : settings.feeds.length > 1 ? 'both' : settings.feeds[0]);
    return new ArticleSearch({ ...request, feed, source: [keeper.objects.locate(ARTICLES)] }, question, stored, keeper);
  }

  /** The days in range that had a row, ascending. */
  get days(): { date: Day; rows: Rows }[] {
    const dates = [...this.rows.keys()].filter((date) => inRange(date, this.range)).sort();
    return dates.map((date) => ({ date, rows: this.rows.get(date) as Rows }));
  }

  /** Of a day that has been read. */
  readonly coverageOf = (date: Day): Coverage => {
    if (this.coverageOfUnits && !this.coverage.has(date)) this.coverage.set(date, this.coverageOfUnits(date));
    return this.coverage.get(date) as Coverage;
  };

  /** Progress is in bytes. */
  async *steps({ wholeDays, ...reading }: Reading, watch: Watch): AsyncGenerator<Step> {
    const { request, question, keeper } = this;
    const { topic, strict } = request;
    const sought = topic === undefined ? undefined : keysOfTopic(question, topic).map(textOfKey);
    if (sought?.length === 0)
      throw new UsageError(
        `the topics are pairs, and ${quoted(`${topic}`)} is not one. Write a pair as "first + second"`,
      );
    this.warnings.push(...doubtsAbout(questionOf(request), request.country));
    const plain = createSources(sourceSettings(process.env));
    try {
      const opened = await unlessAborted(this.openInputs(plain), watch.signal);
      const search = {
        ...reading,
        question,
        within: this.stored,
        sought,
        onlySought: Boolean(sought),
        strict,
        after: this.after,
      };
      const steps = opened.table
        ? this.readTable(opened.table, opened.scope, search, watch)
        : this.readSegments(opened.sources, opened.scope, search, { ...watch, wholeDays });
      let found = false;
      for await (const step of steps) {
        if (typeof step !== 'string' && !inRange(step.date, this.range)) continue;
        found ||= typeof step !== 'string' && step.count > 0;
        yield step;
      }
      if (this.days.length > 0) this.warnings.push(...this.whyEmpty(search, found));
      else if (!keeper) this.warnings.push('No row is of a day in range');
      else if (this.failures.length === 0) {
        const chosen = choose(
          'the store',
          (await keeper.ledger.days()).filter(({ rows }) => rows > 0),
          this.range,
        );
        if (chosen.days.length === 0) this.warnings.push(noDaysText(chosen));
      }
    } finally {
      await plain.close();
    }
  }

  /** Says which days or parts of the question gave no article, once all has been read. */
  private whyEmpty({ question, columns, deferred = [] }: Search, found: boolean): string[] {
    const lines = deadEnds({ ...question, means: [...columns, ...deferred].filter(isGcamKey) }, this.days);
    const { topic } = this.request;
    if (found || lines.length > 0) return lines;
    if (!topic) return question.labels ? ['no article passes any label'] : [];
    const hint = oneWordHint(topic, question.field) ?? 'Spell it exactly as it is published, which find shows';
    return [`no article counts toward "${topic}" among the ${question.field}. ${hint}`];
  }

  /** An INPUT that is a table is read as one, unless some of its files are excluded. */
  private async openInputs(plain: Sources): Promise<{ sources: Sources; scope: Scope; table?: Table }> {
    const { request, keeper } = this;
    const { source = [], last, exclude = [] } = request;
    const now = new Date();
    const scope = scopeOf(request, { feed: keeper && 'both' }, undefined, now, plain.identify);
    let sources = withTables(plain);
    if (last !== undefined) {
      const { listLast } = await import('../sources/last.ts');
      const { after, listings } = await listLast(sources, source, parseSpan(last), { ...scope, now });
      this.after = timeOfStamp(after);
      this.range = scope.range = { from: dayOf(this.after + 1000) };
      sources = {
        ...sources,
        list: async (input, query) => listings.get(input) ?? withTables(plain).list(input, query),
      };
    }
    if (exclude.length > 0 || source.length !== 1) return { sources, scope };
    const table = keeper ? { store: keeper } : await tableOfInput(plain, source[0] as string, { ...scope, now });
    return { sources, scope, table };
  }

  private async *readTable(table: Table, { feeds }: Scope, search: Search, watch: Watch): AsyncGenerator<Step> {
    const scanner = new Scanner();
    askScanner(scanner, search);
    const warn = (line: string): void => void this.warnings.push(line);
    // A store's table is read in every feed that it has, unless one is asked for.
    const query = {
      ...this.range,
      feeds: this.keeper && !this.request.feed ? undefined : feeds,
      signal: watch.signal,
      warn,
    };
    let done = 0;
    for await (const day of tableDays(table, query)) {
      const { date, completeness, bytes, later } = day;
      const notes = { failures: [], counted: new Set<string>() };
      this.littleIsLeft = later === 0 && bytes <= LITTLE_BYTES;
      yield* tableParts(day, scanner, search, notes, watch.signal);
      this.note(scanner.kept, notes.failures);
      completeness.partial ||= notes.failures.length > 0;
      this.coverage.set(date, { date, completeness, counted: [...notes.counted] });
      done += bytes;
      // The later days' files are not opened yet, so each is taken to be as large as the mean so far.
      watch.onProgress?.({ done, total: Math.round(done + (later * done) / this.coverage.size) });
      yield date;
    }
  }

  private async *readSegments(
    sources: Sources,
    scope: Scope,
    search: Search,
    { wholeDays, ...watch }: Watch & Pick<Reading, 'wholeDays'>,
  ): AsyncGenerator<Step> {
    const { units, notes } = await unlessAborted(listUnits(sources, scope, new Map(), new Date(), false), watch.signal);
    const { ids: excluded, unmatched } = matchExcluded(sources, units.values(), this.request.exclude ?? []);
    this.warnings.push(
      ...notes,
      ...(unmatched.length > 0 ? [`exclude matches no listed segment: ${some(unmatched)}`] : []),
    );
    const read = { gaps: new Map([...excluded].map((id): [string, Gap['reason']] => [id, 'excluded'])), fileDates: {} };
    this.coverageOfUnits = coverageOfUnits([...units.values()], read, scope);
    const order = (segment: Segment): string =>
      `${dayOfSegment(segment) ?? (wholeDays ? '' : 'undated')} ${segment.id}`;
    const segments = [...units.values()]
      .flatMap((unit) => unit.segments.filter(({ id }) => !excluded.has(id)))
      .sort((a, b) => ascending(order(a), order(b)));
    let [place, bytesLeft] = [0, segments.reduce((sum, { size }) => sum + size, 0)];
    const { segmentBundles } = await import('./segment-parts.ts');
    for await (const { segment, parts, end } of segmentBundles(segments, search, sources, {
      ...this.request,
      ...watch,
    })) {
      const day = dayOfSegment(segment);
      this.littleIsLeft =
        day === dayOfSegment(segments.at(-1) as Segment) && segment.size > 0 && bytesLeft <= LITTLE_BYTES;
      yield* parts;
      if (!end) continue;
      bytesLeft -= segment.size;
      for (const gap of end.gaps) read.gaps.set(gap.segment, gap.reason);
      if (end.failures.length > 0) read.gaps.set(segment.id, 'unreadable');
      Object.assign(read.fileDates, end.fileDates);
      if (end.gaps.some(({ reason }) => reason === 'missing'))
        end.warnings.push(`${segment.id} is listed, but missing`);
      if (wholeDays && end.lacks?.url)
        end.warnings.push(
          `${end.lacks.url}: it has no URLs, so its rows with no title and few names pass for one story`,
        );
      this.note(
        end.rows,
        end.failures.map((failure) => ({ unit: segment.id, ...failure })),
        end.warnings,
      );
      // A day's first segments may have rows of the day before, so that day ends only with this one.
      const next = segments[++place];
      if (day && next && dayOfSegment(next) !== day) yield addDays(day, -1);
    }
  }

  private note(rows: ReadonlyMap<Day, Rows>, failures: Failure[], warnings: readonly string[] = []): void {
    for (const [date, own] of rows) this.rows.set(date, sumRows([own, this.rows.get(date) ?? []].flat()));
    this.failures.push(...failures);
    for (const line of warnings) {
      if (this.warnings.length < MOST_WARNINGS) this.warnings.push(line);
      else if (this.warnings.length === MOST_WARNINGS)
        this.warnings.push('further warnings about segments are not shown');
    }
    if (failures.some(({ refused }) => refused)) throw new RunFailedError(failureLines(this.failures).join('\n'));
  }
}

/** Judges a day as a run would, by what reading has found so far. */
function coverageOfUnits(
  units: readonly ListedUnit[],
  read: { gaps: ReadonlyMap<string, Gap['reason']>; fileDates: Record<string, Day[]> },
  { feeds }: Scope,
): (date: Day) => Coverage {
  const byDay = groupBy(units, ({ feedDay }) => feedDay?.day ?? '');
  const recordOf = ({ key, feedDay, segments, origin }: ListedUnit): UnitRecord => {
    const gaps = segments.flatMap(({ id }) =>
      read.gaps.has(id) ? { segment: id, reason: read.gaps.get(id) } : [],
    ) as Gap[];
    const listed = { segments: segments.map(({ id }) => [id, '']), gaps, fileDates: read.fileDates };
    return { key, feedDay, ...(origin ? originAfter(origin, gaps) : listed) } as UnitRecord;
  };
  return (date) => {
    const files = byDay
      .get('')
      ?.filter(({ segments }) => segments.some(({ id }) => read.fileDates[id]?.includes(date)));
    const records = [...(byDay.get(date) ?? []), ...(files ?? [])].map(recordOf);
    return { date, completeness: completenessOf(date, records, feeds), counted: records.flatMap(countedSegments) };
  };
}

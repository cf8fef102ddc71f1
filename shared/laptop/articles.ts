// Finds the articles that pass some filters, in INPUTs or in a store's article table. It reads a segment at a time, in
// the order of their days, and only as far as its caller goes on asking.
import { type Day, type DayRange, inRange } from '../base/days.ts';
import { RunFailedError, StoreError, UsageError } from '../base/errors.ts';
import { readingsOf } from '../base/names.ts';
import type { Watch } from '../base/pace.ts';
import { plural, some } from '../base/text.ts';
import { readDayResults } from '../counts/day-results.ts';
import { type Batch, batchesIn } from '../engine/gather.ts';
import { SegmentReader } from '../engine/reader.ts';
import { Scanner } from '../engine/scanner.ts';
import { countryTraps } from '../model/countries.ts';
import { deadEnds, oneWordHint } from '../model/dead-ends.ts';
import { filtersOf, PLAIN, type Question, questionOf } from '../model/question.ts';
import type { Failure } from '../model/records.ts';
import { type RunRequest, resolveRange } from '../model/request.ts';
import { articlesOf, type Rows, sumRows } from '../model/rows.ts';
import { failureLines } from '../pipeline/publish/verdict.ts';
import { listUnits, matchExcluded } from '../planning/listing.ts';
import { scopeOf } from '../planning/scope.ts';
import { type Found, LISTED } from '../queries/articles.ts';
import { choose, noDaysText } from '../queries/query.ts';
import { createSources } from '../sources/all-sources.ts';
import { type Segment, type Sources, sourceSettings } from '../sources/interface.ts';
import { ARTICLES } from '../store/keys.ts';
import { openStore, type StoreChoice } from '../store/open.ts';
import { loadQuestion } from '../store/stored-question.ts';
import { unlessAborted } from './runner.ts';

const MOST_WARNINGS = 20;
const REMEDY = 'Run with --keep-articles --force over those days, or give articles the INPUTs in place of the store';

const dayOfSegment = ({ slot, kept }: Segment): string =>
  kept?.date.replaceAll('-', '') ?? slot?.stamp.slice(0, 8) ?? 'undated';

export class ArticleSearch {
  readonly warnings: string[] = [];
  readonly failures: Failure[] = [];
  /** The store's question, and the filters that were asked on top of it. */
  stored?: Question;
  readonly asked: Question;
  /** How many articles pass, where the store's counts say so without any reading. */
  total?: number;
  /** The segment in hand, and those after it. */
  private unread: Segment[] = [];
  private noDays = 'No row is of a day in range';
  private readonly sought?: string[];
  private readonly range: DayRange;
  private readonly sources: Sources = createSources(sourceSettings(process.env));
  private readonly rows = new Map<Day, Rows>();
  private readonly progress = { done: 0, total: 0 };

  /** Without `where`, the request's `source` is read. `topic` keeps only the articles that count toward it. */
  constructor(
    private readonly request: RunRequest & { topic?: string },
    private readonly where?: StoreChoice,
  ) {
    this.asked = questionOf(request) ?? PLAIN;
    this.sought = request.topic === undefined ? undefined : readingsOf(request.topic);
    if (request.topic?.trim() === '') throw new UsageError('--topic is empty');
    this.range = resolveRange(request, new Date());
  }

  /** The bytes of the segments that are left of the day in hand, and how many segments of other days follow. */
  get left(): { bytesOfDay: number; laterSegments: number } {
    const [first] = this.unread;
    const ofDay = this.unread.filter((segment) => first && dayOfSegment(segment) === dayOfSegment(first));
    return {
      bytesOfDay: ofDay.reduce((sum, { size }) => sum + (size || Number.POSITIVE_INFINITY), 0),
      laterSegments: this.unread.length - ofDay.length,
    };
  }

  /** Reads no day after the one in hand. */
  stopAfterDay(): void {
    this.unread.length -= this.left.laterSegments;
  }

  /** Progress is in bytes. With `allRows`, a batch also holds the rows that do not pass. */
  async *batches(watch: Watch, allRows = false): AsyncGenerator<Found> {
    try {
      await unlessAborted(this.list(), watch.signal);
      const { asked, stored = PLAIN, sought } = this;
      // A topic is spelled as the store spells it, unless further options say otherwise.
      const question = {
        ...asked,
        field: this.request.field ?? stored.field,
        labels: asked.labels ?? stored.labels,
        aliases: asked.aliases.length > 0 ? asked.aliases : stored.aliases,
        mergeTitles: asked.mergeTitles || stored.mergeTitles,
      };
      const scanner = new Scanner();
      scanner.ask(question, { columns: LISTED, allRows, sought, lists: true, within: stored });
      let found = false;
      for (; this.unread[0]; this.unread.shift()) {
        for await (const batch of this.read(this.unread[0], scanner, watch)) {
          if (!inRange(batch.date, this.range)) continue;
          const topics = sought && batch.sought();
          const passes = (row: number): boolean => batch.passes(row) && topics?.[row]?.length !== 0;
          found ||= batch.only(passes).count > 0;
          yield { batch, passes };
        }
        if (this.failures.some(({ refused }) => refused))
          throw new RunFailedError(failureLines(this.failures).join('\n'));
      }
      this.warnings.push(...this.whyEmpty(question, found));
    } finally {
      await this.sources.close();
    }
  }

  /** Says which days or filters gave no article, once all has been read. */
  private whyEmpty(question: Question, found: boolean): string[] {
    const days = [...this.rows].filter(([date]) => inRange(date, this.range)).map(([date, rows]) => ({ date, rows }));
    const lines = days.length > 0 ? deadEnds(question, days) : [this.noDays];
    const { topic } = this.request;
    if (!topic || found || lines.length > 0) return lines;
    const hint = oneWordHint(topic, question.field) ?? 'Spell it exactly as it is published, which find shows';
    return [`no article counts toward "${topic}" among the ${question.field}. ${hint}`];
  }

  private async list(): Promise<void> {
    const { sources, where } = this;
    const request = where ? { ...this.request, ...(await this.tableOf(where)) } : this.request;
    const now = new Date();
    const scope = scopeOf(request, {}, undefined, now, sources.identify);
    const { units, notes } = await listUnits(sources, scope, new Map(), now, false);
    this.warnings.push(...countryTraps(request.country), ...notes);
    const { ids: excluded, unmatched } = matchExcluded(sources, units.values(), request.exclude ?? []);
    if (unmatched.length > 0) this.warnings.push(`exclude matches no listed segment: ${some(unmatched)}`);
    const order = (segment: Segment): string => `${dayOfSegment(segment)} ${segment.id}`;
    this.unread = [...units.values()]
      .flatMap(({ segments }) => segments.filter(({ id }) => !excluded.has(id)))
      .sort((a, b) => (order(a) < order(b) ? -1 : 1));
    this.progress.total = this.unread.reduce((sum, { size }) => sum + size, 0);
  }

  /** A store's article table, as an INPUT. */
  private async tableOf(where: StoreChoice): Promise<RunRequest> {
    const store = await openStore(where);
    const { keepArticles, feeds } = store.settings;
    const { feed, exclude } = this.request;
    // A named question is usually counted from the stack's main table, and keeps none of its own.
    const keeper = where.question && !keepArticles ? await openStore({ ...where, question: undefined }) : store;
    if (keeper.settings.keepArticles === undefined)
      throw new StoreError(`the store keeps counts, but no articles. ${REMEDY}`);
    this.stored = await loadQuestion(store, store.settings);
    const counted = (await store.ledger.days()).filter(({ rows }) => rows > 0);
    const chosen = choose('the store', counted, this.range);
    if (chosen.days.length === 0) this.noDays = noDaysText(chosen);
    const source = [keeper.objects.locate(ARTICLES)];
    if (keeper !== store) return { source, feed: feed ?? (feeds.length === 1 ? feeds[0] : 'both') };

    const lacking = chosen.days.flatMap(({ date, articles = {} }) => (Object.keys(articles).length > 0 ? [] : date));
    const narrowed = filtersOf(this.asked).length > 0 || this.sought || feed || exclude;
    if (lacking.length > 0) {
      this.warnings.push(
        `${plural(lacking.length, 'day has', 'days have')} no kept articles: ${some(lacking)}. ${REMEDY}`,
      );
    } else if (!narrowed) {
      const days = (await readDayResults(store, store.settings)).filter(({ date }) => inRange(date, this.range));
      this.total = articlesOf(sumRows(days.map(({ rows }) => rows)));
    }
    return { source, feed: feed ?? 'both' };
  }

  private async *read(segment: Segment, scanner: Scanner, watch: Watch): AsyncGenerator<Batch> {
    const onBytes = (bytes: number): void => {
      this.progress.done += bytes;
      watch.onProgress?.({ ...this.progress });
    };
    const job = { segments: [segment], cursor: new Int32Array(1), strict: this.request.strict ?? false };
    const reader = new SegmentReader(job, { sources: this.sources, signal: watch.signal, onBytes }, scanner);
    // A large segment gives rows before it ends. If it is then read again, those rows must not come twice.
    const [given, seen] = [new Map<Day, number>(), new Map<Day, number>()];
    for await (const step of reader.steps()) {
      if (step === 'forget') seen.clear();
      for (const batch of batchesIn(scanner)) {
        const [before, old] = [seen.get(batch.date) ?? 0, given.get(batch.date) ?? 0];
        seen.set(batch.date, before + batch.count);
        given.set(batch.date, Math.max(old, before + batch.count));
        yield batch.only((row) => before + row >= old);
      }
    }
    for (const [date, rows] of scanner.kept) this.rows.set(date, sumRows([rows, this.rows.get(date) ?? []].flat()));
    const { failures, gaps, warnings } = reader.result;
    this.failures.push(...failures.map((failure) => ({ unit: segment.id, ...failure })));
    const missing = gaps
      .filter(({ reason }) => reason === 'missing')
      .map((gap) => `${gap.segment} is listed, but missing`);
    for (const line of [...warnings, ...missing]) {
      if (this.warnings.length < MOST_WARNINGS) this.warnings.push(line);
      else if (this.warnings.length === MOST_WARNINGS)
        this.warnings.push('further warnings about segments are not shown');
    }
  }
}

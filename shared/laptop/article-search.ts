// Finds the articles that pass a question, in INPUTs or in a store's article table. It reads from the oldest day on, and
// only as far as its caller goes on asking.
import { type Day, type DayRange, dayOf, inRange, timeOfStamp } from '../base/days.ts';
import { StoreError, UsageError } from '../base/errors.ts';
import { textOfKey } from '../base/names.ts';
import { unlessAborted, type Watch } from '../base/pace.ts';
import { quoted, some } from '../base/text.ts';
import { keysOfTopic, labelsOf } from '../counts/topics.ts';
import { Scanner } from '../engine/scanner.ts';
import { deadEnds, doubtsAbout, oneWordHint, WHAT_A_QUERY_SEES } from '../model/dead-ends.ts';
import { isGcamKey } from '../model/fields.ts';
import { isFiltered, PLAIN, type Question, questionOf } from '../model/question.ts';
import type { Failure } from '../model/records.ts';
import { type RunRequest, resolveRange } from '../model/request.ts';
import { type Rows, sumRows } from '../model/rows.ts';
import { type Scope, scopeOf } from '../planning/scope.ts';
import { type Table, tableDays, tableOfInput } from '../planning/table-days.ts';
import type { Coverage } from '../queries/articles.ts';
import { askScanner, type Search, type Step, tableParts } from '../queries/parts.ts';
import { parseSpan } from '../queries/periods.ts';
import { choose, noDaysText, tableStore } from '../queries/query.ts';
import { createSources } from '../sources/all-sources.ts';
import { type Sources, sourceSettings } from '../sources/interface.ts';
import { ARTICLES } from '../store/keys.ts';
import { openStore, type StoreChoice } from '../store/open.ts';
import type { Store } from '../store/store.ts';
import { loadQuestion } from '../store/stored-question.ts';
import { withTables } from '../table/listed.ts';

const REMEDY = 'Run with --keep-articles --force over those days, or give the INPUTs in place of the store';

/** `topic` keeps only the articles that count toward it. */
export type SearchRequest = RunRequest & { topic?: string; last?: string; workers?: number };

/** What to read of the rows. */
export type Reading = Pick<Search, 'columns' | 'deferred' | 'needsTime'>;

export class ArticleSearch {
  readonly warnings: string[] = [];
  readonly failures: Failure[] = [];
  /** How much is left to read, if that is known and all of the day in hand. */
  bytesLeft?: number;
  /** With `last`: the rows up to this time are not read. */
  after?: number;
  range: DayRange;
  /** Of a day that has been read. */
  coverageOf = (date: Day): Coverage => this.coverage.get(date) as Coverage;
  private readonly coverage = new Map<Day, Coverage>();
  private readonly rows = new Map<Day, Rows>();

  private constructor(
    readonly request: SearchRequest,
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

  /** The range, once all has been read. An open end takes in the store's first or last day, if its articles were missing. */
  async expectedRange(): Promise<DayRange> {
    const days = (await this.keeper?.ledger.days(this.range)) ?? [];
    const kept = days.filter(({ rows, articles = {} }) => rows > 0 && Object.keys(articles).length > 0);
    const ifMissing = (day?: { date: Day }): Day | undefined =>
      day && !this.rows.has(day.date) ? day.date : undefined;
    return { from: this.range.from ?? ifMissing(kept[0]), to: this.range.to ?? ifMissing(kept.at(-1)) };
  }

  addRows(rows: ReadonlyMap<Day, Rows>): void {
    for (const [date, own] of rows) this.rows.set(date, sumRows([own, this.rows.get(date) ?? []].flat()));
  }

  /** Progress is in bytes. */
  async *steps(reading: Reading, watch: Watch): AsyncGenerator<Step> {
    const { request, question, stored: within } = this;
    const { topic, strict } = request;
    const sought = topic === undefined ? undefined : keysOfTopic(question, topic).map(textOfKey);
    if (sought?.length === 0) throw new UsageError('the topics are pairs, so write --topic as "first + second"');
    this.warnings.push(...doubtsAbout(questionOf(request), request.country));
    const plain = createSources(sourceSettings(process.env));
    try {
      const { table, ...inputs } = await unlessAborted(this.openInputs(plain), watch.signal);
      const search = { ...reading, question, within, sought, onlySought: Boolean(sought), strict, after: this.after };
      const steps = table
        ? this.searchTable(table, inputs.scope, search, watch)
        : (await import('./search-segments.ts')).searchSegments(this, inputs, search, watch);
      let found = false;
      for await (const step of steps) {
        if (typeof step !== 'string' && !inRange(step.date, this.range)) continue;
        found ||= typeof step !== 'string' && step.count > 0;
        yield step;
      }
      this.warnings.push(...(this.days.length > 0 ? this.whyEmpty(search, found) : await this.whyNoDays()));
    } finally {
      await plain.close();
    }
  }

  private async whyNoDays(): Promise<string[]> {
    if (this.failures.length > 0) return [];
    if (!this.keeper || this.request.exclude) return ['No row is of a day in range'];
    const counted = (await this.keeper.ledger.days()).filter(({ rows }) => rows > 0);
    const chosen = choose('the store', counted, this.range);
    // Days that were counted and not kept have been named already.
    return chosen.days.length > 0 ? [] : [noDaysText(chosen)];
  }

  /** Says which days or parts of the question gave no article, once all has been read. */
  private whyEmpty({ question, columns, deferred = [] }: Search, found: boolean): string[] {
    const lines = deadEnds({ ...question, means: [...columns, ...deferred].filter(isGcamKey) }, this.days);
    const { topic } = this.request;
    if (found || lines.length > 0) return lines;
    const names = some((question.labels ?? []).map(({ name }) => quoted(name)));
    const among = isFiltered(question) ? ' that the query and filters let through' : '';
    if (!topic) return question.labels ? [`no article${among} passes any label: ${names}. ${WHAT_A_QUERY_SEES}`] : [];
    if (labelsOf(question).includes(topic)) return [`no article${among} passes the label ${quoted(topic)}`];
    const hint = oneWordHint(topic, question.field) ?? 'Spell it exactly as it is published, which find shows';
    return [`no article counts toward "${topic}" among the ${question.field}. ${hint}`];
  }

  /** An INPUT that is a table is read as one, unless some of its files are excluded. */
  private async openInputs(plain: Sources): Promise<{ sources: Sources; scope: Scope; table?: Table }> {
    const { request, keeper } = this;
    const { source = [], last, exclude = [] } = request;
    const now = new Date();
    const scope = scopeOf(request, { feed: keeper && 'both' }, undefined, now, plain.identify);
    const { list } = withTables(plain);
    const sources = { ...plain, list };
    if (last !== undefined) {
      const { listLast } = await import('../sources/last.ts');
      const { after, listings } = await listLast(sources, source, parseSpan(last), { ...scope, now });
      this.after = timeOfStamp(after);
      this.range = scope.range = { from: dayOf(this.after + 1000) };
      sources.list = async (input, query) => listings.get(input) ?? list(input, query);
    }
    if (exclude.length > 0 || source.length !== 1) return { sources, scope };
    const table = keeper ? { store: keeper } : await tableOfInput(plain, source[0] as string, { ...scope, now });
    return { sources, scope, table };
  }

  private async *searchTable(table: Table, { feeds }: Scope, search: Search, watch: Watch): AsyncGenerator<Step> {
    const scanner = new Scanner();
    askScanner(scanner, search);
    const warn = (line: string): void => void this.warnings.push(line);
    // A store's table is read in every feed that it has, unless one is asked for.
    const query = { ...this.range, feeds: this.keeper && !this.request.feed ? undefined : feeds, warn };
    let done = 0;
    for await (const day of tableDays(table, { ...query, signal: watch.signal })) {
      const { date, completeness, bytes, later } = day;
      const notes = { failures: [], counted: new Set<string>() };
      this.bytesLeft = later === 0 ? bytes : undefined;
      yield* tableParts(day, scanner, search, notes, watch.signal);
      this.addRows(scanner.kept);
      this.failures.push(...notes.failures);
      completeness.partial ||= notes.failures.length > 0;
      this.coverage.set(date, { date, completeness, counted: [...notes.counted] });
      done += bytes;
      // The later days' files are not opened yet, so each is taken to be as large as the mean so far.
      watch.onProgress?.({ done, total: Math.round(done + (later * done) / this.coverage.size) });
      yield date;
    }
  }
}

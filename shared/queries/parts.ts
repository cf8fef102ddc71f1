// The rows that a listing chooses, a part at a time. `articles`, `stories` and the headlines are all made of these.
import type { Day } from '../base/days.ts';
import { BadFileError, DamagedError, StoreError } from '../base/errors.ts';
import { giveWay } from '../base/pace.ts';
import { plural } from '../base/text.ts';
import type { Extras } from '../engine/asking.ts';
import { type Batch, batchesIn } from '../engine/gather.ts';
import type { Scanner } from '../engine/scanner.ts';
import { cellsToRead, type PageScan, pagesOfFile } from '../engine/table-pages.ts';
import { placeOf } from '../model/articles.ts';
import { CELLS, isGcamKey, type Readable, SHAPES } from '../model/fields.ts';
import type { NumberName } from '../model/public-types.ts';
import type { Question } from '../model/question.ts';
import type { Failure } from '../model/records.ts';
import { type Rows, skippedReasons, skippedTotal } from '../model/rows.ts';
import type { DayFile, TableDay } from '../planning/table-days.ts';
import { countedSegments } from '../planning/units.ts';
import { remedyFor } from '../table/listed.ts';

/** `labels` and `sought` give each row's places among the question's labels, and among the sought topics. */
export type Column = Readable | 'labels' | 'sought';

type ValuesOf<Name> = Name extends 'labels' | 'sought'
  ? number[][]
  : Name extends 'story'
    ? BigInt64Array
    : Name extends 'time' | NumberName
      ? Float64Array
      : string[];
/** Some columns, with a value for each row. A number that a row lacks is NaN. */
export type Values<Name extends Column = Column> = { [Key in Name]: ValuesOf<Key> };

/** Which rows are chosen, and what is read of them. Plain data, so that it can be posted to a thread. */
export interface Search extends Pick<Extras, 'within' | 'sought' | 'after'> {
  /** With labels, a row must also pass one of them. */
  question: Question;
  /** Gathered for every chosen row. */
  columns: readonly Column[];
  /** Wanted of a few rows only, so a table leaves them packed until `valuesOf` is asked for them. */
  deferred?: readonly Column[];
  /** A row must count toward a sought topic. */
  onlySought?: boolean;
  /** Each part is to have `times`. */
  needsTime?: boolean;
  strict?: boolean;
}

/** Some chosen rows of one date. */
export interface Part {
  date: Day;
  count: number;
  values: Partial<Values>;
  /** When each row is dated that these were chosen from, whether it passes or not. */
  times?: Float64Array;
  /** Gives the columns that are not among `values`. */
  more?(names: readonly Column[], rows?: readonly number[]): Partial<Values>;
}

/** A part, or word that every day up to this one has been read. */
export type Step = Part | Day;

export function askScanner(scanner: Scanner, search: Search): void {
  const { question, within, sought, after, needsTime: allRows, columns, deferred = [] } = search;
  const cells = [...columns, ...deferred].filter((name) => name !== 'labels' && name !== 'sought');
  scanner.ask(question, { within, sought, after, allRows, columns: cells, lists: true });
}

/** Of all the part's rows, or else of `rows`, which ascend. */
export function valuesOf<Name extends Column>(
  part: Part,
  names: readonly Name[],
  rows?: readonly number[],
): Values<Name> {
  const packed = names.filter((name) => !part.values[name]);
  const more = packed.length > 0 ? part.more?.(packed, rows) : undefined;
  return { ...picked(part.values, names, rows), ...more } as Values<Name>;
}

export function picked(values: Partial<Values>, names: readonly Column[], rows?: readonly number[]): Partial<Values> {
  const wanted = rows && new Set(rows);
  const pick = (column: unknown[]): unknown => (wanted ? column.filter((_, row) => wanted.has(row)) : column);
  return Object.fromEntries(
    names.flatMap((name) => (values[name] ? [[name, pick(values[name] as unknown[])]] : [])),
  ) as Partial<Values>;
}

/** The part's rows with `columns` gathered, and the batch that they lie in. */
export function partOf(all: Batch, search: Search, columns: readonly Column[]): { part: Part; batch: Batch } {
  const having = (batch: Batch, lists: number[][]): Batch => batch.only((row) => lists[row]?.length !== 0);
  let batch = search.needsTime ? all.only((row) => all.passes(row)) : all;
  if (search.question.labels) batch = having(batch, batch.labels());
  if (search.onlySought) batch = having(batch, batch.sought());
  const times = search.needsTime ? all.numbers('time') : undefined;
  return { part: { date: all.date, count: batch.count, values: gathered(batch, columns), times }, batch };
}

function gathered(batch: Batch, names: readonly Column[]): Partial<Values> {
  const columnOf = (name: Column): unknown => {
    if (name === 'labels' || name === 'sought') return batch[name]();
    if (name === 'story') return batch.stories();
    return isGcamKey(name) || SHAPES[CELLS[name].shape] !== 'string' ? batch.numbers(name) : batch.texts(name);
  };
  return Object.fromEntries(names.map((name) => [name, columnOf(name)])) as Partial<Values>;
}

/** What reading a day of the table has found, beside its rows. */
export interface TableNotes {
  failures: Failure[];
  /** The ids of the segments whose rows were read. */
  counted: Set<string>;
}

/** The scanner must have been asked the search. Its `kept` then has the day's tally. A bad file's other rows are left out. */
export async function* tableParts(
  day: TableDay,
  scanner: Scanner,
  search: Search,
  notes: TableNotes,
  signal?: AbortSignal,
): AsyncGenerator<Part> {
  scanner.reset();
  for await (const file of day.files((format) => cellsToRead({ format }, scanner, {}))) {
    const { kept, name } = file;
    try {
      if (search.strict) refuseSkipped(kept);
      const cells = cellsToRead(file, scanner, { ...scanner.asked.use, lacks: kept.lacks });
      for await (const scan of pagesOfFile(file, cells, scanner)) {
        const found = withPage(scanner, scan, () =>
          Array.from(batchesIn(scanner), (all) => partOf(all, search, search.columns)),
        );
        for (const { part, batch } of found) {
          yield search.deferred ? { ...part, more: gatherer(scanner, scan, batch, file) } : part;
        }
        await giveWay(signal);
      }
      scanner.end();
      scanner.keep(undefined);
      for (const id of countedSegments(kept)) notes.counted.add(id);
    } catch (error) {
      if (!(error instanceof BadFileError)) throw error;
      scanner.discard();
      notes.failures.push({
        unit: kept.unit,
        segment: placeOf(kept),
        location: name,
        cause: error.message + (error instanceof DamagedError ? remedyFor(error) : ''),
      });
    }
  }
}

function refuseSkipped({ skipped }: Pick<Rows, 'skipped'>): void {
  const rows = { read: 0, skipped: { ...skipped, tooManyPairs: undefined } };
  const count = skippedTotal(rows);
  if (count === 0) return;
  throw new BadFileError(`${plural(count, 'row')} could not be kept (${skippedReasons(rows)}), and strict allows none`);
}

/** A damaged page throws only once `use` has returned, so what it gives is safe to pass on. */
function withPage<Value>(scanner: Scanner, scan: PageScan, use: () => Value): Value {
  try {
    return Array.from(scan(), use)[0] as Value;
  } finally {
    scanner.release();
  }
}

/** Puts the batch's page back in the journal, to gather further columns of some of its rows. */
function gatherer(scanner: Scanner, scan: PageScan, batch: Batch, { name }: DayFile): Part['more'] {
  return (names, rows) => {
    const wanted = rows && new Set(rows);
    try {
      return withPage(scanner, scan, () => gathered(wanted ? batch.only((row) => wanted.has(row)) : batch, names));
    } catch (cause) {
      if (!(cause instanceof BadFileError)) throw cause;
      throw new StoreError(`${name}: ${cause.message}${remedyFor(cause)}`, { cause });
    }
  };
}

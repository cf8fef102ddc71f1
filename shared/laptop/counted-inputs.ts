// Counts INPUTs into a temporary store, for the commands that keep nothing: `top`, and `find` without a store.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inRange } from '../base/days.ts';
import { RunFailedError } from '../base/errors.ts';
import { some } from '../base/text.ts';
import { openPartials } from '../counts/reader.ts';
import type { Failure, UnitRecord } from '../model/records.ts';
import type { RunRequest } from '../model/request.ts';
import { warningsOf } from '../pipeline/context.ts';
import { leavingGaps } from '../pipeline/count/count.ts';
import { distinctFailures, failureLines } from '../pipeline/publish/verdict.ts';
import { completenessOf, dayStates, partialsOf } from '../planning/day-states.ts';
import { partialsOfDays } from '../queries/periods.ts';
import { type CountsQuery, choose } from '../queries/query.ts';
import { isOnDisk } from '../sources/interface.ts';
import type { LastSpan } from '../sources/last.ts';
import { requireSettings } from '../store/store.ts';
import { loadQuestion } from '../store/stored-question.ts';
import { loadRules } from '../store/stored-rules.ts';
import { memoryStore } from './memory-store.ts';
import { type Counted, type LaptopOptions, planAndCount } from './runner.ts';

/** Partials are left uncompressed, which is quicker, while they take under half a gigabyte of disk. */
const FEW_UNITS = 32;

export interface CountedInputs {
  query: CountsQuery;
  units: UnitRecord[];
  /** The keys of the partials that hold only their leaders. */
  cut: ReadonlySet<string>;
  /** Segments that could not be read. Their days are in the query, as incomplete. */
  failures: Failure[];
  warnings: string[];
  /** Deletes the store. */
  close(): void;
}

interface Counting extends LaptopOptions {
  /** A partial may hold only its leaders: see `engine/leaders.ts`. */
  leadersOnly?: boolean;
  /** Only the articles of this span count. */
  span?: LastSpan;
}

/** Throws if a named file is refused, or if what was read gave no row. */
export async function countInputs(
  request: RunRequest,
  { leadersOnly, span, ...options }: Counting,
): Promise<CountedInputs> {
  const folder = mkdtempSync(join(tmpdir(), 'gdelt-topics-'));
  const close = (): void => {
    process.off('exit', close);
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  };
  process.once('exit', close);
  try {
    const failures: Failure[] = [];
    const cut = new Set<string>();
    // No other run can clean up this store, so the clock stands still, and no count is ever too old to keep.
    const began = options.now?.() ?? new Date();
    const counted = await planAndCount(
      folder,
      { request },
      { ...options, now: () => began },
      {
        openStore: memoryStore,
        durable: false,
        listings: span?.listings,
        // Only plain files on a disk are cheap to read a second time.
        checkListing({ segments }) {
          leadersOnly &&= segments.every((segment) => isOnDisk(segment) && !segment.packed);
        },
        countPieces: (plain, { units }) =>
          leavingGaps(async (job) => {
            const pieces = await plain({
              ...job,
              compress: units > FEW_UNITS,
              leadersOnly,
              after: span?.after,
              skipsOutlets: !job.needs?.outlet,
            });
            for (const key of pieces.flatMap((piece) => piece.cut ?? [])) cut.add(key);
            return pieces;
          }, failures),
      },
    );
    return { ...(await daysCounted(counted, distinctFailures(failures))), cut, close };
  } catch (error) {
    close();
    throw error;
  }
}

/** A day's partials are left unmerged, since a query can read them side by side. */
async function daysCounted(
  { context: { store }, record }: Counted,
  failures: Failure[],
): Promise<Omit<CountedInputs, 'cut' | 'close'>> {
  const [settings, units] = await Promise.all([requireSettings(store), store.ledger.units()]);
  const noRows = units.length > 0 && units.every(({ partials }) => partials.length === 0);
  if (failures.some(({ refused }) => refused) || (noRows && failures.length > 0)) {
    throw new RunFailedError(failureLines(failures).join('\n'));
  }
  if (noRows) {
    throw new RunFailedError(`${some(record.inputs)}: no row was found, since every segment is empty or missing`);
  }
  const days = dayStates(settings, units, [])
    .filter(({ date }) => inRange(date, record.range))
    .map(({ date, units: touching }) => ({
      date,
      counts: partialsOf(date, touching),
      completeness: completenessOf(date, touching, settings.feeds),
    }));
  const question = await loadQuestion(store, settings);
  const rules = { ...(await loadRules(store, settings.rules)), question };
  const outOfRange = units.length > 0 && days.length === 0 ? ['No row is of a day in range'] : [];
  return {
    query: { store, settings, question, rules, ...choose('the input', days, record.range) },
    units,
    failures,
    warnings: [...record.warnings, ...warningsOf(await store.ledger.work(record.run)), ...outOfRange],
  };
}

/** The query without the days that have no articles, which a store takes for gaps. */
export async function withoutEmptyDays(query: CountsQuery): Promise<CountsQuery> {
  const days = [];
  for (const day of query.days) {
    const readers = await openPartials(query.store.objects, partialsOfDays([day]));
    if (readers.some(({ rows }) => rows.read > 0)) days.push(day);
  }
  return { ...query, all: days, days };
}

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inRange } from '../base/days.ts';
import { RunFailedError } from '../base/errors.ts';
import { giveWay } from '../base/pace.ts';
import { some } from '../base/text.ts';
import { rankDay } from '../counts/rank.ts';
import { openPartials } from '../counts/reader.ts';
import { leadersSuffice, MOST_FROM_LEADERS } from '../engine/leaders.ts';
import { deadEnds } from '../model/dead-ends.ts';
import type { Question } from '../model/question.ts';
import type { DayResult, Failure } from '../model/records.ts';
import type { RunRequest } from '../model/request.ts';
import { warningsOf } from '../pipeline/context.ts';
import { leavingGaps } from '../pipeline/count/count.ts';
import { distinctFailures, failureLines } from '../pipeline/publish/verdict.ts';
import { completenessOf, dayStates, partialsOf } from '../planning/day-states.ts';
import { isOnDisk } from '../sources/interface.ts';
import { requireSettings } from '../store/store.ts';
import { loadQuestion } from '../store/stored-question.ts';
import { loadRules } from '../store/stored-rules.ts';
import { memoryStore } from './memory-store.ts';
import { type Counted, type LaptopOptions, planAndCount } from './runner.ts';

/** Partials are left uncompressed, which is quicker, while they take under half a gigabyte of disk. */
const FEW_UNITS = 32;

interface TopOutcome {
  question?: Question;
  days: DayResult[];
  /** Segments that could not be read. Their days are among `days`, as incomplete. */
  failures: Failure[];
  warnings: string[];
}

/** Counts and ranks in a temporary store. Throws if a named file is refused, or if what was read gave no row. */
export async function topOnLaptop(request: RunRequest, options: LaptopOptions = {}): Promise<TopOutcome> {
  const { top = 0, minOutlets = 1 } = request;
  const quick = top <= MOST_FROM_LEADERS && minOutlets === 1;
  return (await attempt(request, options, quick)) ?? ((await attempt(request, options, false)) as TopOutcome);
}

/** A `quick` attempt stores only each day's leaders, and gives nothing in the rare case that they do not decide it. */
async function attempt(request: RunRequest, options: LaptopOptions, quick: boolean): Promise<TopOutcome | undefined> {
  const folder = mkdtempSync(join(tmpdir(), 'gdelt-topics-'));
  const remove = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  process.once('exit', remove);
  try {
    const failures: Failure[] = [];
    const cut = new Set<string>();
    let leadersOnly = quick;
    // No other run can clean up this store, so the clock stands still, and no count is ever too old to keep.
    const began = options.now?.() ?? new Date();
    const counted = await planAndCount(
      folder,
      { request },
      { ...options, now: () => began },
      {
        openStore: memoryStore,
        durable: false,
        // Only plain files on a disk are cheap to read a second time.
        checkListing({ segments }) {
          leadersOnly &&= segments.every((segment) => isOnDisk(segment) && !segment.packed);
        },
        countPieces: (plain, { units }) =>
          leavingGaps(async (job) => {
            const pieces = await plain({ ...job, compress: units > FEW_UNITS, leadersOnly });
            for (const key of pieces.flatMap((piece) => piece.cut ?? [])) cut.add(key);
            return pieces;
          }, failures),
      },
    );
    return await rank(counted, distinctFailures(failures), cut);
  } finally {
    process.off('exit', remove);
    remove();
  }
}

/** Ranks straight from the partials: nothing will ask for a day's full counts, so they are never merged. */
async function rank(
  { context: { store, signal }, record }: Counted,
  failures: Failure[],
  cut: ReadonlySet<string>,
): Promise<TopOutcome | undefined> {
  const [settings, units] = await Promise.all([requireSettings(store), store.ledger.units()]);
  const work = await store.ledger.work(record.run);
  const noRows = units.length > 0 && units.every(({ partials }) => partials.length === 0);
  if (failures.some(({ refused }) => refused) || (noRows && failures.length > 0)) {
    throw new RunFailedError(failureLines(failures).join('\n'));
  }
  if (noRows)
    throw new RunFailedError(`${some(record.inputs)}: no row was found, since every segment is empty or missing`);

  const rules = await loadRules(store, settings.rules);
  const days: DayResult[] = [];
  for (const { date, units: touching } of dayStates(settings, units, [])) {
    if (!inRange(date, record.range)) continue;
    await giveWay(signal);
    const partials = partialsOf(date, touching);
    const readers = await openPartials(store.objects, partials);
    const areCut = partials.map(({ key }) => cut.has(key));
    if (areCut.includes(true) && !(await leadersSuffice(readers, areCut, rules))) return undefined;
    days.push(await rankDay(date, readers, completenessOf(date, touching, settings.feeds), rules));
  }
  const outOfRange = units.length > 0 && days.length === 0 ? ['No row is of a day in range'] : [];
  const question = await loadQuestion(store, settings);
  const warnings = [...record.warnings, ...warningsOf(work), ...outOfRange, ...deadEnds(question, days)];
  return { question, days, failures, warnings };
}

import { HOUR_MS } from '../../base/days.ts';
import { WorkLeftError } from '../../base/errors.ts';
import { MAX_RUN_HOURS } from '../../base/limits.ts';
import type { Lacks } from '../../model/column-names.ts';
import type { CompactQuestion } from '../../model/compact-question.ts';
import { type Failure, type Gap, type UnitRecord, unitFormat } from '../../model/records.ts';
import { wholeUnit } from '../../planning/additions.ts';
import { isBundle } from '../../planning/bundles.ts';
import { type Batch, type PlannedUnit, readBatch, runOrNewest } from '../../planning/manifest.ts';
import { missesInputOf } from '../../planning/supersede.ts';
import { COUNTING_VERSION, originAfter, segmentDigest } from '../../planning/units.ts';
import { isCapped } from '../../sources/interface.ts';
import { loadCompactQuestion } from '../../store/stored-question.ts';
import { LOOKS, relisted } from '../../table/listed.ts';
import { type Call, type Context, type CountPieces, startCall } from '../context.ts';
import { withLinks } from '../links.ts';
import { countPiece, type PieceResult } from './piece.ts';
import { updateUnit } from './update-unit.ts';

/**
 * Counts a batch's units into partials, and points the ledger at each unit's as soon as they are written. A segment
 * that cannot be read fails its unit alone: that is recorded for `publish` to report. Returns the units counted.
 */
export async function count(context: Context, event: { run?: number; batch: number }): Promise<number> {
  const { store, signal } = context;
  const call = startCall(context, 'count', event.batch);
  const run = await runOrNewest(store, event.run);
  const batch = await readBatch(store, run, event.batch);
  try {
    const asked = batch.question && (await loadCompactQuestion(store, batch.question));
    for (const planned of batch.units) {
      const unit = await withLinks(store, run, planned);
      const record = await countUnit(context, run, unit, { ...batch, asked }, call);
      if (record && !record.vanished) call.failures.push(...overtaken(record, unit));
    }
    return call.output.done;
  } catch (cause) {
    if (!signal?.aborted) throw cause;
    const progress = `${call.output.done} of its ${batch.units.length} units`;
    throw new WorkLeftError(`batch ${event.batch} was stopped after ${progress}`, { cause });
  } finally {
    // An idle connection to GDELT's server would count against the cap while another batch takes this one's place.
    if (batch.units.some(({ segments }) => segments.some(isCapped))) await context.sources.close();
    await call.save(run);
  }
}

/** `top` has no last good result to keep. So a segment that cannot be read leaves a gap, and is added to `failures`. */
export function leavingGaps(countPieces: CountPieces, failures: Failure[]): CountPieces {
  return async (job) => {
    const pieces = await countPieces({ ...job, flushOnFailure: true });
    // A unit is read again if its files were replaced, and then only the last reading's failures count.
    failures.splice(0, failures.length, ...failures.filter(({ unit }) => unit !== job.unit));
    return pieces.map((piece) => {
      failures.push(...piece.failures.map((failure) => ({ unit: job.unit ?? '', ...failure })));
      const unread = piece.failures.map(({ segment }): Gap => ({ segment, reason: 'unreadable' }));
      return { ...piece, gaps: [...piece.gaps, ...unread], failures: [] };
    });
  };
}

type AskedBatch = Batch & { asked?: CompactQuestion };

/** Another run replaced a table's files after the plan had listed them. `unit` lists the new ones, to be read instead. */
class FilesReplaced extends Error {
  constructor(readonly unit: PlannedUnit) {
    super("the table's files were replaced");
  }
}

async function countUnit(
  context: Context,
  run: number,
  unit: PlannedUnit,
  batch: AskedBatch,
  call: Call,
  look = 1,
): Promise<UnitRecord | undefined> {
  const read = async (part: PlannedUnit): Promise<UnitRecord | undefined> => {
    // One bad file must not hold up the rest of today. It is left out of the record, so the next run tries it again.
    const goesOn = batch.live && !part.origin && (part.known !== undefined || part.basedOn === undefined);
    const pieces = await readSegments(context, part, batch, goesOn);
    const again =
      unit.origin && look < LOOKS && pieces.some(hasUnread) && (await relisted(context.sources, wholeUnit(unit)));
    if (again) throw new FilesReplaced({ ...again, known: unit.known && [] });
    for (const { read, failures } of pieces) {
      call.output.segments += read.segments;
      call.output.bytes += read.bytes;
      call.output.packedBytes += read.packedBytes;
      call.failures.push(...failures.map((failure) => ({ unit: unit.key, ...failure })));
    }
    const failed = new Set(pieces.flatMap(({ failures }) => failures.map(({ segment }) => segment)));
    const segments = part.segments.filter(({ id }) => !failed.has(id));
    if (failed.size > 0 && !(goesOn && segments.length > 0)) return undefined;
    call.warnings.push(...pieces.flatMap((piece) => piece.warnings));
    return recordOf(run, { ...part, segments }, pieces, batch);
  };
  return updateUnit({ context, run, batch, call, read }, unit).catch((error: unknown) => {
    if (!(error instanceof FilesReplaced)) throw error;
    return countUnit(context, run, error.unit, batch, call, look + 1);
  });
}

const hasUnread = ({ failures, gaps }: PieceResult): boolean =>
  failures.length > 0 || gaps.some(({ reason }) => reason === 'unreadable');

async function readSegments(
  context: Context,
  unit: PlannedUnit,
  batch: AskedBatch,
  flushOnFailure?: boolean,
): Promise<PieceResult[]> {
  const { store, sources, signal, counter } = context;
  const { countPieces = async (job) => [await countPiece(job, { objects: store.objects, sources, signal, counter })] } =
    context;
  const { strict, needs, keepArticles } = batch;
  const asked = { ...batch.asked, questionKey: batch.question?.key };
  const began = context.now().getTime();
  const cursor = new Int32Array(new SharedArrayBuffer(4));
  const job = {
    unit: unit.key,
    segments: unit.segments,
    cursor,
    strict,
    needs,
    ...asked,
    keepArticles,
    tableFormat: batch.tableFormat,
    compress: true,
    flushOnFailure,
  };
  const pieces = await countPieces(job);
  if (context.now().getTime() - began > MAX_RUN_HOURS * HOUR_MS) {
    // This happens when a laptop sleeps. By now, another run's clean-up may have deleted the unit's first partials.
    throw new WorkLeftError(`counting ${unit.key} took more than ${MAX_RUN_HOURS} hours. Run again`);
  }
  return pieces;
}

function recordOf(
  run: number,
  unit: PlannedUnit,
  pieces: PieceResult[],
  { question, tableFormat, live }: Batch,
): UnitRecord {
  const { key, feedDay, inputs, segments, gaps, origin } = unit;
  const lacks: Lacks = Object.assign({}, ...pieces.map((piece) => piece.lacks));
  const record: UnitRecord = {
    format: unitFormat({ tableFormat }, question),
    key,
    run,
    live,
    feedDay,
    question: question?.key,
    tableFormat,
    inputs,
    counting: COUNTING_VERSION,
    segments: [
      ...segments.map((segment): [string, string] => [segment.id, segmentDigest(segment)]),
      ...gaps.map(({ segment, digest }): [string, string] => [segment, digest]),
    ],
    gaps: [...gaps.map(({ segment, reason }) => ({ segment, reason })), ...pieces.flatMap((piece) => piece.gaps)].sort(
      (a, b) => (a.segment < b.segment ? -1 : 1),
    ),
    partials: pieces.flatMap((piece) => piece.partials),
    ...(isBundle({ key }) && { fileDates: Object.assign({}, ...pieces.map((piece) => piece.fileDates)) }),
    lacks: Object.keys(lacks).length > 0 ? lacks : undefined,
    articles: pieces.some(({ articles }) => articles) ? pieces.flatMap(({ articles = [] }) => articles) : undefined,
  };
  // A count from an article table leaves the same record as one from the segments behind it.
  return origin ? { ...record, ...originAfter(origin, record.gaps) } : record;
}

/** Gives a failure if another run counted the unit first, from other INPUTs that lack some of this run's segments. */
function overtaken(record: UnitRecord, unit: PlannedUnit): Failure[] {
  if (!missesInputOf(record, unit)) return [];
  return [{ unit: unit.key, segment: unit.key, location: unit.key, cause: 'another run came first', overtaken: true }];
}

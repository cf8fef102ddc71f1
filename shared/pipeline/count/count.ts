import { HOUR_MS } from '../../base/days.ts';
import { WorkLeftError } from '../../base/errors.ts';
import { MAX_RUN_HOURS } from '../../base/limits.ts';
import type { Lacks } from '../../model/column-names.ts';
import { type Failure, FORMAT, type UnitRecord } from '../../model/records.ts';
import { isBundle } from '../../planning/bundles.ts';
import { type Batch, type PlannedUnit, readBatch, runOrNewest } from '../../planning/manifest.ts';
import { missesInputOf, supersede } from '../../planning/supersede.ts';
import { COUNTING_VERSION, segmentDigest } from '../../planning/units.ts';
import { type Context, firstWarnings, noOutput, type Output, startUsage } from '../context.ts';
import { withLinks } from '../links.ts';
import { countPiece, type PieceJob, type PieceResult } from './piece.ts';

export interface CountEvent {
  run?: number;
  batch: number;
}

/**
 * Counts a batch's units into partials, and points the ledger at each unit's as soon as they are written. A segment
 * that cannot be read fails its unit alone: that is recorded for `publish` to report. Returns the units counted.
 */
export async function count(context: Context, event: CountEvent): Promise<number> {
  const { store, signal } = context;
  const finishUsage = startUsage(context, 'count', event.batch);
  const run = await runOrNewest(store, event.run);
  const batch = await readBatch(store, run, event.batch);
  const output = noOutput();
  const failures: Failure[] = [];
  const warnings: string[] = [];
  try {
    for (const unit of batch.units) {
      const record = await store.ledger.unit(unit.key);
      // Done by an earlier attempt, or by a newer run.
      if (record && record.run >= run) failures.push(...overtaken(record, unit));
      else
        failures.push(
          ...(await countUnit(context, { run, unit: await withLinks(store, run, unit), batch, output, warnings })),
        );
    }
    return output.done;
  } catch (cause) {
    if (!signal?.aborted) throw cause;
    throw new WorkLeftError(
      `batch ${event.batch} was stopped after ${output.done} of its ${batch.units.length} units`,
      { cause },
    );
  } finally {
    // An idle connection to GDELT's server would count against the cap while another batch takes this one's place.
    if (batch.units.some(({ segments }) => segments.some(({ via }) => via === 'feed'))) await context.sources.close();
    await store.ledger.addWork(run, {
      format: FORMAT,
      usage: finishUsage(output),
      failures: firstFailures(failures),
      ...firstWarnings(warnings),
    });
  }
}

interface Counting {
  run: number;
  unit: PlannedUnit;
  batch: Batch;
  output: Output;
  warnings: string[];
}

async function countUnit(context: Context, { run, unit, batch, output, warnings }: Counting): Promise<Failure[]> {
  const { store, sources, signal, oneOff = false } = context;
  const began = context.now().getTime();
  const cursor = new Int32Array(new SharedArrayBuffer(4));
  const { strict, needs } = batch;
  const job: PieceJob = { unit: unit.key, segments: unit.segments, cursor, strict, needs, oneOff, compress: true };
  const pieces = await (context.countPieces?.(job) ??
    Promise.all([countPiece(job, { objects: store.objects, sources, signal })]));
  for (const { read } of pieces) {
    output.segments += read.segments;
    output.bytes += read.bytes;
    output.packedBytes += read.packedBytes;
  }
  const failures = pieces.flatMap((piece) => piece.failures).map((failure) => ({ unit: unit.key, ...failure }));
  if (failures.length > 0 && !oneOff) return failures;
  if (!oneOff && context.now().getTime() - began > MAX_RUN_HOURS * HOUR_MS) {
    // A laptop slept. Another run may have cleaned up partials that nothing pointed to for so long.
    throw new WorkLeftError(`counting ${unit.key} took more than ${MAX_RUN_HOURS} hours. Run again`);
  }
  const counted = recordOf(run, unit, pieces);
  const record = await store.ledger.update('unit', unit.key, (current) =>
    supersede(current, counted, unit, batch.prune),
  );
  output.done++;
  warnings.push(...pieces.flatMap((piece) => piece.warnings));
  return [...failures, ...(record.vanished ? [] : overtaken(record, unit))];
}

function recordOf(
  run: number,
  { key, feedDay, inputs, segments, gaps }: PlannedUnit,
  pieces: PieceResult[],
): UnitRecord {
  const lacks: Lacks = Object.assign({}, ...pieces.map((piece) => piece.lacks));
  return {
    format: FORMAT,
    key,
    run,
    feedDay,
    inputs,
    counting: COUNTING_VERSION,
    segments: [
      ...segments.map((segment): [string, string] => [segment.id, segmentDigest(segment)]),
      ...gaps.map(({ segment, digest }): [string, string] => [segment, digest]),
    ],
    gaps: [
      ...gaps.map(({ segment, reason }) => ({ segment, reason })),
      ...pieces.flatMap((piece) => piece.gaps),
      ...pieces.flatMap((piece) => piece.failures).map(({ segment }) => ({ segment, reason: 'unreadable' as const })),
    ].sort((a, b) => (a.segment < b.segment ? -1 : 1)),
    partials: pieces.flatMap((piece) => piece.partials),
    ...(isBundle({ key }) && { fileDates: Object.assign({}, ...pieces.map((piece) => piece.fileDates)) }),
    lacks: Object.keys(lacks).length > 0 ? lacks : undefined,
  };
}

function overtaken(record: UnitRecord, unit: PlannedUnit): Failure[] {
  if (!missesInputOf(record, unit)) return [];
  return [{ unit: unit.key, segment: unit.key, location: unit.key, cause: 'another run came first', overtaken: true }];
}

/** Keeps a ledger item small, however many segments failed. */
function firstFailures(failures: Failure[]): Failure[] {
  return failures.sort((a, b) => Number(b.refused ?? false) - Number(a.refused ?? false)).slice(0, 200);
}

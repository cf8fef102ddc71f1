// Counts a piece: a whole unit, or the share of one that a worker thread takes.
import { timeOfStamp } from '../../base/days.ts';
import { Counter } from '../../engine/counter.ts';
import { type ReadJob, type ReadResult, type ReadTools, SegmentReader } from '../../engine/reader.ts';
import { articleSink, type PartialOptions, partialSink, type Stored } from '../../engine/sinks.ts';
import { aliasesIn, type CompactQuestion } from '../../model/compact-question.ts';
import { type TableFormat, tableColumns } from '../../model/fields.ts';
import { PLAIN } from '../../model/question.ts';
import type { Objects } from '../../store/backend.ts';

/** Plain data, so that it can be posted to a thread. */
export interface PieceJob extends ReadJob, PartialOptions, Partial<CompactQuestion> {
  /** What the other segments gave is stored though one fails. */
  flushOnFailure?: boolean;
  /** Names the question, so that a counter which was asked it last need not take in its aliases again. */
  questionKey?: string;
  keepArticles?: boolean;
  tableFormat?: TableFormat;
  /** Only the articles dated later than this stamp count. */
  after?: string;
  /** The partials may say that every topic is in no outlet. */
  skipsOutlets?: boolean;
}

export type PieceResult = ReadResult & Stored;

interface PieceTools extends ReadTools {
  objects: Objects;
  /** Pass the same one to piece after piece: a new one holds a second table until the next garbage collection. */
  counter?: Counter;
}

export async function countPiece(job: PieceJob, tools: PieceTools): Promise<PieceResult> {
  const { counter = new Counter(), objects } = tools;
  const { scanner } = counter;
  const { keepArticles, tableFormat = 1, after, skipsOutlets } = job;
  scanner.ask(job.question ?? PLAIN, {
    ...(keepArticles && { columns: tableColumns(tableFormat), allRows: true }),
    skipsOutlets,
    aliases: job.aliasesJson && aliasesIn(job.aliasesJson),
    after: after === undefined ? undefined : timeOfStamp(after),
    key: job.questionKey && [job.questionKey, keepArticles, tableFormat, after, skipsOutlets].join(),
  });
  const sinks = [partialSink(job, counter, objects)];
  if (keepArticles) sinks.unshift(await articleSink(scanner, objects, tableFormat));
  const reader = new SegmentReader({ ...job, needsTime: after !== undefined }, tools, scanner);
  try {
    for await (const step of reader.steps()) for (const sink of sinks) await sink[step]();
    const result: PieceResult = { partials: [], ...reader.result };
    if (job.flushOnFailure || result.failures.length === 0) {
      for (const sink of sinks) await sink.finish(result, result.read.segments / job.segments.length);
    }
    return result;
  } finally {
    scanner.reset();
    for (const sink of sinks) sink.forget();
  }
}

import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { builtFile } from '../base/assets.ts';
import { countPiece, type PieceJob, type PieceResult } from '../pipeline/count/piece.ts';
import type { SourceSettings, Sources } from '../sources/interface.ts';
import type { Objects } from '../store/backend.ts';

/** A thread that counts one piece at a time. */
export interface Lane {
  count(job: PieceJob): Promise<PieceResult>;
  close(): Promise<void>;
}

/** What a worker thread needs to reach the same store and sources as the main one. */
export interface LaneSettings {
  folder: string;
  durable: boolean;
  sources: SourceSettings;
  /** One counter, shared by all threads. */
  bytesRead: BigInt64Array;
}

/** An error's own fields, such as a system error's code, do not cross threads by themselves. */
export type Answer = { result: PieceResult } | { error: Error; fields: object };

export function ownLane(objects: Objects, sources: Sources, { bytesRead }: LaneSettings): Lane {
  const onBytes = (bytes: number): void => void Atomics.add(bytesRead, 0, BigInt(bytes));
  return { count: (job) => countPiece(job, { objects, sources, onBytes }), close: () => sources.close() };
}

/** The thread starts with its first piece. */
export function workerLane(settings: LaneSettings): Lane {
  let worker: Worker | undefined;
  return {
    async count(job) {
      worker ??= new Worker(builtFile('worker.js'), { workerData: settings, execArgv: [] });
      worker.postMessage(job);
      const [answer] = (await once(worker, 'message')) as [Answer];
      if ('error' in answer) throw Object.assign(answer.error, answer.fields);
      return answer.result;
    },
    close: async () => void (await worker?.terminate()),
  };
}

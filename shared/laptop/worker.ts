// A worker thread's entry point.
import { parentPort, workerData } from 'node:worker_threads';
import type { PieceJob } from '../pipeline/count/piece.ts';
import { createSources } from '../sources/all-sources.ts';
import { FolderObjects } from '../store/folder/objects.ts';
import { type Answer, type LaneSettings, ownLane } from './crew.ts';

const settings: LaneSettings = workerData;
const lane = ownLane(new FolderObjects(settings.folder, settings.durable), createSources(settings.sources), settings);

parentPort?.on('message', async (job: PieceJob) => {
  const answer: Answer = await lane.count(job).then(
    (result) => ({ result }),
    (error: Error) => ({ error, fields: { ...error } }),
  );
  parentPort?.postMessage(answer);
});

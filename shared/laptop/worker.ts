// A worker thread's entry point. It counts pieces, or lists segments.
import { parentPort, workerData } from 'node:worker_threads';
import { createSources } from '../sources/all-sources.ts';
import { FolderObjects } from '../store/folder/objects.ts';
import { type Answer, type LaneSettings, ownLane } from './crew.ts';
import type { ListingSettings } from './segment-parts.ts';

async function workOf(settings: LaneSettings | ListingSettings): Promise<(job: never) => Promise<unknown>> {
  const sources = createSources(settings.sources);
  if ('search' in settings) return (await import('./segment-parts.ts')).listerOf(settings, { sources });
  return ownLane(new FolderObjects(settings.folder, settings.durable), sources, settings).work;
}

const ready = workOf(workerData);

parentPort?.on('message', async (job: unknown) => {
  const answer: Answer<unknown> = await (await ready)(job as never).then(
    (result) => ({ result }),
    (error: Error) => ({ error, fields: { ...error } }),
  );
  parentPort?.postMessage(answer);
});

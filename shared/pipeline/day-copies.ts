// Each `reduce` of a large run leaves its day files in one object too, which saves `publish` a request for every day.
import { createHash } from 'node:crypto';
import pMap from 'p-map';
import type { DayCopies } from '../counts/day-results.ts';
import type { Manifest } from '../planning/manifest.ts';
import type { Objects } from '../store/backend.ts';
import { OBJECTS_AT_ONCE } from '../store/backend.ts';
import { planKey } from '../store/keys.ts';
import { parseStored, putJson } from '../store/store.ts';

const keyOf = (run: number, group: number): string => planKey(run, `days-${group}`);

/** `files` are the texts of day files. */
export function writeDayCopies(objects: Objects, run: number, group: number, files: string[]): Promise<void> {
  return putJson(objects, keyOf(run, group), { files });
}

/**
 * S3's version of a file is its MD5, so a copy stands only for the very same bytes. A day with no such copy, as after a
 * `reduce` that died or in a store with other versions, is read from its own file.
 */
export async function readDayCopies(objects: Objects, run: number, { copyDays, groups }: Manifest): Promise<DayCopies> {
  const read = async (group: number): Promise<string[]> => {
    const body = await objects.get(keyOf(run, group));
    return body ? parseStored<{ files: string[] }>(body, objects.locate(keyOf(run, group))).files : [];
  };
  const files = copyDays ? (await pMap(groups.keys(), read, { concurrency: OBJECTS_AT_ONCE })).flat() : [];
  return new Map(files.map((file) => [`"${createHash('md5').update(file).digest('hex')}"`, file]));
}

import { randomUUID } from 'node:crypto';
import { mergeNames, storeMerged } from '../../shared/counts/merge.ts';
import { PartialReader } from '../../shared/counts/reader.ts';
import { FolderObjects } from '../../shared/store/folder/objects.ts';
import { tempFolder } from './files.ts';

/** Returns a function that stores an encoded partial in a real folder, and opens it. */
export function partialShelf() {
  const objects = new FolderObjects(tempFolder(), false);
  return async ({ date, body }) => {
    const key = randomUUID();
    await objects.put(key, body);
    return PartialReader.open(objects, { date, key, size: body.length });
  };
}

/** Stores the sum of some partials as one, and opens it. */
export async function mergedReader(readers, mostHeld = undefined) {
  const objects = new FolderObjects(tempFolder(), false);
  return PartialReader.open(objects, await storeMerged(objects, { date: '2023-07-02', key: 'sum' }, readers, mostHeld));
}

/** Every name of the merged partials with its counts, in the order met. */
export async function mergedNames(readers) {
  const names = [];
  await mergeNames(readers, { floor: 1, withOutlets: true, offer: (key, counts) => names.push([key, counts]) });
  return names;
}

/** The same, from the oracle's map of a day. */
export function expectedNames(names) {
  return [...names]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([key, { articles, mentions, outlets }]) => [key, { articles, mentions, outlets: Math.min(outlets.size, 5) }]);
}

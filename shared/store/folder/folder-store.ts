import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { digest } from '../../base/bytes.ts';
import { StoreError, UsageError } from '../../base/errors.ts';
import type { Item, ItemKind, Table } from '../backend.ts';
import { ARTICLES, COUNTS, DAYS, GARBAGE_KEY, PARTIALS, PLANS, REPORT_KEY, RESULTS_KEY, RISING_KEY } from '../keys.ts';
import { createStore, jsonIn, type Store } from '../store.ts';
import { FolderObjects, versionOf } from './objects.ts';

const LEDGER = 'ledger/';
const SUFFIX = '.json';

/** The store in a folder, which is made by the first write. `durable: false` is for one that is thrown away. */
export function folderStore(folder: string, { durable = true } = {}): Store {
  if (folder === '') throw new UsageError("the store's folder has an empty name");
  // Taken for a path, `s3://bucket/x` would make a folder named `s3:`. One letter is a Windows drive.
  const scheme = /^\s*([a-z][a-z\d+.-]+):[/\\]/i.exec(folder)?.[1];
  if (scheme) {
    throw new UsageError(
      `the store must be a folder on this machine, not a URL (${scheme}://…). For a deployed stack's store use --stage NAME, and gdelt-topics start --stage NAME to run on it`,
    );
  }
  const root = resolve(folder);
  let nearest = root;
  while (!existsSync(nearest) && nearest !== dirname(nearest)) nearest = dirname(nearest);
  if (existsSync(nearest) && !statSync(nearest).isDirectory()) {
    throw new StoreError(
      `${folder} ${nearest === root ? 'is' : `lies under ${nearest}, which is`} a file, not a store's folder`,
    );
  }
  if (!existsSync(join(root, LEDGER))) {
    // A run replaces and cleans up what it finds under these names.
    const names = [DAYS, PARTIALS, COUNTS, PLANS, ARTICLES, RESULTS_KEY, RISING_KEY, REPORT_KEY, GARBAGE_KEY];
    const taken = names.find((name) => existsSync(join(root, name)));
    // Another process may have begun the store since the first look.
    if (taken && !existsSync(join(root, LEDGER))) {
      throw new StoreError(`${folder} is not a store, and a run would overwrite its ${taken}. Choose another folder`);
    }
  }
  const objects = new FolderObjects(root, durable);
  return createStore(objects, folderTable(objects));
}

/**
 * A record's file begins `{"format":"checksum 0123456789ab",` and goes on with the record's own keys, `format` among
 * them. A JSON parser keeps the last of two equal keys. So an earlier release, which knows no checksum, drops it when
 * it changes a record, and cannot leave a wrong one behind. DynamoDB's records are gzipped, and have gzip's checksum.
 */
const CHECKSUM = /^\{"format":"checksum (.{12})",/s;

function withChecksum(value: object): string {
  const keys = JSON.stringify(value).slice(1);
  return `{"format":"checksum ${digest(keys, 12)}",${keys}`;
}

function failsChecksum(text: string): boolean {
  const [opening, checksum] = CHECKSUM.exec(text) ?? [];
  return opening !== undefined && checksum !== digest(text.slice(opening.length).trimEnd(), 12);
}

/** The ledger as a JSON file for each item. */
function folderTable(objects: FolderObjects): Table {
  const fileOf = (kind: ItemKind, key: string): string => `${LEDGER}${kind}/${key}${SUFFIX}`;

  async function get(kind: ItemKind, key: string): Promise<Item | undefined> {
    const body = await objects.get(fileOf(kind, key));
    return body && { key, version: versionOf(body), value: jsonIn(body), failsChecksum: failsChecksum(String(body)) };
  }

  return {
    locate: (kind, key) => objects.locate(fileOf(kind, key)),
    get,
    async list(kind, { prefix = '', from = '', before, newest } = {}) {
      const folder = `${LEDGER}${kind}/`;
      const keys = (await objects.keys(folder + prefix))
        .filter((file) => file.endsWith(SUFFIX))
        .map((file) => file.slice(folder.length, -SUFFIX.length))
        .filter((key) => key >= from && (before === undefined || key < before));
      const chosen = newest === undefined ? keys : keys.reverse().slice(0, newest);
      return (await Promise.all(chosen.map((key) => get(kind, key)))).filter((item) => item !== undefined);
    },
    replace: (kind, key, value, seen) => objects.replace(fileOf(kind, key), value && withChecksum(value), seen),
    remove: (kind, keys) => objects.remove(keys.map((key) => fileOf(kind, key))),
  };
}

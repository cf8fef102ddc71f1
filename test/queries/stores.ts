import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { runOnLaptop } from '../../shared/laptop/runner.ts';
import { isStored } from '../../shared/queries/periods.ts';
import { folderStore } from '../../shared/store/folder/folder-store.ts';
import { writeFiles } from '../support/files.ts';
import { oracleCount } from '../support/oracle.ts';
import { segmentText } from '../support/rows.ts';

/** Generated rows of a day: `[times, names, outlet]` gives that many articles with those names. */
export const rowsOn = (day, ...groups) =>
  groups.flatMap(([times, names, outlet]) =>
    Array.from({ length: times }, (_, index) => ({
      date: `${day.replaceAll('-', '')}120000`,
      names,
      outlet: outlet ?? `outlet${index % 7}.example`,
    })),
  );

/** Returns `make(files, request)`: a store that the real pipeline made of those files, or of those lists of rows. */
export function useStores() {
  const root = mkdtempSync(join(tmpdir(), 'gdelt-topics-test-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return async (files, request = {}) => {
    const home = mkdtempSync(join(root, 'case-'));
    const texts = Object.entries(files).map(([name, rows]) => [name, Array.isArray(rows) ? segmentText(rows) : rows]);
    const [source, folder] = [join(home, 'source'), join(home, 'store')];
    writeFiles(source, Object.fromEntries(texts));
    const run = (more = {}) => runOnLaptop({ folder, request: { source: [source], ...more }, workers: 1 });
    expect(await run(request)).toMatchObject({ status: 'succeeded' });
    const store = folderStore(folder);
    const days = (await store.ledger.days()).filter(isStored);
    return { home, folder, store, days, run, oracle: () => oracleCount(texts.map(([, text]) => text)).days };
  };
}

/** A store's objects, and a list of the reads made through them. */
export function watched(objects) {
  const reads = [];
  const get = async (key, range) => {
    const body = await objects.get(key, range);
    reads.push({ key, bytes: body?.length ?? 0 });
    return body;
  };
  return { objects: Object.assign(Object.create(objects), { get }), reads };
}

/** What a report embeds for its page. */
export const embedded = (html) => JSON.parse(/id="data">(.*?)<\/script>/s.exec(html)[1]);

// The last release, from the repository's history, against stores that this one has written.
import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { followed } from '../pipeline/feed.ts';
import { projectRoot, tempFolder } from '../support/files.ts';
import { lackOfHistory } from '../support/project.ts';
import { segment, world } from '../support/world.ts';

const RELEASE = '755eeff';
const lack = lackOfHistory(RELEASE);
if (lack) console.warn(`Skipped. ${lack}`);

test.skipIf(lack)('the last release refuses a live store, and reads a plain one with additions', async () => {
  const release = tempFolder();
  const input = execFileSync('git', ['archive', RELEASE, 'shared'], { cwd: projectRoot, maxBuffer: 2 ** 26 });
  execFileSync('tar', ['-x', '-C', release], { input });
  symlinkSync(join(projectRoot, 'node_modules'), join(release, 'node_modules'));
  const { folderStore } = await import(join(release, 'shared/store/folder/folder-store.ts'));
  const { readDayResults } = await import(join(release, 'shared/counts/day-results.ts'));

  const live = await followed();
  live.appear(1);
  await live.live();
  await expect(readDayResults(folderStore(live.folder))).rejects.toThrow(/format version 3.*Upgrade/);

  const plain = world(segment('20230702000000', 'Ann'));
  await plain.run();
  plain.write(segment('20230702001500', 'Ann', 'Bo'));
  expect((await plain.run()).did.segments).toBe(1);
  const old = folderStore(plain.folder);
  expect(await readDayResults(old)).toEqual([plain.day('2023-07-02')]);

  // It changes records without knowing of their checksums, and leaves none that fails.
  await old.ledger.update('unit', '2023-07-02.english', (unit) => ({ ...unit, inputs: [...unit.inputs, '/other'] }));
  await old.ledger.update('store', 'settings', (settings) => ({ ...settings, lastRun: 3 }));
  expect(await plain.run()).toMatchObject({ run: 4, status: 'succeeded', warnings: [] });
});

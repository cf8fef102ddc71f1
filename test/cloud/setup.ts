// Runs once, before the workers. Each keeps its emulator until it is ended, and so cannot remove the emulator's files.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cachedBundle } from '../../scripts/build/functions.ts';
import { emulatorPrograms } from '../../scripts/emulator/environment.ts';
import { STEPS } from '../../shared/model/deployment.ts';

export default async function setup() {
  // Two workers would both try to install them.
  emulatorPrograms();
  // Each test's copy of the project takes these, so its `sls` need not bundle again.
  await Promise.all(STEPS.map(cachedBundle));
  const folder = mkdtempSync(join(tmpdir(), 'gdelt-topics-cloud-'));
  process.env.TMPDIR = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}

// Runs once, before the workers. Each keeps its emulator until it is ended, and so cannot remove the emulator's files.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { emulatorPrograms } from '../../scripts/emulator/environment.ts';

export default function setup() {
  // Two workers would both try to install them.
  emulatorPrograms();
  const folder = mkdtempSync(join(tmpdir(), 'gdelt-topics-cloud-'));
  process.env.TMPDIR = folder;
  return () => rmSync(folder, { recursive: true, force: true });
}

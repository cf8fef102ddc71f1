import { existsSync, statfsSync } from 'node:fs';
import { defineConfig } from 'vitest/config';
import { loopbackEnv } from './scripts/loopback.ts';

const MINUTE = 60_000;

/** The unit tests make thousands of small stores, and would mostly wait for a disk. The slow suites do use the disk. */
function temporaryFilesInMemory(): Record<string, string> {
  const folder = '/dev/shm';
  const { bavail = 0, bsize = 0 } = existsSync(folder) ? statfsSync(folder) : {};
  return bavail * bsize > 2 ** 31 ? { TMPDIR: folder } : {};
}

/** The slow suites share two workers, after the unit tests. */
const slow = (name: string, more = {}) => ({
  extends: true as const,
  test: {
    name,
    include: [`test/${name}/**/*.test.ts`],
    testTimeout: 10 * MINUTE,
    hookTimeout: 20 * MINUTE,
    maxWorkers: 2,
    sequence: { groupOrder: 1 },
    ...more,
  },
});

export default defineConfig({
  test: {
    env: loopbackEnv(),
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/{cloud,browser,install,bench}/**'],
          // Extra certificates would add 45 ms to each start of the program, and these tests stay on loopback.
          env: { ...temporaryFilesInMemory(), NODE_EXTRA_CA_CERTS: '' },
          // Files share a process, so that the code is loaded and compiled once. A test must undo what it changes.
          isolate: false,
          unstubEnvs: true,
          restoreMocks: true,
          setupFiles: ['test/support/seed.ts'],
          testTimeout: 2 * MINUTE,
          hookTimeout: 2 * MINUTE,
        },
      },
      // Each worker starts one emulator, and runs its files on it.
      slow('cloud', { isolate: false, globalSetup: 'test/cloud/setup.ts' }),
      slow('browser'),
      slow('bench'),
      slow('install', { globalSetup: 'test/install/setup.ts' }),
    ],
    maxWorkers: '100%',
  },
});
